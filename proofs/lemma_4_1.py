"""Lemma 4.1: f^(r) as a semidefinite program. The argument is linearity; the machine checks the matrices."""

from fractions import Fraction
from itertools import product
from math import comb, prod

from exactbounds import ChebyshevPolynomial, chebyshev, example, matrices
from exactbounds.verify import Proof

SUBSETS = [(), ("x1",), ("x2",), ("x1", "x2")]

proof = Proof(
    "Lemma 4.1",
    """f^(r) is the least sum over I of Tr(A^I M^I), over positive semidefinite M^I for which the sum of
    Tr(B^I M^I) is 1. The matrices are those of (4.3), indexed by the beta with |beta| <= r/2 - |I|.""",
)
proof.cite(
    "A symmetric matrix is positive semidefinite exactly when it is a sum of matrices v v'.",
    "the spectral theorem",
)
proof.cite(
    "The T_beta with |beta| <= m are a basis of the polynomials of degree at most m.", "proofs/section_2_1.py"
)
proof.hence(
    """M = v v' gives sum M_{beta,gamma} T_beta T_gamma = (sum v_beta T_beta)^2, so (4.2) describes exactly
    the sums of squares of degree at most r - 2 |I|. The feasible h are thus the sums of M^I_{beta,gamma}
    T_beta T_gamma prod_{i in I} (1 - x_i^2). By linearity <f, h> is the sum of the M^I_{beta,gamma}
    A^I_{beta,gamma}, which is that of the Tr(A^I M^I) as the matrices are symmetric. Taking 1 for f gives
    the constraint."""
)


def mean(p: ChebyshevPolynomial) -> Fraction:
    """The integral against the Chebyshev measure, from its moments and not from Appendix B."""
    even_terms = (
        (alpha, c) for alpha, c in p.monomial_coefficients().items() if not any(k % 2 for k in alpha)
    )
    return sum(
        (c * prod(Fraction(comb(k, k // 2), 2**k) for k in alpha) for alpha, c in even_terms), Fraction(0)
    )


def traces_are_means(name: str, r: int, subset: tuple[str, ...]) -> bool:
    f, pencil = chebyshev(example(name)), matrices(example(name), r, subset=subset)
    weight = prod(chebyshev(f"1 - {x}^2") for x in subset)
    basis = [ChebyshevPolynomial(f.variables, {beta: 1}) for beta in pencil.indices]
    wanted = [beta for beta in product(range(r), repeat=2) if sum(beta) <= r // 2 - len(subset)]
    # Both sides are linear in M^I, so it is enough to take one entry of M^I at a time.
    return sorted(pencil.indices) == wanted and all(
        (pencil.A[j][i], pencil.B[j][i]) == (mean(f * (h := left * right * weight)), mean(h))
        for (i, left), (j, right) in product(enumerate(basis), repeat=2)
    )


proof.check(
    "For every M^I, Tr(A^I M^I) = <f, h> and Tr(B^I M^I) = <1, h>, with A^I and B^I from `matrices`.",
    traces_are_means,
    name=["booth", "motzkin"],
    r=[4, 7],
    subset=SUBSETS,
)
proof.qed()
