"""A row of tokens, its parts, and errors that point at the place.

Each token has a kind of one character, so that regular expressions can describe rows of tokens:

    n number    q fraction as one symbol    s superscript    v name    l name to be taken literally
    F \\frac    P **    > arrow    e element of    o "subject to"    N line break    i infinity
    f function that keeps to polynomials    a array    R the real numbers    d ..
    < any of <=, <, >=, >, == and !=, with its plain form as the value
    g a function of the table    ℤ the integers    ∧ ∨ ¬ ⇒ ∀ | logic and bars, in any spelling

Every other kind is the operator or bracket itself.
"""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from exactbounds.errors import InputError, LimitError, NotPolynomialError

OPERATIONS = {
    **dict.fromkeys(("sqr", "square"), "square"),
    **dict.fromkeys(("power", "pow"), "power"),
    **dict.fromkeys(("rational", "fraction"), "quotient"),
    **dict.fromkeys(("expand", "simplify", "integer", "big", "sympify"), "itself"),
}
"""The functions that keep to polynomials, in small letters, and what each does."""

END = "$"
"""The kind of a token that ends a formula."""
ATOMS = "nqvlifagF([{"


@dataclass
class Tokens:
    """Parallel rows, with an entry for each token. They take far less memory than an object for each."""

    text: str
    kinds: str
    values: list[str]
    starts: "array[int]"
    ends: "array[int]"

    def written(self, at: int) -> str:
        return self.text[self.starts[at] : self.ends[at]]

    def error(self, at: int, cause: str) -> InputError:
        return error_at(self.text, self.starts[at], cause)

    def not_polynomial(self, at: int, cause: str) -> NotPolynomialError:
        return not_polynomial_at(self.text, self.starts[at], cause)

    def gap(self, at: int) -> str:
        """The spaces, layout and comments before this token."""
        return self.text[self.ends[at - 1] : self.starts[at]]


def selected(tokens: Tokens, positions: Sequence[int]) -> Tokens:
    if isinstance(positions, range):
        run = slice(positions.start, positions.stop, positions.step)
        return Tokens(
            tokens.text, tokens.kinds[run], tokens.values[run], tokens.starts[run], tokens.ends[run]
        )
    return Tokens(
        tokens.text,
        "".join([tokens.kinds[at] for at in positions]),
        [tokens.values[at] for at in positions],
        array("q", (tokens.starts[at] for at in positions)),
        array("q", (tokens.ends[at] for at in positions)),
    )


def on_one_line(tokens: Tokens, part: range) -> Tokens:
    """The part without its line breaks, and without the separators at its end."""
    part = part[: len(tokens.kinds[part.start : part.stop].rstrip("N;,:"))]
    if "N" in tokens.kinds[part.start : part.stop]:
        return selected(tokens, array("q", (at for at in part if tokens.kinds[at] != "N")))
    return tokens if len(part) == len(tokens.kinds) else selected(tokens, part)


def side_by_side(tokens: Tokens, parts: Sequence[range]) -> Tokens:
    """The parts without their line breaks, and with END in place of the token after each but the last."""
    ends = {part.stop for part in parts[:-1]}
    kept = [at for part in parts for at in (*part, part.stop)][:-1]
    kept = [at for at in kept if tokens.kinds[at] != "N"]
    return replace(
        selected(tokens, kept), kinds="".join(END if at in ends else tokens.kinds[at] for at in kept)
    )


def group(match: re.Match[str], name: int | str = 0) -> range:
    """The places of the tokens whose kinds a part of a pattern has matched."""
    return range(*match.span(name))


def split(kinds: str, part: range, separators: str) -> Iterator[range]:
    """The pieces between the separators that stand outside brackets."""
    depth, start = 0, part.start
    for mark in re.compile(rf"[()\[\]{{}}{separators}]").finditer(kinds, part.start, part.stop):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if depth <= 0 and mark[0] in separators:
            yield range(start, mark.start())
            start = mark.end()
    yield range(start, part.stop)


def stays_open(text: str) -> bool:
    """Whether no bracket closes that was opened before this text, or before tokens of these kinds."""
    depth = 0
    for bracket in re.finditer(r"[()\[\]{}]", text):
        if (depth := depth + (1 if bracket[0] in "([{" else -1)) < 0:
            return False
    return True


def error_at(text: str, position: int, cause: str) -> InputError:
    """The cause, the line and column, and the text around the position with a mark under it."""
    line_start = text.rfind("\n", 0, position) + 1
    first = max(line_start, position - 50)
    excerpt = text[first : position + 30].split("\n")[0]
    shown = "".join(character if character.isprintable() else " " for character in excerpt)
    line = text.count("\n", 0, position) + 1
    place = f"line {line}, column" if "\n" in text.rstrip() else "column"
    mark = " " * (position - first) + "^"
    return InputError(f"{place} {position - line_start + 1}: {cause}\n    {shown}\n    {mark}")


def reworded(error: InputError, better: InputError) -> InputError:
    """The error with its place, unless it is about a limit: that must keep its class."""
    return error if isinstance(error, LimitError) else better


def not_polynomial_at(text: str, position: int, cause: str) -> NotPolynomialError:
    return NotPolynomialError(str(error_at(text, position, f"{cause}; `minimum` and `prove` take it")))
