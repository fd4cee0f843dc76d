"""The feasible end of a polynomial problem: one semidefinite program proposes unknowns and squares together.

Each family has an identity of its own. Times one marker variable each, they add up to a single identity, in
which an unknown is a free multiple of its coefficient. So the program is posed as any other cone is.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from math import prod
from operator import add

from flint import fmpq

from exactbounds.algebra.chebyshev import from_monomials
from exactbounds.algebra.frames import Frame
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exponent_of, power_of_two
from exactbounds.algebra.sparse import Index, reindexed
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.identity import Multiple, Sum, Term
from exactbounds.domains.domain import Constraint, Limits
from exactbounds.expressions.facts import Comparison, polynomials_in
from exactbounds.expressions.meaning import substituted
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.points.landscape import Landscape, Point
from exactbounds.points.proposals import Constants
from exactbounds.sdp.enclosure import Ends
from exactbounds.sdp.rounding import ExactPrimal
from exactbounds.search.lemmas.for_all.families import ConstraintFamily, LinearProblem
from exactbounds.search.lemmas.steps import Product, assume, by_identity
from exactbounds.search.lemmas.terms import ONE, ZERO, constant_term
from exactbounds.sos.cone import CHEBYSHEV_DEGREE, Cone, IdealPart, SquaresPart, truncated_cone
from exactbounds.sos.posing import pose

_MOST_FACTORS = 3
_TINY = power_of_two(-1000)


def is_polynomial(problem: LinearProblem) -> bool:
    conditions = [fact for family in problem.families for fact in family.conditions]
    polynomials = problem.objective, *(family.polynomial for family in problem.families)
    return not any(p.named_values() for p in (*polynomials, *polynomials_in(*conditions)))


class _Block:
    """One family in its frame, at a size near 1, and times a power of a positive polynomial."""

    def __init__(self, family: ConstraintFamily, number: int, power: int) -> None:
        self.family, self.variables = family, list(map(Variable, family.variables))
        self.conditions = [c for c in family.conditions if isinstance(c, Comparison) and c.relation != "!="]
        box = list(map(Landscape(family.conditions, family.variables).range, family.variables))
        self.is_bounded = all(None not in ends for ends in box)
        names = [f"{number}.{k}" for k in range(len(box))]
        self.frame = Frame.of_box(names, [(lo, hi) if lo != hi else (None, None) for lo, hi in box])
        self.multiplier = self._multiplier(box) ** power if box[1:] else ONE
        parts = {name: self._inward(p * self.multiplier) for name, p in (family.parts or {}).items()}
        self.degree, self.size = max(p.degree for p in parts.values()), max(map(_size, parts.values()))
        self.parts = {name: p * (1 / self.size) for name, p in parts.items()}
        self.sizes = [_size(self._inward(c.polynomial)) for c in self.conditions]

    def _multiplier(self, box: list[Limits]) -> Polynomial:
        """Polya's on the orthant, and otherwise Reznick's."""
        terms = (factors for p in (self.family.parts or {}).values() for _, factors in p.terms())
        is_form = len({sum(degree for _, degree in factors) for factors in terms}) == 1
        exponent = 1 if all(lo == 0 for lo, _ in box) else 2
        return sum((Polynomial.of(x) ** exponent for x in self.variables), ZERO if is_form else ONE)

    def _inward(self, p: Polynomial) -> Monomials:
        return self.frame.inward(p.monomials(self.variables, self.frame.variables))

    def cone(self, chebyshev: bool) -> Cone:
        hypotheses = [
            Constraint(self._inward(c.polynomial) * (1 / size), "=" if c.relation == "=" else ">=")
            for c, size in zip(self.conditions, self.sizes, strict=True)
        ]
        is_interval = self.is_bounded and len(self.variables) == 1 and len(hypotheses) == 2
        degree = max([self.degree, *(h.polynomial.degree for h in hypotheses)])
        degree += 0 if is_interval else degree % 2
        cone = truncated_cone(self.frame.variables, hypotheses, degree, _MOST_FACTORS, chebyshev)
        # Markov and Lukacs: on an interval, the products of the right parity are enough.
        squares = [part for part in cone.squares if not is_interval or len(part.factors) % 2 == degree % 2]
        return cone._replace(squares=[] if self.family.is_equation else squares)

    def proof(self, point: Constants, total: Sum) -> Derivation:
        """Of the family's inequality at the point, where the multiplier is positive."""
        lines = list(map(assume, self.conditions))
        positive = [] if self.multiplier == ONE else [assume(Comparison(self.multiplier, ">"))]
        products: list[Product] = [([None, *positive], 1, 1)]
        for factors, squares in total.terms:
            chosen, scale = [lines[k] for k in factors], self.size / prod(self.sizes[k] for k in factors)
            products += [(chosen, weight * scale, self._own(root)) for weight, root in squares]
        multiples = [(lines[k], self._own(q) * (self.size / self.sizes[k])) for k, q in total.multiples]
        return by_identity(Comparison(substituted(self.family.polynomial, point)), products, multiples)

    def _own(self, p: Monomials) -> Polynomial:
        places = map(p.variables.index, self.frame.variables)
        return Polynomial.from_terms(dict(zip(places, self.variables, strict=True)), p.terms)


def _size(p: Monomials) -> fmpq:
    return power_of_two(exponent_of(max(map(abs, from_monomials(p).terms.values()), default=_TINY)))


class SquaresProgram:
    """Its value is that of the objective, less the constant term and divided by `size`.

    A product's first factor is the number of its block. The k-th unknown multiplies the "equality" ~k.
    """

    def __init__(self, problem: LinearProblem, power: int) -> None:
        self.unknowns, self.offset = problem.unknowns, constant_term(problem.objective)
        self.size = power_of_two(max(exponent_of(c.number or fmpq(1)) for c in problem.cost))
        self.blocks = [_Block(family, k, power) for k, family in enumerate(problem.families)]
        markers = Frame.identity([str(k) for k in range(len(self.blocks) + 1)])
        frames = zip(markers, *(block.frame for block in self.blocks), strict=True)
        self.frame = Frame(*(reduce(add, column) for column in frames))
        *self.markers, unit = (self._monomial(((k, 1),)) for k in range(len(markers.variables)))
        is_steep = max(block.degree for block in self.blocks) >= CHEBYSHEV_DEGREE
        chebyshev = is_steep and all(block.is_bounded for block in self.blocks)
        squares, ideal, self.equalities = [], [], list[tuple[int, int]]()
        for k, (block, marker) in enumerate(zip(self.blocks, self.markers, strict=True)):
            cone = block.cone(chebyshev)
            lifted = {id(element): self._lifted(element) for element in cone.elements()}
            for factors, g, elements in cone.squares:
                basis = [lifted[id(element)] for element in elements]
                squares.append(SquaresPart((k, *factors), marker * self._lifted(g), basis))
            for number, h, elements in cone.ideal:
                basis = [lifted[id(element)] for element in elements]
                ideal.append(IdealPart(len(self.equalities), marker * self._lifted(h), basis))
                self.equalities.append((k, number))
        for k, (name, c) in enumerate(zip(problem.unknowns, problem.cost, strict=True)):
            column = unit * ((c.number or 0) / self.size) - self._marked(name)
            ideal.append(IdealPart(~k, column, [self._monomial(())]))
        self.posed = pose(self._marked(None), Cone(squares, ideal, chebyshev), unit)

    def _monomial(self, index: Index) -> Monomials:
        return Monomials.from_terms(self.frame.variables, {index: fmpq(1)})

    def _lifted(self, p: Monomials) -> Monomials:
        return Monomials.from_terms(self.frame.variables, reindexed(p, self.frame.variables))

    def _marked(self, name: str | None) -> Monomials:
        pairs = zip(self.blocks, self.markers, strict=True)
        parts = (marker * self._lifted(block.parts[name]) for block, marker in pairs if name in block.parts)
        return sum(parts, self._monomial(()) * 0)

    def solutions(self, width: Callable[[fmpq], fmpq]) -> Iterator[tuple[Point, list[Derivation]]]:
        """Ever better values of the unknowns, each with proofs of the families' inequalities there."""

        def own_width(value: fmpq) -> fmpq:
            return width(self.offset + value * self.size) / self.size

        ends = Ends(self.posed.program, own_width, -self.offset / self.size)
        if first := ends.primal:
            yield self._solution(first)
        ends.work_harder(dual=False)
        if ends.primal and ends.primal is not first:
            yield self._solution(ends.primal)

    def _solution(self, primal: ExactPrimal) -> tuple[Point, list[Derivation]]:
        terms, multiples = self.posed.sum_at(primal, self.frame.outward)
        found = dict(multiples)
        point = {x: found[~k].terms[()] if ~k in found else fmpq() for k, x in enumerate(self.unknowns)}
        values, proofs = {name: Polynomial.of(x) for name, x in point.items()}, []
        for k, block in enumerate(self.blocks):
            own = tuple(Term(factors[1:], squares) for factors, squares in terms if factors[0] == k)
            numbers = ((n, j) for n, (i, j) in enumerate(self.equalities) if i == k and n in found)
            if block.variables:
                proofs.append(block.proof(values, Sum(own, tuple(Multiple(j, found[n]) for n, j in numbers))))
        return point, proofs
