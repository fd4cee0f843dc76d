"""An inequality on an interval.

The interval is cut at the points of equality. An end is then *hard* if equality holds there, or the function
has no value there, or it is infinite. Near a hard end, monotonicity leads to a higher derivative or a simpler
function. Enclosures do the rest.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from flint import fmpq

from exactbounds.algebra.real_roots import simplest_between
from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.search.lemmas.analysis.cuts import cut, from_infinity, has_a_form_at_infinity, rate_of
from exactbounds.search.lemmas.analysis.laws import by_extremes, extremes, worst_cases
from exactbounds.search.lemmas.analysis.locus import Border, Locus, Move
from exactbounds.search.lemmas.analysis.monotone import Quotient, from_anchor, quotients
from exactbounds.search.lemmas.analysis.samples import sign_at
from exactbounds.search.lemmas.context import proof_of
from exactbounds.search.lemmas.enclosures import ENCLOSURES_FIRST, by_enclosures
from exactbounds.search.lemmas.moves import side, stated
from exactbounds.search.lemmas.terms import ONE, ZERO
from exactbounds.search.schedule import Steps, in_turn

Attempt = tuple[tuple[int, ...], Steps[Derivation]]
"""With its rank. The least is tried first."""

_FEWEST_SAMPLES = 8  # Next to an end, so many must agree before a sign is believed to last.
_EFFORT_OF_ENCLOSURES = 3_000
_WIDEST_PIECE = 2
_SHARES_OF_THE_REACH = 0.45, 0.9  # A piece at a finite end stops between these.
_STEPS_OUTWARD = 0.1, 1  # A tail begins between these multiples of 1 + |x| past the last sample x.


def on_an_interval(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    (name,), samples = locus.variables, locus.samples
    yield 10 + len(fact.polynomial)
    if len(samples.points) < len(samples.grid):
        return (yield from _with_gaps(locus, fact))
    if (zero := next(samples.zeros(fact.polynomial, touching=True), None)) is not None:
        return (yield from cut(locus, fact, name, zero, apart=fact.relation == ">"))
    ends = [_End(locus, fact, name, inward) for inward in (1, -1)]
    if not (bounds := [end.bound for end in ends if end.bound]):
        return (yield from cut(locus, fact, name, ZERO, apart=False))
    if not (hard := [end for end in ends if end.sign != 1]):
        return (yield from _by_enclosures(locus, fact, bounds))
    end = min(hard, key=lambda end: (end.sign != 0, end.bound is not None))
    return (yield from in_turn(steps for _, steps in sorted(end.attempts(), key=lambda attempt: attempt[0])))


def _with_gaps(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """Some facts rule out parts of the interval. They are dropped, or the interval is cut where they turn."""
    (name,), samples = locus.variables, locus.samples
    limiting = [line for line in locus.lines if not samples.holds_on_the_grid(stated(line))]
    if samples.holds_on_the_grid(fact):
        whole = locus.of((line for line in locus.lines if line not in limiting), [name])
        if line := (yield from whole.prove(fact)):
            return line
    if (zero := next((zero for line in limiting for zero in samples.zeros(side(line))), None)) is not None:
        return (yield from cut(locus, fact, name, zero, apart=True))
    turns = [x for line in limiting for x, _ in samples.changes(side(line))]
    pairs = [(x, y) for x in turns for y, _ in samples.changes(fact.polynomial) if x != y]
    if not pairs:
        return None
    x, y = min(pairs, key=lambda pair: abs(pair[1] - pair[0]))
    return (yield from cut(locus, fact, name, _simplest((3 * x + y) / 4, (x + 3 * y) / 4), apart=False))


def _simplest(*ends: float) -> Polynomial:
    lo, hi = (fmpq(*x.as_integer_ratio()) for x in sorted(ends))
    return ONE * (simplest_between(lo, hi) if lo < hi else lo)


def _by_enclosures(locus: Locus, fact: Comparison, bounds: Sequence[Border]) -> Steps[Derivation]:
    if not (lines := (yield from locus.prove_each([bound.on(locus.variables[0]) for bound in bounds]))):
        return None
    context = locus.of(lines).full_context.marked(ENCLOSURES_FIRST)
    return (yield from proof_of(fact, context, _EFFORT_OF_ENCLOSURES, by_enclosures))


def _bound(locus: Locus, direction: int) -> Border | None:
    return next(iter(locus.bounds(locus.variables[0], direction)), None)


def _sign_at(form: Quotient, bound: Border | None) -> int | None:
    """None if it has no value there."""
    if bound is None:
        return None
    *domain, value = form.at(bound.end)
    return sign_at(value.polynomial, {}) if all(f.allows(sign_at(f.polynomial, {})) for f in domain) else None


def _from_a_bound(form: Quotient, direction: int, locus: Locus, fact: Comparison) -> Steps[Derivation]:
    anchor = _bound(locus, direction)
    return (yield from from_anchor(locus, fact, form, anchor.end, direction)) if anchor else None


@dataclass
class _End:
    """Of the interval. The *reach* of a sign is the number of samples, from this end on, that have it."""

    locus: Locus
    fact: Comparison
    name: str
    inward: int

    @cached_property
    def bound(self) -> Border | None:
        return _bound(self.locus, self.inward)

    @cached_property
    def sign(self) -> int | None:
        return _sign_at(Quotient(self.fact.polynomial, self.name), self.bound)

    @property
    def whole(self) -> int:
        return len(self.locus.samples.points)

    def attempts(self) -> Iterator[Attempt]:
        p = self.fact.polynomial
        for factor, limits in extremes(p) if self.bound is None else ():
            reach = min(self._reach(q) for q in worst_cases(self.locus, p, factor, limits).values())
            if reach == self.whole:
                yield (0, 2), by_extremes(self.locus, self.fact)
            elif reach >= _FEWEST_SAMPLES:
                yield (0, 2), self._on_a_piece(reach, Locus.prove)
        for form in quotients(p, self.name):
            if (sign := self._first_sign(form.divisor)) and (attempt := self._by_slope(form.signed(sign))):
                yield attempt

    def _by_slope(self, form: Quotient) -> Attempt | None:
        if not (direction := self._first_sign(form.slope)):
            return None
        anchor = _sign_at(form, _bound(self.locus, direction))
        rises_inward, is_anchored = direction == self.inward, anchor in (0, 1)
        reach = min(self._reach(form.divisor), self._reach(form.slope * direction))
        if self.fact.relation == ">" and rises_inward and anchor == 0:
            zeros = self.locus.samples.zeros(form.slope * direction, touching=True)
            reach = min([reach, *(self._reach((zero - Variable(self.name)) * self.inward) for zero in zeros)])
        if reach < _FEWEST_SAMPLES:
            return None
        is_whole = (
            reach == self.whole and is_anchored and self.locus.samples.allow(Comparison(form.divisor, ">"))
        )
        is_hard, is_divided = bool(form.difficulty[0]), form.divisor != ONE
        # At a point of equality the plain derivative has a zero of lower order, so that road must end.
        rank = (
            (1, self.sign == 0 and is_divided, *form.difficulty) if is_hard else (0, not is_whole, is_divided)
        )
        move = partial(_from_a_bound, form, direction)
        if is_whole:
            return rank, move(self.locus, self.fact)
        if is_anchored or not rises_inward:
            return rank, self._on_a_piece(reach, move)
        if self.bound is None and has_a_form_at_infinity(form.p):
            return (is_hard, 3), self._by_a_limit()
        return None

    def _by_a_limit(self) -> Steps[Derivation]:
        """The function falls to a limit at infinity."""
        start, outward = _bound(self.locus, -self.inward), ONE * -self.inward
        is_away_from_zero = self.locus.samples.allow(Comparison(outward * Variable(self.name), ">"))
        if start and (is_away_from_zero or rate_of(self.fact.polynomial)):
            return from_infinity(self.locus, self.fact, self.name, start)
        return cut(self.locus, self.fact, self.name, outward, apart=False)

    def _on_a_piece(self, reach: int, move: Move) -> Steps[Derivation]:
        """The move on a piece that lies well within its reach, and any move on the rest."""
        last = float(self.locus.samples.points[:: self.inward][reach - 1][self.name])
        end = self.locus.samples.range(self.name, {})[self.inward < 0]
        if math.isfinite(end):
            width = min(abs(last - end), _WIDEST_PIECE if reach == self.whole else math.inf)
            span = [end + self.inward * width * share for share in _SHARES_OF_THE_REACH]
        else:
            span = [last - self.inward * (1 + abs(last)) * step for step in _STEPS_OUTWARD]
        return cut(
            self.locus, self.fact, self.name, _simplest(*span), apart=False, moves={-self.inward: move}
        )

    def _first_sign(self, p: Polynomial) -> int | None:
        return next(filter(None, self.locus.samples.signs(p)[:: self.inward]), None)

    def _reach(self, p: Polynomial) -> int:
        """Of the sign of p >= 0."""
        signs = self.locus.samples.signs(p)[:: self.inward]
        return signs.index(-1) if -1 in signs else len(signs)
