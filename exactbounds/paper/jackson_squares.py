"""h_r as weighted squares over Q(cos(theta_r)), and their product, the representation of Lemma 3.4.

The kernel's cosine series is a square: with b_j = U_j(cos theta_r) and w = 2 sin^2(theta_r) / (r + 2),

    1 + 2 sum_k g_k^r cos(k phi) = w A(phi)^2,    A(phi) = sum_{j=0}^{r} b_j cos((j - r/2) phi).

At x = cos t and x* = cos s, h_r is the mean of its values at t - s and t + s. There A is C + S and C - S,
where C collects the products of cosines and S those of sines. So h_r = w (C^2 + S^2).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz_poly

from exactbounds.algebra.names import name_latex
from exactbounds.algebra.rationals import rational, shortened
from exactbounds.algebra.typesetting import aligned
from exactbounds.errors import InputError, ProofError
from exactbounds.limits import require_memory, require_within
from exactbounds.paper.cosine_field import CosineNumber, minimal_polynomial
from exactbounds.paper.jackson_coefficients import jackson_coefficient

# Polynomials in x whose coefficients are polynomials in c = cos(theta_r).
_RING = fmpq_mpoly_ctx.get(("x", "c"))
_X, _C = _RING.gens()
_LATEX_LENGTH = 4000


class CosineSquare(NamedTuple):
    """weight * (c0 + c1 x + ...)^2, with a positive weight."""

    weight: CosineNumber
    coefficients: tuple[CosineNumber, ...]


@dataclass(frozen=True, repr=False)
class SchmudgenRepresentation:
    """H_r as the sum over subsets I of sigma_I prod_{i in I} (1 - x_i^2). Made by `JacksonDensity.schmudgen`.

    It is kept as a product, so its size grows like n and not like 2^n.
    """

    factors: tuple[tuple[tuple[CosineSquare, ...], tuple[CosineSquare, ...]], ...]
    """(sigma0, sigma1) for each variable, with h_{r_i} = sigma0 + (1 - x_i^2) sigma1 checked by expansion."""

    @property
    def variables(self) -> tuple[str, ...]:
        return variable_names(len(self.factors))

    def sigma(self, subset: Any = ()) -> list[tuple[CosineSquare, ...]]:
        """sigma_I for the named variables: a sum of terms, each the product of one square a variable."""
        chosen = set(
            map(str, subset if isinstance(subset, Iterable) and not isinstance(subset, str) else [subset])
        )
        if not chosen <= set(self.variables):
            raise InputError(f"the subset must consist of the variables {', '.join(self.variables)}")
        sums = [pair[name in chosen] for name, pair in zip(self.variables, self.factors, strict=True)]
        require_within("terms", prod(map(len, sums)), "the squares in sigma_I")
        return list(product(*sums))

    def to_sympy(self) -> Any:
        """The sum over all subsets I, with the squares left unexpanded."""
        import sympy

        def as_sympy(square: CosineSquare, x: Any) -> Any:
            return square.weight.to_sympy() * _root(square, x) ** 2

        require_within("terms", prod(len(a) + len(b) for a, b in self.factors), "the number of squares")
        choices = [
            [as_sympy(s, x) for s in sigma0] + [(1 - x**2) * as_sympy(s, x) for s in sigma1]
            for x, (sigma0, sigma1) in zip(map(sympy.Symbol, self.variables), self.factors, strict=True)
        ]
        return sympy.Add(*(sympy.Mul(*choice) for choice in product(*choices)))

    def __str__(self) -> str:
        lines = []
        for name, (sigma0, sigma1) in zip(self.variables, self.factors, strict=True):
            terms = [_square_text(square, name) for square in sigma0]
            terms += [f"(1 - {name}^2)*{_square_text(square, name)}" for square in sigma1]
            lines.append(f"h({name}) = " + "\n    + ".join(terms))
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<SchmudgenRepresentation: {shortened(' '.join(str(self).split()), 240)}>"

    def _repr_latex_(self) -> str:
        squares = [square for pair in self.factors for sigma in pair for square in sigma]
        is_small = sum(len(square.coefficients) for square in squares) <= 16
        if is_small and len(str(self)) <= _LATEX_LENGTH:
            rows = []
            for name, (sigma0, sigma1) in zip(self.variables, self.factors, strict=True):
                x = name_latex(name)
                terms = [_square_latex(square, name) for square in sigma0]
                terms += [rf"(1 - {x}^2) \cdot {_square_latex(square, name)}" for square in sigma1]
                rows.append(f"h({x}) & = " + r" \\ & \quad {} + ".join(terms))
            return f"${aligned(rows)}$"
        outline = rf"\prod_{{i=1}}^{{{len(self.factors)}}} (\sigma_{{0,i}} + (1 - x_i^2) \sigma_{{1,i}})"
        return rf"${outline} \quad ({len(squares)} \text{{ squares}})$"


def variable_names(n: int) -> tuple[str, ...]:
    return ("x",) if n == 1 else tuple(f"x{i + 1}" for i in range(n))


def representation(factors: Sequence[tuple[int, fmpq]]) -> SchmudgenRepresentation:
    """The representation of the product of the h_r, given as (r, centre)."""
    distinct = {factor: _checked_squares(*factor) for factor in set(factors)}
    return SchmudgenRepresentation(tuple(distinct[factor] for factor in factors))


def expands_to_density(
    sigma0: Sequence[CosineSquare], sigma1: Sequence[CosineSquare], r: int, centre: fmpq
) -> bool:
    """Whether the weights are positive, the degrees those of Theorem 3.1, and the sum exactly h_r."""
    modulus = _in(_C, minimal_polynomial(r + 2))
    remainder = _RING.constant(0)
    for k in range(r + 1):
        chebyshev = fmpz_poly.chebyshev_t(k)
        coefficient = _lifted(jackson_coefficient(k, r)) * chebyshev(centre) * min(k + 1, 2)
        remainder += coefficient * _in(_X, chebyshev)
    for lost_degree, (multiplier, sigma) in enumerate([(1, sigma0), (1 - _X**2, sigma1)]):
        for weight, coefficients in sigma:
            if weight <= 0 or len(coefficients) - 1 > (r + 1) // 2 - lost_degree:
                return False
            root = sum(_lifted(c) * _X**k for k, c in enumerate(coefficients))
            remainder -= multiplier * _lifted(weight) * (root * root % modulus)
    return bool(remainder % modulus == 0)


def _checked_squares(r: int, centre: fmpq) -> tuple[tuple[CosineSquare, ...], tuple[CosineSquare, ...]]:
    require_within("degree", r, "the degree")
    require_memory(r**3 * (4 + centre.height_bits()), "the expansion of the squares")
    sigma0, sigma1 = (
        tuple(
            CosineSquare(CosineNumber(r + 2, fmpq_poly([2, 0, -2]) * share / (r + 2)), _in_field(root, r))
            for share, root in sigma
            if share and root
        )
        for sigma in _proposed_squares(r, centre)
    )
    if not expands_to_density(sigma0, sigma1, r, centre):
        raise ProofError(f"the squares found for h_{r} do not expand to it")
    return sigma0, sigma1


def _proposed_squares(r: int, centre: fmpq) -> list[list[tuple[fmpq, fmpq_mpoly]]]:
    """sigma0 and sigma1, as pairs (q, p) that stand for w q p^2."""
    modulus, half = minimal_polynomial(r + 2), r // 2

    def second_kind(k: int) -> fmpq_poly:
        return fmpq_poly(fmpz_poly.chebyshev_u(k)) if k >= 0 else fmpq_poly()

    def series(family: Sequence[fmpq_poly]) -> fmpq_mpoly:
        """The sum of b_j p(x) p(x*), where p = family[m] serves the frequency |j - r/2| with floor m."""
        total = _RING.constant(0)
        for m, p in enumerate(family):
            copies = 1 if m == 0 and r % 2 == 0 else 2
            total += _in(_C, second_kind(half - m) % modulus) * _in(_X, p) * (copies * p(centre))
        return total

    frequencies = range(half + 1)
    if r % 2 == 0:
        # cos(m t) = T_m(x) and sin(m t) = sin(t) U_{m-1}(x).
        cosines = series([fmpq_poly(fmpz_poly.chebyshev_t(m)) for m in frequencies])
        sines = series([second_kind(m - 1) for m in frequencies])
        return [[(fmpq(1), cosines)], [(1 - centre**2, sines)]]
    # cos((m + 1/2) t) = cos(t/2) (U_m - U_{m-1}) and sin((m + 1/2) t) = sin(t/2) (U_m + U_{m-1}). The squared
    # half angles are (1 +- x) / 2, and 2 (1 +- x) = (1 +- x)^2 + (1 - x^2).
    sides = {s: series([second_kind(m) - s * second_kind(m - 1) for m in frequencies]) for s in (1, -1)}
    return [
        [((1 + s * centre) / 8, (1 + s * _X) * root) for s, root in sides.items()],
        [((1 + s * centre) / 8, root) for s, root in sides.items()],
    ]


def _in(variable: fmpq_mpoly, polynomial: Any) -> fmpq_mpoly:
    """A one-variable polynomial, written in x or in c."""
    i, j = variable.degrees()
    return _RING.from_dict({(i * k, j * k): c for k, c in enumerate(polynomial.coeffs())})


def _lifted(number: CosineNumber) -> fmpq_mpoly:
    return _RING.from_dict({(0, j): rational(c) for j, c in enumerate(number.coefficients)})


def _in_field(polynomial: fmpq_mpoly, r: int) -> tuple[CosineNumber, ...]:
    rows = [fmpq_poly() for _ in range(polynomial.degrees()[0] + 1)]
    for (k, j), coefficient in polynomial.terms():
        rows[k][j] = coefficient
    return tuple(CosineNumber(r + 2, row) for row in rows)


def _square_text(square: CosineSquare, name: str) -> str:
    weight, coefficients = square
    if len(coefficients) == 1:
        return _times(weight * coefficients[0] ** 2, "")
    powers = ["", name, *(f"{name}^{k}" for k in range(2, len(coefficients)))]
    terms = [
        _times(c, power) if power else str(c) for c, power in zip(coefficients, powers, strict=True) if c
    ]
    return _times(weight, f"({' + '.join(terms)})^2".replace("+ -", "- "))


def _times(number: CosineNumber, factor: str) -> str:
    """The product as text, with parentheses only around a sum."""
    text = f"({number})" if sum(map(bool, number.coefficients)) > 1 else str(number)
    if factor and number in (1, -1):
        return text[:-1] + factor
    return f"{text}*{factor}" if factor else text


def _root(square: CosineSquare, x: Any) -> Any:
    return sum(c.to_sympy() * x**k for k, c in enumerate(square.coefficients))


def _square_latex(square: CosineSquare, name: str) -> str:
    import sympy

    is_constant = len(square.coefficients) == 1
    weight = (square.weight * square.coefficients[0] ** 2 if is_constant else square.weight).to_sympy()
    scale = rf"\left({sympy.latex(weight)}\right)" if weight.is_Add else sympy.latex(weight)
    root = sympy.latex(_root(square, sympy.Symbol(name)))
    return scale if is_constant else rf"{scale} \left({root}\right)^2"
