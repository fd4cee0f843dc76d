"""What we recognise and do not read, since our grammar would take it for another polynomial.

One such notation is a formula printed in two dimensions, as by Maple, Mathematica, `pprint` and `poly1d`. Its
exponents and denominators give it away: they stand on lines that hold nothing but whole numbers. Another is a
number of some other language that looks like a coefficient before a variable: 1.0f, 1b-3, 0xFF.
"""

import re
from collections import Counter

from exactbounds.errors import InputError
from exactbounds.problems.doubts import warn
from exactbounds.problems.text.tokens import Tokens

_NL = "or have AMPL, Pyomo or JuMP write the model as a text .nl file"
CAUSES = {
    "Z": "a script's integer variables are not read: write the problem as text, with `x integer`",
    "H": "a semicontinuous or semi-integer variable is not read: write l*b <= x <= u*b with a binary b",
    "G": "a special ordered set (SOS) is not read: write it with binary variables",
    "S": f"an index set, or a sum or a loop over one, is not read: write the terms out, {_NL}",
    "L": f"a loop is not run: write the terms out, {_NL}",
    "B": "a branch is not a polynomial: make each piece a problem, with its condition as a constraint",
    "C": "this call is not read: in its place, end with `minimize f subject to ...`",
    "I": "an include, or any other reference to a file, is never followed: put its text in this place",
}
"""What scripts and model files may hold, and the way out of each, by the kind of the token that shows it."""

_NUMBERS_ONLY = re.compile(r" *+[0-9][0-9 ]*+")
_NUMBER = r"[-+]?[0-9.][0-9./]*+(?:[eE][-+]?[0-9]++)?"
_ROW = re.compile(
    rf"\[ *+{_NUMBER}(?>(?:\s++{_NUMBER})+) *+\]"
    rf"|\A\s*+(?:\w++ *+= *+)?[\[{{] *+{_NUMBER}(?>(?: *+[,;] *+{_NUMBER})+) *+[\]}}][\s;]*+\Z"
    rf"|\A\s*+\(\s*+{_NUMBER}(?>(?:\s++{_NUMBER}){{2,}})\s*+\)\s*+\Z"
)
_PREFIX = re.compile(r"\s*+(?=\()(?>(?:(?:\([-+*/^]\s|\(expt\s|-?[\w.]++(?:/[0-9]++)?(?=[\s)])|\))\s*+)+)")

_DECIMAL = r"(?:[0-9]*+\.[0-9]*+(?:[eE][-+]?[0-9]++)?|[0-9]++[eE][-+]?[0-9]++)"
_END = r"(?![\w^²³])"
_AS_A_FACTOR = rf"{_END}(?= *+[*/](?!\*))"
_IN_A_BASE = rf"0(?:[xX][0-9a-fA-F]++|[oO][0-7]++|[bB][01]++){_END}"
# What it may be, how that looks, and how it looks where a product is never meant.
_LOOKALIKES = [
    ("a hexadecimal, octal or binary integer", _IN_A_BASE, _IN_A_BASE),
    (
        "a binary exponent, as in Sollya, or a bigfloat of Maxima",
        rf"[0-9.]++[bB][-+]?[0-9]++{_END}",
        rf"1[bB][-+][0-9]++{_END}|(?:1|{_DECIMAL})[bB][-+]?[0-9]++{_AS_A_FACTOR}",
    ),
    (
        "a number with a suffix, as in C",
        rf"(?:{_DECIMAL}(?:[fFlLqQ]|[qQ][-+]?[0-9]++)|[0-9]++(?:U?LL?|u?ll|ul)){_END}",
        rf"{_DECIMAL}(?:[fFlL]|[qQ][-+]?[0-9]++){_AS_A_FACTOR}",
    ),
]


def refuse_other_notations(text: str) -> None:
    if _ROW.search(text):
        raise InputError(
            "this looks like a list of coefficients, whose order differs from system to system: "
            "write the polynomial out, as x^2 - 2*x - 3"
        )
    if _PREFIX.fullmatch(text) and text.rstrip().endswith(")") and re.search(r"[\w)]\s++[-\w(]", text):
        raise InputError(
            "this looks like prefix notation, as in Lisp: write each operator between its operands"
        )


def stacked_number(text: str) -> int | None:
    """The position of a number that is printed as an exponent or under a fraction bar, if there is one."""
    lines, position = ["", "", *text.split("\n"), ""], 0
    for numerators, above, line, below in zip(lines, lines[1:], lines[2:], lines[3:], strict=False):
        if _NUMBERS_ONLY.fullmatch(line):
            column = len(line) - len(line.lstrip())
            if _ends_a_base(below, column) or _is_a_bar(above, numerators, column):
                return position + column
        position += len(line) + 1
    return None


def _ends_a_base(line: str, column: int) -> bool:
    return column > 0 and bool(re.fullmatch(r"[\w)\]] ?", line[column - 1 : column + 1]))


def _is_a_bar(line: str, numerators: str, column: int) -> bool:
    if line[column : column + 1] != "-":
        return False
    first, last = len(line[:column].rstrip("-")), len(line) - len(line[column:].lstrip("-"))
    # A numerator is no wider than its bar, and a formula that is merely wrapped fills its lines.
    beside = numerators[:first] + numerators[last:]
    return bool(numerators[first:last].strip()) and not beside.strip(" 0123456789")


def check_lookalikes(tokens: Tokens) -> None:
    """Refuses one where a product is never meant, and warns of the first of the others.

    A letter that also occurs where it cannot be part of a number is a variable beyond doubt.
    """
    if "nv" not in tokens.kinds:
        return
    found, patterns = [], [(meaning, re.compile(a), re.compile(b)) for meaning, a, b in _LOOKALIKES]
    for pair in re.finditer("nv", tokens.kinds):
        at = pair.start()
        for meaning, doubtful, certain in patterns:
            if match := doubtful.match(tokens.text, tokens.starts[at]):
                found.append((at, match[0], meaning, certain.match(tokens.text, tokens.starts[at])))
                break
    if not found:
        return
    letters = Counter(name[0] for kind, name in zip(tokens.kinds, tokens.values, strict=True) if kind == "v")
    letters.subtract(tokens.values[at + 1][0] for at, *_ in found)
    for at, written, meaning, is_certain in found:
        if is_certain and not letters[tokens.values[at + 1][0]]:
            raise tokens.error(
                at, f"{written[:40]} looks like {meaning}: write a decimal, or * for a product"
            )
    for at, written, meaning, _ in found:
        if not letters[tokens.values[at + 1][0]]:
            warn(f"in {written[:40]}, {tokens.values[at + 1]} is read as a variable; it is not {meaning}")
            return
