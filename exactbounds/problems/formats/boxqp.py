"""BoxQP instances: n, then c, then the n rows of Q, to maximise x'Qx/2 + c'x on [0, 1]^n."""

import re
from functools import cache

from flint import fmpq

from exactbounds.algebra.expansion import Expansion
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import parse_rational
from exactbounds.algebra.sparse import Index
from exactbounds.errors import InputError
from exactbounds.limits import require_within
from exactbounds.problems.doubts import warn
from exactbounds.problems.statement import Statement
from exactbounds.problems.text.tokens import error_at, reworded

_COMMENT = re.compile(r"#.*|^[ \t]*+%.*", re.MULTILINE)
_NUMBER = r"[-+−]?[0-9.][-+−0-9.eE/]*+(?!\S)"
_SIZE = r"\s*+[0-9]++(?:\.0*+)?"
# A whole number and then only numbers; or, if the file is damaged further on, at least the start of c.
_BOXQP = re.compile(rf"{_SIZE}(?:(?>(?:\s++{_NUMBER}){{2,}})\s*+\Z|[ \t]*+\n\s*+{_NUMBER}[ \t]++[-−]?[0-9.])")


def is_boxqp(text: str) -> bool:
    """A sum of numbers on one line, such as `1 -2 -3`, is a polynomial."""
    text = _without_comments(text)
    return bool(_BOXQP.match(text)) and ("\n" in text.strip() or bool(re.search(r"\S\s++[0-9]", text)))


def read_boxqp(text: str) -> Statement:
    text = _without_comments(text)
    words = re.finditer(r"\S+", text)
    n = int(parse_rational(next(words)[0]).p)
    require_within("variables", n, "the number of variables")
    number = cache(parse_rational)
    expansion = Expansion()
    entries: dict[tuple[int, int], fmpq] = {}
    count = 0
    for count, word in enumerate(words, start=1):
        try:
            value = number(word[0])
        except InputError as error:
            raise reworded(error, error_at(text, word.start(), f"in this BoxQP instance, {error}")) from None
        if value and n:
            expansion.count_number(value)
            entries[divmod(count - 1 - n, n)] = value
            require_within("terms", len(entries) // 2, "the number of terms")
    if count != n + n * n:
        raise InputError(
            f"a BoxQP instance with n = {n:,} has {n + n * n:,} more numbers, those of c and Q, "
            f"but this file has {count:,}"
        )
    if any(i >= 0 and entries.get((j, i)) != value for (i, j), value in entries.items()):
        warn("Q is not symmetric; the objective is x'Qx/2 + c'x with Q exactly as it is written")
    terms = expansion.add({_index(i, j): value if i < 0 else value / 2} for (i, j), value in entries.items())
    variables = [f"x{k}" for k in range(1, n + 1)]
    ranges = dict.fromkeys(variables, (fmpq(0), fmpq(1)))
    return Statement(Monomials.from_terms(variables, terms), ranges, maximize=True)


def _index(row: int, column: int) -> Index:
    """Row -1 is c."""
    if row < 0 or row == column:
        return ((column, 1 if row < 0 else 2),)
    return (min(row, column), 1), (max(row, column), 1)


def _without_comments(text: str) -> str:
    return _COMMENT.sub("", text)
