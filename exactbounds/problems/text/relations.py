"""The relations and ranges of a polynomial problem, and what they share with claims.

    conditions = condition {("," | ";" | "and" | "&&" | line break) condition}
    condition  = sum sign sum {sign sum} | names sign number | range
    range      = names "in" "[" number "," number "]" | number "<=" names "<=" number | names "real"
               | name "=" number ".." number

The patterns here match rows of token kinds: see `tokens`.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import cast

from exactbounds.algebra.names import name_text
from exactbounds.algebra.rationals import shortened
from exactbounds.domains.domain import Limits
from exactbounds.errors import InputError
from exactbounds.expressions.tree import Sign
from exactbounds.problems.box import ordered_ends, read_end
from exactbounds.problems.doubts import warn
from exactbounds.problems.relation import Relation, range_relations
from exactbounds.problems.text.grammar import ATOMS
from exactbounds.problems.text.parser import Formulas
from exactbounds.problems.text.tokens import Tokens

NAMES = r"(?:[vl](?:,[vl])*+|\([vl](?:,[vl])*+\))"
_NUMBER = r"[-+*/^(){}nqsFPi]++"
_END = r"[^,<e\[\]N]"
_STOP = r"(?=[,;oN]|\Z)"
_POWER = r"(?:\^[nv]|\^\{[nv]\}|s)?"
RANGE = re.compile(
    rf"(?:(?:(?P<names>{NAMES})e)?(?P<pair>(?:\[|[(\]](?=-i,))(?P<lo>{_END}++),"
    rf"(?P<hi>{_END}+?)(?:\]|(?<=i)[)\[])){_POWER}"
    rf"|(?P<least>{_NUMBER})<(?P<between>{NAMES})<(?P<most>{_NUMBER})"
    rf"|(?P<dotted>[vl])=(?P<first>[^,;oNd<=]++)d(?P<last>[^,;oNd<=]++)"
    rf"|(?P<free>{NAMES})e?R{_POWER}){_STOP}"
)
_SHARED_BOUND = re.compile(rf"(?P<names>[vl](?:,[vl])++)[<=]{_NUMBER}{_STOP}")
CONNECTIVES = {"over", "on", "for", "where", "and", "st"}
CONNECTIVES |= {"if", "given", "with", "when", "whenever", "assuming"}
_CONDITION_AHEAD = re.compile(
    rf"(?!N*+=|\([vl,]++\)=):?N*+(?:[\[ℤ]|{NAMES}[<=eRℤ]|(?:\([^()<=]*+\)|[^<=eRN;,])*+[<=])"
)
_BRACKET_SIZE = re.compile(r"\\(?:left|right|[bB]igg?[lr]?) *")
_NOT_A_RANGE = "this is not a closed range such as x in [0, 3], nor a relation such as 0 < x <= 3"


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


@dataclass
class Conditions:
    """The ranges and relations of one text, each relation in its own variables."""

    tokens: Tokens
    ranges: list[tuple[str | None, Limits]] = field(default_factory=list)
    """A range without a name is for every variable."""
    relations: list[Relation] = field(default_factory=list)
    formulas: Formulas = field(default_factory=Formulas)

    def read_one(self, start: int, stop: int) -> int:
        """Reads the condition that begins here, and returns its end."""
        tokens, kinds = self.tokens, self.tokens.kinds
        if (match := RANGE.match(kinds, start, stop)) and self._add_range(match):
            return match.end()
        if match := _SHARED_BOUND.match(kinds, start, stop):
            at = match.end("names")
            for name in range(start, at, 2):
                sides = self.formulas.sides(tokens, [range(name, name + 1), range(at + 1, match.end())])
                self.relations.append(Relation(sides[0], _sign(tokens, at), sides[1]))
            return match.end()
        end = piece_end(kinds, start, stop)
        if "e" in kinds[start:end] or "R" in kinds[start:end]:
            raise tokens.error(start, _NOT_A_RANGE)
        self.relations += chain(tokens, range(start, end), self.formulas)
        return end

    def _add_range(self, match: re.Match[str]) -> bool:
        tokens, kinds = self.tokens, self.tokens.kinds
        group = next((name for name in ("between", "free", "dotted") if match[name]), "names")
        names = [tokens.values[at] for at in range(*match.span(group)) if kinds[at] in "vl"]
        if any(name in self.formulas.defined for name in names):
            return False
        ends, signs = [], ["<=", "<="]
        if match["between"]:
            ends = [range(*match.span("least")), range(*match.span("most"))]
            signs = [tokens.values[end] for end in (ends[0].stop, ends[1].start - 1)]
            if {sign[0] for sign in signs} == {">"}:
                ends, signs = ends[::-1], [sign.replace(">", "<") for sign in signs[::-1]]
            elif {sign[0] for sign in signs} != {"<"}:
                return False
            if not is_one_range(tokens, range(*match.span("between"))):
                return False
        elif match["pair"]:
            ends = [range(*match.span("lo")), range(*match.span("hi"))]
        elif match["dotted"]:
            ends = [range(*match.span("first")), range(*match.span("last"))]
        numbers = [read_end(tokens, end, self.formulas) for end in ends]
        is_range = signs == ["<=", "<="]
        try:
            what = "this range"
            span = ordered_ends(numbers, what, may_be_empty=not is_range) if numbers else (None, None)
        except InputError as error:
            raise tokens.error(match.start(), str(error)) from None
        if not names and not (is_range and kinds[match.start() - 1 : match.start()] == "o"):
            raise tokens.error(match.start(), "this range needs the name of its variable")
        if is_range:
            self.ranges += [(name, span) for name in names] if names else [(None, span)]
            return True
        lower, upper = cast(tuple[Sign, Sign], (signs[0].replace("<", ">"), signs[1]))
        for name in names:
            self.relations += [replace(r, relation=lower) for r in range_relations(name, (span[0], None))]
            self.relations += [replace(r, relation=upper) for r in range_relations(name, (None, span[1]))]
        return True


def chain(tokens: Tokens, part: range, formulas: Formulas) -> list[Relation]:
    """The links of a <= b <= ..., over one list of variables."""
    parts = list(sides_of(tokens, part))
    signs = signs_of(tokens, parts)
    sides = formulas.sides(tokens, parts)
    return [Relation(sides[k], sign, sides[k + 1]) for k, sign in enumerate(signs)]


def signs_of(tokens: Tokens, sides: Sequence[range]) -> list[Sign]:
    """Those between the sides, if these are surely one chain."""
    signs = [_sign(tokens, side.stop) for side in sides[:-1]]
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


def _sign(tokens: Tokens, at: int) -> Sign:
    if tokens.kinds[at] == "=" and tokens.values[at] != "=":
        raise tokens.error(at, "this is a definition, not a relation: write =")
    return cast(Sign, tokens.values[at])
