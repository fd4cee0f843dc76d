"""The relations and ranges in the text of a polynomial problem.

    conditions = condition {("," | ";" | "and" | "&&" | line break) condition}
    condition  = sum sign sum {sign sum} | names sign number | range
    range      = names "in" "[" number "," number "]" | number "<=" names "<=" number | names "real"
               | name "=" number ".." number

The patterns here match rows of token kinds: see `text.tokens`.
"""

import re
from dataclasses import dataclass, field, replace
from typing import cast

from exactbounds.domains.domain import Limits
from exactbounds.errors import InputError
from exactbounds.expressions.tree import Sign
from exactbounds.problems.box import ordered_ends, read_end
from exactbounds.problems.relation import Relation, range_relations
from exactbounds.problems.text.parser import Formulas
from exactbounds.problems.text.relations import NAMES, is_one_range, piece_end, sides_of, sign_at, signs_of
from exactbounds.problems.text.tokens import Tokens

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
_NOT_A_RANGE = "this is not a closed range such as x in [0, 3], nor a relation such as 0 < x <= 3"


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
                self.relations.append(Relation(sides[0], sign_at(tokens, at), sides[1]))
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
        if kinds[match.end() - 2 : match.end()] == "^v" and tokens.values[match.end() - 1] in ("c", "C"):
            raise tokens.error(match.end() - 2, "the complement of a range is not a closed range")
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
