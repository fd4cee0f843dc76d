"""The strategy of enclosures. It closes all that has a margin on a bounded set.

A tail, or the neighbourhood of a pole or of a point of equality, goes back to the plan as a case.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from exactbounds.algebra.rationals import round_up
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.enclosure import BoxLeaf, Cut, Enclosures, closes, side
from exactbounds.expressions.facts import ABSURD, Comparison
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Variable
from exactbounds.points.landscape import Landscape
from exactbounds.points.rounding import rounded
from exactbounds.search.lemmas.bisection import Bisection, Obstacle
from exactbounds.search.lemmas.cases import in_cases, on_pieces, on_sign, pieces
from exactbounds.search.lemmas.context import Context, Outcome, linked, refute
from exactbounds.search.lemmas.moves import relation, stated, sum_of
from exactbounds.search.lemmas.sampling import example_near
from exactbounds.search.lemmas.simplifying import cleared
from exactbounds.search.lemmas.terms import degree_in, is_elementary
from exactbounds.search.schedule import Steps, within

ENCLOSURES_FIRST = "enclosures first"
"""A mark. Without it, algebraic facts are left to algebra for a while, whose proofs are easier to read."""
LEFT_OVER = "left over"
"""The mark of a piece that enclosures have handed back."""

_MOST_VARIABLES = 8
_MOST_UNBOUNDED = 3
_MOST_KINKS = 3
_MOST_SPLITS = 14
_MOST_HANDINGS = 4
_FIRST_REACH = 4
_EFFORT_AT_A_POLE = 1_000


def by_enclosures(context: Context) -> Steps[Outcome]:
    return (yield from _Attempt(context).enclose(context)) if _is_urgent(context) else None


def by_enclosures_after_algebra(context: Context) -> Steps[Outcome]:
    if not context.values or _is_urgent(context):
        return None
    return (yield from _Attempt(context).enclose(context))


def by_enclosures_alone(context: Context) -> Steps[Outcome]:
    """It gives up where something would have to be handed back."""
    return _Attempt(context, splits_left=0).enclose(context)


def _is_urgent(context: Context) -> bool:
    return is_elementary(*context.values) or (ENCLOSURES_FIRST in context.done and bool(context.values))


@dataclass
class _Attempt:
    origin: Context
    """An example need only satisfy what is assumed there, and not the facts of a case."""
    splits_left: int = _MOST_SPLITS
    has_failed: bool = False

    def enclose(self, context: Context) -> Steps[Outcome]:
        if self.has_failed:
            return None
        outcome = yield from self._enclose(context)
        self.has_failed = outcome is None
        return outcome

    def _enclose(self, context: Context) -> Steps[Outcome]:
        lines = _hypotheses(context)
        search = Bisection(list(map(stated, lines)))
        yield 0.2 + 2 * search.cost
        if leaf := search.plain_leaf(search.root) or _crossed_ends(search):
            return _line([leaf], lines, search)
        names = search.variables(search.root.undecided)
        unbounded = [name for name in names if None in search.landscape.range(name)]
        if not 0 < len(names) <= _MOST_VARIABLES or len(unbounded) > _MOST_UNBOUNDED:
            return None
        context.inquiry.note("enclosures")
        outer = {u for line in lines for u in stated(line).polynomial.unknowns}
        kinks = [value for value in pieces(context) if value in outer and value.variables]
        if kinks and len(kinks) <= _MOST_KINKS:
            return (yield from on_pieces(kinks[-1], context, self.enclose))
        if unbounded:
            return (yield from self._without_a_tail(unbounded[0], search, context))
        found = yield from search.steps()
        if not isinstance(found, Obstacle):
            return None if found is None else _line(found, lines, search)
        if example := (
            yield from example_near(found.near, self.origin, search.most_bits if found.is_feasible else 0)
        ):
            return example
        if found.is_feasible:
            return None
        outcome = yield from self._without_poles(context)
        return outcome or (yield from self._apart(_walls(found, search), context))

    def _without_poles(self, context: Context) -> Steps[Outcome]:
        """The goal times its denominators may have a margin there too."""
        goal = context.goal
        if goal is None or relation(goal) in (None, "!=") or (line := cleared(goal, context)) is goal:
            return None
        return (yield from _Attempt(self.origin, splits_left=0).enclose(context.replacing(goal, line)))

    def _without_a_tail(self, name: str, search: Bisection, context: Context) -> Steps[Outcome]:
        lo, hi = search.landscape.range(name)
        reach = round_up(_FIRST_REACH * max(abs(lo or hi or 0), fmpq(1)), 1)
        x = Polynomial.of(Variable(name))
        return self._apart([reach - x if hi is None else x + reach], context)

    def _apart(self, walls: Sequence[Polynomial], context: Context) -> Steps[Outcome]:
        """Enclosures take the points at which some wall is nonnegative, and the plan takes the rest."""
        handings = sum((_Attempt, k) in context.done for k in range(_MOST_HANDINGS))
        self.splits_left -= len(walls)
        if not walls or self.splits_left < 0 or handings == _MOST_HANDINGS:
            return None

        def beyond(k: int, case: Context) -> Steps[Outcome]:
            if self.has_failed or (k and case.assumed[-1] == Comparison(walls[k - 1])):
                return self.enclose(case)
            if k == len(walls):
                return self._hand_back(case.marked((_Attempt, handings), LEFT_OVER))
            return in_cases(on_sign(walls[k]), case, lambda inner: beyond(k + 1, inner))

        return (yield from beyond(0, context))

    def _hand_back(self, case: Context) -> Steps[Outcome]:
        if case.goal and (line := _without_a_logarithm(case.goal, case)):
            alone = _Attempt(self.origin, splits_left=0).enclose(case.replacing(case.goal, line))
            if outcome := (yield from within(_EFFORT_AT_A_POLE, alone)):
                return outcome
        return (yield from refute(case))


def _without_a_logarithm(goal: Derivation, context: Context) -> Derivation | None:
    """Near x = 0, the goal with log(x) raised to its value at the upper end of x, if that keeps it true."""
    if relation(goal) not in (">", ">="):
        return None
    p, landscape = stated(goal).polynomial, Landscape([line.fact for line in context.comparisons])
    for u in p.unknowns:
        x = u.arguments[0].unknown if isinstance(u, NamedValue) and u.function == "log" else None
        if not isinstance(x, Variable) or degree_in(p, u) != 1 or landscape.range(x.name)[0] != 0:
            continue
        if (end := landscape.ends[x.name][1]) and (factor := context.signs.nonnegative(p.partial(u))):
            for bound in context.signs.by_law("log", "nondecreasing", x, end.constant):
                return sum_of([goal], [factor, bound])
    return None


def _hypotheses(context: Context) -> list[Derivation]:
    """The comparisons that are linked to the goal, with the goal last."""
    ends = [line for line in context.retired if relation(line) and side(stated(line))]
    lines = [line for line in (*ends, *context.comparisons) if relation(line) != "!="]
    lines.sort(key=lambda line: line is context.goal)
    has_goal = context.goal in lines and (p := stated(lines[-1]).polynomial).variables
    return linked(p, lines) if has_goal else lines


def _sides(search: Bisection) -> dict[tuple[str, int], int]:
    """For each end of a range, the hypothesis that gives it."""
    found = {}
    for k, fact in enumerate(search.hypotheses):
        name, constant, which = side(fact) or ("", None, ())
        for j in which:
            if (end := search.landscape.ends[name][j]) and end.constant == constant:
                found[name, j] = k
    return found


def _crossed_ends(search: Bisection) -> BoxLeaf | None:
    """For a range whose lower end lies above its upper one, the sum x - lo plus hi - x."""
    if not (empty := [name for name, (lo, hi) in search.root.box.items() if lo > hi]):
        return None
    weights = []
    for (name, end), k in _sides(search).items():
        if name == empty[0]:
            slope = search.hypotheses[k].polynomial.partial(Variable(name)).number or 1
            weights.append((k, Polynomial.of(fmpq(-1) ** end / slope)))
    leaf = BoxLeaf(tuple(weights), search.most_bits)
    return leaf if closes(leaf, search.hypotheses, search.root.box) else None


def _line(steps: Sequence[Cut | BoxLeaf], lines: Sequence[Derivation], search: Bisection) -> Derivation:
    """With only the premises that the steps need."""
    used = {k for step in steps if isinstance(step, BoxLeaf) for k, _ in step.weights}
    names = {step.variable for step in steps if isinstance(step, Cut)}.union(search.variables(list(used)))
    kept = sorted(used.union(k for (name, _), k in _sides(search).items() if name in names))
    renumbered = (
        step._replace(weights=tuple((kept.index(k), w) for k, w in step.weights))
        if isinstance(step, BoxLeaf)
        else step
        for step in steps
    )
    return Derivation(ABSURD, Enclosures(tuple(renumbered)), tuple(lines[k] for k in kept))


def _walls(obstacle: Obstacle, search: Bisection) -> list[Polynomial]:
    """Each is negative on a box around the obstacle, which is small except along a line of obstacles."""
    walls, point = [], obstacle.near.point
    numbers = [k for k in search.general if search.hypotheses[k].polynomial.variables <= point.keys()]
    for name, (lo, hi) in obstacle.ranges.items():
        (first, last), x, width = search.landscape.range(name), Polynomial.of(Variable(name)), hi - lo
        if width <= 0 or first is None or last is None:
            continue
        along = ({**point, name: first + (last - first) * fmpq(k, 7)} for k in (1, 6))
        if any(search.margin_at(other, numbers) for other in along):
            left, right = (rounded(point[name] + k * width, width / 2) for k in (-1, 1))
            walls += [left - x] * (left - first > width / 4) + [x - right] * (last - right > width / 4)
    return walls
