"""Formulas that Julia or Singular reads in another way than our grammar does. These are refused."""

import re
from collections.abc import Callable

from exactbounds.problems.text.tokens import Tokens


def refuse_julia_exponents(tokens: Tokens, is_number: Callable[[str], bool]) -> None:
    """Julia reads x^2n as x^(2*n). If n is a variable, only x^2*n is a polynomial."""
    for power in re.finditer(r"\^[-+]*+n(?=[v(])", tokens.kinds):
        at = power.end()
        names = (tokens.values[k] for k in _operand(tokens.kinds, at) if tokens.kinds[k] in "vl")
        if _touches(tokens, at) and all(map(is_number, names)):
            raise tokens.error(at, "Julia takes this factor into the exponent: write * or parentheses")


def refuse_singular_numbers(tokens: Tokens, is_name: Callable[[str], bool]) -> None:
    """In Singular 3e2 is 3*e^2 and 3/2 is one number, while any other quotient of integers is rounded."""
    for at, kind in enumerate(tokens.kinds):
        letter = re.search("[eE]", tokens.values[at]) if kind == "n" else None
        if letter and is_name(letter[0]):
            raise tokens.error(at, f"Singular may read {letter[0]} as the variable here: write * and ^")
        if kind != "/" or not 0 < at < len(tokens.kinds) - 1:
            continue
        if not (tokens.kinds.startswith("n/n", at - 1) and _touches(tokens, at) and _touches(tokens, at + 1)):
            if _is_integer_before(tokens, at) and all(
                _is_integer(tokens, k) for k in _operand(tokens.kinds, at + 1)
            ):
                raise tokens.error(
                    at, "Singular rounds this quotient of integers: write one fraction, as 3/2"
                )
        elif tokens.kinds.endswith("/", 0, at - 1):
            raise tokens.error(at, "Singular reads x/2/3 as x/(2/3): write parentheses")


def _touches(tokens: Tokens, at: int) -> bool:
    return tokens.ends[at - 1] == tokens.starts[at]


def _operand(kinds: str, start: int) -> range:
    """The signs, and then one token or one group in parentheses."""
    depth = 0
    for at in range(start, len(kinds)):
        depth += (kinds[at] == "(") - (kinds[at] == ")")
        if depth <= 0 and kinds[at] not in "+-":
            return range(start, at + 1)
    return range(start, len(kinds))


def _is_integer(tokens: Tokens, at: int) -> bool:
    """Whether this token keeps a formula within the integers."""
    return tokens.kinds[at] in "+-*^P()" or tokens.values[at].isdigit()


def _is_integer_before(tokens: Tokens, stop: int) -> bool:
    """Whether the product that ends here is made of integers."""
    depth = 0
    for at in reversed(range(stop)):
        kind = tokens.kinds[at]
        if depth == 0 and kind in "+-($":
            return True
        if not _is_integer(tokens, at):
            return False
        depth += (kind == ")") - (kind == "(")
    return True
