"""One relation or range, in a claim or in a problem. The patterns match token kinds: see `tokens`.

relation = sum sign sum {sign sum} | names sign sum | constant sign names [sign constant]
         | [names "in"] set | name "=" sum ".." sum | names ["in"] ("real" | "integer")
set      = ("[" | "(") sum "," sum ("]" | ")") | "{" sum {"," sum} "}"
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, cast

from exactbounds.algebra.names import name_text
from exactbounds.algebra.rationals import shortened
from exactbounds.expressions import tree
from exactbounds.expressions.tree import MIRRORED, Chain, Claim, Expr, Name, Sign
from exactbounds.problems.doubts import warn
from exactbounds.problems.text.formulas import PI_SPELLINGS, read_sides
from exactbounds.problems.text.tokens import ATOMS, Tokens, group, side_by_side, split
from exactbounds.problems.text.words import ENDS, NAMES, STOP

_POWER = r"(?:\^[nv]|\^\{[nv]\}|s)?"
_OF_A_KIND = re.compile(rf"(?P<names>{NAMES})e?(?P<kind>[Rℤ]){_POWER}{STOP}")
_IN_A_SET = re.compile(rf"(?:(?P<names>{NAMES})e)?⟦(?P<members>[^⟧]*+)⟧{_POWER}")
_DOTTED = re.compile(rf"[vl]=(?P<first>[^,;oNd<=]++)d(?P<last>[^,;oNd<=∧∨⇒∀]++){STOP}")
_SHARED_BOUND = re.compile(r"(?P<names>[vl](?:,[vl])++|\([vl](?:,[vl])++\))[<=]")
_FURTHER_NAMES = re.compile(rf"(?:,[vl])++(?:(?P<sign><)|(?!,){STOP})")
_MARK = re.compile(rf"N+|[(\[{{⟦⟧{re.escape(ENDS)}]")
_BRACKET_SIZE = re.compile(r"\\(?:left|right|[bB]igg?[lr]?) *")


class RelationReader:
    """Tells the forms apart, and builds a tree for each. A subclass may build something else."""

    enders = ENDS
    no_range = "this is not a range such as x in [0, 3], nor a relation such as 0 < x <= 3"

    def __init__(self, tokens: Tokens) -> None:
        self.tokens, self.kinds, self.at = tokens, tokens.kinds, 0

    def relation(self, joins_lines: bool = False) -> Claim:
        """Reads the one that begins at `at`, which then moves to its end."""
        tokens, kinds, start = self.tokens, self.kinds, self.at
        if match := _OF_A_KIND.match(kinds, start):
            self.at = match.end()
            return self._of_a_kind(group(match, "names"), match["kind"])
        if match := _DOTTED.match(kinds, start):
            self.at, name = match.end(), range(start, start + 1)
            return self._between(group(match, "first"), ["<=", "<="], name, group(match, "last"))
        if match := _IN_A_SET.match(kinds, start):
            self.at = match.end()
            return self._in_a_set(group(match, "names"), group(match, "members"))
        if match := _SHARED_BOUND.match(kinds, start):
            self.at = end_of_relation(kinds, match.end(), self.enders, joins_lines=joins_lines)
            sides = list(sides_of(tokens, range(match.end() - 2, self.at)))
            if "!=" in (signs := self._signs(sides)) and kinds[start] == "(":
                raise tokens.error(start, "write x != 0 or y != 0, or else x != 0 and y != 0")
            return self._for_each([], group(match, "names"), sides[1:], signs)
        self.at = end_of_relation(kinds, start, self.enders, joins_lines=joins_lines)
        if re.search("[eRℤ⟦]", kinds[start : self.at]):
            raise tokens.error(start, self.no_range)
        signs = self._signs(sides := list(sides_of(tokens, range(start, self.at))))
        if kinds[sides[1].start : sides[1].stop] in ("v", "l") and signs[0][0] in "<>":
            if (
                len(sides) == 2
                and self._is_constant(sides[0])
                and (claim := self._several(sides[0], sides[1], signs[0]))
            ):
                return claim
            if len(sides) == 3 and "i" in kinds[start : self.at] and "=" not in signs:
                return self._between(sides[0], signs, sides[1], sides[2])
        return self._chain(sides, signs)

    def _in_a_set(self, names: range, inside: range) -> Claim:
        """`x, y in (0, pi]` or `x in {-1, 1}`."""
        tokens, members = self.tokens, list(split(self.kinds, inside, ","))
        opener, closer = tokens.values[inside.start - 1], tokens.values[inside.stop]
        if self._names(range(inside.stop, self.at)) in (["c"], ["C"]):
            raise tokens.error(inside.stop + 1, "for the complement of a set, write not (x in [0, 1])")
        if opener.endswith("{"):
            values = [self._sides([member])[0] for member in members]
            choices = ([tree.relation(Name(x), "=", value) for value in values] for x in self._names(names))
            return tree.connected("and", [tree.connected("or", each) for each in choices])
        if len(members) != 2:
            cause = "this is not a range such as x in [0, 3] or x in (0, inf)"
            raise tokens.error(names.start if names else inside.start - 1, cause)
        signs: list[Sign] = ["<=" if opener == "[" else "<", "<=" if closer == "]" else "<"]
        return self._between(members[0], signs, names, members[1])

    def _several(self, bound: range, first: range, sign: Sign) -> Claim | None:
        """0 < a, b, c, or 0 <= x, y <= 1, given the first relation."""
        if not (match := _FURTHER_NAMES.match(self.kinds, self.at)):
            return None
        listed = range(first.start, match.end() - bool(match["sign"]))
        if not match["sign"]:
            self.at = match.end()
            return self._for_each([bound], listed, [], [sign])
        last, names = (
            range(match.end(), end_of_relation(self.kinds, match.end(), self.enders)),
            self._names(listed),
        )
        if (second := cast(Sign, self.tokens.values[listed.stop]))[0] != sign[0]:
            return None
        if not self._is_constant(last):
            if names[0] not in (*names[1:], *self._names(last)):
                warn(
                    f"the comma after {names[0]} is read as the end of a relation: write `and`, or each range"
                )
            return None
        if len(set(names)) < len(names):
            return None
        warn(
            f"{shortened(', '.join(map(name_text, names)), 60)} are each read as lying between both ends; "
            "for two separate relations, write `and` in place of the comma"
        )
        self.at = last.stop
        return self._between(bound, [sign, second], listed, last)

    def _signs(self, sides: Sequence[range]) -> list[Sign]:
        """Those between the sides, if these are surely one chain."""
        tokens = self.tokens
        for at in (side.stop for side in sides[:-1]):
            if self.kinds[at] == "=" and tokens.values[at] != "=":
                raise tokens.error(at, "this is a definition, not a relation: write =")
        signs = [cast(Sign, tokens.values[side.stop]) for side in sides[:-1]]
        if {"<", ">"} <= {sign[0] for sign in signs}:
            raise tokens.error(sides[1].stop, "the signs of a chain must point one way: is a comma missing?")
        if "!=" in signs and len(signs) > 1:
            raise tokens.error(sides[1].stop, "a chain with != has two readings: write each relation out")
        for before, middle, after in zip(sides, sides[1:], sides[2:], strict=False):
            for at in _seams(tokens, middle):
                # In 0 <= 2 x <= 1, the first relation would have no variable.
                if self._names(range(before.start, at)) and self._names(range(at, after.stop)):
                    cause = "a second relation may begin here: put a comma or `and` before it, or write *"
                    raise tokens.error(at, cause)
        return signs

    def _chain(self, sides: Sequence[range], signs: Sequence[Sign]) -> Claim:
        return Chain(tuple(self._sides(sides)), tuple(signs))

    def _for_each(
        self, before: list[range], names: range, after: list[range], signs: Sequence[Sign]
    ) -> Claim:
        """The chain with each of the names in its place."""
        places = (range(at, at + 1) for at in names if self.kinds[at] in "vl")
        return tree.connected("and", [self._chain([*before, name, *after], signs) for name in places])

    def _between(self, first: range, signs: Sequence[Sign], names: range, last: range) -> Claim:
        """An infinite end asks nothing. A range without a name is for the name ""."""
        rises, variables = signs[0][0] == "<", list(map(Name, self._names(names) or [""]))
        infinite = ("-i",) if rises else ("i", "+i"), ("i", "+i") if rises else ("-i",)
        low, high = (
            [] if self.kinds[end.start : end.stop] in ends else self._sides([end])
            for end, ends in zip((first, last), infinite, strict=True)
        )
        if low and not high:
            return tree.connected("and", [tree.relation(x, MIRRORED[signs[0]], *low) for x in variables])
        kept: Any = (*signs[: len(low)], *signs[1 : 1 + len(high)])
        return tree.connected("and", [Chain((*low, x, *high), kept) for x in variables])

    def _of_a_kind(self, names: range, kind: str) -> Claim:
        """`x real` asks nothing, and is a chain without a sign."""
        variables = map(Name, self._names(names))
        return tree.connected(
            "and", [Chain((x,), ()) if kind == "R" else tree.IsInteger(x) for x in variables]
        )

    def _sides(self, parts: Sequence[range]) -> list[Expr]:
        if not all(self.kinds[part.start : part.stop].strip("N") for part in parts):
            raise self.tokens.error(parts[0].start - 1, "a formula is missing here")
        return read_sides(side_by_side(self.tokens, parts))

    def _is_constant(self, part: range) -> bool:
        is_formula = part and not re.search("[<=]", self.kinds[part.start : part.stop])
        return bool(is_formula) and set(self._names(part)) <= set(PI_SPELLINGS)

    def _names(self, part: range) -> list[str]:
        return [self.tokens.values[at] for at in part if self.kinds[at] in "vl"]


def end_of_relation(kinds: str, start: int, enders: str = ENDS, *, joins_lines: bool = False) -> int:
    """It ends at a separator outside brackets, or with a line that is complete."""
    depth = 0
    for mark in _MARK.finditer(kinds, start):
        at, kind, following = mark.start(), mark[0][0], kinds[mark.end() : mark.end() + 1]
        is_open = (
            kinds[at - 1] in "+-*/^P<=" or following in ("<", "=") or (joins_lines and following not in ENDS)
        )
        if kind in enders and depth <= 0 and not (kind == "N" and is_open):
            return at
        depth += (kind in "([{⟦") - (kind in ")]}⟧")
    return len(kinds)


def sides_of(tokens: Tokens, part: range) -> Iterator[range]:
    signs = [mark.start() for mark in re.compile("[<=]").finditer(tokens.kinds, part.start, part.stop)]
    if not signs:
        raise tokens.error(part.start, "this is no relation: it needs one of >=, <=, =, > and <")
    for before, after in pairwise([part.start - 1, *signs, part.stop]):
        if not tokens.kinds[before + 1 : after].strip("N"):
            raise tokens.error(max(before, signs[0]), "a side of this relation is missing")
        yield range(before + 1, after)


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
