"""Linear algebra with polynomials, over the rationals and over the field of an algebraic number."""

from collections.abc import Sequence
from math import prod

from flint import fmpq, fmpq_mat, fmpq_poly, nmod_mat

from exactbounds.algebra.number_fields import MOST_DEGREE, WIDTH, NumberField
from exactbounds.algebra.real_roots import real_zeros
from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import ABSURD, Comparison
from exactbounds.expressions.polynomials import Polynomial, unknowns_of
from exactbounds.search.lemmas.context import Context, proof_of
from exactbounds.search.lemmas.moves import relation, side
from exactbounds.search.lemmas.steps import Product, by_identity
from exactbounds.search.lemmas.terms import ZERO, coefficients, with_remainder
from exactbounds.search.schedule import Steps

_EFFORT_FOR_A_SIGN = 200
_PRIME = 2**61 - 1


def combination(columns: Sequence[Polynomial], target: Polynomial) -> list[fmpq] | None:
    """Rational weights with which the columns add up to the target."""
    unknowns = unknowns_of([*columns, target])
    terms = [p.over(unknowns).to_dict() for p in (*columns, target)]
    monomials = dict.fromkeys(key for each in terms for key in each)
    table = [[each.get(key, 0) for each in terms] for key in monomials]
    if not table:
        return [fmpq()] * len(columns)
    # A square part that is regular is found modulo a prime, and solving it is far faster than reducing all.
    whole, _ = fmpq_mat(table).numer_denom()
    chosen, rows = _pivots(nmod_mat(whole, _PRIME)), _pivots(nmod_mat(whole.transpose(), _PRIME))
    if len(columns) in chosen:
        return None
    square = fmpq_mat([[table[i][j] for j in chosen] for i in rows])
    solution = dict(
        zip(chosen, square.solve(fmpq_mat([table[i][-1:] for i in rows]), "dixon").entries(), strict=True)
    )
    return [solution.get(k, fmpq()) for k in range(len(columns))]


def _pivots(matrix: nmod_mat) -> list[int]:
    echelon, rank = matrix.rref()
    return [next(k for k, c in enumerate(row) if c != 0) for row in echelon.tolist()[:rank]]


class Extension:
    """Polynomials over the field of a variable t, which an equation and a range pin down."""

    def __init__(self, equation: Derivation, field: NumberField) -> None:
        self.equation, self.field, (self.t,) = equation, field, side(equation).unknowns
        self.powers = [Polynomial.of(self.t) ** k for k in range(field.modulus.degree())]

    @classmethod
    def known_in(cls, context: Context) -> "Extension | None":
        for line in context.comparisons:
            p = side(line)
            if relation(line) == "=" and len(p.unknowns) == 1 and 1 < p.degree <= MOST_DEGREE:
                lo, hi = context.signs.range(p.unknowns[0])
                zeros = real_zeros([as_element(p)])
                zeros = [
                    z
                    for z in zeros
                    if (lo is None or z.compare(lo) >= 0) and (hi is None or z.compare(hi) <= 0)
                ]
                if len(zeros) == 1 and zeros[0].polynomial.degree() == p.degree:
                    zeros[0].narrow(WIDTH)
                    return cls(line, NumberField(zeros[0].polynomial, zeros[0].lo))
        return None

    def of(self, a: fmpq_poly) -> Polynomial:
        return sum((q * c for q, c in zip(self.powers, a.coeffs(), strict=False)), ZERO)

    def divided(self, p: Polynomial) -> tuple[Polynomial, Polynomial]:
        """The quotient and the remainder, by the equation."""
        return with_remainder(p, side(self.equation))

    def combination(self, columns: Sequence[Polynomial], target: Polynomial) -> list[Polynomial] | None:
        """Numbers of the field, with which the columns add up to the target."""
        reduced = [self.divided(p)[1] for p in (*(c * q for c in columns for q in self.powers), target)]
        if (weights := combination(reduced[:-1], reduced[-1])) is None:
            return None
        return [
            self.of(fmpq_poly(weights[k : k + len(self.powers)]))
            for k in range(0, len(weights), len(self.powers))
        ]

    def absurdity(
        self,
        terms: Sequence[tuple[Sequence[Derivation], Polynomial, Polynomial]],
        multiples: Sequence[tuple[Derivation, Polynomial]],
        context: Context,
    ) -> Steps[Derivation]:
        """From a sum that is 0 in the field. A term is some facts, times a weight, times a root squared."""
        about = context.blank().knowing(
            *(line for line in context.comparisons if side(line).unknowns == (self.t,))
        )
        products: list[Product] = []
        total = sum((side(line) * q for line, q in multiples), ZERO)
        for lines, weight, root in terms:
            if (sign := (yield from proof_of(Comparison(weight, ">"), about, _EFFORT_FOR_A_SIGN))) is None:
                return None
            products.append(
                ([*lines, sign], 1, root) if weight.number is None else (lines, weight.number, root)
            )
            total += prod(map(side, lines), start=weight * root * root)
        return by_identity(ABSURD, products, [*multiples, (self.equation, -self.divided(total)[0])])


def as_element(p: Polynomial) -> fmpq_poly:
    return fmpq_poly([c.number for c in (coefficients(p, p.unknowns[0]) if p.unknowns else [p])])
