"""Good points of [-1, 1]^n, by local search in float64. Nothing here is a proof."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count, islice

import numpy as np
from numpy.typing import NDArray

from exactbounds.algebra.chebyshev import ChebyshevPolynomial
from exactbounds.algebra.components import components, joined_point
from exactbounds.algebra.frames import Point
from exactbounds.algebra.rationals import rational
from exactbounds.blas import one_blas_thread

Floats = NDArray[np.float64]

# The factors that one batch of samples may evaluate, and the descents that `best_point` shares out.
_SAMPLING_WORK = 500_000
_DESCENTS = 48


class FloatPolynomial:
    """A nonconstant polynomial less its constant term, scaled exactly so that nothing overflows."""

    def __init__(self, g: ChebyshevPolynomial) -> None:
        terms = {index: c for index, c in g.terms.items() if index}
        scale = max(map(abs, terms.values()))
        self.variable_count = len(g.variables)
        self._coefficients = np.array([float(c / scale) for c in terms.values()])
        # Each term is a row of factors T_k(x_j), padded with the factor T_0(x_0).
        factors = sorted({(0, 0), *(factor for index in terms for factor in index)})
        number = {factor: i for i, factor in enumerate(factors)}
        self._positions, self._degrees = np.array(factors).T
        self._rows = np.zeros((len(terms), max(map(len, terms))), dtype=np.intp)
        for row, index in zip(self._rows, terms, strict=True):
            row[: len(index)] = [number[factor] for factor in index]
        self.size = self._rows.size

    def values(self, points: Floats) -> Floats:
        factors = np.cos(self._degrees * np.arccos(points)[:, self._positions])
        return factors[:, self._rows].prod(axis=2) @ self._coefficients

    def value_and_gradient(self, point: Floats) -> tuple[float, Floats]:
        x, k = point[self._positions], self._degrees
        # T_k'(cos a) = k sin(ka) / sin(a). Working at |x| keeps that quotient accurate near -1.
        angle, sign = np.arccos(np.minimum(abs(x), 1)), np.where(x < 0, -1.0, 1.0)
        factors = (sign**k * np.cos(k * angle))[self._rows]
        slopes = sign ** (k + 1) * k**2 * np.sinc(k * angle / np.pi) / np.sinc(angle / np.pi)
        others = np.ones_like(factors)
        others[:, 1:] = factors[:, :-1].cumprod(axis=1)
        others[:, :-1] *= factors[:, :0:-1].cumprod(axis=1)[:, ::-1]
        by_factor = np.bincount(self._rows.ravel(), (others * self._coefficients[:, None]).ravel(), len(k))
        gradient = np.bincount(self._positions, by_factor * slopes, self.variable_count)
        return float(factors.prod(axis=1) @ self._coefficients), gradient.astype(float)


def descend(
    f: FloatPolynomial, start: Floats, checkpoint: Callable[[], None] = lambda: None
) -> tuple[float, Floats]:
    """A local minimum and its place. `checkpoint` is called at every step, and may raise to stop the work."""
    from scipy.optimize import Bounds, minimize

    def objective(point: Floats) -> tuple[float, Floats]:
        checkpoint()
        return f.value_and_gradient(point)

    options = {"maxfun": min(2000, 20 + 100_000_000 // f.size), "ftol": 1e-15, "gtol": 1e-12}
    with one_blas_thread():
        found = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=Bounds(-1, 1), options=options)
    return found.fun, np.clip(found.x, -1, 1)


def descents(f: FloatPolynomial, checkpoint: Callable[[], None] = lambda: None) -> Iterator[Floats]:
    """The best point so far, after each of an endless and reproducible series of descents.

    They start in turn from the best of some samples of the Chebyshev measure, and from the best point with
    some of its coordinates drawn afresh.
    """
    random = np.random.default_rng(0)
    least, best = np.inf, np.zeros(f.variable_count)
    for turn in count():
        batch = np.clip(_SAMPLING_WORK // f.size, 1, 256 if turn % 4 == 0 else 4)
        samples = np.cos(np.pi * random.random((batch, f.variable_count)))
        if turn % 2:
            samples = np.where(random.random(samples.shape) < random.uniform(0.3, 0.9), best, samples)
        elif turn == 2:
            samples /= 8  # That measure shuns the centre, where people like to put their minima.
        value, point = descend(f, samples[f.values(samples).argmin()], checkpoint)
        if value < least:
            least, best = value, point
        yield best


@one_blas_thread()
def best_point(g: ChebyshevPolynomial) -> Point:
    """A point of [-1, 1]^n with short coordinates at which g is small. The same g gives the same point."""
    parts = components(g)
    points = []
    for part in parts:
        f = FloatPolynomial(part.polynomial)
        effort = min(_DESCENTS // len(parts), 8 * f.variable_count, _SAMPLING_WORK // f.size)
        *_, best = islice(descents(f), max(effort, 1))
        points.append(_short_point(f, best))
    return joined_point(len(g.variables), parts, points)


def _short_point(f: FloatPolynomial, point: Floats) -> Point:
    """The first rounding to small denominators whose value float64 can hardly tell from the point's."""
    for digits in range(10):
        short = [Fraction(x).limit_denominator(10**digits) for x in point]
        before, after = f.values(np.array([point, short], dtype=float))
        if after <= before + 1e-14 * (1 + abs(before)):
            break
    return tuple(map(rational, short))
