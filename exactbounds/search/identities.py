"""The search for a sum that is 0 and tells something: a contradiction, or new equalities."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from math import prod

import numpy as np

from exactbounds.errors import LimitError
from exactbounds.sdp.centre import Centre
from exactbounds.search.schedule import Entrant, Steps, race
from exactbounds.sos.dictionary import length, simple_identity
from exactbounds.sos.shapes import Shape, Shapes
from exactbounds.sos.system import Summand, System
from exactbounds.sos.table import Table

_DIGITS = (40, 80, 160, 280)
_BREAKDOWNS = OverflowError, np.linalg.LinAlgError


@dataclass
class Log:
    """What a search has tried in vain."""

    degrees: dict[bool, int] = field(default_factory=dict)
    """The greatest degree of an identity, without a multiplier and with one."""
    refusal: LimitError | None = None
    has_split: bool = False

    def entries(self) -> tuple[str, ...]:
        kinds = {False: "identities", True: "identities with a multiplier"}
        identities = [f"{kinds[kind]} up to degree {degree}" for kind, degree in sorted(self.degrees.items())]
        return (*identities, *["splits into cases"] * self.has_split)


def evident_identity(shapes: Shapes) -> Steps[list[Summand]]:
    """One of the first shape, if that is small, and without a semidefinite program."""
    with suppress(LimitError, *_BREAKDOWNS):
        if (shape := next(iter(shapes), None)) and shape.cost < 60:
            yield shape.cost / 4
            table = Table(shapes.system, shapes.squares(shape))
            return simple_identity(table, _strict_columns(table), (0, 1)) if table.blocks else None
    return None


def find_identity(shapes: Shapes, log: Log) -> Steps[list[Summand]]:
    def try_each(queue: Iterator[Shape]) -> Steps[list[Summand]]:
        for shape in queue:
            yield shape.cost / 4
            doubtful: list[Table] = []
            try:
                if found := (yield from _solve(Table(shapes.system, shapes.squares(shape)), doubtful)):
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
    if not _may_tell(table):
        return None
    strict, wanted = _strict_columns(table), _goal_columns(table)
    if found := simple_identity(table, strict, (0, 1)):
        return found
    yield _solving_cost(table)
    if (centre := Centre(table.program)).has_no_solution:
        return None
    if centre.is_definite:
        found = _rounded(table, centre)
        simple = simple_identity(
            table, strict if strict.any() else wanted, (2, 3) if strict.any() else range(4)
        )
        if telling := [
            summands for summands in (simple, found) if summands and _tells(table.system, summands)
        ]:
            return min(telling, key=length)
        if found:
            return None
    doubtful.append(table)
    for face in centre.faces():
        yield _solving_cost(table) / 4
        if found := (yield from _solve(table.on_face(face), doubtful)):
            return found
    return None


def _solve_precisely(table: Table) -> Steps[list[Summand]]:
    faces = [table.program.sizes]
    with suppress(LimitError, *_BREAKDOWNS):
        for digits in _DIGITS:
            yield (_solving_cost(table) + table.width / 4) * digits / 3
            if (centre := Centre(table.program, digits)).has_no_solution:
                return None
            if centre.is_definite:
                found = _rounded(table, centre)
                return found if found and _tells(table.system, found) else None
            [face] = centre.faces()
            if (sizes := [basis.shape[1] for basis in face]) in faces:
                continue
            faces.append(sizes)
            doubtful: list[Table] = []
            found = yield from _solve(table.on_face(face), doubtful)
            if doubtful and not found:
                found = yield from _solve_precisely(doubtful[0])
            if found:
                return found
    return None


def _rounded(table: Table, centre: Centre) -> list[Summand] | None:
    anchor = np.argmax(_goal_columns(table))
    squares = centre.squares(table.block[anchor], table.i[anchor])
    return table.summands(squares) if squares else None


def _solving_cost(table: Table) -> float:
    return 4 + len(table.blocks) / 20 + len(table.program.values) / 200 + table.height**2 / 1500


def _strict_columns(table: Table) -> np.ndarray:
    """Those that stand for a positive number times strict hypotheses."""
    system = table.system
    marks = [system.is_strict(*b.factors) and p.is_constant() for b in table.blocks for p in b.basis]
    columns = table.i == table.j
    columns[columns] = marks
    return columns


def _goal_columns(table: Table) -> np.ndarray:
    marks = np.array([table.system.goal in block.factors for block in table.blocks])
    return (table.i == table.j) & (marks[table.block] | ~marks.any())


def _may_tell(table: Table) -> bool:
    return _tells(table.system, [Summand(b.factors, 1, p) for b in table.blocks for p in b.basis])


def _tells(system: System, summands: list[Summand]) -> bool:
    """Whether it is absurd that these all vanish, or at least news."""
    return system.is_absurd(summands) or any(
        system.ideal.remainder(
            prod((system.inequalities[k] for k in factors if not system.is_strict(k)), start=root)
        )
        for factors, _, root in summands
    )
