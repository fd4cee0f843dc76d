"""Moving and scaling the variables of a system that lives far from the origin, or at a scale far from 1."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly

from exactbounds.algebra.ideals import exponents_of
from exactbounds.checker.counterexample import Counterexample
from exactbounds.domains.domain import Constraint
from exactbounds.sos.system import Summand, System
from exactbounds.sos.table import coefficient_matrix

_FAR = 5  # In bits.
_MOST_VARIABLES = 30


class Zoom(NamedTuple):
    """`system` is in the variables u with x = centre + scale * u."""

    system: System
    centre: list[fmpq]
    scale: list[fmpq]

    def back(self, summands: list[Summand]) -> list[Summand]:
        images = [
            (x - c) / s for x, c, s in zip(self.system.ring.gens(), self.centre, self.scale, strict=True)
        ]
        return [summand._replace(root=summand.root.compose(*images)) for summand in summands]

    def point(self, witness: Counterexample) -> Counterexample:
        moved = (
            fmpq_poly(list(u)) * s + c
            for u, c, s in zip(witness.coordinates, self.centre, self.scale, strict=True)
        )
        return Counterexample(tuple(tuple(x.coeffs()) for x in moved), witness.root)


def zooms(system: System) -> Iterator[Zoom]:
    """About the centre of each of the first few nonlinear polynomials, and about the origin."""
    if not 0 < len(system.positions) <= _MOST_VARIABLES:
        return
    polynomials, gens = [*system.ideal.basis, *system.inequalities.values()], system.ring.gens()
    origin, seen = [fmpq()] * len(gens), []
    for leader in [*[p for p in polynomials if p.total_degree() > 1][:3], None]:
        centre = origin if leader is None else _centre(leader)
        moved = [x + c for x, c in zip(gens, centre, strict=True)]
        centred = [p.compose(*moved) for p in polynomials]
        bits = _balancing_bits(
            [(q, 1 if p is leader else 0.01) for p, q in zip(polynomials, centred, strict=True)]
        )
        is_far = any(abs(c) > fmpq(2) ** int(_FAR + k) for c, k in zip(centre, bits, strict=True))
        is_simpler = 4 * sum(map(len, centred)) <= 3 * sum(map(len, polynomials))
        key = centre, np.rint(bits / _FAR).tolist()
        if (is_far or is_simpler or abs(bits).max() > _FAR) and key not in seen:
            seen.append(key)
            # The zeros of a claim are found most easily in the unit that leaves the shortest coefficients.
            scales = ([fmpq(base) ** round(k / math.log2(base)) for k in bits] for base in (10, 2))
            yield min((_zoom(system, centre, scale) for scale in scales), key=_height)


def _zoom(system: System, centre: list[fmpq], scale: list[fmpq]) -> Zoom:
    images = [c + s * x for x, c, s in zip(system.ring.gens(), centre, scale, strict=True)]
    stated = [Constraint(system.monomials(p.compose(*images)), sign) for p, sign in system.stated]
    return Zoom(System(system.variables, stated, system.goal), centre, scale)


def _height(zoom: Zoom) -> int:
    return sum((c / p.leading_coefficient()).height_bits() for p, _ in zoom.system.stated for c in p.coeffs())


def _centre(p: fmpq_mpoly) -> list[fmpq]:
    """The shift that makes the terms just below the top degree least, by exact least squares."""
    ring, degree = p.context(), p.total_degree()
    top, below = (ring.from_dict({e: c for e, c in p.terms() if sum(e) == d}) for d in (degree, degree - 1))
    matrix = coefficient_matrix([*(top.derivative(k) for k in range(ring.nvars())), -below])
    normal = (matrix.transpose() * matrix).tolist()[:-1]
    echelon, rank = fmpq_mat(normal).rref()
    centre = [fmpq()] * ring.nvars()
    for row in echelon.tolist()[:rank]:
        centre[row.index(1)] = row[-1]
    return centre


def _balancing_bits(weighted: list[tuple[fmpq_mpoly, float]]) -> np.ndarray:
    """The binary logarithms of the scales that bring the coefficients of each polynomial closest together."""
    rows = []
    for p, weight in weighted:
        sizes = [c.p.bit_length() - c.q.bit_length() for c in p.coeffs()]
        terms = np.column_stack([exponents_of(p), sizes])
        rows.append(weight * (terms - terms.mean(axis=0)))
    table = np.vstack(rows)
    return np.linalg.lstsq(table[:, :-1], -table[:, -1], rcond=1e-9)[0]
