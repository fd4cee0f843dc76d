"""Theorem 3.3. The paper's proof leaves out odd r = d; the sharp constant covers it."""

from sympy import Abs, Eq, Function, Sum, cos, floor, pi, symbols

from exactbounds import bound, chebyshev
from exactbounds.verify import Proof, error_bound

d, k, n, r = symbols("d k n r", integer=True)
c, constant, gap, loss = symbols("c_d C_f gap loss", real=True)
f, s = Function("f"), 2 * floor(r / 2)

MINIMA = {"x": -1, "(3*x - 1)^2": 0, "4*x^3 - 3*x": -1, "(4*x^2 - 1)^2": 0, "x^5 + x": -2}

proof = Proof(
    "Theorem 3.3",
    """Let f have one variable and degree d. For r >= d, f^(r) - f_min <= C_f / (r + 1)^2, where
    C_f = (sum_{k>=1} |f_k|) C_d pi^2 / 2.""",
)
proof.cite(
    """For even s, h_s is a density of the form (1.6) and degree s, so it is feasible for every f^(r) with
    r >= s.""",
    "proofs/lemma_2_3.py and proofs/theorem_3_1.py",
)
proof.inequality("Take s = 2 floor(r/2).", s, "<=", r)
proof.inequality("It is at least d if r > d.", s, ">=", d, given=[r > d])
proof.identity("It is r if r is even.", s, r, given=[Eq(r, 2 * n)])
proof.cite("For s >= d the mean of f under h_s is at most f_min + C_f / (s + 2)^2,", "proofs/lemma_3_2.py")
proof.inequality(
    "which gives the theorem, unless r = d is odd.",
    constant / (s + 2) ** 2,
    "<=",
    constant / (r + 1) ** 2,
    given=[constant >= 0, r >= 0],
)

proof.cite(
    "For odd r and s = r - 1 the mean is at most f_min + sum_k |f_k| k^2 (1 - cos(pi/(r+1))).",
    "proofs/sharp_constant.py",
)
proof.induction(
    "Since k^2 <= C_d,",
    loss * Sum(Abs(f(k)) * k**2, (k, 1, n)),
    "<=",
    gap * d**2 * (1 + 2 * c) * Sum(Abs(f(k)), (k, 1, n)),
    (n, 0),
    given=[n <= d, c >= 0, loss >= 0, loss <= gap],
)
summed = proof.step().subs({n: d, loss: 1 - cos(pi / (r + 1)), gap: pi**2 / (2 * (r + 1) ** 2)})
proof.inequality("and by the bound on the cosine,", "1 - cos(t) <= t^2/2")
proof.inequality(
    "that gives the theorem for odd r = d too.",
    (1 - cos(pi / (r + 1))) * Sum(Abs(f(k)) * k**2, (k, 1, d)),
    "<=",
    Sum(Abs(f(k)), (k, 1, d)) * d**2 * (1 + 2 * c) * pi**2 / (2 * (r + 1) ** 2),
    given=[d >= 0, r >= 0, c >= 0],
    using=[proof.step().subs({"t": pi / (r + 1)}), summed],
)

proof.check(
    "The theorem, on proved enclosures of f^(r) with r = d + extra.",
    lambda f, extra: bound(f, r := chebyshev(f).degree + extra).bound - MINIMA[f] <= error_bound(f, r),
    f=MINIMA,
    extra=[0, 1, 2, 21],
)
proof.qed()
