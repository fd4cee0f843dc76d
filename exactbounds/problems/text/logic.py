"""From pasted text to the tree of a claim, and of its hypotheses.

    statement   = claim [connective conditions] | "if" conditions "then" claim
    conditions  = condition {("," | ";" | line break | connective) condition}
    condition   = claim ["for all" names [range] {("with" | "and" | ",") claim}]
    claim       = disjunction ["implies" claim]
    disjunction = conjunction {"or" conjunction}
    conjunction = negation {"and" negation}
    negation    = "not" negation | "(" claim ")" | "True" | "False" | ["integer"] relation

A connective is a word such as `for` or `where`. The forms of a relation are in `relations`.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from exactbounds.errors import InputError
from exactbounds.expressions import tree
from exactbounds.expressions.tree import Claim, Connective, Name
from exactbounds.limits import require_within
from exactbounds.problems.doubts import warn
from exactbounds.problems.text.formulas import PI_SPELLINGS
from exactbounds.problems.text.relations import RelationReader, end_of_relation
from exactbounds.problems.text.tokens import group
from exactbounds.problems.text.words import ENDS, NAMES, STOP, begins_with_logic

_NAMES = re.compile(NAMES)
_LISTED = re.compile(rf"[vl](?:,[vl])*{STOP}|\([vl,]++\){STOP}")
_BOUND_AFTER_AND = re.compile("∧[vl][<eℤ]")


@dataclass
class Quantified:
    """A hypothesis with `for all`. Whether that binds its variables depends on the rest of the problem."""

    variables: list[str]
    conditions: list[Claim]
    body: Claim = tree.TRUE
    further: list[Claim] = field(default_factory=list)
    """The `y >= 0` of `for all x >= 0, y >= 0`: it may bind y too, or be a hypothesis of its own."""


Stated = Claim | Quantified


class ClaimReader(RelationReader):
    depth = 0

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
        end = end_of_relation(self.kinds, self.at + 1, ")]}") if self._peek() == "(" else self.at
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
                names = self._names(group(leading)) if leading and is_subject else []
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
        return self._names(group(match))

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
        end = end_of_relation(kinds, start, joins_lines=joins_lines)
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
        if kinds[start] == "ℤ" and _NAMES.match(kinds, start + 1):
            return self._integers(joins_lines)
        return self.relation(joins_lines)

    def _holds_claim(self, start: int, end: int) -> bool:
        closed_at = end_of_relation(self.kinds, start + 1, ")]}")
        inner = slice(start + 1, closed_at)
        is_truth = any(word.lower() in ("true", "false") for word in self.tokens.values[inner])
        return closed_at == end - 1 and (is_truth or bool(re.search("[<=eℤ]", self.kinds[inner])))

    def _integers(self, joins_lines: bool) -> Claim:
        """`integer n, m` or `integer n >= 0`."""
        self.at += 1
        leading, names = _NAMES.match(self.kinds, self.at), self._bare_names()
        rest = [] if names else [self._simple(joins_lines)]
        names = names or (self._names(group(leading)) if leading else [])
        return tree.connected("and", [*(tree.IsInteger(Name(name)) for name in names), *rest])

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
