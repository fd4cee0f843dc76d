"""From pasted text to the tree of a claim, and of its hypotheses.

    statement   = claim [connective conditions] | "if" conditions "then" claim
    conditions  = condition {("," | ";" | line break | connective) condition}
    condition   = claim ["for all" names [range] {("with" | "and" | ",") claim}]
    claim       = disjunction ["implies" claim]
    disjunction = conjunction {"or" conjunction}
    conjunction = negation {"and" negation}
    negation    = "not" negation | "(" claim ")" | "True" | "False" | chain | range | names sign sum

A connective is a word such as `for` or `where`. The patterns match rows of token kinds: see `tokens`.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from exactbounds.errors import InputError
from exactbounds.expressions import tree
from exactbounds.expressions.tree import MIRRORED, Chain, Claim, Connective, Expr, Name, Sign
from exactbounds.limits import require_within
from exactbounds.problems.doubts import warn
from exactbounds.problems.text.formulas import PI_SPELLINGS, read_sides
from exactbounds.problems.text.parser import side_by_side
from exactbounds.problems.text.relations import (
    NAMES,
    is_one_range,
    sides_of,
    signs_of,
)
from exactbounds.problems.text.tokens import Tokens, split
from exactbounds.problems.text.words import ENDS, STOP, begins_with_logic

_POWER = re.compile(r"(?:\^[nv]|\^\{[nv]\}|s)?")
_NAMES = re.compile(NAMES)
_LISTED = re.compile(rf"[vl](?:,[vl])*{STOP}|\([vl,]++\){STOP}")
_OF_A_KIND = re.compile(rf"(?P<names>{NAMES})e?(?P<kind>[Rℤ]){_POWER.pattern}{STOP}")
_IN_A_SET = re.compile(rf"(?:(?P<names>{NAMES})e)?(?=⟦)")
_DOTTED = re.compile(rf"[vl]=(?P<first>[^,;oNd<=]++)d(?P<last>[^,;oNd<=∧∨⇒∀]++){STOP}")
_SHARED_BOUND = re.compile(r"(?P<names>[vl](?:,[vl])++|\([vl](?:,[vl])++\))[<=]")
_BOUND_AFTER_AND = re.compile("∧[vl][<eℤ]")
_FURTHER_NAMES = re.compile(rf"(?:,[vl])++(?:(?P<sign><)|(?!,){STOP})")


@dataclass
class Quantified:
    """A hypothesis with `for all`. Whether that binds its variables depends on the rest of the problem."""

    variables: list[str]
    conditions: list[Claim]
    body: Claim = tree.TRUE
    further: list[Claim] = field(default_factory=list)
    """The `y >= 0` of `for all x >= 0, y >= 0`: it may bind y too, or be a hypothesis of its own."""


Stated = Claim | Quantified


class ClaimReader:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens, self.kinds, self.at = tokens, tokens.kinds, 0
        self.depth = 0

    def statement(self) -> tuple[Claim, list[Stated]]:
        """A claim and its hypotheses."""
        self._skip("N")
        if self._peek() in "o∀":
            return self._hypotheses_first()
        hypotheses_begin = re.compile(r"[,;N]*+[o∀]|[,;N]*+\Z").search(self.kinds, self.at)
        claim = self._lone_claim(hypotheses_begin.start() if hypotheses_begin else len(self.kinds))
        return claim, self.conditions(len(self.kinds))

    def _hypotheses_first(self) -> tuple[Claim, list[Stated]]:
        if not (turn := re.compile("[⊢:]").search(self.kinds, self.at)):
            cause = "write the claim first and then its hypotheses, as in x^3 >= 0 for x >= 0"
            raise self.tokens.error(self.at, cause)
        hypotheses, self.depth = self.conditions(turn.start()), self.depth + 1
        require_within("formula_depth", self.depth, "the depth of a claim")
        self.at = turn.end()
        claim, further = self.statement()
        return claim, hypotheses + further

    def _lone_claim(self, stop: int) -> Claim:
        """A line break within it ends nothing."""
        if self.at >= stop:
            raise InputError("the claim is empty")
        if re.search(r"[<=][^∧∨⇒]*N[^∧∨⇒]*[<=]|N[^∧∨⇒]*[<=][^∧∨⇒]*[<=]", self.kinds[self.at : stop]):
            raise self.tokens.error(self.at, "write a chain on one line, and put `for` before hypotheses")
        claim = self.claim(joins_lines=True)
        if self.at < stop and self._peek() in ",;":
            cause = "this may be a second claim or a hypothesis: write `and`, or put `for` before hypotheses"
            raise self.tokens.error(self.at, cause)
        if self.at < stop:
            raise self._unexpected()
        return claim

    def conditions(self, stop: int) -> list[Stated]:
        found: list[Stated] = []
        while self._skip(",;:oN∧", stop) < stop:
            found += self.condition(stop)
        return found

    def condition(self, stop: int) -> list[Stated]:
        if self._peek() == "∀":
            return self._quantifier_first(stop)
        if self.at and self.tokens.values[self.at - 1].startswith("for") and (names := self._bare_names()):
            return [Quantified(names, [])]
        end = self._end(self.at + 1, True, ")]}") if self._peek() == "(" else self.at
        if "∀" in self.kinds[self.at : end] and self.kinds[end + 1 : end + 2] in ",;N":
            self.at += 1
            found, self.at = self.conditions(end), end + 1
            return found
        claim = self.claim()
        if self._peek() not in ",;:oN∀⊢":
            raise self._unexpected()
        if not re.compile(r",?N*+∀").match(self.kinds, self.at, stop):
            return [claim]
        self._skip(",N")
        return [self._quantifier(claim, stop)]

    def _quantifier_first(self, stop: int) -> list[Stated]:
        """`for all x: p` is `p for all x`. Of `for all x, p, q` it is not clear what is a condition."""
        start, quantified = self.at, self._quantifier(tree.TRUE, stop)
        if self._peek() == ":" and self.at < stop:
            self.at += 1
            quantified.body = self.claim()
        elif self.kinds[start - 1 : start] in ("", ";") and "," in self.kinds[start : self.at]:
            last = quantified.conditions[-1:]
            if last and not set(tree.free_names(*last)) <= set(quantified.variables):
                quantified.body = quantified.conditions.pop()
        return [quantified]

    def _quantifier(self, body: Claim, stop: int) -> Quantified:
        quantified = Quantified([], [], body)
        while self._peek() == "∀":
            self.at += 1
            if not (names := self._bare_names()):
                start, first = self.at, self._negation(False)
                leading = _NAMES.match(self.kinds, start + (self.kinds[start] == "ℤ"))
                is_subject = leading and self.kinds[leading.end() :][:1] in ("e", "<", "R", "ℤ")
                names = self._names(range(*leading.span())) if leading and is_subject else []
                names = names or [name for name in tree.free_names(first) if name not in PI_SPELLINGS]
                quantified.conditions.append(first)
            quantified.variables += names
            while self._takes_condition(quantified, stop):
                pass
        return quantified

    def _takes_condition(self, quantified: Quantified, stop: int) -> bool:
        """What follows belongs to the quantifier if it mentions a variable of its."""
        start = self.at
        if self._peek() not in ",o∧" or self._skip(",o∧", stop) >= stop or self._peek() in "∀;N":
            self.at = self.at if self._peek() == "∀" and "," not in self.kinds[start : self.at] else start
            return False
        claim = self.claim() if self.kinds[self.at - 1] == "o" else self._disjunction(self._negation, False)
        names = set(tree.free_names(claim)) - set(PI_SPELLINGS)
        is_range = all(len(set(tree.free_names(link)) & names) == 1 for link in tree.conjuncts(claim))
        if self._peek() == "∀" and self.kinds[start] != "o":  # It is the body of the next quantifier.
            self.at = start
        elif names & set(quantified.variables):
            quantified.conditions.append(claim)
        elif is_range and names and names <= set(tree.free_names(quantified.body)):
            quantified.further.append(claim)
        else:
            self.at = start
        return self.at > start

    def _bare_names(self) -> list[str]:
        """The x, y of `for all x, y`, unless a range or a bound for all of them follows."""
        if begins_with_logic(self.tokens, self.at):
            return []
        whole = _NAMES.match(self.kinds, self.at)
        if not (match := _LISTED.match(self.kinds, self.at)) or (
            whole and self.kinds[whole.end() :][:1] in ("e", "<", "=", "R", "ℤ")
        ):
            return []
        if _BOUND_AFTER_AND.match(self.kinds, match.end()):
            warn("in `x and y > 0` the condition is read as one on y alone: for both, write x, y > 0")
        self.at = match.end()
        return self._names(range(*match.span()))

    def claim(self, joins_lines: bool = False) -> Claim:
        self.depth += 1
        require_within("formula_depth", self.depth, "the depth of a claim")
        claim = self._disjunction(self._conjunction, joins_lines)
        if self._takes("⇒"):
            claim = Connective("implies", (claim, self.claim(joins_lines)))
        self.depth -= 1
        return claim

    def _disjunction(self, part: Callable[[bool], Claim], joins_lines: bool) -> Claim:
        return self._joined("or", "∨", part, joins_lines)

    def _conjunction(self, joins_lines: bool) -> Claim:
        return self._joined("and", "∧", self._negation, joins_lines)

    def _joined(
        self, word: Literal["and", "or"], kind: str, part: Callable[[bool], Claim], joins_lines: bool
    ) -> Claim:
        parts = [part(joins_lines)]
        while self._takes(kind):
            parts.append(part(joins_lines))
        return tree.connected(word, parts)

    def _negation(self, joins_lines: bool) -> Claim:
        count = 0
        while self._takes("¬"):
            require_within("formula_depth", count := count + 1, "the depth of a claim")
        claim = self._simple(joins_lines)
        for _ in range(count):
            claim = Connective("not", (claim,))
        return claim

    def _simple(self, joins_lines: bool) -> Claim:
        kinds, start = self.kinds, self.at
        if self._peek() in ENDS:
            raise self.tokens.error(min(start, len(kinds) - 1), "a relation is missing here")
        end = self._end(start, joins_lines)
        if kinds[start:end] == "v" and (word := self.tokens.values[start].lower()) in ("true", "false"):
            self.at = end
            return tree.TRUE if word == "true" else tree.FALSE
        if kinds[start] in "([{" and self._holds_claim(start, end):
            self.at += 1
            claim = self.claim(joins_lines=True)
            if self.at != end - 1:
                raise self._unexpected()
            self.at = end
            return claim
        return self._of_a_kind(joins_lines) or self._in_a_set() or self._relation(end, joins_lines)

    def _holds_claim(self, start: int, end: int) -> bool:
        closed_at = self._end(start + 1, joins_lines=True, enders=")]}")
        inner = slice(start + 1, closed_at)
        is_truth = any(word.lower() in ("true", "false") for word in self.tokens.values[inner])
        return closed_at == end - 1 and (is_truth or bool(re.search("[<=eℤ]", self.kinds[inner])))

    def _of_a_kind(self, joins_lines: bool) -> Claim | None:
        """`n, m integer`, `x in R`, `integer n >= 0`."""
        if match := _OF_A_KIND.match(self.kinds, self.at):
            names, rest, self.at = self._names(range(*match.span("names"))), [], match.end()
            if match["kind"] == "R":
                return tree.connected("and", [Chain((Name(name),), ()) for name in names])
        elif self._peek() == "ℤ" and (match := _NAMES.match(self.kinds, self.at + 1)):
            self.at += 1
            names = self._bare_names()
            rest = [] if names else [self._simple(joins_lines)]
            names = names or self._names(range(*match.span()))
        else:
            return None
        return tree.connected("and", [*(tree.IsInteger(Name(name)) for name in names), *rest])

    def _in_a_set(self) -> Claim | None:
        """`x, y in (0, pi]`, `x in {-1, 1}` or `x = 0 .. 3`. A range without a name is for the name ""."""
        tokens, start = self.tokens, self.at
        if match := _DOTTED.match(self.kinds, start):
            self.at = match.end()
            ends = [range(*match.span(end)) for end in ("first", "last")]
            return self._between(ends[0], ["<=", "<="], [tokens.values[start]], ends[1])
        if not (match := _IN_A_SET.match(self.kinds, start)):
            return None
        names = self._names(range(*match.span("names"))) if match["names"] else [""]
        opener, closer = match.end(), self.kinds.index("⟧", match.end())
        members = list(split(self.kinds, range(opener + 1, closer), ","))
        self.at = power.end() if (power := _POWER.match(self.kinds, closer + 1)) else closer + 1
        if self._names(range(closer, self.at)) in (["c"], ["C"]):
            raise tokens.error(closer + 1, "for the complement of a set, write not (x in [0, 1])")
        if tokens.values[opener].endswith("{"):
            values = [self._sides([member])[0] for member in members]
            choices = ([tree.relation(Name(name), "=", value) for value in values] for name in names)
            return tree.connected("and", [tree.connected("or", each) for each in choices])
        if len(members) != 2:
            raise tokens.error(start, "this is not a range such as x in [0, 3] or x in (0, inf)")
        signs: list[Sign] = [
            "<=" if tokens.values[at] == c else "<" for at, c in ((opener, "["), (closer, "]"))
        ]
        return self._between(members[0], signs, names, members[1])

    def _relation(self, end: int, joins_lines: bool) -> Claim:
        tokens, kinds, start = self.tokens, self.kinds, self.at
        if match := _SHARED_BOUND.match(kinds, start):
            self.at = self._end(match.end(), joins_lines)
            sides = list(sides_of(tokens, range(match.end() - 2, self.at)))
            signs, rest = signs_of(tokens, sides), self._sides(sides[1:])
            names = self._names(range(*match.span("names")))
            if kinds[start] == "(" and "!=" in signs:
                raise tokens.error(start, "write x != 0 or y != 0, or else x != 0 and y != 0")
            return tree.connected("and", [Chain((Name(name), *rest), tuple(signs)) for name in names])
        if re.search("[eRℤ⟦]", kinds[start:end]):
            raise tokens.error(
                start, "this is not a range such as x in [0, 3], nor a relation such as 0 < x <= 3"
            )
        self.at, sides = end, list(sides_of(tokens, range(start, end)))
        signs = signs_of(tokens, sides)
        is_bound = (
            len(sides) == 2 and kinds[sides[1].start : end] in ("v", "l") and self._is_constant(sides[0])
        )
        if is_bound and signs[0][0] in "<>" and (several := self._several_between(sides, signs[0])):
            return several
        if len(sides) == 3 and "i" in kinds[start:end] and len(sides[1]) == 1 and "=" not in signs:
            return self._between(sides[0], signs, self._names(sides[1]), sides[2])
        return Chain(tuple(self._sides(sides)), tuple(signs))

    def _several_between(self, sides: Sequence[range], sign: Sign) -> Claim | None:
        """0 < a, b, c, or 0 <= x, y <= 1, given the first relation."""
        if not (match := _FURTHER_NAMES.match(self.kinds, self.at)):
            return None
        listed = range(sides[1].start, match.end() - bool(match["sign"]))
        if not match["sign"]:
            self.at, (bound,) = match.end(), self._sides(sides[:1])
            return tree.connected("and", [tree.relation(bound, sign, Name(x)) for x in self._names(listed)])
        last = range(match.end(), self._end(match.end(), joins_lines=False))
        second = self.tokens.values[listed.stop]
        if second[0] != sign[0]:
            return None
        if not self._is_constant(last):
            first, *others = self._names(listed)
            if first not in (*others, *self._names(last)):
                warn(f"the comma after {first} is read as the end of a relation: write `and`, or each range")
            return None
        if not is_one_range(self.tokens, listed):
            return None
        self.at = last.stop
        return self._between(sides[0], [sign, second], self._names(listed), last)

    def _between(self, first: range, signs: Sequence[str], names: Sequence[str], last: range) -> Claim:
        """An infinite end asks nothing."""
        rises = signs[0][0] == "<"
        infinite = ("-i",) if rises else ("i", "+i"), ("i", "+i") if rises else ("-i",)
        low, high = (
            [] if self.kinds[end.start : end.stop] in ends else self._sides([end])
            for end, ends in zip((first, last), infinite, strict=True)
        )
        if low and not high:
            return tree.connected("and", [tree.relation(Name(x), MIRRORED[signs[0]], *low) for x in names])
        kept: Any = (*signs[: len(low)], *signs[1 : 1 + len(high)])
        return tree.connected("and", [Chain((*low, Name(name), *high), kept) for name in names])

    def _is_constant(self, part: range) -> bool:
        is_formula = part and not re.search("[<=]", self.kinds[part.start : part.stop])
        return bool(is_formula) and set(self._names(part)) <= set(PI_SPELLINGS)

    def _sides(self, parts: Sequence[range]) -> list[Expr]:
        if not all(self.kinds[part.start : part.stop].strip("N") for part in parts):
            raise self.tokens.error(parts[0].start - 1, "a formula is missing here")
        return read_sides(side_by_side(self.tokens, parts))

    def _names(self, part: range) -> list[str]:
        return [self.tokens.values[at] for at in part if self.kinds[at] in "vl"]

    def _end(self, start: int, joins_lines: bool, enders: str = ENDS) -> int:
        """Of the relation that begins here: at a separator outside brackets, or with a complete line."""
        depth, kinds = 0, self.kinds
        for mark in re.compile(rf"N+|[(\[{{⟦⟧{re.escape(ENDS)}]").finditer(kinds, start):
            at, kind = mark.start(), mark[0][0]
            goes_on = kinds[at - 1] in "+-*/^P<=" or kinds.startswith(("<", "="), mark.end())
            is_last = not kinds[mark.end() :].strip(",;N") or kinds[mark.end()] in ENDS
            if (
                kind in enders
                and not depth
                and not (kind == "N" and (goes_on or (joins_lines and not is_last)))
            ):
                return at
            depth += (kind in "([{⟦") - (kind in ")]}⟧")
        return len(kinds)

    def _peek(self) -> str:
        return self.kinds[self.at : self.at + 1] or ";"

    def _skip(self, kinds: str, stop: int | None = None) -> int:
        while self.at < (len(self.kinds) if stop is None else stop) and self.kinds[self.at] in kinds:
            self.at += 1
        return self.at

    def _takes(self, kind: str) -> bool:
        if match := re.compile(f"N*+{kind}{'∨?' * (kind == '∨')}N*+").match(self.kinds, self.at):
            self.at = match.end()
        return bool(match)

    def _unexpected(self) -> InputError:
        at = min(self.at, len(self.kinds) - 1)
        if self.kinds[at] == "∀":
            return self.tokens.error(at, "`for all` can only end a whole hypothesis, and cannot be nested")
        if self.kinds[at] in ")]}":
            return self.tokens.error(at, "this closing parenthesis or bracket was never opened")
        return self.tokens.error(at, f"{self.tokens.written(at)!r} is out of place")
