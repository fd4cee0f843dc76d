"""Choosing a polynomial whose sign splits a hard system into two easier ones."""

from itertools import combinations

from flint import fmpq_mpoly

from exactbounds.algebra.ideals import positions_of
from exactbounds.sos.shapes import follows_linearly
from exactbounds.sos.system import System

_MOST_ORDERED = 5  # Variables, which then have 120 orders.


def polynomial_to_split(system: System) -> fmpq_mpoly | None:
    return _by_factor(system) or _by_order(system)


def _by_factor(system: System) -> fmpq_mpoly | None:
    """For a factor f of an equality, the signs of -f^2 are the cases f = 0 and f != 0."""
    for equality in sorted(system.ideal.basis, key=lambda p: p.total_degree()):
        factors = [f for f, _ in equality.factor()[1]]
        for f in factors if factors[1:] else ():
            if all(p % f for _, p in system.positive()):
                return -(f**2)
    return None


def _by_order(system: System) -> fmpq_mpoly | None:
    """The difference of two variables that have the same degree in the claim, if its sign is in doubt.

    Once they are in order, a chart takes their differences as variables. Many a symmetric claim then has no
    negative coefficient.
    """
    claim = system.one if system.goal is None else system.stated[system.goal][0]
    if len(positions := positions_of(claim)) > _MOST_ORDERED:
        return None
    gens, degrees = system.ring.gens(), claim.degrees()
    known = [p for k, p in system.inequalities.items() if k != system.goal]
    for i, j in combinations(positions, 2):
        difference = system.ideal.remainder(gens[i] - gens[j])
        if degrees[i] == degrees[j] and not any(follows_linearly(s * difference, known) for s in (1, -1)):
            return difference
    return None
