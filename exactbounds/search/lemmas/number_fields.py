"""The strategy for a sharp inequality whose coefficients hold an algebraic number t: squares over its field.

A semidefinite program is solved to many digits with a number near t. The ranges of its Gram matrices are
guessed as subspaces over the field, and within them the matrices are definite, so they can be rounded.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from math import prod
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly, nmod_mat

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.number_fields import BITS, MOST_DEGREE, WIDTH, NumberField
from exactbounds.algebra.rationals import power_of_two
from exactbounds.algebra.real_roots import real_zeros
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.identity import local_names
from exactbounds.domains.domain import Constraint
from exactbounds.expressions.facts import ABSURD, Comparison
from exactbounds.expressions.polynomials import Polynomial, Unknown, unknowns_of
from exactbounds.points.rounding import rounded
from exactbounds.search.lemmas.context import Context, Outcome, proof_of
from exactbounds.search.lemmas.moves import relation, side
from exactbounds.search.lemmas.simplifying import without_denominators
from exactbounds.search.lemmas.steps import Product, by_identity
from exactbounds.search.lemmas.terms import ONE, ZERO, coefficients, with_remainder
from exactbounds.search.schedule import Steps

_EFFORT_FOR_A_SIGN = 200
_PRIME = 2**61 - 1
if TYPE_CHECKING:
    from exactbounds.sdp.rounding import ExactPrimal, Square
    from exactbounds.sos.cone import Cone

_NEARLY_SHARP, _NEGLIGIBLE = 1e-5, 1e-13
_STEP = fmpq(1, 10**20)
_MOST_EQUATIONS = 300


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


def by_field_squares(context: Context) -> Steps[Outcome]:
    if not context.goal or not (extension := Extension.known_in(context)):
        return None
    return (yield from without_denominators(context, lambda cleared: _refute(cleared, extension)))


def _refute(context: Context, extension: Extension) -> Steps[Outcome]:
    from exactbounds.sdp.enclosure import Ends
    from exactbounds.sos.cone import Span, basis_of, truncated_cone
    from exactbounds.sos.posing import pose

    goal, t = context.goal, extension.t
    if not goal or relation(goal) != ">" or t not in side(goal).unknowns or not side(goal).unknowns[1:]:
        return None
    lines = [each for each in context.comparisons if each is not goal and relation(each) != "!="]
    lines = [line for line in lines if side(line).unknowns != (t,)]
    unknowns = [u for u in unknowns_of(map(side, (goal, *lines))) if u != t]
    names, number = local_names(len(unknowns)), {t: Polynomial.of(extension.field.generator)}
    p, *sides = (q.composed(number).monomials(unknowns, names) for q in (-side(goal), *map(side, lines)))
    hypotheses = [
        Constraint(g, "=" if relation(line) == "=" else ">=") for g, line in zip(sides, lines, strict=True)
    ]
    lowest = min(sum(k for _, k in index) for index in p.terms) // 2 * (not lines)
    unit = sum(
        (b * b for b in basis_of(names, Span(tuple(range(len(names))), range(lowest, lowest + 1)).indices())),
        p * 0,
    )
    half = (max(g.degree for g in (p, *sides)) + 1) // 2
    for degree in (2 * half, 2 * half + 2):
        posed = pose(p, truncated_cone(names, hypotheses, degree, most_factors=2), unit)
        if len(posed.program.rhs) > _MOST_EQUATIONS:
            return None
        yield 20 + len(posed.program.rhs) ** 2 / 10
        ends = Ends(posed.program, lambda _: WIDTH, fmpq())
        if abs(ends.enclosure.solution.value) < _NEARLY_SHARP * float(max(map(abs, p.terms.values()))):
            ends.work_harder(dual=False)
        if ends.primal and abs(ends.primal.value) < power_of_two(-BITS):
            return (
                yield from _rounded(ends.primal, posed.cone, unknowns, [*lines, goal], extension, context)
            )
    return None


def _rounded(
    primal: "ExactPrimal",
    cone: "Cone",
    unknowns: Sequence[Unknown],
    lines: Sequence[Derivation],
    extension: Extension,
    context: Context,
) -> Steps[Derivation]:
    """The last line is the denial of the claim."""

    def own(p: Monomials) -> Polynomial:
        return Polynomial.from_terms(unknowns, p.terms)

    blocks, columns, guesses = [], [], []
    for part, squares in zip(cone.squares, primal.squares, strict=True):
        yield 1 + len(part.basis) ** 2
        gram, rows = _face(squares, len(part.basis))
        entries = [[extension.field.element(x) for x in row] for row in rows]
        if any(a is None for row in entries for a in row):
            return None
        basis = [
            sum((own(b) * extension.of(a) for a, b in zip(row, part.basis, strict=True)), ZERO)
            for row in entries
        ]
        factors, pairs = (
            [lines[k] for k in part.factors],
            list(combinations_with_replacement(range(len(basis)), 2)),
        )
        columns += [prod(map(side, factors), start=basis[i] * basis[j] * (1 + (i != j))) for i, j in pairs]
        guesses += [gram[i, j] for i, j in pairs]
        blocks.append((factors, basis, pairs))
    free = [(lines[k], own(b)) for k, _, basis in cone.ideal for b in basis]
    columns += [side(line) * b for line, b in free]
    guesses = [rounded(x, _STEP) for x in (*guesses, *primal.free[: len(free)])]
    miss = sum((c * x for c, x in zip(columns, guesses, strict=True)), side(lines[-1]))
    if (changes := extension.combination(columns, -miss)) is None:
        return None
    values = iter(change + x for change, x in zip(changes, guesses, strict=True))
    terms = [([lines[-1]], ONE, ONE)]
    for factors, basis, pairs in blocks:
        gram = {pair: as_element(next(values)) for pair in pairs}
        terms += [(factors, weight, root) for weight, root in _squares(gram, basis, extension)]
    multiples = [(line, b * next(values)) for line, b in free]
    return (yield from extension.absurdity(terms, multiples, context))


def _face(squares: Sequence["Square"], size: int) -> tuple[fmpq_mat, list[list[fmpq]]]:
    """A Gram matrix that is nearly singular, as V' Z V: the definite Z, and the rows of V in echelon form."""
    gram = fmpq_mat(size, size)
    for weight, vector in squares:
        row = fmpq_mat([[vector.get(i, 0) for i in range(size)]])
        gram += row.transpose() * row * weight
    rest, pivots = np.array(gram.tolist(), dtype=float).reshape(size, size), list[int]()
    floor = _NEGLIGIBLE * max(1, rest.max(initial=0))
    while size and rest[k := int(rest.diagonal().argmax()), k] > floor:
        rest, pivots = rest - np.outer(rest[k], rest[k]) / rest[k, k], [*pivots, k]
    if not pivots:
        return gram, []
    definite = fmpq_mat([[gram[i, j] for j in pivots] for i in pivots])
    return definite, definite.solve(fmpq_mat([gram.tolist()[i] for i in pivots])).tolist()


def _squares(
    gram: dict[tuple[int, int], fmpq_poly], basis: Sequence[Polynomial], extension: Extension
) -> Iterator[tuple[Polynomial, Polynomial]]:
    """By completing one square after another."""
    field = extension.field
    for k in range(len(basis)):
        inverse, later = field.inverse(gram[k, k]), range(k + 1, len(basis))
        shares = {i: gram[k, i] * inverse % field.modulus for i in later}
        root = sum((basis[i] * extension.of(shares[i]) for i in later), basis[k])
        yield extension.of(gram[k, k]), extension.divided(root)[1]
        for i, j in combinations_with_replacement(later, 2):
            gram[i, j] = (gram[i, j] - shares[i] * gram[k, j]) % field.modulus
