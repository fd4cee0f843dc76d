"""Side conditions at a glance: a brief search from a few short facts, whose answer is remembered."""

from collections.abc import Sequence
from dataclasses import replace

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.search.lemmas.context import Context, linked, proof_of, sign_of
from exactbounds.search.lemmas.moves import side
from exactbounds.search.lemmas.terms import degree_in, factors
from exactbounds.search.schedule import Steps

AT_A_GLANCE = "at a glance"
EFFORT_OF_A_GLANCE = 15
_MOST_TERMS = 12


def glance(fact: Comparison, context: Context) -> Steps[Derivation]:
    if (known := context.signs.shows(fact)) or fact.polynomial.number is not None:
        return known
    glances, key = context.inquiry.glances, (fact, tuple(lines := bearing_on(fact.polynomial, context)))
    if key not in glances and not _has_a_free_slope(fact.polynomial, lines):
        glances[key] = None
        few = replace(context, lines=(*context.integers, *lines), goal=None, retired=()).marked(AT_A_GLANCE)
        is_nonzero = fact.relation == "!="
        glances[key] = (
            yield from _nonzero(fact, few) if is_nonzero else proof_of(fact, few, EFFORT_OF_A_GLANCE)
        )
    return glances.get(key)


def _nonzero(fact: Comparison, context: Context) -> Steps[Derivation]:
    for f, _ in factors(fact.polynomial)[1]:
        if not context.signs.shows(Comparison(f, "!=")):
            context = context.noting((yield from sign_of(f, context, glance)))
    return context.signs.shows(fact)


def bearing_on(p: Polynomial, context: Context) -> list[Derivation]:
    """The short facts that are linked to the polynomial, and have no function that it lacks."""
    own = set(p.named_values())
    short = (
        line for line in context.comparisons if line is not context.goal and len(side(line)) <= _MOST_TERMS
    )
    return linked(p, [k for k in short if all(u in own or not u.variables for u in side(k).named_values())])


def _has_a_free_slope(p: Polynomial, lines: Sequence[Derivation]) -> bool:
    """Whether it is linear in a variable of which nothing is known. It then has no sign."""
    held = frozenset().union(
        *(side(line).variables for line in lines), *(u.variables for u in p.named_values())
    )
    return any(isinstance(u, Variable) and u.name not in held and degree_in(p, u) == 1 for u in p.unknowns)
