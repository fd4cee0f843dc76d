"""Lower bounds that take one leaf: Taylor's expansion, the prover, or one exact relaxation."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, combinations_with_replacement

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from exactbounds.algebra.definite import exact_squares, fixed_point_cholesky
from exactbounds.algebra.frames import Frame, Point
from exactbounds.algebra.monomials import Monomials, height_bits
from exactbounds.algebra.rationals import exponent_of, power_of_two
from exactbounds.algebra.sparse import Index, Terms
from exactbounds.algebra.typed_squares import Squares
from exactbounds.checker.coefficients import absorbers, curvatures, parabolic_bound, sign_on, taylor_expansion
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.identity import Multiple, Sum, Term
from exactbounds.checker.inequality import negation
from exactbounds.checker.subdivision import Goal, Leaf, Lemma, leaf_bound, subgoals
from exactbounds.domains.domain import Constraint, Domain, Limits, clipped
from exactbounds.errors import LimitError
from exactbounds.limits import check_time
from exactbounds.points.exact import approximation
from exactbounds.points.newton import DENSE_VARIABLES
from exactbounds.sdp.enclosure import Ends
from exactbounds.search.branching.cells import Cell
from exactbounds.search.branching.tree import Floor
from exactbounds.search.schedule import Entrant, Steps, race
from exactbounds.search.strategies import Prover
from exactbounds.sos.plans import Plan, cone_for, cover_plan, dense_plan, least_degree
from exactbounds.sos.scaling import ScaledProblem, frame_of, refutation_outward
from exactbounds.sos.system import System


def lagrange_floor(cell: Cell, point: Point, multipliers: dict[int, fmpq], slack: fmpq) -> Floor | None:
    """Taylor's expansion of the Lagrangian at a stationary point, which settles any convex problem.

    The multipliers are for the user's constraints, which are the last of the goal's, counted from the end.
    """
    goal = cell.goal
    if any(clipped(x, ends) != x for x, ends in zip(point, cell.box, strict=True)):
        return None
    rest, one, terms, multiples = goal.p, goal.p**0, [], []
    for place, weight in multipliers.items():
        number = len(goal.hypotheses) + place
        if goal.hypotheses[number].relation == "=":
            multiples.append(Multiple(number, one * weight))
        elif weight > 0:
            terms.append(Term((number,), ((weight, one),)))
        else:
            continue
        rest -= goal.hypotheses[number].polynomial * weight
    centre = cell.frame.point_inward(point)
    shifted, spans = taylor_expansion(rest, goal.ranges, centre)
    return taylor_floor(
        rest.from_terms(rest.variables, shifted), spans, centre, slack, Sum(tuple(terms), tuple(multiples))
    )


def proving(whole: Cell, cell: Cell, level: fmpq | None, centre: Point) -> Steps[Point]:
    """Give one of the two cells the floor p >= level, or without a level show it empty, or find a point.

    Many inequalities need no more of the ranges than the signs of the variables, and are easier so.
    """
    goal = whole.goal
    yield min(plan.cost for plan in (dense_plan(goal, least_degree(goal)), cover_plan(goal)) if plan) / 2
    unsigned = {k for k, end in enumerate(chain(*whole.box)) if end not in (0, None)}
    entrants = [Entrant(_settling(whole, level, centre, unsigned))]
    if unsigned or cell.box != whole.box:
        entrants.append(Entrant(_settling(cell, level, centre, set()), 0.5))
    return (yield from race(*entrants))


def _settling(cell: Cell, level: fmpq | None, centre: Point, ignored: set[int]) -> Steps[Point]:
    """An empty point means success. The prover works in the coordinates in which p has fewest terms."""
    goal, users = cell.goal, cell.frame.inverse()
    claim = Constraint(goal.p * 0 - 1 if level is None else goal.p - level)
    centred = [users._replace(centre=users.point_outward(centre))] if centre else []
    candidates = users, *centred, Frame.identity(users.variables)
    frame = min(candidates, key=lambda frame: len(frame.inward(claim.polynomial).terms))
    constraints = [
        Constraint(frame.inward(h.polynomial) * (k not in ignored), h.relation)
        for k, h in enumerate([*goal.hypotheses, negation(claim)])
    ]
    answer = None
    with suppress(LimitError):
        answer = yield from Prover().decide(System(frame.variables, constraints, len(goal.hypotheses)))
    if isinstance(answer, Counterexample):
        return None if ignored else cell.frame.point_outward(frame.point_outward(approximation(answer)))
    if answer is None:
        return None
    refutation = refutation_outward(frame, answer)
    subgoals(replace(goal, p=claim.polynomial), refutation)  # The checker has the last word.
    # As a lemma, the refutation serves any lower level too.
    leaf = Leaf(Sum((Term((2 * len(goal.ranges),), ((fmpq(1), goal.p**0),)),)), empty=level is None)
    cell.node.improve(Floor.of(level, Lemma(claim.polynomial), refutation, leaf))
    return ()


def frames(cell: Cell, anchor: Point) -> list[Frame]:
    """Coordinates that suit the size of a point, and then those that balance the coefficients."""
    goal, centres, scales, users = cell.goal, [], [], cell.frame.inverse()
    for x, ends, centre, unit in zip(anchor, cell.box, users.centre, users.scale, strict=True):
        origin = clipped(fmpq(0), ends)
        scale = unit * power_of_two(exponent_of(max(abs(x - origin), fmpq(1))))
        fills_range = None not in ends and 4 * scale >= 1
        centres.append(fmpq(0) if fills_range else centre + unit * origin)
        scales.append(fmpq(1) if fills_range else scale)
    balanced = frame_of(goal.p, Domain(goal.p.variables, goal.ranges, goal.constraints))
    return list(dict.fromkeys([Frame(goal.p.variables, tuple(centres), tuple(scales)), balanced]))


def floor_of_squares(cell: Cell, squares: Squares) -> Floor | None:
    """The bound that is left on the rest of p without these squares, which are in the user's coordinates."""
    if not squares:
        return None
    goal, frame = cell.goal, cell.frame
    roots = ((weight, frame.inward(Monomials.from_terms(frame.variables, root))) for weight, root in squares)
    origin = frame.point_inward([clipped(fmpq(), ends) for ends in cell.box])
    leaf = Leaf(Sum((Term((), tuple(roots)),)), origin)
    with suppress(Flaw, LimitError):
        return Floor.of(leaf_bound(goal, leaf), leaf)
    return None


class ExactRelaxation:
    """A relaxation whose identity leaves no rest, and so needs no bounded set."""

    def __init__(self, goal: Goal, plan: Plan, width: fmpq, frame: Frame) -> None:
        self._goal, self._scaled = goal, (scaled := ScaledProblem(goal.p, goal.hypotheses, frame))
        self._posed = scaled.pose(cone_for(plan, scaled.target, scaled.hypotheses))
        self._ends = Ends(self._posed.program, lambda _: width / scaled.size, fmpq(0), with_dual=False)

    def floor(self, persist: bool = False) -> Floor | None:
        """`persist` allows the slow methods for a program without interior, or where float64 stalls."""
        enclosure = self._ends.enclosure
        if persist and enclosure.has_value and (self._ends.primal is None or enclosure.solution.error > 1e-5):
            self._ends.work_harder(dual=False)
        check_time()
        if (point := self._ends.primal) is None:
            return None
        leaf = Leaf(self._scaled.sum_at(self._posed, point))
        return Floor.of(leaf_bound(self._goal, leaf), leaf)

    def moments(self) -> dict[Index, float] | None:
        """In the frame. None if the program seems to have no value."""
        if not (enclosure := self._ends.enclosure).has_value:
            return None
        return self._posed.moments(enclosure.solution.dual, self._ends.pruning.equations.tolist())


def exact_floor(goal: Goal, plan: Plan, width: fmpq, frame: Frame, persist: bool = False) -> Floor | None:
    with suppress(LimitError):
        return ExactRelaxation(goal, plan, width, frame).floor(persist)
    return None


# Rows cubed times bits, past which a factorisation could outlast the budget.
_ROUNDED_WORK, _EXACT_WORK = 10**9, 2 * 10**6

Factors = tuple[list[fmpq], fmpq_mat]
"""Weights w_k and a matrix with rows v_k, which stand for the sum of the w_k v_k v_k'."""


def taylor_floor(
    shifted: Monomials, spans: Sequence[Limits], centre: Point, slack: fmpq, taken: Sum | None = None
) -> Floor | None:
    """A bound for p, from (p - taken)(centre + d). It is of use only if within the slack of that at d = 0."""
    terms, taken = shifted.terms, taken or Sum(())
    plain = _bound(terms, spans)
    floor = None if plain is None else Floor(plain, lambda: (Leaf(taken, centre),))
    free = sorted({i for index in terms if _is_cross(index) for i, _ in index})
    if plain == terms.get((), 0) or not 0 < len(free) <= DENSE_VARIABLES:
        return floor
    try:
        factors = next(filter(None, (_factors(form, slack) for form in _forms(terms, spans, free))), None)
    except Flaw:
        return floor
    if factors is None:
        return floor

    weights, vectors = factors
    weighted = fmpq_mat([[w * x for x in row] for w, row in zip(weights, vectors.tolist(), strict=True)])
    gram, rest = (vectors.transpose() * weighted).tolist(), dict(terms)
    for (a, i), (b, j) in combinations_with_replacement(enumerate(free), 2):
        index = ((i, 2),) if i == j else ((i, 1), (j, 1))
        rest[index] = rest.get(index, 0) - gram[a][b] * (1 if i == j else 2)
    bound = _bound({index: c for index, c in rest.items() if c}, spans)

    def steps() -> tuple[Leaf]:
        def root(row: list[fmpq]) -> Monomials:
            linear: dict[Index, fmpq] = {((i, 1),): c for i, c in zip(free, row, strict=True)}
            constant = -sum((c * centre[i] for i, c in zip(free, row, strict=True)), fmpq(0))
            return Monomials.from_terms(shifted.variables, linear | {(): constant})

        squares = Term((), tuple(zip(weights, map(root, vectors.tolist()), strict=True)))
        return (Leaf(taken._replace(terms=(*taken.terms, squares)), centre),)

    return floor if bound is None or (floor and floor.reaches(bound)) else Floor(bound, steps)


def _bound(terms: Terms, spans: Sequence[Limits]) -> fmpq | None:
    try:
        return parabolic_bound(terms, spans)
    except Flaw:
        return None


def _is_cross(index: Index) -> bool:
    return len(index) == 2 and index[0][1] == index[1][1] == 1


def _forms(terms: Terms, spans: Sequence[Limits], free: list[int]) -> list[list[list[fmpq]]]:
    """The quadratic form that is left to spend on squares, with and without its plainly nonnegative terms."""
    diagonal = curvatures({index: c for index, c in terms.items() if not _is_cross(index)}, spans)
    for i in free:
        # At an end of its range, a variable's slope makes up for some negative curvature.
        (lo, hi), slope = spans[i], terms.get(((i, 1),), fmpq(0))
        if lo is not None and hi is not None and slope * sign_on(spans[i]) > 0:
            diagonal[i] += abs(slope) / (hi - lo)

    def entry(i: int, j: int, is_kept: bool) -> fmpq:
        c = terms.get(index := ((min(i, j), 1), (max(i, j), 1)), fmpq(0))
        return diagonal[i] if i == j else c / 2 if c and (is_kept or absorbers(index, c, spans)) else fmpq(0)

    if min(diagonal[i] for i in free) < 0:
        return []
    choices = (True, False) if sum(bool(sign_on(spans[i])) for i in free) > 1 else (True,)
    return [[[entry(i, j, is_kept) for j in free] for i in free] for is_kept in choices]


def _factors(form: list[list[fmpq]], slack: fmpq) -> Factors | None:
    """Squares that leave of the form a diagonally dominant rest, or one that nearly is."""
    size, largest = len(form), max(max(map(abs, row)) for row in form)
    if not largest:
        return None
    least = np.linalg.eigvalsh([[float(entry / largest) for entry in row] for row in form])[0]
    if least < -1e-10:
        return None
    length = height_bits({((k, 1),): c for k, c in enumerate(entry for row in form for entry in row)})
    if least < 1e-10 and size**3 * length <= _EXACT_WORK and (exact := exact_squares(form)):
        return [w for w, _ in exact], fmpq_mat([[root.get(j, 0) for j in range(size)] for _, root in exact])
    margin = fmpq(int(least * 2**60), 2**61) * largest if least >= 1e-10 else -slack / (16 * size)
    bits = (8 * size * largest / abs(margin)).ceil().bit_length()
    if size**3 * bits > _ROUNDED_WORK:
        return None
    weight = largest / fmpq(4) ** bits
    lowered = [
        [((c - margin * (i == j)) / weight).floor() for j, c in enumerate(row)] for i, row in enumerate(form)
    ]
    lower = fixed_point_cholesky(fmpz_mat(lowered))
    return None if lower is None else ([weight] * size, fmpq_mat(lower.transpose()))
