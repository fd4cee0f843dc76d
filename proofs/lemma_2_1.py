"""Lemma 2.1, along the lines of Appendix A."""

from sympy import Expr, ceiling, factorial, sqrt, symbols

from exactbounds import constants
from exactbounds.verify import Proof, check_lemma_2_1

k, m = symbols("k m", integer=True)


def t(k: Expr, m: Expr) -> Expr:
    """The absolute value of the coefficient of x^(k - 2m) in T_k."""
    return 2 ** (k - 1 - 2 * m) * k * factorial(k - m - 1) / (factorial(m) * factorial(k - 2 * m))


def u(k: Expr, m: Expr) -> Expr:
    """The absolute value of the coefficient of x^(k - 1 - 2m) in U_{k-1}."""
    return 2 ** (k - 1 - 2 * m) * factorial(k - m - 1) / (factorial(m) * factorial(k - 1 - 2 * m))


m1 = (4 * k - 5 - sqrt(8 * k**2 - 7)) / 8
m2 = (4 * k - 5 + sqrt(8 * k**2 - 7)) / 8

proof = Proof(
    "Lemma 2.1",
    """For every k > 1, no coefficient of U_{k-1} is larger in absolute value than the largest of T_k. That
    one is c_k = t(k, psi(k)), where t(k, m) = 2^(k-1-2m) k (k-m-1)! / (m! (k-2m)!), psi(k) is 0 for k <= 4
    and the ceiling of m1 = (4k - 5 - sqrt(8k^2 - 7)) / 8 for k >= 4. Moreover c_k increases with k.""",
)
proof.cite(
    """Up to sign, the nonzero coefficients of T_k are t(k, m) for 0 <= 2m <= k, and those of U_{k-1} are
    u(k, m) for 0 <= 2m <= k - 1.""",
    "proofs/section_2_1.py",
)
proof.inequality("u(k, m) <= t(k, m).", u(k, m), "<=", t(k, m), given=[m >= 0, k >= 2 * m + 1])
proof.hence("the inequality in (2.7) holds.")

neighbours = [m >= 0, k >= 2 * m + 2]
top, bottom = (k - 2 * m) * (k - 2 * m - 1), 4 * (m + 1) * (k - m - 1)
proof.identity("(A.1), the quotient of neighbours.", t(k, m + 1), top / bottom * t(k, m), given=neighbours)
proof.identity("It is 1 exactly at m1 and m2.", bottom - top, 8 * (m - m1) * (m2 - m), given=[k >= 1])
proof.inequality("m2 lies beyond every index.", m2, ">=", k / 2, given=[k >= 2])
proof.inequality("Below m1 the coefficients rise.", t(k, m + 1), ">", t(k, m), given=[*neighbours, m < m1])
proof.inequality("From m1 on they do not.", t(k, m + 1), "<=", t(k, m), given=[*neighbours, m >= m1])
proof.inequality("The ceiling of m1 is at least 0,", m1, ">", -1, given=[k >= 1])
proof.inequality("at most the last index, the floor of k/2,", m1, "<=", (k - 1) / 2, given=[k >= 1])
proof.inequality("and 0 for k <= 4.", m1, "<=", 0, given=[k >= 1, k <= 4])
proof.hence(
    """psi(k) is the ceiling of m1 for every k >= 1, and is an index. An integer m is below m1 exactly when
    it is below psi(k), so t(k, m) is largest at m = psi(k). That is the equality in (2.7)."""
)

proof.inequality(
    "(A.2): each coefficient grows with k.", t(k + 1, m), ">", t(k, m), given=[m >= 0, k >= 2 * m, k >= m + 1]
)
proof.hence(
    """c_k = t(k, psi(k)) < t(k + 1, psi(k)) <= c_{k+1} for k >= 1, since c_{k+1} is the largest of its row.
    (The hypothesis k >= m + 1 holds for every index m of a k >= 1.)"""
)

proof.check(
    "`constants` computes this psi and c.",
    lambda d: (constants(d).psi, constants(d).c) == (psi := ceiling(m1.subs(k, d)), t(k, psi).subs(k, d)),
    d=range(1, 41),
)
proof.check("The lemma, on the coefficients themselves.", lambda k: check_lemma_2_1(k).holds, k=range(2, 201))
proof.qed()
