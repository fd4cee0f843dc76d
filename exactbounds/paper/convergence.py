"""The result of `study`: each method's bound, true error and a-priori error bounds over a range of r."""

import csv
import io
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, cast

from flint import fmpq

from exactbounds.algebra.rationals import (
    exact_text,
    float_to_side,
    number_latex,
    rational,
    round_down,
    round_up,
)
from exactbounds.atomic import write_atomically
from exactbounds.density.display import under_problem
from exactbounds.limits import require_within, whole_number
from exactbounds.problems.problem import Plottable, Problem
from exactbounds.results.bound import Bound
from exactbounds.results.minimum import Minimum
from exactbounds.results.relaxation import Relaxation

if TYPE_CHECKING:
    import pandas

RELAX = "relax"

_COLUMNS = ("method", "measure", "r", "bound", "error_lo", "error_hi", "error_bound", "sharp_error_bound")
_DIGITS_DISPLAYED = 7
_ROWS_DISPLAYED = 40


@dataclass(frozen=True, repr=False)
class StudyRow:
    """One method at one r."""

    result: Bound | Relaxation
    error: tuple[Fraction, Fraction]
    """A proved enclosure of the distance from the method's value to the optimum."""
    error_bound: Fraction | None
    """The bound of Theorem 3.3 or 3.6 on that distance, or None where neither applies."""
    sharp_error_bound: Fraction | None

    @property
    def method(self) -> str:
        return self.result.method if isinstance(self.result, Bound) else f"{RELAX}:{self.result.method}"

    @property
    def measure(self) -> str | None:
        return self.result.measure if isinstance(self.result, Bound) else None

    @property
    def r(self) -> int:
        return self.result.r

    @property
    def bound(self) -> Fraction:
        return cast(Fraction, self.result.bound)  # A relaxation without one gets no row.

    @property
    def _is_above(self) -> bool:
        """Whether the bound is an upper one."""
        return isinstance(self.result, Bound) != self.result.problem.maximize

    def __repr__(self) -> str:
        cells = zip(_COLUMNS, self._cells(exact_text), strict=True)
        return f"<StudyRow: {', '.join(f'{name} {cell}' for name, cell in cells if cell)}>"

    def _numbers(self, round_to_side: Callable[[Fraction, bool], Any]) -> list[Any]:
        """The numeric columns, each passed through round_to_side(number, whether up is its safe side)."""
        numbers = self.bound, *self.error, self.error_bound, self.sharp_error_bound
        sides = self._is_above, False, True, True, True
        return [x if x is None else round_to_side(x, up) for x, up in zip(numbers, sides, strict=True)]

    def _cells(self, write: Callable[[fmpq], str], digits: int = _DIGITS_DISPLAYED) -> list[str]:
        numbers = self._numbers(lambda x, up: write((round_up if up else round_down)(rational(x), digits)))
        return [self.method, self.measure or "", str(self.r), *(text or "" for text in numbers)]


@dataclass(frozen=True, repr=False)
class Study(Plottable):
    """Bounds measured against the optimum. Made by `study`. Every export rounds to the safe side."""

    minimum: Minimum
    rows: tuple[StudyRow, ...]
    """Method by method, in the order asked for, and within a method in the order of the r."""

    @property
    def problem(self) -> Problem:
        return cast(Problem, self.minimum.problem)

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The table as CSV, with all the digits proved. It is also written to the path, if any."""
        cells = (row._cells(exact_text, row.result.digits + 2) for row in self.rows)
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows([_COLUMNS, *cells])
        return _saved(text.getvalue(), path)

    def to_latex(self, path: str | os.PathLike[str] | None = None, *, digits: int = _DIGITS_DISPLAYED) -> str:
        """The table as a LaTeX `tabular` that needs no package. It is also written to the path, if any."""
        digits = whole_number(digits, "digits", least=1)
        require_within("digits", digits, "the number of digits")
        lines = _latex_lines(self.rows, digits, text="{}", formula="${}$")
        return _saved("\n".join([r"\begin{tabular}{llrrrrr}", *lines, r"\end{tabular}", ""]), path)

    def to_pandas(self, *, exact: bool = False) -> "pandas.DataFrame":
        """A `pandas.DataFrame` with the columns of the CSV, as floats or, if `exact`, as fractions."""
        import pandas

        convert = (lambda x, _: x) if exact else (lambda x, up: float_to_side(x, up=up))
        records = [[row.method, row.measure, row.r, *row._numbers(convert)] for row in self.rows]
        frame = pandas.DataFrame(records, columns=_COLUMNS)
        return frame if exact else frame.astype(dict.fromkeys(_COLUMNS[3:], float))

    def __str__(self) -> str:
        lines = [_COLUMNS, *([cell or "-" for cell in row._cells(exact_text)] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        table = ("  ".join(map(str.rjust, line, widths)) for line in lines)
        return "\n".join([str(self.problem), self.minimum._view.text().splitlines()[0], *table])

    def __repr__(self) -> str:
        methods = ", ".join(dict.fromkeys(row.method for row in self.rows))
        return f"<Study: {len(self.rows)} rows ({methods}) against {self.minimum!r}>"

    def _repr_latex_(self) -> str:
        lines = _latex_lines(
            self.rows[:_ROWS_DISPLAYED], _DIGITS_DISPLAYED, text=r"\text{{{}}}", formula="{}"
        )
        if len(self.rows) > _ROWS_DISPLAYED:
            lines.append(rf"\vdots & \text{{({len(self.rows)} rows)}}")
        return under_problem(self.problem, " ".join([r"\begin{array}{llrrrrr}", *lines, r"\end{array}"]))


def _latex_lines(rows: Sequence[StudyRow], digits: int, *, text: str, formula: str) -> list[str]:
    """`text` and `formula` are the templates that wrap words and mathematics in the environment at hand."""
    header = [*map(text.format, ("method", "measure")), formula.format("r")]
    header += map(text.format, ("bound", "error", "a priori", "sharp a priori"))
    lines = [" & ".join(header) + r" \\ \hline"]
    for row in rows:
        method, measure, r, value, lo, hi, *a_priori = row._cells(number_latex, digits)
        numbers = r, value, lo if lo == hi else f"[{lo},\\; {hi}]", *a_priori
        cells = [text.format(method), text.format(measure), *(x and formula.format(x) for x in numbers)]
        lines.append(" & ".join(cells) + r" \\")
    return lines


def _saved(text: str, path: str | os.PathLike[str] | None) -> str:
    if path is not None:
        write_atomically(path, text)
    return text
