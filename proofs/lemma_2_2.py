"""Lemma 2.2, by the paper's argument. proofs/sharp_constant.py reaches it by another."""

from sympy import Abs, Ne, Poly, Subs, chebyshevt, chebyshevu, cos, sin, symbols

from exactbounds.verify import Proof, check_lemma_2_2, lemma_2_2_polynomials

d, i, k, r = symbols("d i k r", integer=True)
c, e, p, q, s, t, u, w, x, y, theta = symbols("c e p q s t u w x y theta", real=True)

bound_on_p = 1 + 2 * c
constant = d**2 * (1 + 2 * c)

proof = Proof(
    "Lemma 2.2",
    """Let 0 <= k <= d <= r with d >= 1, theta = pi / (r + 2) and C_d = d^2 (1 + 2 c_d). Then
    |1 - g_k^r| <= C_d (1 - cos theta) <= C_d pi^2 / (2 (r + 2)^2).""",
)

g = ((r + 2 - k) * cos(k * theta) + sin(k * theta) / sin(theta) * cos(theta)) / (r + 2)
# P_k, in terms of x and the values t = T_k(x) and u = U_{k-1}(x).
big_p = 1 - (r + 2 - k) / (r + 2) * t - x * u / (r + 2)
proof.identity(
    "By (2.11) and (2.1), 1 - g_k^r = P_k(cos theta), where P_k = 1 - (r+2-k)/(r+2) T_k - x U_{k-1} / (r+2).",
    1 - g,
    big_p.subs({x: cos(theta), t: cos(k * theta), u: sin(k * theta) / sin(theta)}),
    given=[r >= 0, Ne(sin(theta), 0)],
)
proof.identity("By (2.4), P_k(1) = 0.", Subs(big_p, (x, t, u), (1, 1, k)), 0, given=[r >= 0])
proof.hence(
    """P_k = (1 - x) Q_k. Comparing coefficients gives q_i = q_{i-1} + p_i for 0 <= i < k, with q_{-1} = 0,
    which is (2.13). Here p_i = e - (r+2-k)/(r+2) t - u/(r+2), where e is 1 for i = 0 and otherwise 0, t is
    a coefficient of T_k, and u is a coefficient of U_{k-1} or 0."""
)

proof.cite(
    "For 1 <= k <= d these t and u are at most c = c_d in absolute value. (P_0 = 0 needs no bound.)",
    "proofs/lemma_2_1.py, whose steps include k = 1",
)
proof.inequality(
    "The weight w = (r+2-k)/(r+2) is at least 0", (r + 2 - k) / (r + 2), ">=", 0, given=[k >= 0, r >= k]
)
proof.inequality("and at most 1.", (r + 2 - k) / (r + 2), "<=", 1, given=[k >= 0, r >= k])
proof.inequality(
    "|p_i| <= 1 + 2c.",
    Abs(e - w * t - u / (r + 2)),
    "<=",
    bound_on_p,
    given=[r >= 0, e >= 0, e <= 1, w >= 0, w <= 1, t >= -c, t <= c, u >= -c, u <= c],
)
proof.inequality(
    "The inductive step for |q_i| <= (i + 1)(1 + 2c), with q = q_{i-1} and p = p_i.",
    Abs(q + p),
    "<=",
    (i + 1) * bound_on_p,
    given=[Abs(q) <= i * bound_on_p, Abs(p) <= bound_on_p],
)
proof.inequality(
    "So |q_i| <= d (1 + 2c).", (i + 1) * bound_on_p, "<=", d * bound_on_p, given=[c >= 0, i + 1 <= k, k <= d]
)
proof.inequality(
    """The inductive step of Horner's rule: if s, a sum of i terms of Q_k(cos theta), is at most i d
    (1 + 2c), then one more term adds at most d (1 + 2c).""",
    Abs(q + x * s),
    "<=",
    (i + 1) * d * bound_on_p,
    given=[x >= -1, x <= 1, Abs(q) <= d * bound_on_p, Abs(s) <= i * d * bound_on_p],
)
proof.inequality("Q_k has k <= d terms.", k * d * bound_on_p, "<=", constant, given=[c >= 0, k >= 0, k <= d])
proof.hence("|Q_k(cos theta)| <= C_d, and multiplying by 1 - cos theta >= 0 gives the first inequality.")

proof.cite("0 <= sin y <= y for 0 <= y <= pi, and sin y > 0 strictly inside.", "elementary calculus")
proof.inequality(
    "1 - cos theta <= theta^2 / 2, with theta = 2y.",
    1 - cos(2 * y),
    "<=",
    (2 * y) ** 2 / 2,
    given=[sin(y) >= 0, sin(y) <= y],
)
proof.hence("with theta = pi / (r + 2), multiplying by C_d gives the second inequality.")


def polynomials_agree(k: int) -> bool:
    x, r = symbols("x r")
    found_p, found_q = lemma_2_2_polynomials(k)
    printed = 1 - (r + 2 - k) / (r + 2) * chebyshevt(k, x) - x * chebyshevu(k - 1, x) / (r + 2)
    return all(Poly(difference, x).is_zero for difference in (found_p - printed, found_p - (1 - x) * found_q))


proof.check("`lemma_2_2_polynomials` gives this P_k and Q_k, with r symbolic.", polynomials_agree, k=range(9))
proof.check(
    "The lemma itself, for all k <= d and d <= r <= 60.",
    lambda d: check_lemma_2_2(d, range(d, 61)).holds,
    d=range(1, 13),
)
proof.qed()
