"""What the readers of model files share: tokens, statements, and the problem that these build up.

A format names its own words by patterns, each under the kind of its token. Beside the kinds of
`text.tokens`, these are common:

    K keyword    D :=    d ..    " quoted text    and the keys of `text.refusals.CAUSES`
"""

import math
import re
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise, product
from typing import Literal

from flint import fmpq

from exactbounds.algebra.expansion import MINUS_ONE, constant, constant_value, variable
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import parse_rational, shortened
from exactbounds.algebra.sparse import Terms, renumbered
from exactbounds.domains.domain import Constraint, Domain, Limits
from exactbounds.errors import InputError
from exactbounds.expressions import tree
from exactbounds.expressions.meaning import conditions_of
from exactbounds.limits import require_within
from exactbounds.problems.box import End, listed, ordered_ends
from exactbounds.problems.claims import Optimisation
from exactbounds.problems.constraints import claims_of_ranges
from exactbounds.problems.formats.functions import FunctionParser, WideModelError
from exactbounds.problems.statement import Statement
from exactbounds.problems.text.grammar import entry_name
from exactbounds.problems.text.lexer import TO_ASCII
from exactbounds.problems.text.refusals import CAUSES
from exactbounds.problems.text.tokens import END, Tokens, error_at, group, split

NAME = r"[^\W\d]\w*+"
AFTER_SOLVE = "the model is read as it stands at the first `solve`, and what follows is passed over"
SWALLOWED = "the statement before this has not ended: close it with ;"
_WAY_OUT = "`minimum` takes it"
INFINITE = "this parameter is infinite, so it can only stand alone as a bound"
Edge = End | Terms
"""The end of a range may be an irrational constant."""
_COMMON = {
    "n": r"(?:[0-9]++(?:\.(?!\.)[0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]++)?",
    "v": NAME,
    "sign": r"[<>=]=|[<>≤≥]",
    "symbol": r"""\*\*|:=|\.\.|"[^"\n]*+"|'[^'\n]*+'|\S""",
}
_KINDS = {"**": "^", ":=": "D", "..": "d", END: "?"}
_SIGNED = re.compile(r"[-+]*+([niv]|a\[[^\[\]]++\])")
_REFUSED = re.compile(f"[{''.join(CAUSES)}]".replace("Z", ""))


def lexed(text: str, comment: str, **words: str) -> Tokens:
    """The words are tried in their order, before the common tokens. The value of a sign is <=, >= or =."""
    groups = {"skip": comment, **words} | {kind: form for kind, form in _COMMON.items() if kind not in words}
    choices = "|".join(f"(?P<{kind}>{form})" for kind, form in groups.items())
    pattern = re.compile(rf"(?:(?=\S)|^)(?:{choices})", re.MULTILINE)
    kinds, values, starts, ends = [], [], array("q"), array("q")
    for match in pattern.finditer(text.translate(TO_ASCII)):
        kind, value = str(match.lastgroup), match[0]
        if kind == "skip":
            if value.startswith("/*") and not value.endswith("*/"):
                raise error_at(text, match.start(), "this comment is never closed")
            continue
        if kind == "sign":
            kind, value = "<", "<=" if set(value) & set("<≤lL") else ">=" if set(value) & set(">≥gG") else "="
        elif kind == "symbol":
            kind = _KINDS.get(value, '"' if len(value) > 1 else value)
        kinds.append(kind)
        values.append(value)
        starts.append(match.start())
        ends.append(match.end())
    return Tokens(text, "".join(kinds), values, starts, ends)


class Model(FunctionParser):
    """A subclass reads the statements of its format into variables, ranges, constraints and an objective."""

    knows_pi = False
    """Whether pi is the constant, unless the file declares it."""

    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        self.lower: dict[str, Edge] = {}
        self.upper: dict[str, Edge] = {}
        self.integers: set[str] = set()
        self.constraints: list[tuple[Terms, Literal[">=", "="]]] = []
        self.objective: Terms | None = None
        self.maximize = False
        self.arrays: set[str] = set()
        self.infinite: dict[str, float] = {}
        """The parameters whose value is infinity or its negative."""

    def statements(self, part: range | None = None, separators: str = ";") -> Iterator[range]:
        whole = range(len(self.values)) if part is None else part
        return filter(None, split(self.kinds, whole, separators))

    def sections(self) -> list[tuple[str, range]]:
        """Each keyword in small letters, with all that follows it up to the next."""
        found = re.finditer("K[^K]*", self.tokens.kinds)
        return [(self.values[match.start()].strip().lower(), group(match)[1:]) for match in found]

    def shaped(self, pattern: str, part: range) -> re.Match[str]:
        """The match of the kinds of these tokens, which are refused if there is none."""
        if match := re.compile(pattern).fullmatch(self.kinds, part.start, part.stop):
            return match
        self.refuse_constructs(part)
        raise self.not_understood(part.start)

    def refuse_constructs(self, part: range) -> None:
        if found := _REFUSED.search(self.kinds, part.start, part.stop):
            raise self.error(found.start(), CAUSES[found[0]])

    def begins_line(self, at: int) -> bool:
        return "\n" in self.tokens.text[self.tokens.ends[at - 1] : self.tokens.starts[at]]

    def pass_over(self, part: range, marks: str) -> None:
        """Tokens that do not matter, unless one of the `marks` outside brackets shows another statement."""
        if (end := self.kinds.find(";", part.start, part.stop)) >= 0:
            raise self.error(end, "a parenthesis or bracket before this is never closed")
        if (end := next(split(self.kinds, part, marks)).stop) < part.stop:
            raise self.error(end, SWALLOWED)

    def value(self, part: range) -> Terms:
        self.refuse_constructs(part)
        for at in part if self.infinite else ():
            if self.values[at] in self.infinite and not self.scope.knows(self.values[at]):
                raise self.error(at, INFINITE)
        return self.polynomial(part.start, part.stop)

    def side(self, part: range) -> Terms | float:
        """A polynomial, or infinity with its sign."""
        if not (signed := _SIGNED.fullmatch(self.kinds, part.start, part.stop)):
            return self.value(part)
        at = signed.start(1)
        sign = (-1) ** self.kinds.count("-", part.start, at)
        if signed[1] == "i":
            return sign * math.inf
        if signed[1] == "n":  # read apart, since the token after it may be the sign of the next entry
            return constant(sign * parse_rational(self.values[at]))
        if self.infinite:
            subscripts = self.statements(range(at + 2, part.stop - 1), ",") if signed[1] != "v" else ()
            name = entry_name(self.values[at], [self.whole(subscript) for subscript in subscripts])
            if name in self.infinite and not self.scope.knows(name):
                return sign * self.infinite[name]
        return self.value(part)

    def assign(self, name: str, part: range) -> None:
        """Gives a parameter its value, which may be infinite."""
        if isinstance(value := self.edge(part), float):
            self.infinite[name] = value
            self.scope.definitions.pop(name, None)
        else:
            self.scope.definitions[name] = [_terms(value)]

    def edge(self, part: range) -> Edge:
        side = self.side(part)
        if isinstance(side, float):
            return side
        if (number := constant_value(side)) is None and not self.is_constant(side):
            raise self.error(part.start, "a number is due here, and this depends on a variable")
        return side if number is None else number

    def number(self, part: range) -> End:
        if isinstance(number := self.edge(part), dict):
            raise self.error(part.start, "a rational number is due here")
        return number

    def interval(self, part: range) -> tuple[Edge, Edge]:
        ends = self.shaped(r"\[([^,]+),([^,]+)\]", part)
        return self.edge(group(ends, 1)), self.edge(group(ends, 2))

    def whole(self, part: range) -> int:
        if not isinstance(number := self.number(part), fmpq) or number.q != 1 or abs(number) > 10**18:
            raise self.error(part.start, "an index must be a whole number")
        return int(number.p)

    def is_declared(self, name: str) -> bool:
        return self.scope.knows(name) or name in self.arrays or name in self.infinite

    def declare(self, at: int, axes: Sequence[range] = ()) -> list[str]:
        """The new variable that is named at this place, or the entries of the new array."""
        name = self.values[at]
        if self.is_declared(name):
            raise self.error(at, f"{listed([name])} is declared twice")
        require_within("variables", max(map(len, axes), default=0), "the number of variables")
        require_within("variables", math.prod(map(len, axes)), "the number of variables")
        self.arrays.update([name] if axes else [])
        entries = [entry_name(name, indices) for indices in product(*axes)]
        for entry in entries:
            self.scope.declare(entry)
        return entries

    def aim(self, at: int, objective: Terms, maximize: bool) -> None:
        if self.objective is not None:
            raise self.error(at, "this is a second objective: keep only one")
        self.objective, self.maximize = objective, maximize

    def relate(self, part: range, side: Callable[[range], Terms | float] | None = None) -> None:
        """Adds the constraints of a chain such as 0 <= x*y <= 1."""
        self.refuse_constructs(part)
        pieces = list(split(self.kinds, part, "<="))
        signs = [self.values[piece.stop] for piece in pieces[:-1]]
        if len(set(signs)) != 1:
            raise self.error(part.start, "a constraint needs one of <=, >= and =, and a chain only one kind")
        for left, right in pairwise(map(side or self.side, pieces)):
            self.constrain(left, signs[0], right)

    def constrain(self, left: Terms | float, sign: str, right: Terms | float) -> None:
        if sign == "<=":
            left, right = right, left
        if not isinstance(left, float) and not isinstance(right, float):
            difference = self.expansion.add([left, self.expansion.multiply([MINUS_ONE, right])])
            self.constraints.append((difference, "=" if sign == "=" else ">="))
        elif sign == "=" or not (left == math.inf or right == -math.inf):
            self.constraints.append((MINUS_ONE, ">="))

    def confine(self, value: Terms, lo: Edge, hi: Edge) -> None:
        for sign, end in [("=", lo)] if lo == hi else [(">=", lo), ("<=", hi)]:
            self.constrain(value, sign, end if isinstance(end, float) else _terms(end))

    def make_binary(self, name: str) -> None:
        """Its other bounds still hold. Call this once they are known."""
        self.integers.add(name)
        for ends, sign, own in ((self.lower, ">=", 0), (self.upper, "<=", 1)):
            if isinstance(end := ends.pop(name, fmpq(own)), dict):
                self.constrain(variable(self.scope.positions[name]), sign, end)
            is_tighter = not isinstance(end, Mapping) and (end < 1 if own else end > 0)
            ends[name] = end if is_tighter else fmpq(own)

    def statement(self, names: Sequence[str] | None = None) -> Statement:
        """The problem over these of the variables, or over all."""
        if self.objective is None:
            raise InputError(f"this {self.language} model has no objective: add one, or ask `prove` about it")
        names = [x for x in (self.scope.positions if names is None else names) if x not in self.depths]
        variables, ranges = _plain(names), tuple(map(self._range_of, names))
        if self.unknowns or self.integers:
            raise self._as_wide(self.objective, dict(zip(names, variables, strict=True)), ranges)
        place = {self.scope.positions[name]: position for position, name in enumerate(names)}

        def moved(terms: Terms) -> Monomials:
            is_whole = len(place) == len(self.scope.positions)
            return Monomials.from_terms(variables, terms if is_whole else renumbered(terms, place))

        constraints = tuple(Constraint(moved(terms), sign) for terms, sign in self.constraints)
        return Statement.of_model(
            moved(self.objective), Domain(variables, ranges, constraints), self.maximize
        )

    def _range_of(self, name: str) -> Limits:
        """An irrational end becomes a constraint."""
        ends: list[End] = []
        for sign, infinity, edges in ((">=", -math.inf, self.lower), ("<=", math.inf, self.upper)):
            if isinstance(edge := edges.get(name, infinity), dict):
                self.constrain(variable(self.scope.positions[name]), sign, edge)
            ends.append(infinity if isinstance(edge, dict) else edge)
        return ordered_ends(ends, f"the range of {name[:40]}")

    def _as_wide(self, f: Terms, renamed: dict[str, str], ranges: Sequence[Limits]) -> WideModelError:
        variables = tuple(renamed.values())
        sides = [side for terms, _ in self.constraints for side in _sides(terms)]
        unknowns = [variable(self.scope.positions[name]) for name in self.depths]
        objective, *formulas = self.formulas([f, *sides, *unknowns], renamed)
        hypotheses: list[tree.Claim] = [
            *claims_of_ranges(variables, ranges),
            *(tree.IsInteger(tree.Name(new)) for old, new in renamed.items() if old in self.integers),
            *(
                _relation(formulas[2 * k], sign, formulas[2 * k + 1])
                for k, (_, sign) in enumerate(self.constraints)
            ),
        ]
        # A formula that has cancelled, as in 0*log(x), must still be defined.
        kept = {c for each in (objective, *hypotheses) for c in conditions_of(each)}
        needed = (c for each in formulas[len(sides) :] for c in conditions_of(each))
        hypotheses += dict.fromkeys(c for c in needed if c not in kept and tree.free_names(c))
        problem = Optimisation(
            variables=variables, objective=objective, hypotheses=tuple(hypotheses), maximize=self.maximize
        )
        if self.first_function is None:
            return WideModelError(f"this {self.language} model has integer variables; {_WAY_OUT}", problem)
        cause = f"this is not a polynomial with rational coefficients; {_WAY_OUT}"
        return WideModelError(str(self.error(self.first_function, cause)), problem)

    def _atom(self) -> Terms:
        if self.kinds[at := self.at] == "g" and self.values[at] in self.arrays:
            subscripts, self.at = self.groups.pop(at + 1)
            return self._entry(at, subscripts)
        name = self.values[self.at] if self.knows_pi and self.kinds[self.at] == "v" else ""
        if name.lower() != "pi" or self.is_declared(name):
            return super()._atom()
        self.at += 1
        return self.unknown(tree.PI, self.at - 1)

    def not_understood(self, at: int) -> InputError:
        return self.error(at, "this statement is not understood: leave it out, or write it in scalar form")

    def _entry(self, at: int, arguments: list[Terms]) -> Terms:
        if self.values[at] not in self.arrays:
            self._check_call(at)
        return super()._entry(at, arguments)

    def _unexpected(self) -> InputError:
        if self.kinds[self.at] in (END, "i"):
            return super()._unexpected()
        return self.error(self.at, f"{shortened(self.values[self.at], 40)!r} is out of place")


def _terms(edge: fmpq | Terms) -> Terms:
    return edge if isinstance(edge, dict) else constant(edge)


def _sides(terms: Terms) -> tuple[Terms, Terms]:
    """Its terms of each sign, so that the polynomial is the first less the second."""
    return {i: c for i, c in terms.items() if c > 0}, {i: -c for i, c in terms.items() if c < 0}


def _relation(left: tree.Expr, sign: tree.Sign, right: tree.Expr) -> tree.Chain:
    is_reversed = not tree.free_names(left)
    return tree.relation(
        *((right, tree.MIRRORED.get(sign, sign), left) if is_reversed else (left, sign, right))
    )


def _plain(names: Sequence[str]) -> tuple[str, ...]:
    """x[1] and x(1) are called x1, as in text, unless two variables would then have one name."""

    def plain(name: str) -> str:
        if not (parts := re.fullmatch(rf"({NAME})[\[(]([0-9]++(?>(?:[,_][0-9]++)*))[\])]", name)):
            return name
        return parts[1] + "_" * parts[1][-1].isdigit() + parts[2].replace(",", "_")

    renamed = tuple(map(plain, names))
    return renamed if len(set(renamed)) == len(names) else tuple(names)
