"""The strategy that builds a point one coordinate at a time, for polynomial facts in few variables.

Once all other variables of some facts have values, these facts are about one variable, and its real zeros
show exactly where they hold. A variable for which no value is left goes first in the next attempt.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from random import Random
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from exactbounds.algebra.real_roots import Zero, real_zeros, simplest_between
from exactbounds.checker.counterexample import Root
from exactbounds.checker.example import Example
from exactbounds.expressions.facts import Comparison, Either, Fact, Universal, free_variables, polynomials_in
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.search.lemmas.context import PROOF_ONLY, Context
from exactbounds.search.lemmas.examples import example_at, root_name
from exactbounds.search.lemmas.linear_facts import ranges_of
from exactbounds.search.schedule import Steps

FEW_VARIABLES = 6
_MOST_DEGREE, _MOST_TERMS = 40, 500
_ATTEMPTS, _ATTEMPTS_FOR_A_SIDE_CONDITION = 24, 2
_WIDTH = fmpq(1, 2**48)
"""Of the interval that stands for an irrational zero."""
_PLACES = [fmpq(1, 2), fmpq(1, 8), fmpq(7, 8), fmpq(1, 100), fmpq(99, 100), fmpq(1, 10**4)]
"""Within an interval."""


class _Point(NamedTuple):
    values: dict[str, fmpq]
    irrational: dict[str, Zero]
    """The zeros of which some values are only approximations."""


def by_coordinates(context: Context) -> Steps[Example]:
    if (builder := _Builder.of(context)) is None:
        return None
    for _ in range(_ATTEMPTS_FOR_A_SIDE_CONDITION if PROOF_ONLY in context.done else _ATTEMPTS):
        yield builder.cost
        if (found := builder.attempt()) is None or not builder.is_forced(found.irrational):
            continue
        point, root = {name: Polynomial.of(x) for name, x in found.values.items()}, None
        for name, zero in found.irrational.items():
            point[name] = Polynomial.of(Variable(root_name(context)))
            root = Root(tuple(zero.polynomial.coeffs()), zero.lo, zero.hi)
        if example := (yield from example_at(point, context, root)):
            return example
    return None


def seems_consistent(context: Context) -> bool:
    """Whether the facts hold at some point, up to rounding. It proves nothing."""
    builder = _Builder.of(context)
    return builder is not None and any(builder.attempt() for _ in range(_ATTEMPTS // 3))


class _Builder:
    def __init__(self, facts: Sequence[Fact]) -> None:
        self.facts = {fact: free_variables(fact) for fact in facts}
        self.random, self.attempts = Random(0), 0
        alone = [name for names in self.facts.values() if len(names) == 1 for name in names]
        self.order = sorted(free_variables(*facts), key=lambda name: (-alone.count(name), name))
        self.cost = 0.3 * len(self.order) + sum(p.degree**2 + len(p) for p in polynomials_in(*facts)) / 300

    @classmethod
    def of(cls, context: Context) -> "_Builder | None":
        facts = [line.fact for line in context.lines]
        if context.values or any(isinstance(fact, Universal) for fact in facts):
            return None
        is_small = all(p.degree <= _MOST_DEGREE and len(p) <= _MOST_TERMS for p in polynomials_in(*facts))
        if not (is_small and 1 < len(free_variables(*facts)) <= FEW_VARIABLES):
            return None
        return cls([*facts, *(line.fact for line in ranges_of(context))])

    def is_forced(self, irrational: Iterable[str]) -> bool:
        """Whether at most one is irrational, by an equation of its own. Else the engine does better."""
        equations = (
            names for f, names in self.facts.items() if isinstance(f, Comparison) and f.relation == "="
        )
        return not (names := frozenset(irrational)) or (len(names) == 1 and names in equations)

    def attempt(self) -> _Point | None:
        point, self.attempts = _Point({}, {}), self.attempts + 1
        for place, name in enumerate(self.order):
            settled = {name, *point.values}
            ready = [fact for fact, names in self.facts.items() if name in names and names <= settled]
            along = {p: _along(p, name, point.values) for p in polynomials_in(*ready)}
            allowed = (x for x in self._candidates(along.values()) if _hold(ready, along, *x))
            if (chosen := next(allowed, None)) is None:
                self.order.insert(self.random.randrange(max(place, 1)), self.order.pop(place))
                return None
            point.values[name], zero = chosen
            point.irrational.update({name: zero} if zero else {})
        self.random.shuffle(self.order)
        return point

    def _candidates(self, polynomials: Iterable[fmpq_poly]) -> Iterator[tuple[fmpq, Zero | None]]:
        """The zeros, and one number in each interval between them. The first attempt takes simple ones."""
        zeros = real_zeros(polynomials)
        for zero in zeros * (self.attempts > 1) * 6:
            zero.narrow((zero.hi - zero.lo) / 2)
        ends = zip([None, *(zero.hi for zero in zeros)], [*(zero.lo for zero in zeros), None], strict=True)
        rational = [
            *(self._between(*pair) for pair in ends),
            *(zero.lo for zero in zeros if zero.lo == zero.hi),
        ]
        rational.sort(key=lambda x: (x.height_bits(), x < 0) if self.attempts == 1 else self.random.random())
        yield from ((x, None) for x in rational)
        for zero in (zero for zero in reversed(zeros) if zero.lo < zero.hi):
            zero.narrow(_WIDTH)
            yield zero.lo, zero

    def _between(self, lo: fmpq | None, hi: fmpq | None) -> fmpq:
        if self.attempts == 1 or self.random.random() < 1 / 3:
            return simplest_between(lo, hi)
        place = self.random.choice(_PLACES)
        if lo is None or hi is None:
            step = place / (1 - place)
            return (
                lo + step
                if lo is not None
                else hi - step
                if hi is not None
                else step * self.random.choice((1, -1))
            )
        middle, room = lo + (hi - lo) * place, (hi - lo) * min(place, 1 - place) / 2
        return simplest_between(middle - room, middle + room)


def _along(p: Polynomial, name: str, values: Mapping[str, fmpq]) -> fmpq_poly:
    known = {k: values[x] for k, u in enumerate(p.unknowns) for x in u.variables if x != name}
    coefficients = [fmpq()] * (p.degree + 1)
    for exponents, c in (p.expanded.subs(known) if known else p.expanded).terms():
        coefficients[sum(exponents)] = c
    return fmpq_poly(coefficients)


def _hold(facts: Iterable[Fact], along: Mapping[Polynomial, fmpq_poly], x: fmpq, zero: Zero | None) -> bool:
    def holds(fact: Fact) -> bool:
        if isinstance(fact, Either):
            return any(_hold(each, along, x, zero) for each in fact.alternatives)
        (p,) = (along[p] for p in polynomials_in(fact))
        value = fmpq() if zero and not p % zero.polynomial else p(x)
        return fact.allows((value > 0) - (value < 0)) if isinstance(fact, Comparison) else value.q == 1

    return all(map(holds, facts))
