"""Relaxations of a whole cell on its cliques. Each gives a floor, and a start for the local search."""

from collections.abc import Generator
from contextlib import suppress

import numpy as np
from flint import fmpq

from exactbounds.algebra.rationals import exactly
from exactbounds.domains.domain import clipped
from exactbounds.errors import LimitError
from exactbounds.points.cliques import conditional_point
from exactbounds.points.incumbent import Descent
from exactbounds.search.branching.cells import Cell
from exactbounds.search.branching.floors import ExactRelaxation, frames
from exactbounds.search.branching.tree import Budget
from exactbounds.sos.plans import Plan

_GUESSES = 3


def by_cliques(
    cell: Cell, plan: Plan, descent: Descent, tolerance: fmpq, budget: Budget
) -> Generator[float, None, None]:
    """The caller stops it once the gap is closed. Frames are tried until one gives a floor."""
    yield plan.cost
    witness, random = descent.incumbent.witness, np.random.default_rng(0)
    anchor = witness.point if witness else tuple(clipped(fmpq(), ends) for ends in cell.box)
    for frame in frames(cell, anchor):
        budget.spend_node()
        with suppress(LimitError):
            relaxation = ExactRelaxation(cell.goal, plan, tolerance / 8, frame)
            if (moments := relaxation.moments()) is None:
                return
            cell.node.improve(floor := relaxation.floor())
            for _ in range(_GUESSES):
                guess = conditional_point(moments, plan.cliques, len(cell.box), random)
                descent.offer(
                    cell.frame.point_outward(frame.point_outward(list(map(exactly, guess.tolist()))))
                )
                yield len(cell.box) / 10
            cell.node.improve(floor := floor or relaxation.floor(persist=True))
            if floor:
                return
        yield plan.cost
