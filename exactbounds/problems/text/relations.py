"""Where relations begin and end in a row of tokens. The patterns match token kinds: see `tokens`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import cast

from exactbounds.algebra.names import name_text
from exactbounds.algebra.rationals import shortened
from exactbounds.expressions.tree import Sign
from exactbounds.problems.doubts import warn
from exactbounds.problems.text.grammar import ATOMS
from exactbounds.problems.text.tokens import Tokens

NAMES = r"(?:[vl](?:,[vl])*+|\([vl](?:,[vl])*+\))"
CONNECTIVES = {"over", "on", "for", "where", "and", "st"}
CONNECTIVES |= {"if", "given", "with", "when", "whenever", "assuming"}
_CONDITION_AHEAD = re.compile(
    rf"(?!N*+=|\([vl,]++\)=):?N*+(?:[\[ℤ]|{NAMES}[<=eRℤ]|(?>(?:\([^()<=]*+\)|[^<=eRN;,])*)[<=])"
)
_BRACKET_SIZE = re.compile(r"\\(?:left|right|[bB]igg?[lr]?) *")


def with_keywords(tokens: Tokens) -> Tokens:
    """With `in`, `real` and connectives such as `over` marked, where they cannot be variables."""
    kinds, values = list(tokens.kinds), tokens.values
    for word in re.finditer(r"(?<=[vl)])v(?=[\[\](){v])", tokens.kinds):
        at = word.start()
        if values[at].lower() == "in" and (kinds[at + 1] != "v" or values[at + 1] in ("R", "RR", "Reals")):
            kinds[at] = "e"
    for word in re.finditer(r"(?<=e)[vl]", "".join(kinds)):
        if values[word.start()] in ("R", "RR", "Reals"):
            kinds[word.start()] = "R"
    for word in re.finditer(r"(?<=[,;Nov][vl])v(?=[,;Nov]|\Z)", tokens.kinds):
        at = word.start()
        if values[at] == "real" and (kinds[at - 2] != "v" or values[at - 2].lower() in CONNECTIVES):
            kinds[at] = "R"
    marked = "".join(kinds)
    for word in re.finditer(r"(?<![-+*/^P<=])v(?=[^e<=,*/^Ps+R)\]}])", marked):
        at = word.start()
        if values[at].lower() in CONNECTIVES and _CONDITION_AHEAD.match(marked, at + 1):
            kinds[at] = "o"
    return replace(tokens, kinds="".join(kinds))


def piece_end(kinds: str, start: int, stop: int) -> int:
    """Where a condition ends: at a separator outside brackets, or with a line that is complete."""
    depth = 0
    for mark in re.compile(r"[()\[\]{},;o]|N+").finditer(kinds, start, stop):
        at, kind = mark.start(), mark[0][0]
        depth += (kind in "([{") - (kind in ")]}")
        goes_on = kind == "N" and (kinds[at - 1] in "+-*/^P<=" or kinds.startswith(("<", "="), mark.end()))
        if kind in ";o" or (kind in ",N" and depth <= 0 and not goes_on):
            return at
    return stop


def signs_of(tokens: Tokens, sides: Sequence[range]) -> list[Sign]:
    """Those between the sides, if these are surely one chain."""
    signs = [sign_at(tokens, side.stop) for side in sides[:-1]]
    if {"<", ">"} <= {sign[0] for sign in signs}:
        raise tokens.error(sides[1].stop, "the signs of a chain must point one way: is a comma missing?")
    if "!=" in signs and len(signs) > 1:
        raise tokens.error(sides[1].stop, "a chain with != has two readings: write each relation out")
    for before, middle, after in zip(sides, sides[1:], sides[2:], strict=False):
        for at in _seams(tokens, middle):
            # In 0 <= 2 x <= 1, the first relation would have no variable.
            if all(re.search("[vl]", tokens.kinds[a:b]) for a, b in ((before.start, at), (at, after.stop))):
                cause = "a second relation may begin here: put a comma or `and` before it, or write *"
                raise tokens.error(at, cause)
    return signs


def _seams(tokens: Tokens, side: range) -> Iterator[int]:
    """The places outside brackets at which one formula may have ended, and another begun."""
    kinds, depth = tokens.kinds, 0
    for at in side[1:]:
        depth += (kinds[at - 1] in "([{") - (kinds[at - 1] in ")]}")
        if depth or kinds[at - 1] not in "nqsvl)]}N" or kinds[at] == "N":
            continue
        gap = _BRACKET_SIZE.sub("", tokens.gap(at)) + "\n" * (kinds[at - 1] == "N")
        is_sign = kinds[at] in "+-" and (gap.strip(" ") or not _BRACKET_SIZE.sub("", tokens.gap(at + 1)))
        is_argument = kinds[at] == "{" and kinds[at - 1] == "}"
        if gap and (is_sign or (kinds[at] in ATOMS and not is_argument)):
            yield at


def is_one_range(tokens: Tokens, names: range) -> bool:
    """Whether 0 <= x, y <= 1 is to be read as a range for each name, and not as two relations."""
    listed = [tokens.values[at] for at in names if tokens.kinds[at] in "vl"]
    if len(listed) == 1 or tokens.kinds[names.start] == "(":
        return True
    if len(set(listed)) < len(listed):
        return False
    warn(
        f"{shortened(', '.join(map(name_text, listed)), 60)} are each read as lying between both ends; "
        "for two separate relations, write `and` in place of the comma"
    )
    return True


def sides_of(tokens: Tokens, part: range) -> Iterator[range]:
    signs = [mark.start() for mark in re.compile("[<=]").finditer(tokens.kinds, part.start, part.stop)]
    if not signs:
        raise tokens.error(part.start, "this is no relation: it needs one of >=, <=, =, > and <")
    for before, after in pairwise([part.start - 1, *signs, part.stop]):
        if not tokens.kinds[before + 1 : after].strip("N"):
            raise tokens.error(max(before, signs[0]), "a side of this relation is missing")
        yield range(before + 1, after)


def sign_at(tokens: Tokens, at: int) -> Sign:
    if tokens.kinds[at] == "=" and tokens.values[at] != "=":
        raise tokens.error(at, "this is a definition, not a relation: write =")
    return cast(Sign, tokens.values[at])
