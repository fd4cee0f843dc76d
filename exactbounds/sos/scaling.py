"""Coordinates in which a problem is well scaled, and the way back to the user's own.

An affine change of variables keeps degrees, so it changes no relaxation, and floating point needs it.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from flint import fmpq, fmpq_mat

from exactbounds.algebra.frames import Frame
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import total_degree
from exactbounds.checker.identity import Multiple, Sum, Term
from exactbounds.domains.domain import Constraint, Domain, Limits
from exactbounds.sdp.integers import exponent_of, power_of_two
from exactbounds.sdp.rounding import ExactDual, ExactPrimal
from exactbounds.sos.cone import Cone
from exactbounds.sos.posing import Posed, pose

_MOST_BALANCED = 200  # variables


def frame_of(f: Monomials, domain: Domain) -> Frame:
    """Takes a finite range, or else an ellipsoid's extent, to about [-1, 1], and balances what is left."""
    centre: dict[int, fmpq] = {}
    scale: dict[int, fmpq] = {}
    for constraint in domain.constraints:
        for position, (middle, radius) in _ellipsoid(constraint).items():
            if position not in scale or radius < scale[position]:
                centre[position], scale[position] = middle, radius
    for position, (lo, hi) in enumerate(_implied_ranges(domain)):
        if lo is not None and hi is not None and not (position in scale and 8 * scale[position] < hi - lo):
            centre[position], scale[position] = (lo + hi) / 2, (hi - lo) / 2
        elif lo is not None or hi is not None:
            centre.setdefault(position, hi if lo is None else lo)

    def frame() -> Frame:
        positions = range(len(domain.variables))
        centres = tuple(centre.get(p, fmpq()) for p in positions)
        return Frame(domain.variables, centres, tuple(scale.get(p, fmpq(1)) for p in positions))

    first = frame()
    if unscaled := {k: p for k, p in enumerate(first.moving) if p not in scale}:
        shifted = first.inward(f)
        shifted -= shifted.terms.get((), 0)
        constraints = [first.inward(constraint.polynomial) for constraint in domain.constraints]
        scale.update(zip(unscaled.values(), _balanced(shifted, constraints, list(unscaled)), strict=True))
    return frame()


def normalised(polynomial: Monomials) -> tuple[fmpq, Monomials]:
    """A positive number, and the polynomial divided by it, whose largest coefficient has size 1."""
    size = max(map(abs, polynomial.terms.values()), default=fmpq(1))
    return size, Monomials.from_terms(
        polynomial.variables, {i: c / size for i, c in polynomial.terms.items()}
    )


def _implied_ranges(domain: Domain) -> list[Limits]:
    """The ranges, with the missing ends that one linear constraint gives from the others' ranges."""
    ranges = [list(ends) for ends in domain.ranges]
    for g in (side for c in domain.constraints if c.polynomial.degree == 1 for side in c.sides):
        slopes = {index[0][0]: a for index, a in g.terms.items() if index}
        best = {p: domain.ranges[p][a > 0] for p, a in slopes.items()}
        if None not in best.values():
            top = g.terms.get((), 0) + sum(a * best[p] for p, a in slopes.items())
            for p, a in slopes.items():
                if top > 0 and ranges[p][a < 0] is None:
                    ranges[p][a < 0] = best[p] - top / a
    return [(lo, hi) for lo, hi in ranges]


def _ellipsoid(constraint: Constraint) -> dict[int, tuple[fmpq, fmpq]]:
    """For a definite quadratic, its centre and about its radius along each variable that it has."""
    terms = constraint.polynomial.terms
    place = {p: k for k, p in enumerate(sorted({p for index in terms for p, _ in index}))}
    if constraint.polynomial.degree != 2 or any(((p, 2),) not in terms for p in place):
        return {}
    sign = -1 if constraint.relation == "=" and terms[((min(place), 2),)] > 0 else 1
    # The constraint reads  c + 2 b.x - x'Ax >= 0.
    a, b = fmpq_mat(len(place), len(place)), fmpq_mat(len(place), 1)
    for index, c in terms.items():
        if total_degree(index) == 1:
            b[place[index[0][0]], 0] = sign * c / 2
        elif index:
            i, j = place[index[0][0]], place[index[-1][0]]
            a[i, j] = a[j, i] = -sign * c / len(index)
    if not all(c * (-1) ** k > 0 for k, c in enumerate(reversed(a.charpoly().coeffs()))):
        return {}
    inverse = a.inv()
    middle = inverse * b
    height = sign * terms.get((), 0) + (b.transpose() * middle)[0, 0]
    squares = {p: abs(height) * inverse[k, k] or fmpq(1) for p, k in place.items()}
    return {p: (middle[k, 0], power_of_two(exponent_of(squares[p]) // 2)) for p, k in place.items()}


def _balanced(f: Monomials, constraints: list[Monomials], positions: list[int]) -> list[fmpq]:
    """Powers of 2 that bring the terms of each polynomial nearest to one size, by least squares."""
    if len(positions) > _MOST_BALANCED:
        return [fmpq(1)] * len(positions)
    normal, pull = 1e-3 * np.eye(len(positions)), np.zeros(len(positions))
    # The set says more about where the minimisers lie than f does.
    for weight, polynomial in ((0.01, f), *((1.0, g) for g in constraints)):
        if len(polynomial.terms) > 1:
            degrees = np.array(
                [[d.get(p, 0) for p in positions] for d in map(dict, polynomial.terms)], dtype=float
            )
            degrees -= degrees.mean(axis=0)
            normal += weight * degrees.T @ degrees
            pull -= weight * degrees.T @ [exponent_of(c) for c in polynomial.terms.values()]
    return [power_of_two(round(k) if abs(k) > 1.5 else 0) for k in np.linalg.solve(normal, pull).tolist()]


class ScaledProblem:
    """In the frame, f = offset + size * target. The largest coefficient of each polynomial is about 1."""

    def __init__(self, f: Monomials, hypotheses: Sequence[Constraint], frame: Frame | None = None) -> None:
        self.frame = frame or Frame(f.variables, (fmpq(),) * len(f.variables), (fmpq(1),) * len(f.variables))
        framed = self.frame.inward(f)
        self.offset = framed.terms.get((), fmpq())
        # A power of 2 keeps the weights of the squares short.
        self.size = power_of_two(exponent_of(normalised(framed - self.offset)[0]))
        self.target = (framed - self.offset) / self.size
        scaled = [normalised(self.frame.inward(h.polynomial)) for h in hypotheses]
        self.hypotheses = [Constraint(p, h.relation) for (_, p), h in zip(scaled, hypotheses, strict=True)]
        self._sizes = [size for size, _ in scaled]

    def pose(self, cone: Cone) -> Posed:
        """Maximises t with target - t in a cone over the scaled hypotheses."""
        return pose(self.target, cone, unit=self.target**0)

    def value(self, point: ExactPrimal | ExactDual) -> fmpq:
        """The bound on f that the cost at this point stands for."""
        return self.offset - self.size * point.value

    def sum_at(self, posed: Posed, point: ExactPrimal) -> Sum:
        """A sum over the given hypotheses that is f - value where the fixed variables have their values."""
        terms, multiples = posed.sum_at(point, self.frame.outward)

        def unscaled(factors: tuple[int, ...], squares: Sequence[tuple[fmpq, Monomials]]) -> Term:
            ratio = self.size / math.prod(self._sizes[k] for k in factors)
            return Term(factors, tuple(_primitive(weight * ratio, root) for weight, root in squares))

        return Sum(
            tuple(unscaled(*term) for term in terms),
            tuple(Multiple(k, q * (self.size / self._sizes[k])) for k, q in multiples),
        )


def _primitive(weight: fmpq, root: Monomials) -> tuple[fmpq, Monomials]:
    """The same square, with coprime integers in its root, the first of them positive."""
    content = reduce(fmpq.gcd, root.terms.values(), fmpq())
    content *= 1 if root.terms[root._ordered()[0]] > 0 else -1
    terms = {index: c / content for index, c in root.terms.items()}
    return weight * content**2, Monomials.from_terms(root.variables, terms)
