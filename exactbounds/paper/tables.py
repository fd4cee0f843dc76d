"""The paper's Tables 1 and 2, recomputed with proof and set beside the print."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactbounds.errors import InputError
from exactbounds.limits import whole_number
from exactbounds.paper.printed import SCHMUDGEN_CHEBYSHEV, SOS_LEBESGUE
from exactbounds.problems.examples import example
from exactbounds.results.bound import Bound, bound
from exactbounds.upper.methods import SCHMUDGEN, SOS

_LAST_R_OF_TABLE_2 = 40
# Enough to compare with four printed decimals.
_LEAST_DIGITS = 12


@dataclass(frozen=True)
class TableCell:
    function: str
    printed: str
    bound: Bound

    @property
    def verdict(self) -> str:
        """Whether the print is the proved value `rounded`, that value `truncated`, or `wrong`."""
        printed, unit = Fraction(self.printed), Fraction(1, 10 ** len(self.printed.partition(".")[2]))
        if all(abs(end - printed) <= unit / 2 for end in self.bound.enclosure):
            return "rounded"
        is_cut = all(int(end / unit) == printed / unit for end in self.bound.enclosure)
        return "truncated" if is_cut else "wrong"

    def to_dict(self) -> dict[str, Any]:
        """The record that `--json` prints."""
        verdict = {"printed": self.printed, "verdict": self.verdict}
        return {"function": self.function} | self.bound.to_dict() | verdict


def table(number: int, *, digits: int = 30) -> list[TableCell]:
    """Recompute Table 1 or Table 2 of de Klerk, Hess and Laurent, as `number` says.

    The result lists the cells, column by column. Each holds the printed value, the bound proved to that many
    `digits` (at least 12), and a verdict on whether they agree, which is read off the proved enclosure.

    >>> first = exactbounds.table(1, digits=12)[0]
    >>> first.function, first.bound.r, first.printed, first.verdict
    ('booth', 6, '145.3633', 'rounded')
    """
    return [compute_cell(*cell, digits=digits) for cell in printed_cells(number)]


def printed_cells(number: int) -> Iterator[tuple[str, str, str, int, str]]:
    """(function, method, measure, r, printed value), column by column."""
    if whole_number(number, "the table's number") not in (1, 2):
        raise InputError("the paper has Tables 1 and 2")
    for function in SCHMUDGEN_CHEBYSHEV if number == 1 else SOS_LEBESGUE:
        columns = [(SOS.name, "lebesgue", SOS_LEBESGUE)] if number == 2 else []
        for method, measure, printed in [*columns, (SCHMUDGEN.name, "chebyshev", SCHMUDGEN_CHEBYSHEV)]:
            first, values = printed[function]
            for step, value in enumerate(values.split()):
                if number == 1 or first + 2 * step <= _LAST_R_OF_TABLE_2:
                    yield function, method, measure, first + 2 * step, value


def compute_cell(function: str, method: str, measure: str, r: int, printed: str, *, digits: int) -> TableCell:
    digits = max(whole_number(digits, "digits", least=1), _LEAST_DIGITS)
    return TableCell(
        function, printed, bound(example(function), r, digits=digits, method=method, measure=measure)
    )
