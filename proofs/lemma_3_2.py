"""Lemma 3.2: the mean of f under h_r, in one variable."""

from fractions import Fraction

from sympy import Abs, symbols

from exactbounds import chebyshev
from exactbounds.verify import Proof, error_constant, jackson_density

f, g, t, gap = symbols("f_k g_k t_k gap", real=True)

MINIMISERS = {"x": -1, "(3*x - 1)^2": Fraction(1, 3), "x^3 - 3*x": 1, "(4*x^2 - 1)^2": Fraction(1, 2)}

proof = Proof(
    "Lemma 3.2",
    """Let f = sum_k f_k T_k have degree d and the minimiser x* in [-1, 1]. For r >= d the mean of f under
    h_r exceeds f(x*) by at most C_f / (r + 2)^2, where C_f = (sum_{k>=1} |f_k|) C_d pi^2 / 2.""",
)
proof.cite(
    "<T_k, T_m> is 0 for k != m, 1 for k = m = 0, and otherwise 1/2. Also |T_k| <= 1 on [-1, 1].",
    "proofs/section_2_1.py",
)
proof.hence(
    """with t_k = T_k(x*), h_r has the coefficient 2 g_k t_k at T_k, so the mean of f is f_0 + sum_{k>=1}
    f_k t_k g_k. That is (3.1). Taking away f(x*) = f_0 + sum_{k>=1} f_k t_k leaves (3.2)."""
)
proof.cite(
    "|1 - g_k| <= C_d pi^2 / (2 (r + 2)^2) for k <= d <= r. Call the right side gap.", "proofs/lemma_2_2.py"
)
proof.inequality(
    "One term of (3.2).", f * t * (g - 1), "<=", Abs(f) * gap, given=[t >= -1, t <= 1, Abs(1 - g) <= gap]
)
proof.hence("summing over k >= 1, (3.2) is at most gap times the sum of the |f_k|, which is C_f / (r + 2)^2.")


def holds(polynomial: str, r: int) -> bool:
    f, centre = chebyshev(polynomial), MINIMISERS[polynomial]
    h = jackson_density(r, centre).coefficients()
    mean = sum(c * h.get(k, 0) / (2 if any(k) else 1) for k, c in f.coefficients().items())
    return 0 <= mean - f(centre) <= error_constant(f) / (r + 2) ** 2


proof.check(
    "The lemma, in Q(cos(pi/(r+2))), with C_f from `error_constant`.",
    holds,
    polynomial=MINIMISERS,
    r=range(4, 25),
)
proof.qed()
