"""Writing down what the search has relied on: each bound is one line of algebra, and so is each leaf."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq

from exactbounds.checker.derivation import Derivation, Monotone
from exactbounds.expressions.facts import ABSURD, Comparison
from exactbounds.expressions.meaning import substituted
from exactbounds.expressions.polynomials import Operand, Polynomial, Variable
from exactbounds.search.lemmas.cases import on_integer
from exactbounds.search.lemmas.constants import constant_fact
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.linear.columns import ARGUMENT, Columns, Graph
from exactbounds.search.lemmas.linear.curves import negative_between
from exactbounds.search.lemmas.linear.rows import (
    CONSTANT,
    ColumnBound,
    Corner,
    Inference,
    Level,
    Row,
    Stated,
    Support,
    Tangent,
    decimal,
    shortfall,
)
from exactbounds.search.lemmas.moves import relation, side
from exactbounds.search.lemmas.steps import (
    Product,
    assume,
    by_cases,
    by_contradiction,
    by_identity,
    for_all,
    instances,
    whole,
)
from exactbounds.search.schedule import Steps

_ONE = Polynomial.of(1)


class UnprovedError(Exception):
    """Floating point has misled the search."""


class _Summand(NamedTuple):
    factors: tuple[ColumnBound | Row, ...]
    weight: fmpq
    root: Operand = _ONE


class Writer:
    def __init__(self, columns: Columns, context: Context) -> None:
        self.columns, self.context = columns, context
        self.lines: dict[ColumnBound | Row, Derivation] = {}
        self.splits: dict[tuple[int, fmpq], Derivation] = {}
        self.plans: dict[ColumnBound, list[_Summand]] = {}

    def split(self, j: int, k: fmpq) -> Derivation:
        """That a whole column is at most k, or at least k + 1."""
        if (j, k) not in self.splits:
            if not (integer := whole(self.columns[j].polynomial - k, self.context.integers)):
                raise UnprovedError
            self.splits[j, k] = on_integer(integer)
        return self.splits[j, k]

    def absurdity(self, inference: Inference) -> Steps[Derivation]:
        summands = self._summands(inference)
        stack = [factor for summand in summands for factor in summand.factors]
        while stack:
            if (last := stack[-1]) in self.lines:
                stack.pop()
            elif missing := [each for each in self._needs(last) if each not in self.lines]:
                stack += missing
            else:
                yield 1.5 if isinstance(last, Support) else 0.2 + 0.05 * len(self._needs(last))
                self.lines[last] = self._bound(last) if isinstance(last, ColumnBound) else self._row(last)
        yield 0.05 * len(summands)
        return by_identity(ABSURD, self._products(summands))

    def _needs(self, step: ColumnBound | Row) -> list[ColumnBound | Row]:
        if isinstance(step, Support):
            return [step.lo, step.hi]
        if isinstance(step, Level):
            return [step.end]
        if not isinstance(step, ColumnBound) or isinstance(step.source, Derivation):
            return []
        if step not in self.plans:
            self.plans[step] = self._summands(step.source, step)
        return [factor for summand in self.plans[step] for factor in summand.factors]

    def _summands(self, inference: Inference, goal: ColumnBound | None = None) -> list[_Summand]:
        """With the denial of the goal, they add up to 0. Each bound is the weakest that is enough."""
        row, ends = inference
        form = dict(row.form)
        if goal:
            denied = goal.exact - goal.side * goal.is_rounded
            form[CONSTANT] = form.get(CONSTANT, 0) + form.pop(goal.column) * denied
        slack = shortfall(form, ends)
        if slack is None or slack < 0:
            raise UnprovedError
        summands = [each for part, weight in row.parts(fmpq(1)) for each in self._reasons(part, weight)]
        terms = sorted(
            ((j, c) for j, c in form.items() if c and j != CONSTANT), key=lambda term: abs(term[1])
        )
        for j, c in terms:
            bound = ends[2 * j + (c > 0)]
            while bound and (older := bound.previous) and (loss := c * (older.exact - bound.exact)) < slack:
                bound, slack = older, slack - loss
            summands += [_Summand((bound,), abs(c))] if bound else []
        return [*summands, *([_Summand((), slack)] if slack else [])]

    def _reasons(self, row: Row, weight: fmpq) -> list[_Summand]:
        if isinstance(row, Stated):
            return [_Summand((row.bound,), weight)]
        if isinstance(row, Corner):
            return [_Summand((row.a, row.b), weight)]
        if isinstance(row, Tangent) and not row.step:
            return [_Summand((), weight, self.columns[row.x].polynomial - decimal(row.point))]
        return [] if row.is_equation else [_Summand((row,), weight)]

    def _products(self, summands: Sequence[_Summand]) -> list[Product]:
        return [([self.lines[each] for each in factors], weight, root) for factors, weight, root in summands]

    def _bound(self, bound: ColumnBound) -> Derivation:
        gap = self.columns[bound.column].polynomial - bound.exact
        fact, source = Comparison(gap if bound.side > 0 else -gap), bound.source
        if isinstance(source, Derivation):
            return source if source.fact == fact else _restated(source, fact)
        products, weight = self._products(self.plans.pop(bound)), abs(source.row.form[bound.column])
        if not bound.is_rounded:
            return by_identity(fact, [*products, ([None], weight, _ONE)])
        beyond = assume(Comparison(-fact.polynomial - 1))
        absurdity = by_identity(ABSURD, [*products, ([beyond], weight, _ONE)])
        cases = [by_contradiction(fact, absurdity), assume(fact)]
        return by_cases(self.split(bound.column, bound.exact - (bound.side > 0)), cases[:: bound.side], fact)

    def _row(self, row: Row) -> Derivation:
        if isinstance(row, Tangent):
            return self._between_integers(row.x, decimal(row.point))
        if not isinstance(row, Support | Level) or not isinstance(curve := self.columns[row.j], Graph):
            raise UnprovedError
        return self._support(row, curve) if isinstance(row, Support) else self._level(row, curve)

    def _level(self, row: Level, curve: Graph) -> Derivation:
        """By the sign of the derivative, for which the signs of its factors are enough."""
        end, x = Polynomial.of(row.end.exact), self.columns[row.end.column].polynomial
        rising = curve.formula * curve.profile.trend
        ends = (end, None, end, x) if row.end.side > 0 else (None, end, x, end)
        rule = Monotone(rising, min(ARGUMENT.variables), *ends)
        inside = self.context.blank().assuming(*rule.interval)
        outside = self.context.blank().knowing(self.lines[row.end])
        height = substituted(curve.formula, dict.fromkeys(ARGUMENT.variables, end))
        start = constant_fact(Comparison(height * row.side + row.form[CONSTANT]))
        premises = [*map(inside.signs.shows, rule.throughout), *map(outside.signs.shows, rule.at_the_ends)]
        if not (start and all(premises)):
            raise UnprovedError
        growth = Derivation(rule.conclusion, rule, tuple(filter(None, premises)))
        fact = Comparison(curve.polynomial * row.side + row.form[CONSTANT])
        return by_identity(fact, [([line], 1, 1) for line in (start, growth, None)])

    def _between_integers(self, j: int, k: fmpq) -> Derivation:
        """p*(p - 1) is p^2 - p for p <= 0, and (p - 1)^2 + (p - 1) for p >= 1."""
        p = self.columns[j].polynomial - k
        fact = Comparison(p * (p - 1))
        cases = [
            by_identity(fact, [([assume(Comparison(q))], 1, 1), ([], 1, q), ([None], 1, 1)])
            for q in (-p, p - 1)
        ]
        return by_cases(self.split(j, k), cases, fact)

    def _support(self, row: Support, curve: Graph) -> Derivation:
        """By enclosures in one variable, for which the argument is then put."""
        argument = self.columns[row.lo.column].polynomial
        is_variable = isinstance(argument.unknown, Variable)
        t, graph = (argument, curve.polynomial) if is_variable else (ARGUMENT, curve.formula)
        form, lo, hi = row.form, row.lo.exact, row.hi.exact
        fact = Comparison(graph * row.side + t * form.get(row.lo.column, 0) + form[CONSTANT])
        points = curve.profile.candidates(row.slope, row.lo.value, row.hi.value)
        heights = {x: row.side * (curve.profile.value(x) - row.slope * x) for x in points}
        peaks = [min(max(decimal(x), lo), hi) for x in sorted(heights, key=heights.__getitem__)]
        if not (rule := negative_between(-fact.polynomial, lo, hi, peaks)):
            raise UnprovedError
        ends = self.lines[row.lo], self.lines[row.hi]
        if is_variable:
            return Derivation(fact, rule, ends)
        conditions = [Comparison(t - lo), Comparison(hi - t)]
        lemma = for_all(list(t.variables), conditions, Derivation(fact, rule, tuple(map(assume, conditions))))
        return instances(lemma, [argument], *ends)[0]


def _restated(line: Derivation, fact: Comparison) -> Derivation:
    """From a comparison of a multiple of the same polynomial."""
    ratio = fact.polynomial.expanded.leading_coefficient() / side(line).expanded.leading_coefficient()
    if relation(line) == "=":
        return by_identity(fact, [([None], 1, 1)], [(line, ratio)])
    return by_identity(fact, [([line], ratio, 1), ([None], 1, 1)])
