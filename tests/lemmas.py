"""Claims in the strict grammar, settled without the reader of users' text."""

from exactbounds.checker.example import Example
from exactbounds.expressions.facts import facts_of
from exactbounds.expressions.meaning import conditions_of
from exactbounds.expressions.strict import read_claim
from exactbounds.expressions.tree import free_names
from exactbounds.search.lemmas.plan import settle_facts


def settled(claim, where="True", effort=3_000):
    """The checked answer, where all the formulas are defined."""
    claims = read_claim(where), read_claim(claim)
    given = facts_of(claims[0], *(condition for each in claims for condition in conditions_of(each)))
    return settle_facts(facts_of(claims[1]), given, free_names(*claims), effort=effort)


def verdict(claim, where="True", effort=3_000):
    """True, False, or None if it is not decided within the effort."""
    answer = settled(claim, where, effort)
    return True if isinstance(answer, tuple) else False if isinstance(answer, Example) else None


def each(condition, names):
    return " and ".join(condition.format(name) for name in names)


def cyclic(term, names="abc", joint=" + "):
    """The sum of a term in {0}, {1}, ... over the rotations of the names."""
    return joint.join(term.format(*names[k:], *names[:k]) for k in range(len(names)))
