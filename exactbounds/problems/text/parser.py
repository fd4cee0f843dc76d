"""From pasted text to a polynomial. Where the readings of two systems differ, none is chosen."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property

from exactbounds.algebra.expansion import Expansion, constant_value
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.names import FUNCTION, KEYWORD
from exactbounds.algebra.rationals import shortened
from exactbounds.errors import InputError
from exactbounds.problems.doubts import warn
from exactbounds.problems.text.grammar import Built, Parser, Scope
from exactbounds.problems.text.lexer import tokenize
from exactbounds.problems.text.refusals import check_lookalikes
from exactbounds.problems.text.tokens import END, Tokens, on_one_line, side_by_side
from exactbounds.problems.text.variables import (
    chebyshev_degree,
    settle_variables,
    split_header,
    warn_about_reading,
)

_BREAK = re.compile(r"[\n\r\f\v\x85\u2028\u2029&$]|\\\\")
_USUAL_VARIABLE = re.compile(r"[a-ds-z](?:_?[0-9]+)?")
_USUAL_FUNCTION = re.compile(r"[fgh]|[TUPLH]_?[0-9]+")
_PROSE = re.compile(
    r"if|iff|then|implies|or|not|unless|when|whenever|with|given|assuming|provided|such|that|forall|exists"
    r"|all|any|each|every|some|prove|show|find|let|suppose|the|of|on|is|(?:min|max)imum|real|integer"
    r"|(?:non)?(?:positive|negative|zero)"
)
_OPERAND = re.compile(r"\* *+(\w++)|\b(\w++)(?= *+[*^]| ++in *+\[)|<= *+(\w++)(?= *+<=)")
_SHIFTED_INDEX = re.compile(r"[(\[] *+(?:[ijkn]|end)? *+[-+−] *+[0-9]++ *+[)\]]")
_EQUATION_NUMBER = re.compile(r"[(\[][0-9]++(?>(?:\.[0-9]++)*)[)\]][ .,;$]*+(?:[\r\n]|\\\\|\Z)")


def parse_polynomial(text: str, names: Collection[str] = ()) -> Monomials:
    """Where one of `names` is written, it is that variable: never respelled, split or warned about."""
    tokens = tokenize(text, names)
    return Formulas().formula(tokens, range(len(tokens.kinds)))[0]


class Formulas:
    """Reads the formulas of one text. Each has the variables that it names, and all share the limits."""

    def __init__(self, expansion: Expansion | None = None) -> None:
        self.expansion = expansion or Expansion()
        self.defined: Collection[str] = ()
        """The names that a script has given a value."""

    def formula(self, tokens: Tokens, part: range) -> tuple[Monomials, bool]:
        """The polynomial in that part of the tokens, and whether a header gave the order of its variables."""
        tokens, declared = split_header(on_one_line(tokens, part))
        if not tokens.kinds:
            raise InputError("the polynomial is empty")
        return self._read(tokens, declared)[0], declared is not None

    def sides(self, tokens: Tokens, parts: Sequence[range]) -> list[Monomials]:
        """The polynomials in parts that one token each separates, over one list of variables."""
        return self._read(side_by_side(tokens, parts), None)

    def _read(self, tokens: Tokens, declared: list[str] | None) -> list[Monomials]:
        check_lookalikes(tokens)
        tokens, variables = settle_variables(tokens, declared)
        sides = PastedParser(
            tokens, Scope(variables, self.expansion), is_declared=declared is not None
        ).sides()
        warn_about_reading(tokens, variables, is_declared=declared is not None)
        return [Monomials.from_terms(variables, terms) for terms in sides]


class PastedParser(Parser):
    """Takes a product without its sign, unless the text may well mean something else."""

    def __init__(self, tokens: Tokens, scope: Scope, *, is_declared: bool = False) -> None:
        super().__init__(tokens, scope)
        self.sure_variables: Collection[str] | None = scope.positions if is_declared else None
        self.has_warned = False

    def sides(self) -> list[Built]:
        return [self.polynomial(*side.span()) for side in re.finditer(f"[^{END}]+", self.kinds)]

    def _check_double_minus(self) -> None:
        if _BREAK.search(self.tokens.gap(self.at)):
            raise self.tokens.error(self.at, "a minus on both sides of a line break may be one or two")

    def _check_call(self, at: int) -> None:
        """A name before a bracket is a factor only if it cannot well be a function."""
        name, opener = self.values[at], at + 1
        has_lone_argument = self.kinds[opener + 1] in "vln" and self.kinds[opener + 2] in ")]},"
        if chebyshev_degree(self.tokens, at):
            if name in self.scope.positions and not has_lone_argument:
                raise self.tokens.error(at, f"{name} is both a variable and a Chebyshev polynomial: write *")
            return
        if FUNCTION.fullmatch(name):
            raise self._function_error(at)
        is_counter = name in ("i", "j", "k", "n")  # n(n + 1) is a product, and x(n + 1) may well not be
        is_index = not is_counter and _SHIFTED_INDEX.match(self.tokens.text, self.tokens.ends[at])
        if is_index or (self.kinds[opener] == "[" and has_lone_argument):
            raise self.tokens.error(at, "an index must be a whole number, and functions are not read")
        if self.sure_variables is None:
            bare = re.finditer(r"[vl](?![(\[])", self.kinds)
            self.sure_variables = {self.values[match.start()] for match in bare}
        is_apart = (
            " " in self.tokens.gap(opener) or "\\," in self.tokens.gap(opener) or self.kinds[opener] == "{"
        )
        is_factor = _USUAL_VARIABLE.fullmatch(name) or (is_apart and not _USUAL_FUNCTION.fullmatch(name))
        if name not in self.sure_variables and (has_lone_argument or not is_factor):
            name = shortened(name, 40)
            cause = f"{name}(...) looks like a function, and none of that name is known"
            raise self.tokens.error(at, f"{cause}; for a product, write {name}*(...)")

    def _check_product(self, previous: int) -> None:
        at, kinds = self.at, self.kinds
        if _BREAK.search(self.tokens.gap(at)):
            raise self.tokens.error(at, "an operator is missing at the line break: write +, - or *")
        if kinds[previous] == "v" and FUNCTION.fullmatch(self.values[previous]):
            raise self._function_error(previous)
        for place in (previous, at):
            if kinds[place] == "v" and KEYWORD.fullmatch(word := self.values[place]):
                cause = f"{word} is neither in a range, as in `over x in [0, 3]`, nor a factor with its *"
                raise self.tokens.error(place, cause)
            if kinds[place] == "v" and self.tokens.gap(at) and self._is_prose(word):
                cause = f"the word {word!r} is not understood here; conditions follow the formula, as in"
                raise self.tokens.error(place, f"{cause} `for x >= 0, y >= x`, and a factor needs its *")
        if kinds[previous] == "v" and re.match("(?:min|max)_", self.values[previous]):
            raise self.tokens.error(previous, "this may be the sense or a factor: write it out, or write *")
        if kinds[at] == "n":
            cause = "an operator is missing before this number: write * or ^, and a number without spaces"
            raise self.tokens.error(at, cause)
        if kinds.startswith(("(n)", "[n]"), at) and self._is_equation_number(at):
            raise self.tokens.error(at, "this may be the number of an equation: leave it out, or write *")
        if previous == at - 1 and kinds[previous] == "n" and kinds.startswith(("q", "F{n}{n}", "Fn"), at):
            raise self.tokens.error(at, "this may be a mixed number or a product: write + or *")
        if kinds.startswith(("^n(n)", "Pn(n)"), at - 2) and not self.tokens.gap(at):
            raise self.tokens.error(at, "x^2(3) is x^6 in Julia, and a product elsewhere: write *")
        is_raised_name = kinds[previous] in "vl" and kinds[previous + 1] in "^Ps"
        if is_raised_name and kinds[at] == "(" and _USUAL_FUNCTION.fullmatch(self.values[previous]):
            raise self.tokens.error(previous, "this may be a power of a function: write T_2(x)^2, or *")

    def _is_prose(self, word: str) -> bool:
        return bool(_PROSE.fullmatch(word[0].lower() + word[1:])) and word not in self._operands

    @cached_property
    def _operands(self) -> set[str]:
        """The words that the text multiplies, raises or gives a range. These are variables."""
        return {"".join(groups) for groups in _OPERAND.findall(self.tokens.text)}

    def _is_equation_number(self, at: int) -> bool:
        return bool(self.tokens.gap(at) and _EQUATION_NUMBER.match(self.tokens.text, self.tokens.starts[at]))

    def _check_product_after_divisor(self, divisor: int, at: int, factor: Built) -> None:
        """1/2x is x/2 in Mathematica and 1/(2x) in Julia. Only the first is a polynomial."""
        is_spaced = bool(self.tokens.gap(at))
        is_coefficient = self.kinds[divisor - 2 : at] == "n/n" and self.kinds[divisor - 3] not in "^P"
        if self._is_number(factor) or not (is_spaced or is_coefficient):
            raise self.tokens.error(at, "a/bc may be (a/b)*c or a/(b*c): write * or parentheses")
        if not (is_spaced and is_coefficient) and not self.has_warned:
            self.has_warned = True
            warn("a factor after a divisor multiplies the quotient: 1/2x is read as (1/2)*x")

    def _is_number(self, factor: Built) -> bool:
        return constant_value(factor) is not None

    def _function_error(self, at: int) -> InputError:
        return self.tokens.not_polynomial(
            at, f"the function {self.values[at]} cannot be part of a polynomial"
        )
