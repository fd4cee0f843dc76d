"""Small sets of variables, such that each term of f and each constraint lies within one of them.

Two variables are neighbours if they meet in a term or a constraint. The sets are the maximal cliques of a
chordal extension of that graph (Waki, Kim, Kojima and Muramatsu, 2006). They have the running intersection
property: each meets the union of those before it within a single one of them.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.substitution import occurring
from exactbounds.limits import check_time

Positions = tuple[int, ...]
MANY_VARIABLES = 40
"""Past this, a problem with small cliques goes first to the methods that use them."""


class Clique(NamedTuple):
    positions: Positions
    constraints: tuple[int, ...]
    """The numbers of all those that have no other variables."""


def cliques_of(f: Monomials, constraints: Sequence[Monomials]) -> list[Clique]:
    """A variable that occurs nowhere is in none of them."""
    terms = {tuple(position for position, _ in index) for index in f.terms}
    return Cover(chordal_cliques([*terms, *map(occurring, constraints)]) or [()]).with_constraints(
        constraints
    )


def chordal_cliques(links: Iterable[Collection[int]]) -> list[Positions]:
    """A variable with the fewest neighbours is taken out, these are joined to each other, and so on."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for link in links:
        for position in link:
            neighbours[position].update(link)
    waiting = sorted((len(near), -position) for position, near in neighbours.items())
    eliminated = []
    while waiting:
        check_time()
        count, negated = heapq.heappop(waiting)
        if len(neighbours.get(position := -negated, ())) != count:
            continue
        eliminated.append((position, clique := neighbours.pop(position)))
        for other in (rest := clique - {position}):
            neighbours[other] |= rest
            neighbours[other].discard(position)
            heapq.heappush(waiting, (len(neighbours[other]), -other))

    # In reverse, a variable joins the clique that consists of its neighbours, or else starts a new one.
    cliques: list[frozenset[int]] = []
    places: dict[frozenset[int], int] = {}
    for position, clique in reversed(eliminated):
        place = places.pop(frozenset(clique - {position}), len(cliques))
        cliques[place : place + 1] = [frozenset(clique)]
        places[cliques[place]] = place
    return [tuple(sorted(clique)) for clique in cliques]


class Cover:
    """Any sets of positions, and a quick way to tell which of them hold some given ones."""

    def __init__(self, sets: Sequence[Positions]) -> None:
        self.sets = sets
        self._holders: dict[int, set[int]] = defaultdict(set)
        for number, positions in enumerate(sets):
            for position in positions:
                self._holders[position].add(number)

    def holding(self, positions: Iterable[int]) -> Collection[int]:
        holders = [self._holders[position] for position in positions]
        return set.intersection(*holders) if holders else range(len(self.sets))

    def with_constraints(self, constraints: Sequence[Monomials]) -> list[Clique]:
        """A constraint that is the zero polynomial says nothing, and is left out."""
        members: list[list[int]] = [[] for _ in self.sets]
        for k, constraint in enumerate(constraints):
            for number in self.holding(occurring(constraint)) if constraint.terms else ():
                members[number].append(k)
        return [Clique(positions, tuple(own)) for positions, own in zip(self.sets, members, strict=True)]
