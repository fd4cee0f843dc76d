"""Bounding a sum term by term, as the tangent line trick does.

Each term with a root or a quotient gets a bound that touches it at the points of equality. A linear program
chooses the bounds, so that at the samples each one holds and their sum still proves the claim. Then each is a
lemma with one root or one denominator.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.meaning import applied, substituted
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.search.lemmas.algebra import by_algebra, proof_by_algebra
from exactbounds.search.lemmas.context import Context, Outcome
from exactbounds.search.lemmas.inequalities.samples import TOLERANCE, Points
from exactbounds.search.lemmas.inequalities.sums import (
    Ansatz,
    SumToBound,
    applies,
    fits_in_turn,
    is_named,
    monomials,
    roundings,
    sampled,
    solutions,
    symmetries,
)
from exactbounds.search.lemmas.moves import side, sum_of
from exactbounds.search.lemmas.terms import ONE, ZERO, index, terms_by
from exactbounds.search.schedule import Entrant, Steps, race

_MOST_DEGREE = 6
_MOST_COEFFICIENTS = 40
"""Of one bound."""
_WAIT_WITHOUT_ROOTS = 300
"""A common denominator settles most sums of quotients in less."""

_Bases = list[list[Polynomial]]


def term_by_term(context: Context) -> Steps[Outcome]:
    if context.goal is None or not applies(context):
        return None
    groups = terms_by(side(context.goal), is_named)
    if sum(bool(values.variables) for values in groups) < 3:
        return None
    yield _WAIT_WITHOUT_ROOTS * (not any(map(index, context.values)))
    if not (problem := (yield from sampled(context))):
        return None
    context.inquiry.note("bounding the sum term by term")
    # A term that every symmetry fixes may stay as it is, and lend its root to the bounds of the others.
    terms = {values: term for values, term in groups.items() if values.variables}
    group = symmetries(list(terms.values()), problem.hypotheses, problem.samples.names)
    fixed = [values for k, values in enumerate(terms) if group and all(places[k] == k for _, places in group)]
    fixed += [values for values in groups if not values.variables]
    fits = [_Fit(problem, [term for values, term in terms.items() if values not in fixed], fixed)]
    # With roots on both sides, those of one side may also be bounded by those of the other.
    signs = {values: np.sign(problem.samples.points(term).sum()) for values, term in terms.items()}
    for sign in (1, -1) if len({signs[values] for values in terms if values not in fixed}) > 1 else ():
        kept = [values for values in groups if signs.get(values) != sign]
        fits.append(_Fit(problem, [term for values, term in terms.items() if values not in kept], kept))
    return (yield from race(*(Entrant(fits_in_turn(fit.attempts())) for fit in fits if fit.terms)))


class _Fit:
    def __init__(self, problem: SumToBound, terms: list[Polynomial], units: list[Polynomial]) -> None:
        """A bound is a sum of units times polynomials. Its units are as symmetric as its term."""
        self.problem, self.terms = problem, terms
        self.rest = side(problem.goal) - sum(terms, ZERO)
        self.group = symmetries(terms, problem.hypotheses, problem.samples.names)
        fixing = ([images for images, places in self.group if places[k] == k] for k in range(len(terms)))
        self.units = [
            [u for u in units if all(substituted(u, g) == u for g in own)] or [ONE] for own in fixing
        ]
        self.stencils = problem.samples.stencils()

    def attempts(self) -> Iterator[Steps[Outcome]]:
        degree = self.problem.degree_of_claim
        for bases, positive in self._polynomials() if degree is None else self._forms(degree):
            if 0 < max(map(len, bases)) <= _MOST_COEFFICIENTS:
                yield self._attempt(bases, positive)

    def _polynomials(self) -> Iterator[tuple[_Bases, list[Polynomial]]]:
        """In the term's own variables, with what the hypotheses hold of these; and later in all."""
        values = [Polynomial.of(u) for p in self.problem.hypotheses for u in p.unknowns if is_named(u)]
        everything = frozenset(self.problem.samples.names)
        for degree in range(1, _MOST_DEGREE + 1):
            for names in dict.fromkeys(
                [tuple(t.variables for t in self.terms), (everything,) * len(self.terms)]
            ):
                free = (
                    [*monomials(own, range(degree + 1)), *(v for v in values if v.variables <= own)]
                    for own in names
                )
                pairs = zip(self.units, free, strict=True)
                yield [[unit * m for unit in units for m in each] for units, each in pairs], []

    def _forms(self, degree: float) -> Iterator[tuple[_Bases, list[Polynomial]]]:
        """Of the claim's degree: forms over a power of the sum of the variables, or of their squares."""
        names = self.problem.samples.names
        xs = monomials(names, [1])
        is_signed = not all(map(self.problem.context.signs.nonnegative, xs))
        divisor = sum((x ** (1 + is_signed) for x in xs), ZERO)

        def forms(unit: Polynomial, power: int) -> list[Polynomial]:
            k = degree + power * divisor.degree - (self.problem.degree(unit) or 0)
            factor = unit * applied("reciprocal", divisor) ** power
            return [factor * m for m in monomials(names, [int(k)])] if k >= 0 and k == int(k) else []

        for power in range(_MOST_DEGREE + 1):
            bases = [[p for unit in units for p in forms(unit, power)] for units in self.units]
            yield bases, [divisor] * bool(power)

    def _gaps(self, ansatz: Ansatz, points: Points) -> np.ndarray:
        """Each bound less its term, and last what the claim has to spare. The last coefficient is 1."""
        bounds = ansatz.at(points)
        given = np.array([points(p) for p in (*self.terms, self.rest)])[..., None]
        return np.concatenate([np.concatenate([bounds, -bounds.sum(axis=0)[None]]), -given], axis=2)

    def _attempt(self, bases: _Bases, positive: list[Polynomial]) -> Steps[Outcome]:
        samples, denial = self.problem.samples, side(self.problem.goal)
        yield 3 + sum(map(len, bases))
        ansatz = Ansatz(bases, self.group, samples.points)
        slopes = sum(weight * self._gaps(ansatz, points) for weight, points in self.stencils)
        touching = np.concatenate([self._gaps(ansatz, samples.equalities), slopes], axis=1)
        touching = touching.reshape(-1, len(ansatz.columns) + 1)
        touching /= np.maximum(abs(touching).max(axis=1, keepdims=True), 1)
        gaps = self._gaps(ansatz, samples.points) / samples.points.size(denial)[:, None]
        gaps = gaps[:, kept := np.isfinite(gaps).all(axis=(0, 2))]
        slack = -samples.points.relative(denial)[kept]
        # It is simplest if the bounds add up to just what is claimed.
        for equations, rows in ((np.vstack([touching, gaps[-1, -200:]]), gaps[:-1]), (touching, gaps)):
            if (kernel := solutions(equations, is_affine=True)) is None:
                continue
            yield 2 + rows.size / 2000 * (kernel.shape[1] > 1)
            for rounded in roundings(kernel, _roomiest(rows @ kernel.astype(float), slack)):
                numbers = np.array(rounded, dtype=float)
                if (gaps @ numbers >= -10 * TOLERANCE * (abs(gaps) @ abs(numbers))).all():
                    proof = partial(self._proof, ansatz.polynomials(rounded))
                    return (yield from self.problem.in_general(positive, proof))
        return None

    def _proof(self, bounds: Sequence[Polynomial], context: Context) -> Steps[Outcome]:
        goal, lemmas = self.problem.goal, []
        for bound, term in zip(bounds, self.terms, strict=True):
            if (lemma := (yield from proof_by_algebra(Comparison(bound - term), context))) is None:
                return None
            lemmas.append(lemma)
        line = sum_of(*([each] for each in (goal, *lemmas)))
        return (yield from by_algebra(context.knowing(line, as_goal=True)))


def _roomiest(gaps: np.ndarray, slack: np.ndarray) -> np.ndarray:
    """Coefficients, the last being 1, with which each gap is as great a part of the slack as can be."""
    from scipy.optimize import linprog

    if gaps.shape[2] == 1:
        return np.ones(1)
    kept = slack > 1000 * TOLERANCE
    rows = (gaps[:, kept] / slack[kept, None]).reshape(-1, gaps.shape[2])
    sizes = np.maximum(abs(rows).max(axis=1, keepdims=True), 1)
    table = np.hstack([-rows[:, :-1], np.ones((len(rows), 1))]) / sizes
    aim = -np.eye(gaps.shape[2])[-1]
    found = linprog(aim, table, rows[:, -1] / sizes[:, 0], bounds=(-1e4, 1e4), options={"presolve": False})
    return np.append(found.x[:-1], 1) if found.success else np.full(gaps.shape[2], np.nan)
