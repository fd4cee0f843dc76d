"""From the user's variables and exact numbers to what an axis can show."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from flint import fmpq

from exactbounds.algebra.names import quoted_text
from exactbounds.algebra.rationals import decimal_exponent, exact_text, rational, round_up, shortened
from exactbounds.density.form import Floats
from exactbounds.errors import InputError
from exactbounds.problems.problem import Problem

Ranges = Mapping[str, tuple[Any, Any]]
Variables: TypeAlias = str | Iterable[str]
Exact: TypeAlias = fmpq | Fraction | int

_DIGITS = 6
_LARGEST_EXPONENT = 100
LONGEST_FORMULA = 60
_LONGEST_NAME = 30
_FIXED_LISTED = 3


class Scale(NamedTuple):
    """An axis that shows (value - offset) / 10^exponent, for values that floats cannot hold or tell apart."""

    offset: fmpq
    exponent: int

    @classmethod
    def fitting(cls, values: Iterable[Exact]) -> "Scale":
        """The plain scale wherever it will do."""
        numbers = list(map(rational, values))
        lo, hi = min(numbers), max(numbers)
        spread, offset = hi - lo, fmpq(0)
        if 0 < spread * 10**_DIGITS < abs(lo):
            unit = fmpq(10) ** (decimal_exponent(spread) + 2)
            offset = (lo / unit).round() * unit
        size = max(hi - offset, offset - lo)
        exponent = decimal_exponent(size) if size else 0
        return cls(offset, exponent if abs(exponent) > _DIGITS else 0)

    def floats(self, values: Iterable[Exact]) -> Floats:
        unit = fmpq(10) ** self.exponent
        return np.array([float((rational(value) - self.offset) / unit) for value in values])

    def label(self, quantity: str) -> str:
        if self.offset:
            quantity += f" {'−' if self.offset > 0 else '+'} {shortened(exact_text(abs(self.offset)), 30)}"
        if not self.exponent:
            return quantity
        return f"({quantity}) / 1e{self.exponent}" if self.offset else f"{quantity} / 1e{self.exponent}"


def chosen_variables(box: Ranges, variables: Any) -> list[str]:
    """Those asked for, or by default all whose range is more than a point."""
    free = [name for name, (lo, hi) in box.items() if lo is None or lo != hi]
    if not free:
        raise InputError("there is nothing to draw: no variable has a range of more than one point")
    if variables is None:
        return free
    is_list = isinstance(variables, Iterable) and not isinstance(variables, str)
    names = list(map(str, variables if is_list else [variables]))
    if not names or len(set(names)) < len(names) or not set(names) <= set(free):
        listed = shortened(", ".join(map(name_label, free)), 120)
        raise InputError(f"choose distinct variables whose range is more than one point, out of: {listed}")
    return names


def float_range(box: Ranges, name: str) -> tuple[float, float]:
    lo, hi = map(rational, box[name])
    if abs(decimal_exponent(hi - lo)) > _LARGEST_EXPONENT or (hi - lo) * 10**12 < abs(lo):
        raise InputError(
            f"floating point cannot resolve the range of {name_label(name)}; shift or rescale the variable"
        )
    return float(lo), float(hi)


def nodes(degree: int, *, least: int, most: int) -> Floats:
    """Enough points of [-1, 1] to draw a polynomial. Like its oscillations, they crowd at the ends."""
    return -np.cos(np.linspace(0, np.pi, min(max(8 * degree, least), most)))


def stretched(t: Floats, ends: tuple[float, float]) -> Floats:
    """Points of [-1, 1], mapped onto a range."""
    lo, hi = ends
    return np.clip(lo + (t + 1) / 2 * (hi - lo), lo, hi)


def formula_label(problem: Problem) -> str:
    return shortened(str(problem._given), LONGEST_FORMULA)


def name_label(name: str) -> str:
    return shortened(name if name.strip() and name.isprintable() else quoted_text(name), _LONGEST_NAME)


def optimum_claim(maximize: bool, value: Exact) -> str:
    """What a mean or a value of f proves, rounded to the safe side."""
    return f"{'max f ≥' if maximize else 'min f ≤'} {rounded_text(value, up=not maximize)}"


def rounded_text(value: Exact, *, up: bool) -> str:
    sign = 1 if up else -1
    return exact_text(sign * round_up(sign * rational(value), _DIGITS))


def fixed_note(box: Ranges, words: str = "with") -> str:
    """A line for a title, which names the variables whose range is one point. It is empty if none is."""
    fixed = [f"{name_label(name)} {_equals(lo)}" for name, (lo, hi) in box.items() if lo == hi]
    listed = fixed[:_FIXED_LISTED] + ["..."] * (len(fixed) > _FIXED_LISTED)
    return f"\n{words} {', '.join(listed)}" if fixed else ""


def _equals(value: Exact) -> str:
    return f"= {text}" if len(text := exact_text(value)) <= 12 else f"≈ {rounded_text(value, up=False)}"
