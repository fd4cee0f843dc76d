"""What shows that a minimum is no greater than some number: a point of the set, or a curve in it."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_poly

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import rational
from exactbounds.algebra.sparse import Index, Terms, total_degree
from exactbounds.algebra.substitution import composed, require_room_for_powers
from exactbounds.checker.flaw import require
from exactbounds.domains.domain import Domain
from exactbounds.limits import check_time, require_memory, require_within

_FEW_EQUATIONS = 30
_BITS = 60


class Witness(NamedTuple):
    """The point is in the set. With radii, a point whose coordinates differ by at most these is in it."""

    point: tuple[fmpq, ...]
    radii: tuple[fmpq, ...] = ()


class Curve(NamedTuple):
    """The points with the coordinates numerator(s) / s^power, for all large s."""

    numerators: tuple[tuple[fmpq, ...], ...]
    """For each variable, the coefficients from the constant one up."""
    power: int = 0


def value_bound(f: Monomials, domain: Domain, witness: Witness) -> fmpq:
    """Returns only if the witness is true, with a number that f does not exceed at that point of the set."""
    point, radii = witness.point, witness.radii or (fmpq(0),) * len(witness.point)
    require(
        len(point) == len(radii) == len(domain.variables), "the point has the wrong number of coordinates"
    )
    for x, radius, (lo, hi) in zip(point, radii, domain.ranges, strict=True):
        is_inside = (lo is None or lo <= x - radius) and (hi is None or x + radius <= hi)
        require(radius >= 0 and is_inside, "the point is not in the box")
    if not any(radii):
        require(all(g.holds_at(point) for g in domain.constraints), "the point is not in the set")
        return rational(f(*point))

    images = [fmpq_poly([x, radius]) for x, radius in zip(point, radii, strict=True)]

    def near(p: Monomials) -> Terms:
        """p in the coordinates u in [-1, 1]^k of the tiny box."""
        return composed(p, images).terms

    def least(p: Monomials) -> fmpq:
        return sum((-abs(c) if index else c for index, c in near(p).items()), fmpq(0))

    for g in domain.constraints:
        require(g.relation == "=" or least(g.polynomial) >= 0, "an inequality may fail near the point")
    equations = [near(g.polynomial) for g in domain.constraints if g.relation == "="]
    require_common_zero(equations, [i for i, radius in enumerate(radii) if radius])
    return -least(-f)


def require_common_zero(equations: list[Terms], moving: Sequence[int]) -> None:
    """Elimination turns the equations into u_i + r_i(u) = 0. If |r_i| <= 1, Brouwer's theorem solves them.

    In echelon form, a 1 in place k of row k is its pivot. The rest of the row is r_k, constant included.
    """
    if _FEW_EQUATIONS < len(moving) == sum(map(bool, equations)):
        is_solved = _contracts(list(filter(None, equations)), moving)
        return require(is_solved, "the equalities are not shown to have a solution near the point")
    linear: list[Index] = [((i, 1),) for i in moving]
    columns = linear + sorted({index for terms in equations for index in terms}.difference(linear))
    entries = [terms.get(index, 0) for terms in equations for index in columns]
    reduced, rank = fmpq_mat(len(equations), len(columns), entries).rref()
    rows = reduced.tolist()[:rank]
    is_solved = rank == len(moving) and all(
        row[k] == 1 and sum(map(abs, row)) <= 2 for k, row in enumerate(rows)
    )
    require(is_solved, "the equalities are not shown to have a solution near the point")


def _contracts(equations: Sequence[Terms], moving: Sequence[int]) -> bool:
    """The same for many equations F(u) = 0, where exact elimination would take too long (Krawczyk).

    Scaled, F(u) = J u + r(u), where J has integer entries. Floating point proposes an inverse Y of J. If the
    rows of |I - Y J| and |Y| |r| add up to less than 1, then Y is invertible and u - Y F(u) maps the cube
    into itself. A fixed point of that map is a zero of F.
    """
    import numpy as np

    require_memory(200 * len(moving) ** 2, "the test of the equalities near the point")
    column: dict[Index, int] = {((i, 1),): j for j, i in enumerate(moving)}
    entries, rests, rough = [], [], np.zeros((len(moving), len(moving)))
    for k, terms in enumerate(equations):
        scale = 2**_BITS / max(map(abs, terms.values()))
        whole = {index: (c * scale).floor() for index, c in terms.items() if index in column}
        rest: fmpq = sum(abs(c * scale - whole.get(index, 0)) for index, c in terms.items())
        rests.append(int(rest.ceil()))
        for index, a in whole.items():
            entries.append((k, column[index], int(a)))
            rough[k, column[index]] = int(a)
    try:
        proposed = np.rint(np.ldexp(np.linalg.inv(rough), 2 * _BITS))
        inverse = np.frompyfunc(int, 1, 1)(proposed)  # Python's integers, so all that follows is exact.
    except (np.linalg.LinAlgError, OverflowError, ValueError):
        return False
    difference = np.eye(len(moving), dtype=object) << 2 * _BITS
    for k, j, a in entries:
        check_time()
        difference[:, j] -= inverse[:, k] * a
    return max(abs(difference).sum(axis=1) + abs(inverse) @ np.array(rests, dtype=object)) < 4**_BITS


def check_curve(f: Monomials, domain: Domain, curve: Curve) -> None:
    """Returns only if the curve ends up in the set, and f tends to minus infinity along it."""
    require(len(curve.numerators) == len(domain.variables), "the curve has the wrong number of coordinates")
    for g in domain.generators:
        value, _ = on_curve(g.polynomial, curve)
        require(
            value == 0 or (value.leading_coefficient() > 0 and g.relation != "="), "the curve leaves the set"
        )
    value, power = on_curve(f, curve)
    require(value.degree() > power and value.leading_coefficient() < 0, "f does not run off along the curve")


def on_curve(p: Monomials, curve: Curve) -> tuple[fmpq_poly, int]:
    """p on the curve, as a polynomial in s and the power of s that divides it."""
    numerators, degree = [fmpq_poly(list(row)) for row in curve.numerators], p.degree
    longest = max([curve.power, *map(len, curve.numerators)])
    require_within("terms", longest * degree, "the terms of a polynomial on the curve")
    require_room_for_powers(numerators, degree, "a polynomial on the curve")
    total = fmpq_poly()
    for index, c in p.terms.items():
        term = prod((numerators[i] ** k for i, k in index), start=fmpq_poly([c]))
        total += term.left_shift(curve.power * (degree - total_degree(index)))
    return total, curve.power * degree
