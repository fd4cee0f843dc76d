"""Boxes: from `--box` options and Python objects to one exact range for each variable."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from flint import fmpq

from exactbounds.algebra.expansion import require_digits
from exactbounds.algebra.names import name_text, spelling_key
from exactbounds.algebra.rationals import exact_text, rational, shortened
from exactbounds.domains.domain import Limits
from exactbounds.errors import InputError, LimitError, NotPolynomialError
from exactbounds.problems.text.lexer import tokenize
from exactbounds.problems.text.parser import Formulas
from exactbounds.problems.text.tokens import Tokens

_SHAPE = (
    "a box is one pair (lo, hi) for all variables, a pair for each in order, or a mapping from names to pairs"
)
End: TypeAlias = fmpq | float
"""A float is infinite."""
_PairReader: TypeAlias = Callable[[Any, str], Any]


def parse_box_options(options: tuple[str, ...]) -> Any:
    """The box that `--box LO:HI`, or several `--box NAME=LO:HI`, describe."""
    named: dict[str, Any] = {}
    span: Any
    for option in options:
        name, equals, ends = option.rpartition("=")
        name, what = name.strip(), f"--box {shortened(option, 60)}"
        if ends.count(":") != 1 or (equals and not name) or (":" in name and "=" in name):
            raise InputError(f"{what}: write LO:HI or NAME=LO:HI, with a --box for each variable")
        if not equals and len(options) > 1:
            raise InputError(f"{what} sets every variable's range, so there can be no second --box")
        try:
            lo, hi = interval(span := tuple(ends.split(":")), what)
            span = -math.inf if lo is None else lo, math.inf if hi is None else hi
        except NotPolynomialError:
            pass  # An end such as pi/2 stays text, for the commands that take it.
        if not equals:
            return span
        if name in named:
            raise InputError(f"the box names {listed([name])} twice")
        named[name] = span
    return named or None


def interval(pair: Any, what: str) -> Limits:
    """The exact ends of a pair. `what` names it in messages."""
    return ordered_ends([exact_end(end, what) for end in two_ends(pair, what)], what)


def two_ends(pair: Any, what: str) -> Sequence[Any]:
    if getattr(pair, "is_Interval", False):
        if pair.start.is_finite and pair.end.is_finite and (pair.left_open or pair.right_open):
            raise InputError(f"{what} is an open interval, and the method needs a closed box")
        pair = pair.start, pair.end
    # range(0, 2) holds 0 and 1, which are not the ends that it seems to have.
    is_sequence = hasattr(pair, "__getitem__") and not isinstance(
        pair, str | bytes | bytearray | range | Mapping
    )
    if not is_sequence or _length(pair) != 2 or any(_length(end) for end in pair if not isinstance(end, str)):
        raise InputError(f"{what} is not a pair of numbers: {_SHAPE}")
    return list(pair)


def ordered_ends(ends: Sequence[End], what: str, *, may_be_empty: bool = False) -> Limits:
    if any(isinstance(end, float) and end * sign > 0 for sign, end in zip((1, -1), ends, strict=True)):
        raise InputError(f"{what} is reversed or empty: an infinite end is -inf below, or inf above")
    lo, hi = (None if isinstance(end, float) else end for end in ends)
    if lo is not None and hi is not None and lo > hi and not may_be_empty:
        shown = " is above its upper end ".join(shortened(exact_text(end), 40) for end in (lo, hi))
        raise InputError(f"{what} is reversed: its lower end {shown}")
    return lo, hi


def read_end(tokens: Tokens, part: range, formulas: Formulas) -> End:
    """Infinity with its sign, or the value of a formula without variables, such as -1/3 or 2^10."""
    kinds = tokens.kinds[part.start : part.stop]
    if kinds in ("i", "+i", "-i"):
        return -math.inf if kinds == "-i" else math.inf
    if (end := formulas.formula(tokens, part)[0]).variables:
        raise tokens.error(part.start, "the end of a range must be a rational number")
    return end.terms.get((), fmpq())


def given_ranges(box: Any, variables: Sequence[str], read: _PairReader = interval) -> dict[str, Any]:
    """The ranges in a caller's `box`, each as `read` makes it."""
    if box is None:
        return {}
    if isinstance(box, Mapping):
        return named_ranges(box, variables, read)
    is_list = isinstance(box, list | tuple) or getattr(box, "ndim", 0) == 2
    if is_list and len(box) and all(_is_range(entry) for entry in box):
        if len(box) != len(variables):
            raise InputError(f"the box has {len(box)} pairs for the variables ({listed(variables)})")
        return named_ranges(dict(zip(variables, box, strict=True)), variables, read)
    return dict.fromkeys(variables, read(box, "the box"))


def _is_range(entry: object) -> bool:
    return not isinstance(entry, str) and (_length(entry) == 2 or getattr(entry, "is_Interval", False))


def by_variable(ranges: Iterable[tuple[str, Limits]], variables: Sequence[str]) -> dict[str, Limits]:
    """The ranges under the polynomial's own spelling of each name, so that x[1] in a box finds x_1."""
    exact, by_key = set(variables), {spelling_key(name): name for name in variables}
    found: dict[str, Limits] = {}
    for name, span in ranges:
        if name not in exact:
            name = read_name(name)
            name = name if name in exact else by_key.get(spelling_key(name), name)
        if name in found:
            raise InputError(f"the box names {listed([name])} twice")
        found[name] = span
    return found


def named_ranges(
    box: Mapping[Any, Any], variables: Sequence[str], read: _PairReader = interval
) -> dict[str, Limits]:
    """The ranges of a mapping from names, SymPy symbols or FLINT generators to pairs."""
    ranges = []
    for key, pair in box.items():
        if getattr(key, "is_symbol", False) or hasattr(key, "context"):
            key = str(key.name) if getattr(key, "is_Symbol", False) else str(key)
        if not isinstance(key, str):
            raise InputError(f"the keys of a box are names or SymPy symbols, not {type(key).__name__}")
        ranges.append((key, read(pair, f"the range of {listed([key])}")))
    return by_variable(ranges, variables)


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(shortened(name_text(name), 40) for name in names[:6])
    return shown if len(names) <= 6 else f"{shown} and {len(names) - 6:,} more"


def _length(value: Any) -> int | None:
    try:
        return len(value)
    except TypeError:
        return None


def exact_end(value: Any, what: str) -> End:
    try:
        if isinstance(value, bool) or value is None:
            raise InputError(f"{value} is not a finite number, nor math.inf")
        if isinstance(value, str):
            tokens = tokenize(value)
            if not tokens.kinds.strip("N;,:"):
                raise InputError("an end is missing")
            if re.search("[vl]", tokens.kinds):
                raise NotPolynomialError("the end of a range must be a rational number")
            return read_end(tokens, range(len(tokens.kinds)), Formulas())
        number = rational(value)
        require_digits(number.height_bits())
        return number
    except LimitError:
        raise
    except InputError as error:
        if re.fullmatch(r"\s*[-+−]?(inf|infinity|oo|∞)\s*", str(value), re.IGNORECASE):
            return -math.inf if str(value).strip()[0] in "-−" else math.inf
        is_constant = isinstance(error, NotPolynomialError) or getattr(value, "is_number", False)
        raise (NotPolynomialError if is_constant else InputError)(f"{what}: {error}") from None


def read_name(written: str) -> str:
    """The name that the text spells, or the text itself if it spells none."""
    try:
        tokens = tokenize(written)
    except InputError:
        return written
    return tokens.values[0] if tokens.kinds in ("v", "l") else written
