"""Bounds that take one identity. They can be exact, and they need no bounded set."""

from contextlib import suppress
from dataclasses import replace
from itertools import chain

from flint import fmpq

from exactbounds.algebra.frames import Frame, Point
from exactbounds.algebra.rationals import exponent_of, power_of_two
from exactbounds.checker.coefficients import taylor_expansion
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.identity import Multiple, Sum, Term
from exactbounds.checker.inequality import negation
from exactbounds.checker.subdivision import Goal, Leaf, Lemma, leaf_bound, subgoals
from exactbounds.domains.domain import Constraint, Domain, clipped
from exactbounds.errors import LimitError
from exactbounds.limits import check_time
from exactbounds.points.exact import approximation
from exactbounds.sdp.enclosure import Ends
from exactbounds.search.branching.cells import Cell
from exactbounds.search.branching.taylor import taylor_floor
from exactbounds.search.branching.tree import Floor
from exactbounds.search.schedule import Entrant, Steps, race
from exactbounds.search.strategies import Prover
from exactbounds.sos.plans import cone_for, dense_plan, least_degree, sparse_plan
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
    yield min(plan.cost for plan in (dense_plan(goal, least_degree(goal)), sparse_plan(goal)) if plan) / 2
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


def exact_floor(goal: Goal, degree: int, width: fmpq, frame: Frame, persist: bool = False) -> Floor | None:
    """The bound of a relaxation, by an identity that leaves no rest, and so needs no bounded set.

    `persist` allows the slow methods for a program that has no interior.
    """
    scaled = ScaledProblem(goal.p, goal.hypotheses, frame)
    with suppress(LimitError):
        posed = scaled.pose(cone_for(dense_plan(goal, degree), scaled.target, scaled.hypotheses))
        ends = Ends(posed.program, lambda _: width / scaled.size, fmpq(0), with_dual=False)
        if persist and ends.primal is None and ends.enclosure.has_value:
            ends.work_harder(dual=False)
        check_time()
        if point := ends.primal:
            leaf = Leaf(scaled.sum_at(posed, point))
            return Floor.of(leaf_bound(goal, leaf), leaf)
    return None
