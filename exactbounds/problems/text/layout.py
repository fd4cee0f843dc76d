"""Recognising notations that our grammar would take for another polynomial.

One is a formula printed in two dimensions, as by Maple, Mathematica, `pprint` and `poly1d`. Its exponents and
denominators give it away: they stand on lines that hold nothing but whole numbers.
"""

import re

from exactbounds.errors import InputError

_NUMBERS_ONLY = re.compile(r" *+[0-9][0-9 ]*+")
_NUMBER = r"[-+]?[0-9.][0-9./]*+(?:[eE][-+]?[0-9]++)?"
_ROW = re.compile(
    rf"\[ *+{_NUMBER}(?>(?:\s++{_NUMBER})+) *+\]"
    rf"|\A\s*+(?:\w++ *+= *+)?[\[{{] *+{_NUMBER}(?>(?: *+[,;] *+{_NUMBER})+) *+[\]}}][\s;]*+\Z"
    rf"|\A\s*+\(\s*+{_NUMBER}(?>(?:\s++{_NUMBER}){{2,}})\s*+\)\s*+\Z"
)
_PREFIX = re.compile(r"\s*+(?=\()(?>(?:(?:\([-+*/^]\s|\(expt\s|-?[\w.]++(?:/[0-9]++)?(?=[\s)])|\))\s*+)+)")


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
