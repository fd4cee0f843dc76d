"""The strategy that builds a point one coordinate at a time, for polynomial facts.

Once all other variables of some facts have values, these facts are about one variable, and its real zeros
show exactly where they hold. So disjunctions, equations and integers cost nothing more. While a fact fails,
one of its variables jumps to the value at which the fewest fail.
"""

from collections.abc import Iterable, Mapping, Sequence
from random import Random

from flint import fmpq, fmpq_poly

from exactbounds.algebra.real_roots import Zero, real_zeros, simplest_between
from exactbounds.checker.counterexample import Root
from exactbounds.checker.example import Example
from exactbounds.expressions.facts import Comparison, Either, Fact, Universal, free_variables, polynomials_in
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.search.lemmas.context import PROOF_ONLY, Context
from exactbounds.search.lemmas.examples import example_at, root_name
from exactbounds.search.lemmas.linear_facts import ranges_of
from exactbounds.search.schedule import Steps, run

_Candidate = tuple[fmpq, Zero | None]
"""A value, and the irrational zero that it stands for, if any."""

_FEW_VARIABLES, _MOST_VARIABLES = 6, 100
_MOST_DEGREE, _MOST_TERMS = 40, 500
_ATTEMPTS, _ATTEMPTS_WITH_JUMPS, _ATTEMPTS_FOR_A_SIDE_CONDITION = 24, 6, 2
_JUMPS_A_VARIABLE = 12
_WEIGHT_OF_A_BIT = 0.2  # Beside that of a failing fact. Without it, jumps would make ever longer numbers.
_WEIGHT_OF_A_RANGE, _WEIGHT_OF_AN_EQUATION = 1_000, 4
_SMALL = [fmpq(k, 2) for k in range(-6, 7)]
_SMALL_ONES_TRIED, _NOISE_IN_BITS = 3, 8
_WIDTH = fmpq(1, 2**48)
"""Of the interval that stands for an irrational zero."""
_PLACES = [fmpq(1, 2), fmpq(1, 8), fmpq(7, 8), fmpq(1, 100), fmpq(99, 100), fmpq(1, 10**4)]
"""Within an interval."""


def by_coordinates(context: Context) -> Steps[Example]:
    if (builder := _Builder.of(context)) is None:
        return None
    attempts = _ATTEMPTS_WITH_JUMPS if builder.jumps else _ATTEMPTS
    for _ in range(_ATTEMPTS_FOR_A_SIDE_CONDITION if PROOF_ONLY in context.done else attempts):
        if not (yield from builder.attempt()) or not builder.is_forced():
            continue
        point, root = {name: Polynomial.of(x) for name, x in builder.values.items()}, None
        for name, zero in builder.irrational.items():
            point[name] = Polynomial.of(Variable(root_name(context)))
            root = Root(tuple(zero.polynomial.coeffs()), zero.lo, zero.hi)
        if example := (yield from example_at(point, context, root)):
            return example
    return None


def seems_consistent(context: Context) -> bool:
    """Whether the facts hold at some point, up to rounding. It proves nothing."""
    builder = _Builder.of(context.probing())
    return builder is not None and any(run(builder.attempt()) for _ in range(_ATTEMPTS // 3))


class _Builder:
    def __init__(self, facts: Sequence[Fact]) -> None:
        self.facts = {fact: free_variables(fact) for fact in facts}
        self.random, self.attempts = Random(0), 0
        alone = [name for names in self.facts.values() if len(names) == 1 for name in names]
        self.order = sorted(free_variables(*facts), key=lambda name: (-alone.count(name), name))
        self.jumps = _JUMPS_A_VARIABLE * len(self.order) * (len(self.order) > _FEW_VARIABLES)
        self.about = {x: [fact for fact, names in self.facts.items() if x in names] for x in self.order}
        self.costs = {
            x: 0.1 + sum(p.degree**2 + len(p) for p in polynomials_in(*self.about[x])) / 300
            for x in self.order
        }
        self.weights = {fact: _first_weight(fact, len(names)) for fact, names in self.facts.items()}
        self.values: dict[str, fmpq] = {}
        self.irrational: dict[str, Zero] = {}
        """The zeros of which some values are only approximations."""
        self.failing: list[Fact] = []

    @classmethod
    def of(cls, context: Context) -> "_Builder | None":
        facts = [line.fact for line in context.lines]
        if context.values or any(isinstance(fact, Universal) for fact in facts):
            return None
        is_small = all(p.degree <= _MOST_DEGREE and len(p) <= _MOST_TERMS for p in polynomials_in(*facts))
        most = _FEW_VARIABLES if PROOF_ONLY in context.done else _MOST_VARIABLES
        if not (is_small and 1 < len(free_variables(*facts)) <= most):
            return None
        return cls([*facts, *(line.fact for line in ranges_of(context))])

    def is_forced(self) -> bool:
        """Whether at most one value is irrational, by an equation of its own. Else the engine does better."""
        equations = (
            names for f, names in self.facts.items() if isinstance(f, Comparison) and f.relation == "="
        )
        return not (names := frozenset(self.irrational)) or (len(names) == 1 and names in equations)

    def attempt(self) -> Steps[bool]:
        """In few variables it starts afresh instead of jumping, and the one that failed then goes earlier."""
        self.values, self.irrational, self.failing, self.attempts = {}, {}, [], self.attempts + 1
        for place, name in enumerate(self.order):
            yield self.costs[name]
            self._choose(name)
            if self.failing and not self.jumps:
                self.order.insert(self.random.randrange(max(place, 1)), self.order.pop(place))
                return False
        self.random.shuffle(self.order)
        for _ in range(self.jumps):
            if not self.failing:
                break
            fact = self.random.choice(self.failing)
            self.weights[fact] += 1  # A fact that keeps failing comes to count most.
            yield self.costs[name := self.random.choice(sorted(self.facts[fact]))]
            self._choose(name)
        return not self.failing

    def _choose(self, name: str) -> None:
        """The first value at which the failing facts weigh least. The present one comes last."""
        ready = [fact for fact in self.about[name] if self.facts[fact] - {name} <= self.values.keys()]
        along = {p: _along(p, name, self.values) for p in polynomials_in(*ready)}
        old = self.values.get(name)
        candidates = [each for each in self._candidates(along.values()) if each[0] != old]
        candidates += [] if old is None else [(old, None)]
        failures = {fact: _failures(fact, along, candidates) for fact in ready}
        weights = [_WEIGHT_OF_A_BIT * max(x.height_bits() - 3, 0) if self.jumps else 0 for x, _ in candidates]
        for fact, places in failures.items():
            for k in places:
                weights[k] += self.weights[fact]
        self.values[name], zero = candidates[best := weights.index(min(weights))]
        if zero:
            self.values[name], self.irrational[name] = zero.narrow(_WIDTH).lo, zero
        self.failing = [fact for fact in self.failing if fact not in failures]
        self.failing += [fact for fact, places in failures.items() if best in places]

    def _candidates(self, polynomials: Iterable[fmpq_poly]) -> list[_Candidate]:
        """The zeros, and one number in each interval between them. Simple ones tend to come first."""
        zeros, is_first = real_zeros(polynomials), self.attempts == 1 and not self.jumps
        for zero in zeros * (not is_first) * 6:
            zero.narrow((zero.hi - zero.lo) / 2)
        ends = zip([None, *(zero.hi for zero in zeros)], [*(zero.lo for zero in zeros), None], strict=True)
        rational = [self._between(*pair) for pair in ends] + [zero.lo for zero in zeros if zero.lo == zero.hi]
        if self.jumps:
            rational += self.random.sample(_SMALL, _SMALL_ONES_TRIED)
            rational.sort(key=lambda x: x.height_bits() + _NOISE_IN_BITS * self.random.random())
        else:
            rational.sort(key=lambda x: (x.height_bits(), x < 0) if is_first else self.random.random())
        irrational = [(zero.lo, zero) for zero in reversed(zeros) if zero.lo < zero.hi and not self.jumps]
        return [*((x, None) for x in rational), *irrational]

    def _between(self, lo: fmpq | None, hi: fmpq | None) -> fmpq:
        if self.attempts == 1 or self.jumps or self.random.random() < 1 / 3:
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


def _first_weight(fact: Fact, variable_count: int) -> int:
    """An equation is worth a long number, since no other value satisfies it."""
    is_equation = isinstance(fact, Comparison) and fact.relation == "="
    return _WEIGHT_OF_A_RANGE if variable_count == 1 else _WEIGHT_OF_AN_EQUATION if is_equation else 1


def _along(p: Polynomial, name: str, values: Mapping[str, fmpq]) -> fmpq_poly:
    known = {k: values[x] for k, u in enumerate(p.unknowns) for x in u.variables if x != name}
    coefficients = [fmpq()] * (p.degree + 1)
    for exponents, c in (p.expanded.subs(known) if known else p.expanded).terms():
        coefficients[sum(exponents)] = c
    return fmpq_poly(coefficients)


def _failures(
    fact: Fact, along: Mapping[Polynomial, fmpq_poly], candidates: Sequence[_Candidate]
) -> set[int]:
    """The places in the list at which it fails."""
    if isinstance(fact, Either):
        each = (set().union(*(_failures(f, along, candidates) for f in facts)) for facts in fact.alternatives)
        return set(range(len(candidates))).intersection(*each)
    (p,) = (along[p] for p in polynomials_in(fact))
    values = enumerate(p(x) if zero is None or p % zero.polynomial else fmpq() for x, zero in candidates)
    if isinstance(fact, Comparison):
        return {k for k, value in values if not fact.allows((value > 0) - (value < 0))}
    return {k for k, value in values if value.q != 1}
