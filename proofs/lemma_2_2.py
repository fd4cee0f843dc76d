"""Lemma 2.2, with every step checked. It bounds the values of T_k and U_{k-1}, not their coefficients.

The paper's own argument is in proofs/lemma_2_2_coefficients.py.
"""

from sympy import Abs, ceiling, cos, factorial, pi, sin, sqrt, symbols

from exactbounds.verify import Proof, check_lemma_2_2

d, k, m, r = symbols("d k m r", integer=True)
c, gap, loss, theta = symbols("c gap loss theta", real=True)

# (2.11) and (2.12). For d <= 4 this ceiling is 0, as psi(d) is: see proofs/lemma_2_1.py.
g = ((r + 2 - k) * cos(k * theta) + sin(k * theta) / sin(theta) * cos(theta)) / (r + 2)
theta_r = pi / (r + 2)
psi = ceiling((4 * d - 5 - sqrt(8 * d**2 - 7)) / 8)
coefficient = 2 ** (d - 1 - 2 * m) * d * factorial(d - m - 1) / (factorial(m) * factorial(d - 2 * m))
c_d = coefficient.subs(m, psi)
constant = d**2 * (1 + 2 * c)

proof = Proof(
    "Lemma 2.2",
    """Let 0 <= k <= d <= r with d >= 1, theta = pi / (r + 2) and C_d = d^2 (1 + 2 c_d). Then
    |1 - g_k^r| <= C_d (1 - cos theta) <= C_d pi^2 / (2 (r + 2)^2).""",
)

proof.induction("|U_{k-1}| <= k.", Abs(sin(k * theta)), "<=", k * Abs(sin(theta)), (k, 0))
sine = proof.step()
proof.inequality(
    "At half the angle, that bounds 1 - T_k.",
    1 - cos(k * theta),
    "<=",
    k**2 * (1 - cos(theta)),
    given=[k >= 0],
    using=[sine.subs({theta: theta / 2})],
)
cosine = proof.step()
proof.induction(
    "Both together bound k - U_{k-1}.",
    k - sin(k * theta) / sin(theta),
    "<=",
    (k**3 - k) * (1 - cos(theta)),
    (k, 0),
    given=[sin(theta) > 0],
    using=[sine, cosine],
)
quotient = proof.step()

in_range = [k >= 0, k <= r, sin(theta) > 0]
proof.inequality(
    "(r + 2)(1 - g_k^r) is (r + 2 - k)(1 - T_k) + (k - U_{k-1}) + U_{k-1} (1 - cos theta). So",
    1 - g,
    "<=",
    k**2 * (1 - cos(theta)),
    given=in_range,
    using=[sine, cosine, quotient],
)
above = proof.step()
proof.inequality("On the other side,", 1 - g, ">=", 0, given=in_range, using=[sine])
below = proof.step()

proof.inequality("psi(d) >= 0,", psi, ">=", 0, given=[d >= 1])
least_index = proof.step()
proof.inequality("and 2 psi(d) <= d.", 2 * psi, "<=", d, given=[d >= 1])
greatest_index = proof.step()
proof.inequality(
    "So c_d is defined and positive.", c_d, ">", 0, given=[d >= 1], using=[least_index, greatest_index]
)
indices = [least_index, greatest_index]
positive = proof.step()

proof.inequality(
    "For every c >= 0 and k <= d, the constant d^2 (1 + 2c) is at least k^2.",
    Abs(loss),
    "<=",
    constant * gap,
    given=[c >= 0, k >= 0, k <= d, gap >= 0, loss >= 0, loss <= k**2 * gap],
)
at_theta_r = {theta: theta_r}
enlarged = proof.step().subs({c: c_d, gap: 1 - cos(theta_r), loss: 1 - g.subs(at_theta_r)})
proof.inequality("The angle of the lemma has a positive sine.", sin(theta_r), ">", 0, given=[r >= 0])
proof.inequality(
    "The first inequality of the lemma.",
    Abs(1 - g.subs(at_theta_r)),
    "<=",
    constant.subs(c, c_d) * (1 - cos(theta_r)),
    given=[k >= 0, k <= d, d >= 1, d <= r],
    using=[proof.step(), above.subs(at_theta_r), below.subs(at_theta_r), *indices, positive, enlarged],
)
proof.inequality("The rate rests on this bound.", "1 - cos(theta) <= theta^2/2")
proof.inequality(
    "The second inequality of the lemma.",
    constant.subs(c, c_d) * (1 - cos(theta_r)),
    "<=",
    constant.subs(c, c_d) * pi**2 / (2 * (r + 2) ** 2),
    given=[d >= 1, d <= r],
    using=[*indices, positive, proof.step().subs(at_theta_r)],
)

proof.check(
    "`check_lemma_2_2` agrees, for all k <= d and d <= r <= 60.",
    lambda d: check_lemma_2_2(d, range(d, 61)).holds,
    d=range(1, 13),
)
proof.qed()
