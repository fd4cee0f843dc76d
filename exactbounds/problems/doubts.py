"""Warnings about names that have one reading, which may not be the one that was meant."""

import re
import sys
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice

from exactbounds.algebra.names import FUNCTION, GREEK, spelling_key, stem_and_rest
from exactbounds.errors import InputWarning

_MOST_WARNINGS = 5
_LONGEST_PRODUCT = 40
_EXPONENT = re.compile(r"[\^¹²³⁴-⁹]|\*\*")
_CONSTANTS = ("pi", "Pi", "PI", "π", "im")
_TO_LATIN = str.maketrans("аеорсухАВЕКМНОРСТХοΑΒΕΖΗΙΚΜΝΟΡΤΧ", "aeopcyxABEKMHOPCTXoABEZHIKMNOPTX")
_held: ContextVar[list[str] | None] = ContextVar("held warnings", default=None)


def warn(message: str) -> None:
    """Warn at the caller's own line, so that Python repeats the warning for each place that earns it."""
    if (held := _held.get()) is not None:
        return held.append(message)
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("exactbounds."):
        level, frame = level + 1, frame.f_back
    return warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Collects the warnings of a reading that may yet be given up."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def warn_about_names(names: Collection[str], text: str) -> None:
    for message in islice(_doubts(names, text), _MOST_WARNINGS):
        warn(message)


def warn_about_further_names(own: Collection[str], variables: Collection[str]) -> None:
    """A constraint may bring variables of its own, but ab beside a and b is more likely a product."""
    further = sorted(set(variables) - set(own))
    known = {spelling_key(name) for name in own} if further else set()
    for name in further:
        if factors := as_product(name, known):
            return warn(f"{name} is read as one variable; for a product, write {'*'.join(factors)}")
        if name.swapcase() in known:
            return warn(f"{name} and {name.swapcase()} are two variables")
    return None


def warn_about_lost_exponents(names: Collection[str], text: str) -> None:
    """Copying from a PDF or a chart drops every exponent onto the line, so that none is left in the text."""
    if power := re.search(r"[×·⋅] ?10([-−–][0-9]{1,3}|[1-9][0-9]?)(?![0-9.])", text):
        warn(f"{power[0]} is read as it stands; for a power of ten, write 10^{power[1]}")
    if not names or _EXPONENT.search(text):
        return
    if row := re.fullmatch(r"([2-9]|[1-9][0-9]) *+\n *+-.*", text):
        warn(f"the {row[1]} on the first line is read as a term; for an exponent, write ^{row[1]} in place")
    if not re.search(r"[*_\[₀-₉]|\w\([0-9]", text):
        known = set(names)
        for name in names:
            letter, digit = name[0], name[1:]
            if re.fullmatch(r"[2-9]", digit) and not known & {letter, f"{letter}0", f"{letter}1"}:
                warn(f"{name} is read as a variable of its own; for a power, write {letter}^{digit}")
                return


def as_product(name: str, known: Collection[str]) -> list[str] | None:
    """Two or more other names that spell this one when put side by side, given their spelling keys."""
    if len(name) > _LONGEST_PRODUCT:
        return None
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, len(name) + 1):
        if name[end : end + 1].isdigit():
            continue
        for start in list(splits):
            if end - start < len(name) and spelling_key(name[start:end]) in known:
                splits.setdefault(end, [*splits[start], name[start:end]])
    return splits.get(len(name))


def _doubts(names: Collection[str], text: str) -> Iterator[str]:
    known = {spelling_key(name) for name in names}
    for name in names:
        stem, rest = stem_and_rest(name)
        if name in _CONSTANTS or FUNCTION.fullmatch(name):
            yield f"{name} is read as a variable, not as a constant or a function"
        elif name == "return":
            yield "return is read as a variable, not as a statement"
        elif (latin := name.translate(_TO_LATIN)) != name and latin in known:
            yield f"{name} and {latin} are two variables: the first has a Greek or Cyrillic letter"
        elif len(stem) == 1 and re.fullmatch(r"_?[0-9]*", rest):
            yield from _indexed_doubts(name, known, text)
        elif factors := as_product(name, known) or _likely_product(name, known):
            yield f"{name} is read as one variable; for a product, write {'*'.join(factors)}"
        elif FUNCTION.fullmatch(name[:-1]) and name[-1] in "xyzt":
            yield f"{name} is read as one variable, not as a function of {name[-1]}"
    if (unit := re.search(r"(?<![\w^])[0-9]++([ij])\b", text)) and unit[1] in names:
        yield f"{unit[1]} is read as a variable, not as the imaginary unit"
    if any(re.fullmatch(r"[eE][0-9]*", name) for name in names) and re.search(
        r"[0-9.][eE]|[0-9] [eE][-+][0-9]|\.[0-9]*+ [eE][0-9]", text
    ):
        yield "e or E is a variable here, but 2e3 and 2e-3 are numbers; for a product, write 2*e"


def _indexed_doubts(name: str, known: Collection[str], text: str) -> Iterator[str]:
    """Copying from a PDF turns x squared into x2, and x_1 squared into x21."""
    letter, digits = name[0], name[1:]
    if re.fullmatch(r"[2-9]", digits) and letter in known and f"{letter}1" not in known:
        yield f"{name} is read as a variable of its own; for a power, write {letter}^{digits}"
    elif re.fullmatch(r"[2-9][1-9]", digits) and letter + digits[1] in known and f"{letter}11" not in known:
        if not _EXPONENT.search(text):  # otherwise this is just a problem with many variables
            power = f"{letter}{digits[1]}^{digits[0]}"
            yield f"{name} is read as a variable of its own; for a power, write {power}"
    elif name == "x10" and not any(f"x{k}" in known for k in range(10)) and re.search(r"[0-9] ?x10\^", text):
        yield "x10 is read as a variable; for a power of ten, write *10^"


def _likely_product(name: str, known: Collection[str]) -> list[str] | None:
    """The factors of x1x2, and those of xy when x or y is a variable."""
    if name in GREEK or len(name) > _LONGEST_PRODUCT:
        return None
    factors = re.findall(r"[^\W\d_](?:_?[0-9]+)?", name)
    if "".join(factors) != name or len(factors) < 2:
        return None
    are_indexed = all(len(factor) > 1 for factor in factors)
    is_beside = len(factors) <= 3 and any(spelling_key(factor) in known for factor in factors)
    return factors if are_indexed or is_beside or set(name) <= set("xyz_0123456789") else None
