"""Choosing a frame in which a problem is well scaled, and carrying its proofs and points back.

An affine change of variables keeps degrees, so it changes no relaxation, and floating point needs it.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import cast

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

from exactbounds.algebra.frames import Frame
from exactbounds.algebra.ideals import coefficient_matrix
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exponent_of, power_of_two
from exactbounds.algebra.sparse import total_degree
from exactbounds.algebra.substitution import occurring
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.identity import Cases, Identity, Multiple, Refutation, Sum, Term
from exactbounds.domains.domain import Constraint, Domain, Limits, clipped
from exactbounds.sdp.rounding import ExactDual, ExactPrimal
from exactbounds.sos.cone import Cone
from exactbounds.sos.posing import Posed, pose

_MOST_BALANCED, _MOST_CENTRED = 200, 30  # variables
_MOST_LEADERS = 3  # The polynomials whose centres are tried.
_FAR = 5  # In bits.
_FAINT = 0.01  # The weight of a polynomial that only breaks ties in the choice of scales.


def frame_of(f: Monomials, domain: Domain) -> Frame:
    """Takes a finite range, or else an ellipsoid's extent, to about [-1, 1]. Balances the rest."""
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

    positions, polynomials = range(len(domain.variables)), [f, *(g.polynomial for g in domain.constraints)]
    frame = Frame(
        domain.variables,
        tuple(centre.get(p, fmpq()) for p in positions),
        tuple(scale.get(p, fmpq(1)) for p in positions),
    )
    if not (loose := {k: p for k, p in enumerate(frame.moving) if p not in scale}):
        return frame

    def data(frame: Frame) -> list[Monomials]:
        objective, *constraints = map(frame.inward, polynomials)
        return [_without_constant(objective), *constraints]

    framed = data(frame)
    for leader in _leaders(framed) if _reach(framed) > _FAR else ():
        shifts = dict(zip(loose.values(), _centre(leader, list(loose)), strict=True))
        moved = frame._replace(centre=tuple(frame.centre[p] + shifts.get(p, 0) for p in positions))
        is_inside = all(clipped(moved.centre[p], domain.ranges[p]) == moved.centre[p] for p in shifts)
        if is_inside and _reach(centred := data(moved)) + _FAR < _reach(framed):
            frame, framed = moved, centred
            break
    # The set says more about where the minimisers lie than f does.
    bits = _balancing_bits(framed, [_FAINT, *[1.0] * len(domain.constraints)], list(loose), damping=1e-3)
    scale |= {
        p: power_of_two(round(k) if abs(k) > 1.5 else 0) for p, k in zip(loose.values(), bits, strict=True)
    }
    return frame._replace(scale=tuple(scale[p] for p in positions))


def rescalings(variables: Sequence[str], polynomials: Sequence[Monomials]) -> Iterator[Frame]:
    """Frames for polynomials that live far from the origin, or at a scale far from 1.

    They are about the centre of each of the first few nonlinear polynomials, and about the origin.
    """
    plain, seen = Frame.identity(variables), []
    positions = sorted(set().union(*map(occurring, polynomials)))
    if not 0 < len(positions) <= _MOST_CENTRED:
        return
    for leader in [*_leaders(polynomials), None]:
        shifts = dict(zip(positions, _centre(leader, positions), strict=True)) if leader is not None else {}
        frame = plain._replace(centre=tuple(shifts.get(p, fmpq()) for p in range(len(plain.centre))))
        centred = list(map(frame.inward, polynomials))
        weights = [1 if p is leader else _FAINT**2 for p in polynomials]
        bits = dict(zip(positions, _balancing_bits(centred, weights, positions, damping=0), strict=True))
        is_far = any(abs(c) > power_of_two(int(_FAR + bits[p])) for p, c in shifts.items())
        is_simpler = 4 * sum(len(p.terms) for p in centred) <= 3 * sum(len(p.terms) for p in polynomials)
        key = frame.centre, [round(k / _FAR) for k in bits.values()]
        if (is_far or is_simpler or max(map(abs, bits.values())) > _FAR) and key not in seen:
            seen.append(key)
            # The zeros of a claim are found most easily in the unit that leaves the shortest coefficients.
            scales = (
                tuple(fmpq(base) ** round(bits.get(p, 0) / math.log2(base)) for p in range(len(plain.scale)))
                for base in (10, 2)
            )
            frames = (frame._replace(scale=scale) for scale in scales)
            yield min(frames, key=lambda frame: sum(_height(frame.inward(p)) for p in polynomials))


def _height(p: Monomials) -> int:
    return sum((c / p.terms[max(p.terms, key=total_degree)]).height_bits() for c in list(p.terms.values()))


def _leaders(polynomials: Sequence[Monomials]) -> list[Monomials]:
    return [p for p in polynomials if p.degree > 1 and len(occurring(p)) <= _MOST_CENTRED][:_MOST_LEADERS]


def _reach(polynomials: Sequence[Monomials]) -> float:
    """About the binary logarithm of the radius within which their lower terms matter, by Fujiwara's bound."""
    reach = 0.0
    for p in polynomials:
        degree, sizes = p.degree, [(total_degree(index), exponent_of(c)) for index, c in p.terms.items()]
        top = max((size for d, size in sizes if d == degree), default=0)
        reach = max([reach, *((size - top) / (degree - d) for d, size in sizes if d < degree)])
    return reach


def _centre(p: Monomials, positions: list[int]) -> list[fmpq]:
    """The shift of these variables that makes the terms just below the top degree least, by least squares."""
    top, below = (
        p.from_terms(p.variables, {i: c for i, c in p.terms.items() if total_degree(i) == d}).to_flint()
        for d in (p.degree, p.degree - 1)
    )
    used = sorted(occurring(p).intersection(positions))
    matrix = coefficient_matrix([*(top.derivative(k) for k in used), -below])
    echelon, rank = fmpq_mat((matrix.transpose() * matrix).tolist()[:-1]).rref()
    shifts = {used[row.index(1)]: row[-1] for row in echelon.tolist()[:rank]}
    return [shifts.get(k, fmpq()) for k in positions]


def _balancing_bits(
    polynomials: Sequence[Monomials], weights: Sequence[float], positions: list[int], damping: float
) -> list[float]:
    """The binary logarithms of the scales that bring the terms of each polynomial nearest to one size."""
    if len(positions) > _MOST_BALANCED:
        return [0.0] * len(positions)
    normal, pull = damping * np.eye(len(positions)), np.zeros(len(positions))
    for weight, p in zip(weights, polynomials, strict=True):
        if len(p.terms) > 1:
            degrees = np.zeros((len(p.terms), len(p.variables)))
            for row, index in enumerate(p.terms):
                for position, degree in index:
                    degrees[row, position] = degree
            degrees = degrees[:, positions]
            degrees -= degrees.mean(axis=0)
            normal += weight * degrees.T @ degrees
            pull -= weight * degrees.T @ [exponent_of(c) for c in p.terms.values()]
    return list(np.linalg.lstsq(normal, pull, rcond=1e-13)[0].tolist())


def refutation_outward(frame: Frame, refutation: Refutation) -> Refutation:
    """For a refutation by identities and cases."""
    if isinstance(refutation, Cases):
        cases = (refutation_outward(frame, case) for case in (refutation.nonnegative, refutation.negative))
        return Cases(frame.outward(refutation.polynomial), *cases)
    identity = cast(Identity, refutation)
    terms = (
        Term(k, tuple((w, frame.outward(root)) for w, root in squares)) for k, squares in identity.sum.terms
    )
    multiples = (Multiple(k, frame.outward(q)) for k, q in identity.sum.multiples)
    return Identity(
        Sum(tuple(terms), tuple(multiples)), identity.then and refutation_outward(frame, identity.then)
    )


def counterexample_outward(frame: Frame, witness: Counterexample) -> Counterexample:
    coordinates = frame.point_outward([fmpq_poly(list(u)) for u in witness.coordinates])
    return Counterexample(tuple(tuple(x.coeffs()) for x in coordinates), witness.root)


def _size(polynomial: Monomials) -> fmpq:
    return max(map(abs, polynomial.terms.values()), default=fmpq(1))


def _divided(p: Monomials, number: fmpq) -> Monomials:
    return Monomials.from_terms(p.variables, {index: c / number for index, c in p.terms.items()})


def _without_constant(p: Monomials) -> Monomials:
    return Monomials.from_terms(p.variables, {**p.terms, (): fmpq()})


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


class ScaledProblem:
    """In the frame, f = offset + size * target. The largest coefficient of each polynomial is about 1."""

    def __init__(self, f: Monomials, hypotheses: Sequence[Constraint], frame: Frame | None = None) -> None:
        self.frame = frame or Frame.identity(f.variables)
        self.framed = self.frame.inward(f)
        self.offset, varying = self.framed.terms.get((), fmpq()), _without_constant(self.framed)
        # A power of 2 keeps the weights of the squares short.
        self.size = power_of_two(exponent_of(_size(varying)))
        self.target = _divided(varying, self.size)
        sides = [self.frame.inward(h.polynomial) for h in hypotheses]
        self.sizes = list(map(_size, sides))
        """By which the hypotheses were divided."""
        triples = zip(sides, self.sizes, hypotheses, strict=True)
        self.hypotheses = [Constraint(_divided(p, size), h.relation) for p, size, h in triples]

    def pose(self, cone: Cone) -> Posed:
        """Maximises t with target - t in a cone over the scaled hypotheses."""
        return pose(self.target, cone, unit=self.target**0)

    def value(self, point: ExactPrimal | ExactDual) -> fmpq:
        """The bound on f that the cost at this point stands for."""
        return self.offset - self.size * point.value

    def sum_at(self, posed: Posed, point: ExactPrimal) -> Sum:
        """A sum over the given hypotheses that is f - value where the fixed variables have their values."""
        is_plain = self.frame == Frame.identity(self.frame.variables)
        terms, multiples = posed.sum_at(point) if is_plain else posed.sum_at(point, self.frame.outward)

        def unscaled(factors: tuple[int, ...], squares: Sequence[tuple[fmpq, Monomials]]) -> Term:
            ratio = self.size / math.prod(self.sizes[k] for k in factors)
            return Term(factors, tuple(_primitive(weight * ratio, root) for weight, root in squares))

        return Sum(
            tuple(unscaled(*term) for term in terms),
            tuple(Multiple(k, q * (self.size / self.sizes[k])) for k, q in multiples),
        )


def _primitive(weight: fmpq, root: Monomials) -> tuple[fmpq, Monomials]:
    """The same square, with coprime integers in its root, the first of them positive."""
    content = reduce(fmpq.gcd, root.terms.values(), fmpq())
    content *= 1 if root.terms[root._ordered()[0]] > 0 else -1
    return weight * content**2, _divided(root, content)
