"""Facts: what claims mean, and what proofs are about. A fact has no "not" and no "implies".

A tuple of facts stands for their conjunction.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal

from exactbounds.algebra.names import unused
from exactbounds.errors import InputError
from exactbounds.expressions import tree
from exactbounds.expressions.functions import LAWS_OF_NUMBERS, PARAMETERS, function
from exactbounds.expressions.meaning import applied, formula_of, polynomial_of, substituted
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Variable
from exactbounds.expressions.printing import text
from exactbounds.expressions.strict import read_claim
from exactbounds.expressions.tree import Chain, Claim, Connective, ForAll, IsInteger

Kind = Literal[">=", ">", "=", "!="]
_SIGNS: dict[Kind, tuple[int, ...]] = {">=": (0, 1), ">": (1,), "=": (0,), "!=": (-1, 1)}
_OPPOSITE: dict[Kind, Kind] = {">=": ">", ">": ">=", "=": "!=", "!=": "="}


@dataclass(frozen=True)
class Comparison:
    """Of a polynomial with 0."""

    polynomial: Polynomial
    relation: Kind = ">="

    @property
    def negation(self) -> "Comparison":
        is_order = self.relation in (">=", ">")
        return Comparison(-self.polynomial if is_order else self.polynomial, _OPPOSITE[self.relation])

    def allows(self, sign: int | None) -> bool:
        return sign in _SIGNS[self.relation]


@dataclass(frozen=True)
class Either:
    """All the facts of at least one alternative hold. Make one with `either`."""

    alternatives: tuple[tuple["Fact", ...], ...]


@dataclass(frozen=True)
class Whole:
    """The value is an integer."""

    polynomial: Polynomial


@dataclass(frozen=True)
class Universal:
    """For all real values of the variables, the conditions imply the conclusions."""

    variables: tuple[str, ...]
    conditions: tuple["Fact", ...]
    conclusions: tuple["Fact", ...]

    def at(self, terms: Sequence[Polynomial]) -> tuple[tuple["Fact", ...], tuple["Fact", ...]]:
        """The conditions and the conclusions, with a term for each variable."""
        return _instance(self, tuple(terms))


Fact = Comparison | Either | Whole | Universal
Condition = Callable[[NamedValue], tuple[Fact, ...]]
ABSURD = Either(())


@lru_cache(maxsize=4096)
def _instance(general: Universal, terms: tuple[Polynomial, ...]) -> tuple[tuple[Fact, ...], tuple[Fact, ...]]:
    images = dict(zip(general.variables, terms, strict=True))
    return with_terms(general.conditions, images), with_terms(general.conclusions, images)


def either(alternatives: Iterable[Sequence[Fact]]) -> tuple[Fact, ...]:
    """Their disjunction, in the one form that its text reads back to."""
    flat: list[tuple[Fact, ...]] = []
    for facts in alternatives:
        flat += facts[0].alternatives if len(facts) == 1 and isinstance(facts[0], Either) else [tuple(facts)]
    return () if () in flat else flat[0] if len(flat) == 1 else (Either(tuple(flat)),)


def negation(*facts: Fact) -> tuple[Fact, ...]:
    """Of their conjunction."""
    return either(map(_negation, facts))


def _negation(fact: Fact) -> tuple[Fact, ...]:
    if isinstance(fact, Comparison):
        return (fact.negation,)
    if isinstance(fact, Either):
        return tuple(denied for facts in fact.alternatives for denied in negation(*facts))
    what = "integer" if isinstance(fact, Whole) else "for all"
    raise InputError(f"`{what}` can only be assumed: it cannot be claimed or denied")


def facts_of(*claims: Claim) -> tuple[Fact, ...]:
    return tuple(fact for claim in claims for fact in _facts(claim, True))


def _facts(claim: Claim, holds: bool) -> tuple[Fact, ...]:
    match claim:
        case Connective("not", (operand,)):
            return _facts(operand, not holds)
        case Connective(word, operands):
            parts = [_facts(c, holds != (word == "implies" and k == 0)) for k, c in enumerate(operands)]
            return (
                tuple(fact for part in parts for fact in part) if (word == "and") == holds else either(parts)
            )
        case Chain():
            stated: tuple[Fact, ...] = tuple(map(_comparison, claim.links))
        case IsInteger(operand):
            stated = (Whole(polynomial_of(operand)),)
        case ForAll(variables, conditions, body):
            if any(isinstance(node, ForAll) for part in (*conditions, body) for node in tree.nodes(part)):
                raise InputError("one `for all` cannot stand within another: write `for all x, y`")
            if len(set(variables)) < len(variables):
                raise InputError("`for all` names a variable twice")
            stated = (Universal(variables, facts_of(*conditions), facts_of(body)),)
    return stated if holds else negation(*stated)


def difference(link: Chain) -> tuple[tree.Expr, Kind]:
    """The greater side less the smaller, or else the left less the right, and how it compares with 0."""
    (left, right), (sign,) = link.operands, link.signs
    if sign == "<=" or sign == "<":
        return tree.Add((right, tree.Neg(left))), ">=" if sign == "<=" else ">"
    return tree.Add((left, tree.Neg(right))), sign


def _comparison(link: Chain) -> Comparison:
    formula, kind = difference(link)
    return Comparison(polynomial_of(formula), kind)


def claim_of(*facts: Fact) -> Claim:
    """A claim that means exactly these facts."""
    return tree.connected("and", list(map(_claim, facts)))


def _claim(fact: Fact) -> Claim:
    match fact:
        case Comparison(p, kind):
            return tree.relation(formula_of(p), kind)
        case Whole(p):
            return IsInteger(formula_of(p))
        case Either(alternatives):
            return tree.connected("or", [claim_of(*facts) for facts in alternatives])
    return ForAll(fact.variables, tuple(map(_claim, fact.conditions)), claim_of(*fact.conclusions))


def with_terms(facts: Iterable[Fact], images: Mapping[str, Polynomial]) -> tuple[Fact, ...]:
    """With polynomials in the place of free variables."""
    return tuple(_with_terms(fact, images) for fact in facts)


def _with_terms(fact: Fact, images: Mapping[str, Polynomial]) -> Fact:
    match fact:
        case Comparison(p, kind):
            return Comparison(substituted(p, images), kind)
        case Whole(p):
            return Whole(substituted(p, images))
        case Either(alternatives):
            return Either(tuple(with_terms(facts, images) for facts in alternatives))
    images = {name: images[name] for name in free_variables(fact) & images.keys()}
    mentioned = frozenset().union(*(image.variables for image in images.values()))
    taken, bound = {*mentioned, *free_variables(fact), *fact.variables}, list(fact.variables)
    for k, name in enumerate(fact.variables):
        if name in mentioned:  # The quantifier would capture it, so its own variable gets another name.
            bound[k] = unused(name, taken)
            taken.add(bound[k])
            images[name] = Polynomial.of(Variable(bound[k]))
    return Universal(tuple(bound), with_terms(fact.conditions, images), with_terms(fact.conclusions, images))


def free_variables(*facts: Fact) -> frozenset[str]:
    def own(fact: Fact) -> frozenset[str]:
        if isinstance(fact, Universal):
            return free_variables(*fact.conditions, *fact.conclusions) - set(fact.variables)
        if isinstance(fact, Either):
            return frozenset().union(*(free_variables(*facts) for facts in fact.alternatives))
        return fact.polynomial.variables

    return frozenset().union(*map(own, facts))


def polynomials_in(*facts: Fact) -> Iterator[Polynomial]:
    for fact in facts:
        if isinstance(fact, Universal):
            yield from polynomials_in(*fact.conditions, *fact.conclusions)
        elif isinstance(fact, Either):
            yield from (p for facts in fact.alternatives for p in polynomials_in(*facts))
        else:
            yield fact.polynomial


def defined(value: NamedValue) -> tuple[Fact, ...]:
    """Where it has a real value."""
    return _about(value, function(value.function).domain)


def smooth(value: NamedValue) -> tuple[Fact, ...]:
    return _about(value, function(value.function).smooth)


def _about(value: NamedValue, written: str) -> tuple[Fact, ...]:
    return with_terms(_read(written), dict(zip(PARAMETERS, value.arguments, strict=False)))


@cache
def _read(written: str) -> tuple[Fact, ...]:
    return facts_of(read_claim(written))


def laws_of(owner: str) -> Mapping[str, str]:
    """Those of "numbers", or of a function. Every function has equal values at equal arguments."""
    if owner == "numbers":
        return LAWS_OF_NUMBERS
    row = function(owner)
    pairs = [("a", "b"), ("c", "d")][: row.arity]
    sides = (applied(owner, *map(Variable, names)) for names in zip(*pairs, strict=True))
    condition = " and ".join(map(" = ".join, pairs))
    equal = f"{condition} implies {' = '.join(text(formula_of(side)) for side in sides)}"
    return {**row.laws, "equal": equal} if pairs else row.laws


@cache
def law(owner: str, name: str) -> Universal:
    """Its variables are in alphabetical order."""
    claim = read_claim(laws_of(owner)[name])
    *conditions, body = (
        claim.operands if isinstance(claim, Connective) and claim.word == "implies" else [claim]
    )
    return Universal(tree.free_names(claim), facts_of(*conditions), facts_of(body))
