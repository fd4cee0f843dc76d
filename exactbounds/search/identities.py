"""The search for a sum that is 0 and tells something: a contradiction, or new equalities."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from exactbounds.errors import LimitError
from exactbounds.search.schedule import Entrant, Steps, race
from exactbounds.sos.cone import on_face
from exactbounds.sos.dictionary import Table, length, simple_identity
from exactbounds.sos.shapes import Shape, Shapes
from exactbounds.sos.system import Summand, System

if TYPE_CHECKING:
    from exactbounds.sdp.centre import Centre

_DIGITS = (40, 80, 160, 280)
_QUICK_LEVELS, _LATER_LEVELS = (0, 1), (2, 3)  # Of the dictionary: before and after a program is solved.
_BREAKDOWNS = OverflowError, np.linalg.LinAlgError


@dataclass
class Log:
    """What a search has tried in vain."""

    degrees: dict[bool, int] = field(default_factory=dict)
    """The greatest degree of an identity, without a multiplier and with one."""
    refusal: LimitError | None = None
    others: list[str] = field(default_factory=list)

    def entries(self) -> tuple[str, ...]:
        kinds = {False: "identities", True: "identities with a multiplier"}
        identities = [f"{kinds[kind]} up to degree {degree}" for kind, degree in sorted(self.degrees.items())]
        return (*identities, *dict.fromkeys(self.others))


def find_identity(shapes: Shapes, log: Log) -> Steps[list[Summand]]:
    def try_each(queue: Iterator[Shape]) -> Steps[list[Summand]]:
        for shape in queue:
            yield shape.cost / 4
            doubtful: list[Table] = []
            try:
                if found := (yield from _solve(Table(shapes.system, shapes.cone(shape)), doubtful)):
                    return found
                log.degrees[shape.multiplied] = max(shape.degree, log.degrees.get(shape.multiplied, 0))
            except LimitError as refusal:
                log.refusal = log.refusal or refusal
            except _BREAKDOWNS:
                continue
            if doubtful:
                return (yield from race(Entrant(try_each(queue)), Entrant(_solve_precisely(doubtful[0]))))
        log.refusal = log.refusal or shapes.refusal
        return None

    return try_each(iter(shapes))


def _solve(table: Table, doubtful: list[Table]) -> Steps[list[Summand]]:
    """In float64. A table on which that neither succeeds nor clearly fails is added to the doubtful ones."""
    squares = (table.summand(k, 1, [(i, 1)]) for k, b in enumerate(table.blocks) for i in range(len(b.basis)))
    if not _tells(table.system, squares):
        return None
    strict = _strict_columns(table)
    if found := simple_identity(table, strict, _QUICK_LEVELS):
        return found
    yield _solving_cost(table)
    if (centre := _centre(table)).has_no_solution:
        return None
    if centre.is_definite:
        found = _rounded(table, centre)
        wanted, levels = (
            (strict, _LATER_LEVELS) if strict.any() else (_goal_columns(table), _QUICK_LEVELS + _LATER_LEVELS)
        )
        candidates = filter(None, (simple_identity(table, wanted, levels), found))
        if telling := [summands for summands in candidates if _tells(table.system, summands)]:
            return min(telling, key=length)
        if found:
            return None
    doubtful.append(table)
    for face in centre.faces():
        yield _solving_cost(table) / 4
        if found := (yield from _solve(Table(table.system, on_face(table.cone, face)), doubtful)):
            return found
    return None


def _solve_precisely(table: Table) -> Steps[list[Summand]]:
    faces = [table.program.sizes]
    with suppress(LimitError, *_BREAKDOWNS):
        for digits in _DIGITS:
            yield (_solving_cost(table) + table.width / 4) * digits / 3
            if (centre := _centre(table, digits)).has_no_solution:
                return None
            if centre.is_definite:
                found = _rounded(table, centre)
                return found if found and _tells(table.system, found) else None
            [face] = centre.faces()
            if (sizes := [basis.shape[1] for basis in face]) in faces:
                continue
            faces.append(sizes)
            doubtful: list[Table] = []
            found = yield from _solve(Table(table.system, on_face(table.cone, face)), doubtful)
            if doubtful and not found:
                found = yield from _solve_precisely(doubtful[0])
            if found:
                return found
    return None


def _centre(table: Table, digits: int | None = None) -> "Centre":
    from exactbounds.sdp.centre import Centre  # It brings SciPy, which a small claim does not wait for.

    return Centre(table.program, digits)


def _rounded(table: Table, centre: "Centre") -> list[Summand] | None:
    anchor = np.argmax(_goal_columns(table))
    squares = centre.squares(table.block[anchor], table.i[anchor])
    if not squares:
        return None
    return [
        table.summand(k, weight, root.items()) for k, block in enumerate(squares) for weight, root in block
    ]


def _solving_cost(table: Table) -> float:
    return 4 + len(table.blocks) / 20 + len(table.program.values) / 200 + table.height**2 / 1500


def _strict_columns(table: Table) -> np.ndarray:
    """Those that stand for a positive number times strict hypotheses."""
    system = table.system
    marks = [system.is_strict(*b.factors) and p.degree == 0 for b in table.blocks for p in b.basis]
    columns = table.i == table.j
    columns[columns] = marks
    return columns


def _goal_columns(table: Table) -> np.ndarray:
    marks = np.array([table.system.goal in block.factors for block in table.blocks])
    return (table.i == table.j) & (marks[table.block] | ~marks.any())


def _tells(system: System, summands: Iterable[Summand]) -> bool:
    """Whether it is absurd that these all vanish, or at least news."""
    for summand in summands:
        weak = (system.inequalities[k] for k in summand.factors if not system.is_strict(k))
        if system.is_absurd([summand]) or system.ideal.remainder(prod(weak, start=summand.root)):
            return True
    return False
