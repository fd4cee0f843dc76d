"""Changes of variables, which carry polynomials in, and proofs and points back out."""

from collections.abc import Callable
from math import prod
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Terms, change_basis


class Frame(NamedTuple):
    """x_i = centre_i + scale_i * u_i. A variable with scale 0 is fixed, and has no u_i."""

    variables: tuple[str, ...]
    centre: tuple[fmpq, ...]
    scale: tuple[fmpq, ...]

    @property
    def moving(self) -> list[int]:
        return [position for position, scale in enumerate(self.scale) if scale]

    def inward(self, polynomial: Monomials) -> Monomials:
        """As a polynomial in the u_i, which keep the names of the x_i."""
        place = {position: k for k, position in enumerate(self.moving)}
        terms = self._substituted(polynomial.terms, lambda p: fmpq_poly([self.centre[p], self.scale[p]]))
        renumbered = {tuple((place[p], k) for p, k in index): c for index, c in terms.items()}
        return Monomials.from_terms([self.variables[p] for p in place], renumbered)

    def outward(self, polynomial: Monomials) -> Monomials:
        """A polynomial in the u_i, as one in the x_i."""
        moving = self.moving
        terms = {tuple((moving[p], k) for p, k in index): c for index, c in polynomial.terms.items()}
        return Monomials.from_terms(
            self.variables,
            self._substituted(terms, lambda p: fmpq_poly([-self.centre[p], 1]) / self.scale[p]),
        )

    def _substituted(self, terms: Terms, line: Callable[[int], fmpq_poly]) -> Terms:
        lines = {p: line(p) for p in {p for index in terms for p, _ in index}}
        if any(image[0] or not image[1] or image[1].height_bits() > 64 for image in lines.values()):
            return change_basis(terms, lambda p, k: (lines[p] ** k).coeffs())
        return {index: prod((lines[p][1] ** k for p, k in index), start=c) for index, c in terms.items()}
