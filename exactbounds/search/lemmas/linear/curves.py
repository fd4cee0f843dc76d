"""Functions of one argument: lines that lie on one side of their graphs, and the proof that they do."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from flint import arb, fmpq

from exactbounds.algebra.rationals import round_down
from exactbounds.checker.enclosure import BoxLeaf, Cut, Enclosures
from exactbounds.checker.taylor_forms import upper_bound
from exactbounds.expressions.functions import root_index
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.precision import working_precision

_MARGIN = 4e-15
"""By this part of the numbers involved, a line keeps clear of the graph."""
_MARGIN_AT_A_CUSP = 1e-9
_BITS = 96
_ORDER = 4
_MOST_LEAVES = 400
_MOST_PERIODS = 20


class Profile(NamedTuple):
    value: Callable[[float], float]
    slope: Callable[[float], float]
    touching: Callable[[float, float, float], Iterable[float]]
    """Given a slope and a range, points among which are all those of the range that have this slope."""
    covers: Callable[[float, float], bool] = lambda lo, hi: True
    """Whether it is continuous on a range."""
    trend: int = 0
    """1 if it increases and -1 if it decreases, on each range that it covers."""

    def candidates(self, slope: float, lo: float, hi: float) -> list[float]:
        """Where the distance from a line of this slope may be least."""
        try:
            return [lo, hi, *(t for t in self.touching(slope, lo, hi) if lo < t < hi)]
        except (ArithmeticError, ValueError):
            return [lo, hi]

    def intercept(self, side: int, slope: float, lo: float, hi: float) -> float:
        """Of the line with this slope that supports the graph from below (side 1) or above (side -1)."""

        def gap(t: float) -> float:
            y, own = self.value(t), self.slope(t)
            if math.isfinite(own) and (t or y):
                margin = _MARGIN * (abs(y) + abs(t) * (abs(slope) + abs(own)))
            else:
                margin = _MARGIN_AT_A_CUSP * max(abs(self.value(lo)), abs(self.value(hi)))
            return side * (y - slope * t) - margin - 1e-60

        return side * min(map(gap, self.candidates(slope, lo, hi)))


def _power(p: float) -> Profile:
    def touching(slope: float, lo: float, hi: float) -> list[float]:
        t = abs(slope / p) ** (1 / (p - 1))
        return [t, -t]

    return Profile(
        lambda t: math.pow(t, p),
        lambda t: p * math.pow(t, p - 1) if t or p > 1 else math.inf,
        touching,
        lambda lo, hi: lo > 0 or (hi < 0 and p.is_integer()) or (lo == 0 and p > 0),
        1 if p > 0 else -1,
    )


def _wave(phase: float, value: Callable[[float], float], slope: Callable[[float], float]) -> Profile:
    def touching(slope: float, lo: float, hi: float) -> list[float]:
        first, last = (math.floor(t / math.tau) for t in (lo, hi))
        turns = range(first - 1, last + 3)
        return [k * math.tau + sign * math.acos(slope) - phase for k in turns for sign in (1, -1)]

    return Profile(value, slope, touching, lambda lo, hi: hi - lo < _MOST_PERIODS * math.tau)


def _both_signs(square: Callable[[float], float]) -> Callable[[float, float, float], list[float]]:
    return lambda slope, lo, hi: [sign * math.sqrt(square(slope)) for sign in (1, -1)]


_PROFILES = {
    "exp": Profile(math.exp, math.exp, lambda slope, lo, hi: [math.log(slope)], lambda lo, hi: hi < 200, 1),
    "log": Profile(math.log, lambda t: 1 / t, lambda slope, lo, hi: [1 / slope], lambda lo, hi: lo > 0, 1),
    "sin": _wave(0, math.sin, math.cos),
    "cos": _wave(math.pi / 2, math.cos, lambda t: -math.sin(t)),
    "atan": Profile(math.atan, lambda t: 1 / (1 + t * t), _both_signs(lambda slope: 1 / slope - 1)),
    "asin": Profile(
        math.asin,
        lambda t: 1 / math.sqrt(1 - t * t),
        _both_signs(lambda slope: 1 - 1 / slope**2),
        lambda lo, hi: lo > -1 and hi < 1,
    ),
}


def profile_of(function: str, degree: int = 1) -> Profile | None:
    """Of a power of the function, if that is in the table."""
    if function == "reciprocal":
        return _power(-float(degree))
    if n := root_index(function):
        return _power(degree / n) if degree % n else None
    return _PROFILES.get(function) if degree == 1 else None


def negative_between(p: Polynomial, lo: fmpq, hi: fmpq, peaks: Sequence[fmpq]) -> Enclosures | None:
    """The rule that refutes the two ends of a range and then p > 0. Each local maximum of p is a peak."""
    (name,) = p.variables
    steps: list[Cut | BoxLeaf] = []
    waiting, weights = [(lo, hi)], ((2, Polynomial.of(1)),)
    with working_precision(_BITS):
        while waiting and len(steps) < 2 * _MOST_LEAVES:
            a, b = waiting.pop()
            box = {name: (arb(a).lower(), arb(b).upper())}
            middle = _middle(a, b)
            centre = next((t for t in peaks if a <= t <= b), middle)
            if upper_bound(p, box, 0, {}) < 0:
                steps.append(BoxLeaf(weights, _BITS))
            elif upper_bound(p, box, _ORDER, {name: centre}) < 0:
                steps.append(BoxLeaf(weights, _BITS, _ORDER, ((name, centre),)))
            else:
                steps.append(Cut(name, middle))
                waiting += [(middle, b), (a, middle)]
    return None if waiting else Enclosures(tuple(steps))


def _middle(a: fmpq, b: fmpq) -> fmpq:
    """A short number. Near 0, where the poles and cusps are, it is the geometric mean."""
    if a >= 0 and b > 4 * a:
        return round_down(b / 256 if not a else fmpq(*math.sqrt(float(a * b)).as_integer_ratio()), 2)
    return a + round_down((b - a) / 2, 1)
