"""LaTeX formulas on several lines, so that none runs off the right edge of a notebook or a page."""

import re
from collections.abc import Iterable, Iterator

TERMS_DISPLAYED = 24
"""A display leaves out the middle of a longer sum or list."""
_WIDTH = 80
"""Of a line, in characters as they are seen."""
_MARK = re.compile(r"\\begin|\\end|\\\\|\\[{}]|[{}]|(?<=,\\;) | (?=[-+] )|(?=\\text\{)|(?= \\qquad)")
_FRACTION = re.compile(r"\\frac\{([^{}]*)\}\{([^{}]*)\}")
_UNSEEN = re.compile(r"\\(?:left|right|big[lr]|text|math[a-z]+|operatorname|phantom)\b|\\[,;!]|[{}^_&]")


def aligned(rows: Iterable[str]) -> str:
    """Formulas on lines of their own, lined up at each &. A long one goes on in the next lines."""
    return r"\begin{aligned}" + r" \\ ".join(map(_wrapped, rows)) + r"\end{aligned}"


def displayed_formula(formula: str) -> str:
    """Between dollar signs, and on several lines only if it needs them."""
    return f"${formula if _width(formula) <= _WIDTH else aligned([f'& {formula}'])}$"


def _wrapped(row: str) -> str:
    if "&" not in row or max(map(_width, row.split(r"\\"))) <= _WIDTH:
        return row
    # A line cannot break between \left and \right.
    row = re.sub(r"\\right(?=[)|])", r"\\bigr", re.sub(r"\\left(?=[(|])", r"\\bigl", row))
    indent = re.search(r"& ?((?:\\quad )*)", row)
    wrapped, used = "", 0
    for piece in _pieces(row):
        used = 0 if piece.startswith(r"\\") else used
        if used > _WIDTH // 8 and used + _width(piece) > _WIDTH and "&" in wrapped and _width(piece) > 2:
            wrapped, used = wrapped + rf" \\ & {indent[1] if indent else ''}\quad {{}}", 4
        wrapped, used = wrapped + piece, used + _width(piece)
    return wrapped


def _pieces(row: str) -> Iterator[str]:
    """The row cut between terms, entries and words that stand outside all braces."""
    depth, start = 0, 0
    for mark in _MARK.finditer(row):
        depth += (mark[0] in ("{", r"\begin")) - (mark[0] in ("}", r"\end"))
        if not depth and mark[0] in ("", " ", r"\\") and mark.start() > start:
            yield row[start : mark.start()]
            start = mark.start()
    yield row[start:]


def _width(formula: str) -> int:
    formula = _FRACTION.sub(lambda fraction: max(fraction.groups(), key=len), formula)
    return len(re.sub(r"\\[A-Za-z]+ ?", "x", _UNSEEN.sub("", formula)).replace("  ", " "))
