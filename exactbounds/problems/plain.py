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
from exactbounds.domains.domain import Constraint, Limits
from exactbounds.errors import InputError
from exactbounds.expressions.tree import TRUE, Claim, Expr, Sign, free_names
from exactbounds.problems.box import by_variable, ordered_ends, read_end
from exactbounds.problems.constraints import constraint_between, constraints_in, joined, range_claims
from exactbounds.problems.doubts import warn, warn_about_further_names
from exactbounds.problems.statement import REAL, Statement, over, with_extra_variables
from exactbounds.problems.text.formulas import read_sides
from exactbounds.problems.text.lexer import tokenize
from exactbounds.problems.text.logic import ClaimReader, Stated
from exactbounds.problems.text.parser import Formulas
from exactbounds.problems.text.relations import RelationReader, end_of_relation
from exactbounds.problems.text.tokens import Tokens, group, on_one_line, selected
from exactbounds.problems.text.variables import components, split_header
from exactbounds.problems.text.words import NAMES, STOP, with_keywords, with_sets

_SENSE = re.compile(r"(min|max)(imi[sz]e)?", re.IGNORECASE)
_DEFINITION = re.compile(r"[vlf](?:[(\[][vl,]++[)\]])?=")
SEPARATORS = ",;oN"
_NUMBER = r"[-+*/^(){}nqsFPi]++"
_BETWEEN = re.compile(rf"{_NUMBER}<{NAMES}<{_NUMBER}")
_RANGE = rf"{NAMES}e?R|{_BETWEEN.pattern}{STOP}|[vl]=[^,;oNd<=]++d"
_CLOSED = re.compile(r"(?:\[[^,]++|[(\]]-i),[^,]+(?:\]|(?<=i)[)\[])")
_UNNAMED = re.compile(rf"[(\[\]][^,<=N]++,[^,<=N]+[)\[\]](?:\^.|s)?{STOP}")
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


class _Conditions(RelationReader):
    """Those of a polynomial problem. They are multiplied out as they are read, so no tree is kept."""

    enders = SEPARATORS
    no_range = "this is not a closed range such as x in [0, 3], nor a relation such as 0 < x <= 3"

    def __init__(self, tokens: Tokens, formulas: Formulas) -> None:
        super().__init__(tokens)
        self.formulas = formulas
        self.ranges: list[tuple[str, Limits]] = []
        self.common: list[Limits] = []
        """A range without a name is for every variable."""
        self.constraints: list[Constraint] = []
        """Each is in its own variables."""

    def _chain(self, sides: Sequence[range], signs: Sequence[Sign]) -> Claim:
        shape = "<".join(self.kinds[side.start : side.stop] for side in sides)
        if _BETWEEN.fullmatch(shape) and "=" not in signs and not self._is_defined(sides[1]):
            return self._between(sides[0], signs, sides[1], sides[2])
        polynomials = self.formulas.sides(self.tokens, sides)
        self.constraints += map(constraint_between, polynomials, signs, polynomials[1:])
        return TRUE

    def _in_a_set(self, names: range, inside: range) -> Claim:
        """An interval is open only at an infinite end."""
        if self._names(range(inside.stop, self.at)) in (["c"], ["C"]):
            raise self.tokens.error(inside.stop + 1, "the complement of a range is not a closed range")
        opener, closer = self.tokens.values[inside.start - 1], self.tokens.values[inside.stop]
        shape = _CLOSED.fullmatch(opener + self.kinds[inside.start : inside.stop] + closer)
        if not shape or self._is_defined(names):
            raise self.tokens.error(names.start if names else inside.start - 1, self.no_range)
        comma = self.kinds.index(",", inside.start)
        return self._between(range(inside.start, comma), ["<=", "<="], names, range(comma + 1, inside.stop))

    def _between(self, first: range, signs: Sequence[Sign], names: range, last: range) -> Claim:
        if self._is_defined(names):
            return self._for_each([first], names, [last], signs)
        ends = [read_end(self.tokens, end, self.formulas) for end in (first, last)]
        rising, is_strict = ends if "<" in signs[0] else ends[::-1], "<" in signs or ">" in signs
        try:
            lo, hi = ordered_ends(rising, "this range", may_be_empty=is_strict)
        except InputError as error:
            start = min(first.start, names.start) if names else first.start - 1
            raise self.tokens.error(start, str(error)) from None
        if is_strict:  # These are two relations, which may contradict each other, and no range.
            halves = (range_claims(x, half) for x in self._names(names) for half in ((lo, None), (None, hi)))
            self.constraints += constraints_in(claim for half in halves for claim in half)
        else:
            self.ranges += [(name, (lo, hi)) for name in self._names(names)]
            self.common += [] if names else [(lo, hi)]
        return TRUE

    def _of_a_kind(self, names: range, kind: str) -> Claim:
        if self._is_defined(names):
            raise self.tokens.error(names.start, self.no_range)
        self.ranges += [(name, REAL) for name in self._names(names)]
        return TRUE

    def _is_constant(self, part: range) -> bool:
        return bool(re.fullmatch(_NUMBER, self.kinds[part.start : part.stop]))

    def _is_defined(self, names: range) -> bool:
        return any(name in self.formulas.defined for name in self._names(names))


class PlainReader:
    begins_range = re.compile(rf"{_RANGE}|{NAMES}e⟦|[(\]]-i,")
    """A clause that begins so is no part of the formula, though it has a comma or looks like a definition."""

    def __init__(
        self, tokens: Tokens, formulas: Formulas | None = None, objective: _Objective | None = None
    ) -> None:
        """A script brings its own `formulas`, and an `objective` that may need no formula."""
        self.objective = objective or self._objective
        if "N=" in tokens.kinds:
            breaks = {at for run in re.finditer("N++(?==)", tokens.kinds) for at in group(run)}
            tokens = selected(tokens, [at for at in range(len(tokens.kinds)) if at not in breaks])
        self.tokens = tokens = with_sets(tokens)
        self.kinds = tokens.kinds
        self.maximize: bool | None = None
        self.conditions = _Conditions(tokens, formulas or Formulas())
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
        variables, _ = joined(polynomial.variables, self.conditions.constraints)
        warn_about_further_names(polynomial.variables, variables)
        ranges = self._ranges(variables)
        if ranges.keys() >= set(variables):
            variables = with_extra_variables(variables, ranges)
            variables = variables if is_ordered else tuple(ranges)
        elif self.conditions.constraints:
            variables = with_extra_variables(variables, ranges)
        constraints = tuple(joined(variables, self.conditions.constraints)[1])
        return Statement(over(polynomial, variables), ranges, bool(self.maximize), constraints)

    def _objective(self, tokens: Tokens, part: range | None) -> tuple[Monomials, bool]:
        if not part and self.conditions.constraints:
            raise InputError("an inequality or an equation is not a polynomial; `prove` decides one")
        return self.conditions.formulas.formula(tokens, part or range(0))

    def _ranges(self, variables: Sequence[str]) -> dict[str, Limits]:
        named, common = self.conditions.ranges, self.conditions.common
        if not (named or common):
            return {}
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
        if _UNNAMED.match(self.kinds, start):
            raise self.tokens.error(start, "this range needs the name of its variable")
        self.conditions.at = start
        self.conditions.relation()
        if self.kinds[self.conditions.at : self.conditions.at + 1] not in SEPARATORS:
            raise self.tokens.error(start, self.conditions.no_range)
        return self.conditions.at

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
        if self.is_subject or self.begins_range.match(kinds, start):
            return start
        header = None if self.formula and kinds.startswith("f", start) else _DEFINITION.match(kinds, start)
        body = header.end() if header else start
        if not (marker := re.compile("[e<R=ℤ⟦]").search(kinds, body, stop)):
            return stop
        if self.formula and not header and kinds[self.formula[-1]] not in "+-*/^P":
            is_apart = self.tokens.text.startswith(" ", self.tokens.ends[start])
            comma = end_of_relation(kinds, start, SEPARATORS)
            if kinds[start] == "+" or (kinds[start] == "-" and is_apart) or kinds[start] in "*/^P":
                if comma < marker.start():
                    return comma
                raise self.tokens.error(start, "this may go on with the polynomial: write `subject to` first")
            return comma if comma < marker.start() and kinds[start] == "-" else start
        if (comma := end_of_relation(kinds, body, SEPARATORS)) < marker.start():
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
    tokens, declared = split_header(on_one_line(reader.tokens, reader.formula))
    if not tokens.kinds:
        raise InputError("the formula is empty")
    (objective,) = read_sides(tokens, declared)
    order = [name for name in declared or () if name not in components(free_names(objective))]
    return objective, tuple(order), reader.stated, bool(reader.maximize)


class _WideReader(PlainReader):
    begins_range = re.compile(_RANGE)

    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        self.claims = ClaimReader(self.tokens)
        self.stated: list[Stated] = []

    def _read_condition(self, start: int) -> int:
        self.claims.at = start + (self.kinds[start] == "∧")
        self.stated += self.claims.condition(len(self.kinds))
        return self.claims.at
