"""Lemma 3.5: the mean of f under H_r."""

from fractions import Fraction
from math import prod

from sympy import Abs, symbols

from exactbounds import ChebyshevPolynomial, chebyshev, example
from exactbounds.verify import Proof, error_constant, jackson_coefficient, jackson_density

a, g, f, t, gap, gaps = symbols("a g f t gap gaps", real=True)

MINIMISERS = {"booth": (Fraction(1, 10), Fraction(3, 10)), "motzkin": (Fraction(1, 2), Fraction(-1, 2))}

proof = Proof(
    "Lemma 3.5",
    """Let f = sum_alpha f_alpha T_alpha have degree d and the minimiser x* in [-1, 1]^n. If every r_i >= d,
    the mean of f under H_r exceeds f(x*) by at most C_f sum_i 1 / (r_i + 2)^2, where C_f = (sum_alpha
    |f_alpha|) C_d pi^2 / 2.""",
)
proof.cite("The orthogonality (2.9), and |T_alpha| <= 1 on [-1, 1]^n.", "proofs/section_2_1.py")
proof.hence(
    """the mean of f is the sum of f_alpha T_alpha(x*) prod_i g_{alpha_i}^{r_i}. With g_k^r = 0 for k > r,
    this much holds for any r_i."""
)
proof.cite("|g_k^r| <= 1, as the mean of a cosine under the nonnegative kernel.", "proofs/lemma_2_3.py")
proof.cite("|1 - g_{alpha_i}^{r_i}| <= gap_i = C_d pi^2 / (2 (r_i + 2)^2).", "proofs/lemma_2_2.py")
proof.identity(
    "The product telescopes. With a the product so far and g the next factor:",
    a * g - 1,
    (a - 1) * g + (g - 1),
)
proof.inequality(
    "The inductive step for |prod_i g_i - 1| <= sum_i gap_i.",
    Abs(a * g - 1),
    "<=",
    gaps + gap,
    given=[g >= -1, g <= 1, Abs(a - 1) <= gaps, Abs(g - 1) <= gap],
)
proof.inequality(
    "One term of the error, with t = T_alpha(x*) and a the whole product.",
    f * t * (a - 1),
    "<=",
    Abs(f) * gaps,
    given=[t >= -1, t <= 1, Abs(a - 1) <= gaps],
)
proof.hence("summing over alpha gives the lemma.")


def holds(name: str, r1: int, r2: int) -> bool:
    f, centre = chebyshev(example(name)), MINIMISERS[name]
    h = jackson_density([r1, r2], centre).coefficients()
    mean = sum(c * h.get(alpha, 0) / 2 ** (2 - alpha.count(0)) for alpha, c in f.coefficients().items())
    by_formula = sum(
        ChebyshevPolynomial(f.variables, {alpha: c})(*centre)
        * prod(map(jackson_coefficient, alpha, (r1, r2)))
        for alpha, c in f.coefficients().items()
    )
    allowed = error_constant(f) * (Fraction(1, (r1 + 2) ** 2) + Fraction(1, (r2 + 2) ** 2))
    return mean == by_formula and 0 <= mean - f(*centre) <= allowed


proof.check(
    "The formula for the mean and the lemma, with C_f from `error_constant`.",
    holds,
    name=MINIMISERS,
    r1=range(6, 10),
    r2=range(6, 9),
)
proof.qed()
