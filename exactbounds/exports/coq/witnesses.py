"""Proofs that a point exists: a counterexample, or a point of a curve at which f is past any given number."""

from collections.abc import Sequence
from math import prod

from flint import fmpq, fmpq_poly

from exactbounds.algebra.chebyshev import from_cube
from exactbounds.algebra.monomials import Monomials, flint_terms, univariate
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.identity import Multiple, Sum, Term, less
from exactbounds.checker.witness import Curve, on_curve
from exactbounds.domains.domain import Constraint
from exactbounds.exports.coq.evidence import Definitions, coordinate, product
from exactbounds.exports.coq.theorems import whole_coefficients


def true_at(witness: Counterexample, constraints: Sequence[Constraint], out: Definitions) -> list[str]:
    """A refutation of each way in which a constraint could fail at the witness."""
    failures = _failures(constraints)
    if witness.root is None:
        return ["Absurd 0"] * len(failures)
    # Reduce modulo the root's equation, and move its interval to [-1, 1]. The checker's test on the Taylor
    # coefficients there implies the test on the Chebyshev coefficients.
    equation, lo, hi = fmpq_poly(whole_coefficients(witness.root)), witness.root.lo, witness.root.hi
    coordinates, t = [fmpq_poly(list(c)) for c in witness.coordinates], univariate("t", [0, 1])
    sides = [
        out.restated(side, 4, Sum((product(k, times=2 / (hi - lo)),)))
        for k, side in enumerate((1 + t, 1 - t))
    ]
    proofs = []
    for failure in failures:
        terms = (c * prod((coordinates[j] ** k for j, k in index)) for index, c in failure.terms.items())
        quotient, remainder = divmod(sum(terms, fmpq_poly()), equation)
        multiple = Sum((), (Multiple(2, univariate("t", (-quotient).coeffs())),))
        reduced = out.restated(univariate("t", remainder(from_cube((lo, hi))).coeffs()), 3, multiple)
        proofs.append(out.change([(2 * t - lo - hi) / (hi - lo)], [*sides, reduced], out.chebyshev(1, 2)))
    return proofs


def far_along(
    curve: Curve, f: Monomials, sign: int, constraints: Sequence[Constraint], out: Definitions
) -> tuple[list[Monomials], list[str]]:
    """A point in terms of M and u, and refutations of the failures of the constraints and of f <= sign * M.

    The facts are u > 0 and u w = 1, where w = 1 + M^2. The point is the curve's at s = K w. For a large K,
    each constraint there, and -f - w too, is a power of u times a sum of even powers of M.
    """
    m, u = (coordinate(("M", "u"), i) for i in range(2))
    w, failures, scale = fmpq_poly([1, 0, 1]), [*_failures(constraints), f], fmpq(1)
    values = [on_curve(-failure, curve) for failure in failures]
    while True:
        rooms = [value(scale * w) / scale**k for value, k in values]
        rooms[-1] -= w ** (values[-1][1] + 1)
        if all(c >= 0 for room in rooms for c in room.coeffs()):
            break
        scale *= 2

    def in_m(p: fmpq_poly) -> Monomials:
        return Monomials.from_terms(m.variables, univariate("M", p.coeffs()).terms)

    point = [in_m(fmpq_poly(list(row))(scale * w)) * (u / scale) ** curve.power for row in curve.numerators]
    equation, images, proofs = (u * in_m(w) - 1).to_flint(), [x.to_flint() for x in point], []
    for failure, (_, k), room in zip(failures, values, rooms, strict=True):
        terms = [Term((0,) * k, tuple((c, m ** (j // 2)) for j, c in enumerate(room.coeffs()) if c))]
        total = failure.to_flint().compose(*images)
        if failure is f:
            terms += product(times=fmpq(3, 4), root=m**0), product(root=m + fmpq(sign, 2))
            total -= (sign * m).to_flint()
        total -= less(m * 0, Sum(tuple(terms)), [Constraint(u)]).to_flint()
        multiple = Multiple(1, Monomials.from_terms(m.variables, flint_terms(-total / equation)))
        proofs.append(out.absurdity(product(2), Sum(tuple(terms), (multiple,)), known=3))
    return point, proofs


def _failures(constraints: Sequence[Constraint]) -> list[Monomials]:
    """Polynomials of which one is positive if a constraint fails, in the order of the checker in Coq."""
    return [sign * g.polynomial for g in constraints for sign in ((-1, 1) if g.relation == "=" else (-1,))]
