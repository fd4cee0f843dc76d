"""Refuting a system by the search of `minimum`: a lower bound for the claim on the set of the hypotheses."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.substitution import occurring
from exactbounds.checker.coefficients import termwise_bound
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.identity import Cases, Refutation
from exactbounds.checker.minimum import Subdivision, side_of
from exactbounds.checker.witness import Witness
from exactbounds.domains.domain import Constraint, affine
from exactbounds.domains.kinds import recognised
from exactbounds.errors import LimitError
from exactbounds.search.branching.tree import Budget, OutOfBudgetError
from exactbounds.search.minimise import Found, Minimiser
from exactbounds.search.schedule import Steps, within
from exactbounds.search.strategies import Answer, Prover
from exactbounds.sos.system import System

_EFFORT_FOR_STEPS = 300
_MOST_ROUNDS = 8  # Each with a finer tolerance.


def by_subdivision(prover: Prover, constraints: Sequence[Constraint], goal: int | None) -> Steps[Answer]:
    """`goal` is the number of the negated claim. Without one, the aim is to show that the set is empty."""
    if not constraints or (leaf := _leaf(constraints, goal)) is None:
        return None
    with suppress(LimitError, OutOfBudgetError):
        f, domain = leaf.problem(constraints)
        if leaf.is_reached_by(termwise_bound(f, domain.ranges), constraints):
            # Coq can check steps, but not this bound.
            return (yield from within(_EFFORT_FOR_STEPS, _bounded_below(prover, leaf, constraints))) or leaf
        if not domain.constraints or (box := recognised(domain)).constraints:
            return (yield from _bounded_below(prover, leaf, constraints))
        # The constraints describe a box, as x^2 <= 1 does. Each new side is a case whose opposite is absurd.
        sides = [
            affine(domain.variables, {i: fmpq(sign)}, -sign * end)
            for i, (old, new) in enumerate(zip(domain.ranges, box.ranges, strict=True))
            for sign, before, end in zip((1, -1), old, new, strict=True)
            if end is not None and end != before
        ]
        return (yield from _within_sides(prover, constraints, goal, sides))
    return None


def _leaf(constraints: Sequence[Constraint], goal: int | None) -> Subdivision | None:
    """Its sides are the tightest bounds on single variables. None if those contradict each other."""
    tightest: dict[tuple[int, int], tuple[fmpq, int]] = {}
    others = []
    for k, g in enumerate(constraints):
        if k != goal and g.polynomial.degree == len(occurring(g.polynomial)) == 1:
            i, ends, value = side_of(g)
            for end in ends:
                bound = value if end else -value, k
                tightest[i, end] = min(tightest.get((i, end), bound), bound)
        elif k != goal and g.polynomial.terms:
            others.append(k)
    if any(end and (i, 0) in tightest and tightest[i, 0][0] < -hi for (i, end), (hi, _) in tightest.items()):
        return None
    return Subdivision(goal, tuple(sorted({k for _, k in tightest.values()})), tuple(others))


def _within_sides(
    prover: Prover, constraints: Sequence[Constraint], goal: int | None, sides: list[Monomials]
) -> Steps[Answer]:
    known, opposites = list(constraints), []
    for side in sides:
        own = [g if occurring(g.polynomial) <= occurring(side) else Constraint(side * 0) for g in known]
        opposite = yield from Prover().decide(
            System(side.variables, [*own, Constraint(-side, ">")], len(own))
        )
        if not isinstance(opposite, Refutation):
            break
        known.append(Constraint(side))
        opposites.append(opposite)
    if (leaf := _leaf(known, goal)) is None:
        return None
    answer = yield from _bounded_below(
        prover, replace(leaf, constraints=()) if len(opposites) == len(sides) else leaf, known
    )
    for side, opposite in reversed(list(zip(sides, opposites, strict=False))):
        answer = Cases(side, answer, opposite) if isinstance(answer, Refutation) else answer
    return answer


def _bounded_below(prover: Prover, leaf: Subdivision, constraints: Sequence[Constraint]) -> Steps[Answer]:
    """The first round is what `minimum` does by default, and ends as soon as the sign of f is clear."""
    (f, domain), tolerance = leaf.problem(constraints), None
    for _ in range(_MOST_ROUNDS):
        minimiser = Minimiser(f, domain, tolerance, Budget(), None)
        tried = None
        for cost in minimiser.steps():
            lower, upper = minimiser.estimate()
            if lower is not None and "a subdivision" not in prover.log.others:
                prover.log.others.append("a subdivision")
            is_negative = upper is not None and upper < 0 and upper != tried
            is_enough = lower is not None and lower > minimiser.tolerance / 10
            if is_negative or is_enough or (lower == 0 and leaf.is_reached_by(lower, constraints)):
                if answer := _answer(minimiser.found(), leaf, constraints):
                    return answer
                tried = upper
            yield cost
        if answer := _answer(found := minimiser.found(), leaf, constraints):
            return answer
        lower, upper = found.enclosure[0], minimiser.estimate()[1]
        if lower is None or upper is None or upper <= 0 or upper - lower > minimiser.tolerance:
            return None
        tolerance = upper / 4
    return None


def _answer(found: Found, leaf: Subdivision, constraints: Sequence[Constraint]) -> Answer | None:
    if found.outcome == "empty":
        return replace(leaf, denied=None, summands=found.summands())
    if leaf.is_reached_by(found.enclosure[0], constraints):
        return replace(leaf, summands=found.summands())
    if isinstance(found.witness, Witness) and all(g.holds_at(found.witness.point) for g in constraints):
        return Counterexample(tuple((x,) for x in found.witness.point))
    return None
