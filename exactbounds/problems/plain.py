"""Our own problem format, which is also how a `Problem` prints:

    # A comment.
    maximize x^2
        - x*y
    over x in [0, 3], -1/3 <= y <= 2.5
    subject to x*y >= 1

The sense, the ranges and the constraints are optional. The first two may also come before the polynomial.
"""

import re
from collections.abc import Callable, Sequence

from exactbounds.algebra.monomials import Monomials
from exactbounds.domains.domain import Limits
from exactbounds.errors import InputError
from exactbounds.expressions.tree import Expr, free_names
from exactbounds.problems.box import by_variable
from exactbounds.problems.conditions import RANGE, Conditions
from exactbounds.problems.doubts import warn, warn_about_further_names
from exactbounds.problems.relation import joined
from exactbounds.problems.statement import Statement, closed, over, with_extra_variables
from exactbounds.problems.text.formulas import read_sides
from exactbounds.problems.text.logic import ClaimReader, Stated
from exactbounds.problems.text.parser import Formulas, side_by_side
from exactbounds.problems.text.relations import piece_end, with_keywords
from exactbounds.problems.text.tokens import Tokens, tokenize
from exactbounds.problems.text.variables import components, selected, split_header

_SENSE = re.compile(r"(min|max)(imi[sz]e)?", re.IGNORECASE)
_DEFINITION = re.compile(r"[vlf](?:[(\[][vl,]++[)\]])?=")
_Objective = Callable[[Tokens, range | None], tuple[Monomials, bool]]


def read_plain(text: str) -> Statement:
    return PlainReader(with_keywords(tokenize(text))).statement()


def _with_vectors(ranges: dict[str, Limits], variables: Sequence[str]) -> dict[str, Limits]:
    """A range of x or x_i, where that is no variable, is for those of x1, x2, ... that have none."""
    by_stem = components(name for name in variables if name not in ranges)
    known = set(variables)
    spread: dict[str, Limits] = {}
    for name, span in ranges.items():
        members = None if name in known else by_stem.pop(name.removesuffix("_i"), None)
        spread |= dict.fromkeys(members or [name], span)
    return spread


class PlainReader:
    def __init__(
        self, tokens: Tokens, formulas: Formulas | None = None, objective: _Objective | None = None
    ) -> None:
        """A script brings its own `formulas`, and an `objective` that may need no formula."""
        self.objective = objective or self._objective
        if "N=" in tokens.kinds:
            breaks = {at for run in re.finditer("N++(?==)", tokens.kinds) for at in range(*run.span())}
            tokens = selected(tokens, [at for at in range(len(tokens.kinds)) if at not in breaks])
        self.tokens, self.kinds = tokens, tokens.kinds
        self.maximize: bool | None = None
        self.conditions = Conditions(tokens, formulas=formulas or Formulas())
        self.formula: range | None = None
        self.is_subject = False
        """Whether a word such as "subject to" has ended the polynomial."""

    def read_clauses(self) -> None:
        at = 0
        for clause in re.finditer(r"[^N;o∀]+", self.kinds):
            if clause.end() > at:
                self.is_subject |= bool(self.formula) and bool({*"o∀"} & {*self.kinds[at : clause.start()]})
                start = at if at > clause.start() else self._after_sense(*clause.span())
                at = self._read_clause(start, clause.end())

    def statement(self) -> Statement:
        self.read_clauses()
        polynomial, is_ordered = self.objective(self.tokens, self.formula)
        self._check_quantifiers(polynomial.variables)
        variables, _ = joined(polynomial.variables, self.conditions.relations)
        warn_about_further_names(polynomial.variables, variables)
        ranges = self._ranges(variables)
        if ranges.keys() >= set(variables):
            variables = with_extra_variables(variables, ranges)
            variables = variables if is_ordered else tuple(ranges)
        elif self.conditions.relations:
            variables = with_extra_variables(variables, ranges)
        constraints = closed(joined(variables, self.conditions.relations)[1])
        return Statement(over(polynomial, variables), ranges, bool(self.maximize), constraints)

    def _objective(self, tokens: Tokens, part: range | None) -> tuple[Monomials, bool]:
        if not part and self.conditions.relations:
            raise InputError("an inequality or an equation is not a polynomial; `prove` decides one")
        return self.conditions.formulas.formula(tokens, part or range(0))

    def _ranges(self, variables: Sequence[str]) -> dict[str, Limits]:
        if not self.conditions.ranges:
            return {}
        named = [(name, ends) for name, ends in self.conditions.ranges if name is not None]
        common = [ends for name, ends in self.conditions.ranges if name is None]
        if len(common) > 1:
            raise InputError("a second range needs the name of its variable")
        ranges = _with_vectors(by_variable(named, variables), variables)
        return dict.fromkeys(variables, common[0]) | ranges if common else ranges

    def _after_sense(self, start: int, stop: int) -> int:
        """Takes `maximize`, `min:` or `sense = max` off the front of a clause."""
        tokens, kinds, at = self.tokens, self.kinds, start
        if kinds[start:stop] in ("v:v", "v=v", "vv") and tokens.values[start].lower() == "sense":
            at = stop - 1
        word = _SENSE.fullmatch(tokens.values[at]) if kinds[at] == "v" else None
        following = kinds[at + 1 : stop][:1]
        if not word or (following and following in "*/^Pse<,="):
            return start
        if self.formula and (following or kinds[self.formula[-1]] in "+-*/^P"):
            return start
        if following and not word[2]:
            is_touching = tokens.ends[at] == tokens.starts[at + 1]
            if following == "+" or (is_touching and following in "(["):
                return start
            if following == "-" and (is_touching or tokens.text.startswith(" ", tokens.ends[at + 1])):
                cause = f'{word[0]} may be the sense or a variable: write {word[1]}imize, or var"{word[0]}"'
                raise tokens.error(at, cause)
        if self.maximize is not None:
            raise tokens.error(at, "the sense is given twice")
        self.maximize = word[1].lower() == "max"
        return at + 1 + (following == ":")

    def _read_clause(self, start: int, stop: int) -> int:
        """Reads a part of the polynomial and the conditions after it. The last may go on past `stop`."""
        at = self._first_condition(start, stop)
        self._extend_formula(start, at)
        while at < stop:
            at = at + 1 if self.kinds[at] in ",:" else self._read_condition(at)
        return at

    def _read_condition(self, start: int) -> int:
        return self.conditions.read_one(start, len(self.kinds))

    def _check_quantifiers(self, own: Sequence[str]) -> None:
        """After a constraint, `for all x` is no range of x, unless x is a variable of the polynomial."""
        tokens = self.tokens
        for mark in re.finditer(r"(?<=[^,;oN])o[^vl]*+(?P<name>[vl])", self.kinds):
            clause = re.split("[,;oN]", self.kinds[: mark.start()])[-1]
            if re.match("for [ae]", tokens.values[mark.start()]) and "<" in clause:
                if (name := tokens.values[mark.start("name")]) not in own:
                    raise tokens.not_polynomial(
                        mark.start(), "a constraint for all values is no polynomial one"
                    )
                warn(f"`for all` does not bind {name}, which is a variable of the polynomial too")

    def _first_condition(self, start: int, stop: int) -> int:
        kinds = self.kinds
        is_range = RANGE.match(kinds, start)
        if self.is_subject or (is_range and (kinds[start] != "[" or kinds[start - 1 : start] == "o")):
            return start
        header = None if self.formula and kinds.startswith("f", start) else _DEFINITION.match(kinds, start)
        body = header.end() if header else start
        if not (marker := re.compile("[e<R=ℤ⟦]").search(kinds, body, stop)):
            return stop
        if self.formula and not header and kinds[self.formula[-1]] not in "+-*/^P":
            is_apart = self.tokens.text.startswith(" ", self.tokens.ends[start])
            comma = piece_end(kinds, start, stop)
            if kinds[start] == "+" or (kinds[start] == "-" and is_apart) or kinds[start] in "*/^P":
                if comma < marker.start():
                    return comma
                raise self.tokens.error(start, "this may go on with the polynomial: write `subject to` first")
            return comma if comma < marker.start() and kinds[start] == "-" else start
        if (comma := piece_end(kinds, body, stop)) < marker.start():
            return comma
        return start if marker[0] != "=" and not header and not self.formula else stop

    def _extend_formula(self, start: int, stop: int) -> None:
        if not self.kinds[start:stop].strip(",:"):
            return
        if self.formula and self.kinds[self.formula.stop : start].strip("N"):
            raise self.tokens.error(start, "the polynomial has ended before this line or clause")
        self.formula = range(self.formula.start if self.formula else start, stop)


def read_objective(claims: ClaimReader) -> tuple[Expr, tuple[str, ...], list[Stated], bool]:
    """In the wide language: the objective, a header's variables, the conditions, and whether to maximise."""
    reader = _WideReader(claims.tokens)
    reader.read_clauses()
    if not reader.formula:
        raise InputError("there is no formula to minimise; `prove` decides a claim")
    last = reader.formula.start + len(reader.kinds[reader.formula.start : reader.formula.stop].rstrip("N;,:"))
    tokens, declared = split_header(side_by_side(reader.tokens, [range(reader.formula.start, last)]))
    if not tokens.kinds:
        raise InputError("the formula is empty")
    (objective,) = read_sides(tokens, declared)
    order = [name for name in declared or () if name not in components(free_names(objective))]
    return objective, tuple(order), reader.stated, bool(reader.maximize)


class _WideReader(PlainReader):
    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        self.claims = ClaimReader(self.tokens)
        self.stated: list[Stated] = []

    def _read_condition(self, start: int) -> int:
        self.claims.at = start + (self.kinds[start] == "∧")
        self.stated += self.claims.condition(len(self.kinds))
        return self.claims.at
