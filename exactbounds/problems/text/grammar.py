"""The one grammar of formulas, for pasted text, scripts and model files. Nothing is evaluated as code.

    sum     = term {("+" | "-") term}
    term    = factor {["*" | "/"] factor}
    factor  = {"+" | "-"} atom [superscript | "^" {"+" | "-"} atom]
    atom    = number | name | group | T_k group | \\frac group group | call
    call    = (function | array) "(" sum {"," sum} ")"

A group is a sum in brackets. Each is built when its bracket closes, so nesting needs no recursion.

There are two builders. The scope's `Expansion` multiplies out as it goes, which suits long polynomials and
model files. That of `formulas` keeps the tree, and takes functions too.
"""

import re
from collections.abc import Iterable, Iterator, MutableMapping, Sequence
from typing import Any, TypeAlias

from flint import fmpq, fmpz

from exactbounds.algebra.expansion import MINUS_ONE, Expansion, constant, constant_value, variable
from exactbounds.algebra.names import name_text
from exactbounds.algebra.rationals import parse_rational, shortened
from exactbounds.algebra.sparse import Terms
from exactbounds.errors import InputError
from exactbounds.limits import require_within
from exactbounds.problems.text.tokens import ATOMS, END, OPERATIONS, Tokens
from exactbounds.problems.text.variables import chebyshev_degree

_CLOSER = {"(": ")", "[": "]", "{": "}"}
_BRACKET = re.compile(r"[()\[\]{}]")
Built: TypeAlias = Any
"""What the builder makes: the terms of a polynomial, or a tree."""
_MISPLACED = {
    ",": "a comma cannot be part of a polynomial: write decimals with a point, and thousands with nothing",
    "=": "this is an equation or a second definition: give only the polynomial",
    ";": "the polynomial has ended here, but more follows",
    "<": "an inequality or an equation is not a polynomial",
    "|": "this bar has no partner",
    "i": "infinity is not a finite number",
    **dict.fromkeys("eR", "a range is not a polynomial"),
}


class Scope:
    """Variables, in the order in which they were declared, and names that were given a value."""

    def __init__(self, variables: Iterable[str] = (), expansion: Expansion | None = None) -> None:
        self.positions = {name: position for position, name in enumerate(variables)}
        self.expansion = expansion or Expansion()
        self.definitions: MutableMapping[str, list[Terms]] = {}
        """The summands of each, which are added when the name is used: a sum may grow a term at a time."""

    def declare(self, name: str) -> int:
        """The position of this variable, which may be new."""
        if name not in self.positions:
            require_within("variables", len(self.positions) + 1, "the number of variables")
        return self.positions.setdefault(name, len(self.positions))

    def knows(self, name: str) -> bool:
        return name in self.positions or name in self.definitions

    def defined(self, name: str) -> Terms:
        summands = self.definitions[name]
        summands[:] = [self.expansion.add(summands)]
        return summands[0]

    def value(self, tokens: Tokens, at: int, indices: Sequence[int] = ()) -> Terms:
        """Of the name at this place, or of its entry with these subscripts."""
        name = entry_name(tokens.values[at], indices)
        if name in self.definitions:
            return self.defined(name)
        if name not in self.positions:
            if name.lower() == "pi":
                raise tokens.error(at, "pi is not a rational number: write a decimal near it")
            raise tokens.error(
                at, f"{shortened(name if indices else name_text(name), 40)} is not declared, or has no value"
            )
        return variable(self.positions[name])


def entry_name(name: str, indices: Sequence[int]) -> str:
    return f"{name}[{','.join(map(str, indices))}]" if indices else name


class Parser:
    """As strict as a programming language. A subclass says where a product may go without its sign."""

    def __init__(self, tokens: Tokens, scope: Scope) -> None:
        self.tokens, self.values, self.kinds = tokens, tokens.values, tokens.kinds + END
        self.scope, self.expansion = scope, scope.expansion
        self.groups: dict[int, tuple[list[Built], int]] = {}
        """By the place of an opening bracket: the values in its group, and the place after the group."""
        self.at = 0

    def polynomial(self, first: int, last: int) -> Built:
        """The value of the tokens from `first` up to `last`, where none may stand that could continue it."""
        openers: list[int] = []
        for bracket in _BRACKET.finditer(self.kinds, first, last):
            at = bracket.start()
            if bracket[0] in _CLOSER:
                openers.append(at)
                require_within("nesting", len(openers), "the depth of brackets")
                if at > first and self.kinds[at - 1] in "vl":
                    self._check_call(at - 1)
            elif not openers:
                raise self.tokens.error(at, "this closing parenthesis or bracket was never opened")
            elif bracket[0] != _CLOSER[self.kinds[opener := openers.pop()]]:
                raise self.tokens.error(at, "this does not match the parenthesis or bracket that it closes")
            else:
                self.groups[opener] = self._sums(opener + 1, at, self.kinds[opener - 1] in "fag"), at + 1
        if openers:
            raise self.tokens.error(openers[-1], "this parenthesis or bracket is never closed")
        return self._sums(first, last, is_list=False)[0]

    def _check_call(self, at: int) -> None:
        """Called for a name before a bracket."""
        name = shortened(self.values[at], 40)
        raise self.tokens.not_polynomial(at, f"the function {name} cannot be part of a polynomial")

    def _check_product(self, previous: int) -> None:
        """Called between two factors with no operator. The first one starts at `previous`."""
        raise self.tokens.error(self.at, "an operator or a semicolon is missing before this")

    def _check_product_after_divisor(self, divisor: int, at: int, factor: Built) -> None:
        raise self.tokens.error(at, "a/bc may be (a/b)*c or a/(b*c): write * or parentheses")

    def _check_double_minus(self) -> None:
        """Called at the second of two minus signs."""

    def _sums(self, first: int, last: int, is_list: bool) -> list[Built]:
        self.at = first
        totals = [self.expansion.add(self._terms())]
        while is_list and self.kinds[self.at] == ",":
            self.at += 1
            totals.append(self.expansion.add(self._terms()))
        if self.at != last:
            raise self._unexpected()
        return totals

    def _terms(self) -> Iterator[Built]:
        yield self.expansion.multiply(self._factors())
        while self.kinds[self.at] in "+-":
            yield self.expansion.multiply(self._factors())

    def _factors(self) -> Iterator[Built]:
        operator = "*"
        while True:
            if self._is_negated():
                yield MINUS_ONE
            start = self.at
            factor = self._power()
            yield self._reciprocal(factor, start) if operator == "/" else factor
            while self.kinds[self.at] in ATOMS:
                self._check_product(start)
                previous, start = start, self.at
                factor = self._power()
                if operator == "/":
                    self._check_product_after_divisor(previous, start, factor)
                    operator = "*"
                yield factor
            if (operator := self.kinds[self.at]) not in "*/":
                return
            self.at += 1

    def _is_negated(self) -> bool:
        is_negated, first = False, self.at
        while (sign := self.kinds[self.at]) in "+-":
            if self.at > first and sign == self.kinds[self.at - 1] == "-":
                self._check_double_minus()
            is_negated ^= sign == "-"
            self.at += 1
        return is_negated

    def _power(self) -> Built:
        base_at, base = self.at, self._atom()
        if self.kinds[self.at] not in "^Ps":
            return base
        if self.kinds.startswith("n", self.at + 1) and self.kinds[self.at + 2] not in "^Ps":
            digits = self.values[self.at + 1]
            if self.kinds[self.at] != "s" and len(digits) < 19 and digits.isdigit():  # nearly every power
                self.at += 2
                return self.expansion.power(base, int(digits))
        tower, operators = [(base, base_at, False)], []
        while (operator := self.kinds[self.at]) in "^Ps":
            operators.append(self.at)
            self.at += 1
            if operator == "s":
                tower.append((self._number(parse_rational(self.values[self.at - 1])), self.at - 1, False))
                continue
            is_negated, start = self._is_negated(), self.at
            if self.kinds[start] == "n" and "e" in self.values[start].lower():
                raise self.tokens.error(start, "write an exponent in plain digits, and a product with *")
            tower.append((self._atom(), start, is_negated))
        # A tower too large to evaluate from the top is refused as such: that is the graver fault.
        value = self._from_the_top(tower)
        if len(operators) > 1 and any(self.kinds[at] != "P" for at in operators):
            cause = "the exponent is ambiguous: a^b^c is (a^b)^c in MATLAB and a^(b^c) elsewhere"
            raise self.tokens.error(operators[1], f"{cause}, so write parentheses")
        return value

    def _from_the_top(self, tower: list[tuple[Built, int, bool]]) -> Built:
        """a^(b^(c^...)), given the value, the place and the sign of each storey."""
        value, start, is_negated = tower.pop()
        while tower:
            exponent = self.expansion.multiply([MINUS_ONE, value]) if is_negated else value
            place, (base, start, is_negated) = start, tower.pop()
            value = self._raised(base, exponent, start, place)
        return value

    def _raised(self, base: Built, exponent: Built, base_at: int, at: int) -> Built:
        if (k := constant_value(exponent)) is None:
            raise self.tokens.not_polynomial(at, "a variable in an exponent is not a polynomial")
        if k.q != 1:
            raise self.tokens.not_polynomial(at, "an exponent must be a whole number in a polynomial")
        if k < 0 and constant_value(base) is None:
            raise self.tokens.not_polynomial(at, "a negative exponent on a variable is not a polynomial")
        return self.expansion.power(self._reciprocal(base, at) if k < 0 else base, abs(int(k.p)))

    def _number(self, value: fmpq) -> Built:
        return constant(value)

    def _atom(self) -> Built:
        at, kind = self.at, self.kinds[self.at]
        if kind in "nq":
            self.at += 1
            if kind == "q" and self.values[at].endswith("/0"):
                raise self.tokens.error(at, "division by zero")
            return self._number(parse_rational(self.values[at]))
        if kind in "vl":
            self.at += 1
            if self.kinds[self.at] in "([" and (degree := chebyshev_degree(self.tokens, at)):
                return self.expansion.chebyshev(int(fmpz(degree)), self._atom())
            return self.scope.value(self.tokens, at)
        if kind in _CLOSER:
            (value,), self.at = self.groups.pop(at)
            return value
        if kind in "fa":
            arguments, self.at = self.groups.pop(at + 1)
            return self._operation(at, arguments) if kind == "f" else self._entry(at, arguments)
        if kind == "F":
            self.at += 1
            numerator, start = self._argument(at), self.at
            return self.expansion.multiply([numerator, self._reciprocal(self._argument(at), start)])
        raise self._unexpected()

    def _operation(self, at: int, arguments: list[Built]) -> Built:
        operation, first = OPERATIONS[self.values[at].lower()], arguments[0]
        if operation == "square":
            operation, arguments = "power", [*arguments, self._number(fmpq(2))]
        if operation == "itself" and len(arguments) == 1:
            return first
        if operation == "quotient" and len(arguments) <= 2:
            return self.expansion.multiply([first, *(self._reciprocal(d, at) for d in arguments[1:])])
        if operation == "power" and len(arguments) == 2:
            return self._from_the_top([(first, at, False), (arguments[1], at, False)])
        raise self.tokens.error(at, f"{self.values[at]} has the wrong number of arguments")

    def _entry(self, at: int, arguments: list[Built]) -> Built:
        indices = [constant_value(argument) for argument in arguments]
        whole = [int(k.p) for k in indices if k is not None and k.q == 1 and abs(k) < 10**18]
        if len(whole) < len(indices):
            raise self.tokens.error(at, "an index must be a whole number")
        return self.scope.value(self.tokens, at, whole)

    def _argument(self, command: int) -> Built:
        is_digit = self.kinds[self.at] == "n" and len(self.values[self.at]) == 1
        if self.kinds[self.at] != "{" and not is_digit:
            raise self.tokens.error(command, r"\frac needs two arguments in braces")
        return self._atom()

    def _reciprocal(self, divisor: Built, at: int) -> Built:
        number: fmpq | None = constant_value(divisor)
        if number is None:
            raise self.tokens.not_polynomial(
                at, "a quotient with a variable in its divisor is not a polynomial"
            )
        if not number:
            raise self.tokens.error(at, "division by zero")
        return self.expansion.reciprocal(divisor)

    def _unexpected(self) -> InputError:
        if (kind := self.kinds[self.at]) == END:
            return self.tokens.error(self.at - 1, "the polynomial ends where a number or a variable is due")
        cause = f"{self.tokens.written(self.at)!r} is out of place: a number or a variable is missing"
        return self.tokens.error(self.at, _MISPLACED.get(kind, cause))
