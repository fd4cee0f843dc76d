"""Polynomials in float64, for searches that only propose."""

from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactbounds.limits import check_time


class Floats:
    """Some polynomials in the variables at these positions, each divided by its entry of `scales`."""

    def __init__(
        self,
        polynomials: Sequence[fmpq_mpoly],
        positions: Sequence[int],
        scales: Sequence[fmpq] | None = None,
    ) -> None:
        self.polynomials, self.positions = polynomials, positions
        self.scales = scales or [max(map(abs, p.coeffs()), default=fmpq(1)) for p in polynomials]
        row_of: dict[tuple[int, ...], int] = {}
        places = [
            [row_of.setdefault(tuple(map(int, e)), len(row_of)) for e in p.monoms()] for p in polynomials
        ]
        self.coefficients = np.zeros((len(row_of), len(polynomials)))
        for column, (rows, p, scale) in enumerate(zip(places, polynomials, self.scales, strict=True)):
            self.coefficients[rows, column] = [float(c / scale) for c in p.coeffs()]
        exponents = [[e[k] for k in positions] for e in row_of]
        self.exponents = np.array(exponents, dtype=int).reshape(len(row_of), len(positions))
        # In many variables most exponents are 0, so each row lists the others first and is cut short.
        most = np.count_nonzero(self.exponents, axis=1).max(initial=0)
        self._columns = np.argsort(self.exponents == 0, axis=1, kind="stable")[:, :most].copy()
        self._powers = np.take_along_axis(self.exponents, self._columns, axis=1)

    def monomials(self, points: np.ndarray) -> np.ndarray:
        if points.ndim == 1:
            return (points[self._columns] ** self._powers).prod(axis=1)
        values = np.ones((len(self.exponents), len(points)))
        for x, exponents in zip(points.T, self.exponents.T, strict=True):
            check_time()
            used = np.flatnonzero(exponents)
            values[used] *= np.vander(x, exponents.max(initial=0) + 1, increasing=True).T[exponents[used]]
        return values.T

    def __call__(self, point: np.ndarray) -> np.ndarray:
        return self.monomials(point) @ self.coefficients

    def relative(self, points: np.ndarray) -> np.ndarray:
        """Each value over the sum of the sizes of its terms."""
        monomials = self.monomials(points)
        return monomials @ self.coefficients / (abs(monomials) @ abs(self.coefficients) + 1e-300)

    def derivatives(self) -> "Floats":
        """Of the first polynomial by each variable, then of the second, and so on."""
        polynomials = [p.derivative(k) for p in self.polynomials for k in self.positions]
        return Floats(polynomials, self.positions, [s for s in self.scales for _ in self.positions])
