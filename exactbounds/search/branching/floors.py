"""Bounds that take one identity. They can be exact, and they need no bounded set."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, product

from flint import fmpq, fmpq_poly

from exactbounds.algebra.frames import Frame
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Index
from exactbounds.algebra.substitution import composed
from exactbounds.checker.coefficients import taylor_expansion
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.identity import Cases, Identity, Multiple, Refutation, Sum, Term
from exactbounds.checker.subdivision import Goal, Leaf, Lemma, leaf_bound, subgoals
from exactbounds.domains.domain import Constraint, Domain
from exactbounds.errors import LimitError
from exactbounds.limits import check_time
from exactbounds.points.rounding import clipped, from_user, to_user
from exactbounds.sdp.enclosure import Ends
from exactbounds.sdp.integers import exponent_of, power_of_two
from exactbounds.search.branching.cells import Cell, Excluder, cut_off
from exactbounds.search.branching.taylor import taylor_floor
from exactbounds.search.branching.tree import Floor
from exactbounds.search.prove import Answer, steps_to_settle
from exactbounds.search.schedule import Entrant, Steps, race
from exactbounds.sos.plans import cone_for, dense_plan, least_degree, sparse_plan
from exactbounds.sos.scaling import ScaledProblem, frame_of, normalised
from exactbounds.upper.points import Point

_PROVER_UNIT = 2  # of the nominal milliseconds in `Plan.cost`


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
    centre = from_user(point, cell.box)
    shifted, spans = taylor_expansion(rest, goal.ranges, centre)
    return taylor_floor(
        rest.from_terms(rest.variables, shifted), spans, centre, slack, Sum(tuple(terms), tuple(multiples))
    )


def proving(whole: Cell, cell: Cell, level: fmpq | None, centre: Point) -> Steps[Point]:
    """Give one of the two cells the floor p >= level, or without a level show it empty, or find a point.

    Many inequalities need no more of the ranges than the signs of the variables, and are easier so.
    """
    goal = whole.goal
    yield min(plan.cost for plan in (dense_plan(goal, least_degree(goal)), sparse_plan(goal)) if plan)
    unsigned = {k for k, end in enumerate(chain(*whole.box)) if end not in (0, None)}
    entrants = [Entrant(_settling(whole, level, centre, unsigned))]
    if unsigned or cell.box != whole.box:
        entrants.append(Entrant(_settling(cell, level, centre, set()), 0.5))
    return (yield from race(*entrants))


def _settling(cell: Cell, level: fmpq | None, centre: Point, ignored: set[int]) -> Steps[Point]:
    """An empty point means success. The prover works in the coordinates in which p has fewest terms."""
    goal, users = cell.goal, cell.local_coordinates()
    claim = Constraint(goal.p * 0 - 1 if level is None else goal.p - level)
    centred = [t(fmpq_poly([a, 1])) for t, a in zip(users, centre, strict=False)]
    there = min(
        filter(None, [users, centred, [fmpq_poly([0, 1])] * len(users)]),
        key=lambda images: len(composed(claim.polynomial, images).terms),
    )
    back = [fmpq_poly([-t[0], 1]) / t[1] for t in there]
    *hypotheses, moved = (
        Constraint(composed(h.polynomial, there) * (k not in ignored), h.relation)
        for k, h in enumerate([*goal.hypotheses, claim])
    )
    answer = None
    with suppress(LimitError):
        answer = yield from _dearer(steps_to_settle(moved, hypotheses))
    if isinstance(answer, Counterexample) and not ignored:
        at = (answer.root.lo + answer.root.hi) / 2 if answer.root else fmpq(0)
        point = (t(fmpq_poly(list(row))(at)) for t, row in zip(there, answer.coordinates, strict=True))
        return to_user(list(point), cell.box)
    if not isinstance(answer, Identity | Cases):
        return None
    refutation = _substituted(answer, back)
    subgoals(replace(goal, p=claim.polynomial), refutation)  # The checker has the last word.
    # As a lemma, the refutation serves any lower level too.
    leaf = Leaf(Sum((Term((2 * len(goal.ranges),), ((fmpq(1), goal.p**0),)),)), empty=level is None)
    cell.node.improve(Floor.of(level, Lemma(claim.polynomial), refutation, leaf))
    return ()


def _dearer(strategy: Steps[Answer]) -> Steps[Answer]:
    try:
        while True:
            yield _PROVER_UNIT * next(strategy)
    except StopIteration as finished:
        return finished.value


def _substituted(refutation: Refutation, images: list[fmpq_poly]) -> Refutation:
    moved = partial(composed, images=images)
    if isinstance(refutation, Cases):
        cases = (_substituted(case, images) for case in (refutation.nonnegative, refutation.negative))
        return Cases(moved(refutation.polynomial), *cases)
    terms, multiples = refutation.sum
    summands = Sum(
        tuple(Term(k, tuple((weight, moved(root)) for weight, root in squares)) for k, squares in terms),
        tuple(Multiple(k, moved(q)) for k, q in multiples),
    )
    return Identity(summands, refutation.then and _substituted(refutation.then, images))


def frames(cell: Cell, anchor: Point) -> list[Frame]:
    """Coordinates that suit the size of a point, and then those that balance the coefficients."""
    goal, centres, scales = cell.goal, [], []
    for x, ends, t in zip(anchor, cell.box, cell.local_coordinates(), strict=True):
        origin = clipped(fmpq(0), ends)
        scale = t[1] * power_of_two(exponent_of(max(abs(x - origin), fmpq(1))))
        fills_range = None not in ends and 4 * scale >= 1
        centres.append(fmpq(0) if fills_range else t(origin))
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
        ends = Ends(posed.program, lambda _: width / scaled.size, fmpq(0))
        if persist and ends.primal is None and ends.enclosure.has_value:
            ends.work_harder(dual=False)
        check_time()
        if point := ends.primal:
            leaf = Leaf(scaled.sum_at(posed, point))
            return Floor.of(leaf_bound(goal, leaf), leaf)
    return None


def confined(cell: Cell, level: fmpq, anchor: Point, degree: int, frame: Frame) -> Cell:
    """A cell outside which p >= level. It is bounded if a lemma shows that p grows with the distance."""
    goal = cell.goal
    size, _ = normalised(frame.inward(goal.p - goal.p.terms.get((), 0)))
    loose = [i for i, ends in enumerate(goal.ranges) if None in ends]
    for growth in _growths(goal, loose, frame.scale):
        rest = goal.p - growth * size
        if (
            floor := exact_floor(replace(goal, p=rest), degree, size / 100, frame)
        ) and floor.bound is not None:
            lemma = rest - floor.bound
            [node] = cell.node.branch([Lemma(lemma), *floor.steps()], [None])
            inner = Cell(node, replace(goal, constraints=(Constraint(lemma), *goal.constraints)), cell.box)
            for i, side in product(loose, (0, 1)):
                inner = cut_off(inner, i, side, anchor, Excluder(0, level=level))
            return inner
    return cell


def _growths(goal: Goal, loose: list[int], scales: Point) -> Iterator[Monomials]:
    """Sums over the unbounded variables: of squares, or of the variable itself if it has one end."""
    for share in (fmpq(1, 16), fmpq(1, 4096)):
        terms: dict[Index, fmpq] = {}
        for i in loose:
            lo, hi = goal.ranges[i]
            degree, sign = (2, 1) if lo is None and hi is None else (1, 1 if hi is None else -1)
            terms[((i, degree),)] = sign * share / scales[i] ** degree
        yield Monomials.from_terms(goal.p.variables, terms)
