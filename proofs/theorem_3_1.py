"""Theorem 3.1 (Fekete, Markov-Lukacs), which the paper cites, from the factorisation of p over the reals."""

from fractions import Fraction

from sympy import Rational, chebyshevt, symbols

from exactbounds import decompose
from exactbounds.verify import Proof, check_decomposition

a, b, c, d, x, z = symbols("a b c d x z", real=True)
s0, s1, t0, t1 = symbols("s0 s1 t0 t1", real=True)
weight = 1 - x**2

proof = Proof(
    "Theorem 3.1",
    """A polynomial p of degree m is nonnegative on [-1, 1] if and only if p = sigma0 + (1 - x^2) sigma1,
    with sums of squares sigma0 and sigma1 of degree at most 2h and 2h - 2, where h is the ceiling of m/2.
    Call that a representation of level h.""",
)
proof.inequality(
    "If: such a p is nonnegative.", s0 + weight * s1, ">=", 0, given=[s0 >= 0, s1 >= 0, x >= -1, x <= 1]
)

proof.cite(
    """A real polynomial is a constant times factors (x - a)^2 + b^2 and x - z. If it is nonnegative on
    [-1, 1], its roots inside have even order, so they give factors of the first kind, with b = 0.""",
    "the fundamental theorem of algebra, and the sign change at a root of odd order",
)
proof.identity(
    "Each other root has z >= 1, where z - x", z - x, (z - 1) / 2 * (1 + x) + (z + 1) / 2 * (1 - x)
)
proof.identity("or z <= -1, where x - z", x - z, (1 - z) / 2 * (1 + x) + (-1 - z) / 2 * (1 - x))
proof.identity(
    "is, like the constant 1, a nonnegative combination of 1 + x and 1 - x.", 1, (1 + x) / 2 + (1 - x) / 2
)
proof.identity(
    "A product of two such combinations has level 1.",
    (a * (1 + x) + b * (1 - x)) * (c * (1 + x) + d * (1 - x)),
    a * c * (1 + x) ** 2 + b * d * (1 - x) ** 2 + (a * d + b * c) * weight,
)
proof.hence(
    """pairing the linear factors, with a 1 if one is left over, p is a constant times h factors of level 1.
    They are positive at all but finitely many points of (-1, 1), so the constant is nonnegative."""
)
proof.identity(
    "Representations multiply.",
    (s0 + weight * s1) * (t0 + weight * t1),
    s0 * t0 + weight**2 * s1 * t1 + weight * (s0 * t1 + s1 * t0),
)
proof.hence(
    """since a product of sums of squares is one, and its degree is the sum of theirs, levels add. By
    induction p has level h."""
)


def is_decided(m: int, shift: Fraction) -> bool:
    polynomial = chebyshevt(m, x) + 1 + Rational(shift)
    result = decompose(polynomial)
    if shift < 0:
        return abs(result.witness) <= 1 and polynomial.subs(x, Rational(result.witness)) < 0
    return check_decomposition(polynomial, result.sigma0, result.sigma1).valid


proof.check(
    """`decompose` represents T_m + 1 + shift over Q within these degrees, or finds a point where it is
    negative.""",
    is_decided,
    m=range(1, 11),
    shift=[Fraction(-1, 10**9), 0, Fraction(1, 10**9)],
)
proof.qed()
