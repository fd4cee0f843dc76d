"""A polynomial, a set and a sense."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any

from flint import fmpq

import exactbounds
from exactbounds.algebra.chebyshev import ChebyshevPolynomial, to_monomials
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.names import name_latex, name_text
from exactbounds.algebra.rationals import exact_text, fraction, number_latex, shortened
from exactbounds.algebra.typesetting import TERMS_DISPLAYED, displayed_formula
from exactbounds.domains.domain import Domain, Limits
from exactbounds.expressions.printing import LATEX_SIGNS
from exactbounds.problems.constraints import as_written

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike, NDArray


class Plottable:
    """Gives problems and results the method `plot`, through the public function, which knows the figures."""

    def plot(self, **options: object) -> "Axes":
        """Draw this, and return the Matplotlib axes. It is short for `exactbounds.plot(self, **options)`."""
        return exactbounds.plot(self, **options)


@dataclass(frozen=True, repr=False, eq=False)
class Problem(Plottable):
    """What was asked, as it was understood. Every function that takes a polynomial takes one of these.

    Problems come from `read_problem`, `example` and the `problem` of a result; the constructor is private.
    """

    _given: Monomials | ChebyshevPolynomial
    """f in the basis that it came in. One term in either basis can be millions in the other."""
    _domain: Domain
    maximize: bool = False

    @cached_property
    def polynomial(self) -> Monomials:
        """f in the user's own coordinates."""
        return self._given if isinstance(self._given, Monomials) else to_monomials(self._given)

    @property
    def variables(self) -> tuple[str, ...]:
        return self._given.variables

    @property
    def box(self) -> dict[str, tuple[Any, Any]]:
        """The range of each variable. An end is a `Fraction`, or else -math.inf or math.inf."""
        return {
            name: (-math.inf if lo is None else fraction(lo), math.inf if hi is None else fraction(hi))
            for name, (lo, hi) in self._named_ranges()
        }

    @property
    def where(self) -> tuple[str, ...]:
        """The constraints beside the ranges, as exact text."""
        return tuple(" ".join(map(str, as_written(constraint))) for constraint in self._domain.constraints)

    @property
    def sense(self) -> str:
        return "max" if self.maximize else "min"

    @cached_property
    def on_cube(self) -> ChebyshevPolynomial:
        """f with the box mapped onto [-1, 1]^n. Variables whose range is one point are substituted."""
        return self._domain.standard_form(self._given)

    def evaluate(self, *point: "ArrayLike") -> "NDArray[np.float64]":
        """The values of f on NumPy arrays, one for each variable, in the user's own coordinates.

        The arrays broadcast, and the set is not looked at. The values are rounded and prove nothing.

        >>> exactbounds.example("matyas").evaluate([0, 1, 2], 1)
        array([26.,  4., 34.])
        """
        return self._given.evaluate(*point)

    @property
    def _ranges(self) -> tuple[Any, ...]:
        return self._domain.ranges

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_ranges" in state:  # pickled when every set was a box
            from exactbounds.domains.box import Box

            state["_domain"] = Box(state["_given"].variables, state.pop("_ranges"))
        vars(self).update(state)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem) or self._frame() != other._frame():
            return False
        return self._given == other._given or self.polynomial == other.polynomial

    def __hash__(self) -> int:
        return hash((self._frame(), self._given.degree, self._given(*[0] * len(self._ranges))))

    def __str__(self) -> str:
        where = self.where
        shown = where if len(where) <= 12 else [*where[:10], f"... ({len(where):,} constraints)"]
        return laid_out(self.sense, str(self._given), ", ".join(self._ranges_text()), shown, 240)

    def _whole_text(self) -> str:
        return laid_out(self.sense, str(self._given), ", ".join(self._ranges_text()), self.where)

    def __repr__(self) -> str:
        return f"<Problem: {' '.join(str(self).split())}>"

    def _repr_latex_(self) -> str:
        return displayed_formula(
            rf"\{self.sense} \; {self._given.latex(TERMS_DISPLAYED)} \qquad {self._set_latex()}"
        )

    def _about(self) -> str:
        """The problem in a few words, for a result to end with."""
        place = f" over {shortened(self._set_text(), 80)}" if self.variables else ""
        return f"for {self.sense} {shortened(str(self._given), 60)}{place}"

    def _set_text(self) -> str:
        """The whole set on one line, for a result to name."""
        return shortened(", ".join([*self._ranges_text(), *self.where]), 240)

    def _set_latex(self) -> str:
        ranges = [
            rf"{name_latex(name)} \in "
            + (r"\mathbb{R}" if ends == (None, None) else _range_written(ends, number_latex, r"\infty"))
            for name, ends in self._named_ranges()
        ]
        where = [
            f"{left.latex(TERMS_DISPLAYED)} {LATEX_SIGNS.get(sign, sign)} {right.latex(TERMS_DISPLAYED)}"
            for left, sign, right in map(as_written, self._domain.constraints)
        ]
        rows = (row if len(row) <= 12 else [*row[:10], r"\dots", row[-1]] for row in (ranges, where))
        return r",\; ".join(entry for row in rows for entry in row)

    def _ranges_text(self) -> list[str]:
        pieces = []
        for is_free, run in groupby(self._named_ranges(), key=lambda entry: entry[1] == (None, None)):
            if is_free:
                pieces.append(", ".join(name_text(name) for name, _ in run) + " real")
            else:
                pieces += [f"{name_text(x)} in {_range_written(ends, exact_text, 'inf')}" for x, ends in run]
        return pieces

    def _named_ranges(self) -> list[tuple[str, Limits]]:
        return list(zip(self.variables, self._ranges, strict=True))

    def _frame(self) -> tuple[Any, ...]:
        return self._domain, self.maximize


def laid_out(sense: str, f: str, ranges: str, where: Sequence[str], width: int = sys.maxsize) -> str:
    """A problem in our own format. The middle of each formula that is past the width is left out."""
    lines = [f"{sense}imize {shortened(f, width)}"]
    if ranges:
        lines.append(f"over {shortened(ranges, width)}")
    if where:
        lines.append("subject to " + ",\n        ".join(shortened(each, width) for each in where))
    return "\n    ".join(lines)


def _range_written(ends: Limits, number: Callable[[fmpq], str], infinity: str) -> str:
    lo, hi = ends
    lower = f"(-{infinity}" if lo is None else f"[{number(lo)}"
    return f"{lower}, " + (f"{infinity})" if hi is None else f"{number(hi)}]")


def objective(problem: Problem) -> ChebyshevPolynomial:
    """What is to be minimised on [-1, 1]^n: f there, or -f for a maximum."""
    return -problem.on_cube if problem.maximize else problem.on_cube
