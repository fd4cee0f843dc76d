"""The tree of a branch and bound. It holds a proved lower bound at all times, and can write its proof."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import Generic, NamedTuple, TypeVar

from flint import fmpq

from exactbounds.checker.subdivision import Leaf, Step
from exactbounds.limits import check_time, current_limits

Part = TypeVar("Part")


class Floor(NamedTuple):
    """A lower bound on a region, and a function that writes the steps that prove it. None means empty."""

    bound: fmpq | None
    steps: Callable[[], Sequence[Step]] = lambda: (Leaf(),)

    @staticmethod
    def of(bound: fmpq | None, *steps: Step) -> "Floor":
        return Floor(bound, lambda: steps)

    def reaches(self, level: fmpq) -> bool:
        return self.bound is None or self.bound >= level


def best_floor(floors: Iterable[Floor | None]) -> Floor | None:
    """The greatest, and of equal ones the first."""
    best = None
    for floor in filter(None, floors):
        if best is None or (best.bound is not None and (floor.bound is None or floor.bound > best.bound)):
            best = floor
    return best


class Node:
    """The steps of `cut` turn a node's goal into those of its children."""

    __slots__ = ("children", "cut", "floor")

    def __init__(self, floor: Floor | None = None) -> None:
        self.floor = floor
        self.cut: Sequence[Step] = ()
        self.children: Sequence[Node] = ()

    def bound(self, inherited: fmpq) -> fmpq:
        """The better of a bound from elsewhere and the node's own."""
        return (
            inherited if self.floor is None or self.floor.bound is None else max(inherited, self.floor.bound)
        )

    def improve(self, floor: Floor | None) -> None:
        self.floor = best_floor([self.floor, floor])

    def branch(self, cut: Sequence[Step], floors: Sequence[Floor | None]) -> Sequence["Node"]:
        self.cut, self.children = cut, [Node(floor) for floor in floors]
        return self.children

    def lower_bound(self) -> Floor | None:
        """The best that this subtree proves as it stands, or None if that is nothing."""
        order = [self]
        for node in order:
            order += node.children
        best: dict[int, Node] = {}
        for node in reversed(order):
            best[id(node)] = summary = Node(node.floor)
            floors = [best.pop(id(child)).floor for child in node.children]
            if floors and None not in floors:
                summary.improve(
                    Floor(min((f.bound for f in floors if f and f.bound is not None), default=None))
                )
        if (floor := summary.floor) is None:
            return None
        return Floor(floor.bound, lambda: tuple(self.steps(floor.bound)))

    def steps(self, level: fmpq | None) -> Iterator[Step]:
        """The shortest proof of that level, or of emptiness, that the tree holds."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            if (floor := node.floor) and (floor.bound is None if level is None else floor.reaches(level)):
                yield from floor.steps()
            else:
                yield from node.cut
                waiting += reversed(node.children)


class Waiting(NamedTuple, Generic[Part]):
    bound: fmpq
    """The best of the node's own and its ancestors'."""
    serial: int
    node: Node
    region: Part


class Frontier(Generic[Part]):
    """The nodes that wait, least bound first. When memory is short they go on a stack, depth first."""

    def __init__(self) -> None:
        self._heap: list[Waiting[Part]] = []
        self._stack: list[Waiting[Part]] = []
        self._serials = count(step=-1)

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    def __iter__(self) -> Iterator[Waiting[Part]]:
        return iter(self._heap + self._stack)

    def least(self, default: fmpq) -> fmpq:
        return min([default, *(entry.bound for entry in self._heap[:1] + self._stack)])

    def push(self, bound: fmpq, node: Node, region: Part, urgent: bool = False) -> None:
        entry = Waiting(bound, next(self._serials), node, region)
        if urgent or self._stack:
            self._stack.append(entry)
        else:
            heapq.heappush(self._heap, entry)

    def pop(self, goal: fmpq) -> Waiting[Part]:
        """The next node whose bound is short of the goal. There must be one."""
        while self._stack and self._stack[-1].bound >= goal:
            heapq.heappush(self._heap, self._stack.pop())
        return self._stack.pop() if self._stack else heapq.heappop(self._heap)


_MEGABYTES_OF_PATCHES = 400
_MEGABYTES_OF_PROOF = 800
_BYTES_PER_NODE = 1000


class OutOfBudgetError(Exception):
    """Stops a search. What it has proved so far stands."""


class Budget:
    def __init__(self, nodes: float = math.inf) -> None:
        self.nodes_used = 0
        self.bytes_used = 0
        """By the patches that wait."""
        self.bytes_allowed = min(_MEGABYTES_OF_PATCHES, current_limits()["memory_mb"]) * 10**6
        self.proof_bytes_left = min(_MEGABYTES_OF_PROOF, current_limits()["memory_mb"]) * 10**6
        self._nodes_allowed = nodes

    def spend_node(self) -> None:
        check_time()
        if self.nodes_used >= self._nodes_allowed or self.proof_bytes_left < 0:
            raise OutOfBudgetError
        self.nodes_used += 1
        self.proof_bytes_left -= _BYTES_PER_NODE
