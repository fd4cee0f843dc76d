"""Changes of variables, which carry polynomials in, and proofs and points back out."""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import prod
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Terms
from exactbounds.algebra.substitution import composed

Point = tuple[fmpq, ...]


class _Affine(NamedTuple):
    variables: tuple[str, ...]
    centre: Point
    scale: Point


class Frame(_Affine):
    """x_i = centre_i + scale_i * u_i. A variable with scale 0 is fixed, and has no u_i in a polynomial."""

    @classmethod
    def identity(cls, variables: Sequence[str]) -> "Frame":
        return cls(tuple(variables), (fmpq(),) * len(variables), (fmpq(1),) * len(variables))

    @classmethod
    def of_box(cls, variables: Sequence[str], box: Sequence[tuple[fmpq | None, fmpq | None]]) -> "Frame":
        """In it, each finite range is [-1, 1]."""
        finite = [(fmpq(-1), fmpq(1)) if lo is None or hi is None else (lo, hi) for lo, hi in box]
        centre = tuple((lo + hi) / 2 for lo, hi in finite)
        return cls(tuple(variables), centre, tuple((hi - lo) / 2 for lo, hi in finite))

    @cached_property
    def moving(self) -> list[int]:
        return [position for position, scale in enumerate(self.scale) if scale]

    @cached_property
    def places(self) -> dict[int, int]:
        """For the position of each x_i that moves, that of its u_i."""
        return {position: k for k, position in enumerate(self.moving)}

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(self.variables[position] for position in self.moving)

    def inverse(self) -> "Frame":
        """For a frame in which every variable moves."""
        origin = self.point_inward([fmpq()] * len(self.scale))
        return Frame(self.variables, origin, tuple(1 / scale for scale in self.scale))

    def point_inward(self, point: Sequence[fmpq]) -> Point:
        return tuple((x - c) / (s or 1) for x, c, s in zip(point, self.centre, self.scale, strict=True))

    def point_outward(self, point: Sequence[fmpq]) -> Point:
        return tuple(c + s * u for u, c, s in zip(point, self.centre, self.scale, strict=True))

    def inward(self, polynomial: Monomials) -> Monomials:
        """As a polynomial in the u_i, which keep the names of the x_i."""
        place = self.places
        terms = self._substituted(polynomial.terms, lambda p: fmpq_poly([self.centre[p], self.scale[p]]))
        renumbered = {tuple((place[p], k) for p, k in index): c for index, c in terms.items()}
        return Monomials.from_terms(self._names, renumbered)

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
            return composed(Monomials.from_terms(self.variables, terms), lines).terms
        return {index: prod((lines[p][1] ** k for p, k in index), start=c) for index, c in terms.items()}
