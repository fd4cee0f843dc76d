"""The incumbent, which is the best point known."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, Protocol

from flint import fmpq

from exactbounds.algebra.frames import Point
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.witness import Witness
from exactbounds.domains.domain import Limits
from exactbounds.errors import OutOfTimeError
from exactbounds.limits import check_time
from exactbounds.points.rounding import decimal_points


class Incumbent:
    """`witness` shows that min f <= `upper`. It is in the user's coordinates, which have these ranges.

    If `is_sharp`, the witness is a short point, which may well be a minimiser exactly.
    """

    def __init__(self, value_at: Callable[[Witness], fmpq], ranges: Sequence[Limits]) -> None:
        """`value_at` raises `Flaw` for a witness that is not true."""
        self._value_at, self.ranges = value_at, ranges
        self.witness: Witness | None = None
        self.upper: fmpq | None = None
        self.is_sharp = self._is_long = False

    def improve(
        self,
        witness: Witness,
        value: fmpq,
        is_sharp: bool = False,
        is_long: bool = False,
        slack: fmpq | int = 0,
    ) -> None:
        """For a true witness. A sharp one replaces one that is not, even if it is worse by the slack."""
        is_sharper = is_sharp and not self.is_sharp
        if self.upper is None or value < self.upper or (is_sharper and value <= self.upper + slack):
            self.witness, self.upper, self.is_sharp, self._is_long = witness, value, is_sharp, is_long

    def consider(self, proposals: Iterable[Witness], ceiling: fmpq | None = None, **kind: Any) -> bool:
        """Whether one of them is true with a value up to the ceiling. The first such goes to `improve`."""
        if found := self._first(proposals, ceiling):
            self.improve(*found, **kind)
        return found is not None

    def shortened(self, allowance: fmpq) -> Witness | None:
        """The witness, as short as the allowance on its value permits."""
        with suppress(OutOfTimeError):
            if self.witness and self._is_long:
                roundings = map(Witness, decimal_points(self.witness.point, self.ranges))
                if found := self._first(roundings, self.upper + allowance):
                    return found[0]
        return self.witness

    def _first(self, proposals: Iterable[Witness], ceiling: fmpq | None) -> tuple[Witness, fmpq] | None:
        for witness in proposals:
            check_time()
            with suppress(Flaw):
                value = self._value_at(witness)
                if ceiling is None or value <= ceiling:
                    return witness, value
        return None


class Descent(Protocol):
    """A local search that improves an incumbent."""

    incumbent: Incumbent

    def descend(self) -> None:
        """Searches once more, from a random start."""

    def offer(self, point: Point) -> None:
        """Searches from a guess in the user's coordinates."""
