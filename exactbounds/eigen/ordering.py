"""An elimination order by nested dissection, and the dense fronts that it leads to."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactbounds.eigen.pencil import Array, Pencil
from exactbounds.limits import require_memory

# Below this many rows, one dense factorisation costs less than the Python that would avoid it.
_LEAF_ROWS = 160


class Front(NamedTuple):
    """A run of rows that is eliminated together, in a dense matrix that also holds the rows they reach."""

    rows: Array
    """Rising positions in the elimination order; the first `own` of them are eliminated here."""
    own: int
    entries: Array
    """Which stored entries of the matrix first enter here, ..."""
    places: Array
    """... and where, in the front laid out by columns."""
    children: list[tuple[int, Array]]
    """The earlier fronts whose remainders are added here, and to which rows."""


class EliminationPlan:
    def __init__(self, pencil: Pencil) -> None:
        size = pencil.size
        if size <= _LEAF_ROWS:
            self.order = np.arange(size)
            self.fronts = [
                Front(self.order, size, np.arange(len(pencil.a)), pencil.columns * size + pencil.rows, [])
            ]
            return
        groups = [group for group in _dissection(pencil) if len(group)]
        self.order = np.concatenate(groups)
        self.fronts = list(_fronts(pencil, self.order, np.array([len(group) for group in groups])))
        factor = sum(front.own * (len(front.rows) - front.own // 2) for front in self.fronts)
        largest = max(len(front.rows) for front in self.fronts)
        require_memory(8 * (factor + 2 * largest**2), f"factoring a block of {size:,} rows")

    @property
    def work(self) -> int:
        """About how many floating-point operations one factorisation takes."""
        return sum(len(front.rows) ** 3 - (len(front.rows) - front.own) ** 3 for front in self.fronts) // 3


def _dissection(pencil: Pencil) -> Iterator[Array]:
    """Each half of the lattice, recursively, and then the rows that separate the halves."""
    reach: dict[int, Array] = {}

    def dissect(rows: Array) -> Iterator[Array]:
        if len(rows) > _LEAF_ROWS:
            points = pencil.points[rows]
            axis = int(np.argmax(points.max(axis=0) - points.min(axis=0)))
            if axis not in reach:
                reach[axis] = np.maximum.reduceat(pencil.points[pencil.columns, axis], pencil.starts[:-1])
            cut = np.partition(points[:, axis], len(rows) // 2)[len(rows) // 2]
            below, beyond = reach[axis][rows] <= cut, points[:, axis] > cut
            if min(below.sum(), beyond.sum()) >= len(rows) // 10:
                yield from dissect(rows[below])
                yield from dissect(rows[beyond])
                rows = rows[~below & ~beyond]
        yield rows

    # With many variables and few products in f, most rows touch only a few much busier ones. Those go first.
    lengths = np.diff(pencil.starts)
    neighbours = np.where(pencil.rows == pencil.columns, pencil.size**2, lengths[pencil.columns])
    is_outer = 2 * lengths < np.minimum.reduceat(neighbours, pencil.starts[:-1])
    if 2 * is_outer.sum() > pencil.size:
        yield from np.array_split(np.flatnonzero(is_outer), pencil.size // _LEAF_ROWS)
        yield np.flatnonzero(~is_outer)
    else:
        yield from dissect(np.arange(pencil.size))


def _fronts(pencil: Pencil, order: Array, sizes: Array) -> Iterator[Front]:
    """The symbolic factorisation. It is right for any order, and only slower for a poor one."""
    position = np.argsort(order)
    stops = np.cumsum(sizes)
    front_of = np.repeat(np.arange(len(sizes)), sizes)
    rows, columns = position[pencil.rows], position[pencil.columns]
    lower = np.flatnonzero(rows >= columns)
    owners = front_of[columns[lower]]
    by_front = np.split(lower[np.argsort(owners, kind="stable")], np.cumsum(np.bincount(owners))[:-1])
    remainders: dict[int, list[tuple[int, Array]]] = defaultdict(list)
    for number, (entries, own, stop) in enumerate(zip(by_front, sizes.tolist(), stops, strict=True)):
        children = remainders.pop(number, [])
        members = np.unique(np.concatenate([rows[entries], *(rest for _, rest in children)]))
        places = (columns[entries] - (stop - own)) * len(members) + members.searchsorted(rows[entries])
        yield Front(
            members, own, entries, places, [(child, members.searchsorted(rest)) for child, rest in children]
        )
        if len(members) > own:
            remainders[front_of[members[own]]].append((number, members[own:]))
