"""The text form of AMPL's .nl files (Gay, Writing .nl Files, 2005). Each line is a token."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Sequence

from flint import fmpq

from exactbounds.algebra.expansion import MINUS_ONE, constant, variable
from exactbounds.algebra.rationals import parse_rational
from exactbounds.algebra.sparse import Terms
from exactbounds.errors import InputError
from exactbounds.expressions.functions import CALLABLE
from exactbounds.limits import require_within
from exactbounds.problems.box import End
from exactbounds.problems.doubts import warn
from exactbounds.problems.formats.model import Model
from exactbounds.problems.statement import Statement
from exactbounds.problems.text.lexer import TO_ASCII
from exactbounds.problems.text.refusals import CAUSES
from exactbounds.problems.text.tokens import Tokens, reworded

_HEADER = r"\s*+g[0-9][0-9 \t.eE+-]*+(?:#.*+)?\s++(?:[0-9]++(?>(?:[ \t]++[0-9]++)+)[ \t]*+(?:#.*+)?\s++){3}"
_PLUS, _MINUS, _TIMES, _DIVIDED, _POWER, _NEGATIVE, _SUM, _SQUARE = 0, 1, 2, 3, 5, 16, 54, 77
_OPERANDS = {_PLUS: 2, _MINUS: 2, _TIMES: 2, _DIVIDED: 2, _POWER: 2, 76: 2, 78: 2, _NEGATIVE: 1, _SQUARE: 1}
_FROM_37 = "tanh tan sqrt sinh sin log10 log exp cosh cos atanh atan2 atan asinh asin acosh acos"
_FUNCTIONS = {4: "mod", 11: "min", 12: "max", 13: "floor", 14: "ceil", 15: "abs"}
_FUNCTIONS |= enumerate(_FROM_37.split(), start=37)
_LISTS = _SUM, 11, 12
_OPERANDS |= {code: 1 for code, name in _FUNCTIONS.items() if name in CALLABLE and code not in _LISTS}
_BRANCHES = (*range(20, 36), 64, 65, 72)


def is_nl(text: str) -> bool:
    return bool(re.match(_HEADER, text[:4096].translate(TO_ASCII)))


def read_nl(text: str, names: Sequence[str] = ()) -> Statement:
    """The variables are v0, v1, ..., unless `names`, the lines of a .col file, has one for each."""
    lines = list(re.finditer(r"^ *+([^\s#][^#\n]*+)", text.translate(TO_ASCII), re.MULTILINE))
    starts, ends = array("q", (line.start(1) for line in lines)), array("q", (line.end() for line in lines))
    return _Nl(Tokens(text, "", [line[1].rstrip() for line in lines], starts, ends)).read(names)


class _Nl(Model):
    language = ".nl"

    def read(self, names: Sequence[str]) -> Statement:
        self.at = 1
        header = [self._wholes(self._line(), 2) for _ in range(9)]
        n, rows, objectives = (*header[0], 0)[:3]
        if any(header[0][5:]):
            raise self.error(1, CAUSES["B"])
        if objectives > 1:
            raise self.error(1, "there is a second objective: keep only one")
        require_within("variables", n, "the number of variables")
        if names and not len(names) == len(set(names)) == n:
            warn(f"the .col file beside the model does not name {n} variables, and is not used")
            names = ()
        for name in names or (f"v{k}" for k in range(n)):
            self.scope.declare(name)
        self.variables = list(self.scope.positions)
        self.integers = {self.variables[k] for k in self._integer_places(n, header[3], header[5])}
        self.defined: dict[int, Terms] = {}
        self.parts: dict[tuple[str, int], Terms] = {}
        self.ranges: dict[str, list[tuple[End, End]]] = {"b": [], "r": []}
        self.counts: dict[str, int] = defaultdict(int)
        self.named: set[int] = set()
        """The variables that the latest segment names."""
        self.jacobian: dict[int, set[int]] = defaultdict(set)
        """The variables of each constraint, whether in its linear part or not."""
        while self.at < len(self.values):
            self._segment({"b": n, "r": rows}, {"C": rows, "J": rows, "O": objectives, "G": objectives})
        expected = {"b": n, "r": rows, "C": rows, "O": objectives, "J": header[6][0], "G": header[6][1]}
        if not self.counts["k"] and sum(map(len, self.jacobian.values())) == expected["J"]:
            del expected["J"]  # SCIP counts the variables of nonlinear constraints, but does not list them
        if wrong := [letter for letter, count in expected.items() if self.counts[letter] != count]:
            raise InputError(
                f"this .nl file is cut short or damaged: its header and its {wrong[0]} segments differ"
            )
        for name, ends in zip(self.variables, self.ranges["b"], strict=True):
            self.lower[name], self.upper[name] = ends
        for name in self.variables[n - sum(header[5][:2]) : n - header[5][1]]:
            self.make_binary(name)
        for row, (lo, hi) in enumerate(self.ranges["r"]):
            self.confine(self.expansion.add([self.parts["C", row], self.parts.get(("J", row), {})]), lo, hi)
        if objectives:
            self.objective = self.expansion.add([self.parts["O", 0], self.parts.get(("G", 0), {})])
        return self.statement()

    def _integer_places(self, n: int, nonlinear: list[int], discrete: list[int]) -> list[int]:
        """Integers end each group of variables (Gay, Hooking Your Solver to AMPL, tables 3 and 4).

        The groups are those that are nonlinear in both constraints and objectives, in constraints alone,
        in objectives alone, and the linear ones.
        """
        if not any(discrete):
            return []
        if len(nonlinear) < 3 or len(discrete) < 5:
            raise self.error(6, "the header does not tell which variables are integers")
        in_constraints, in_objectives, in_both = nonlinear[:3]
        stops = in_both, in_constraints, max(in_constraints, in_objectives), n
        counts = *discrete[2:5], sum(discrete[:2])
        if any(start + k > stop for start, k, stop in zip((0, *stops), counts, stops, strict=False)):
            raise self.error(6, "these counts of integers do not fit the counts of variables")
        return [place for k, stop in zip(counts, stops, strict=True) for place in range(stop - k, stop)]

    def _segment(self, ranged: dict[str, int], indexed: dict[str, int]) -> None:
        line = self._line()
        letter, place = line[0], self.at - 1
        self.named = set()
        if letter in ranged:
            self.ranges[letter] = [self._range() for _ in range(ranged[letter])]
            self.counts[letter] += ranged[letter]
        elif letter in "xdk" or (letter == "S" and not re.search(r"\s(?:sos|sosno|ref|sosref)$", line)):
            # Starting points, the lengths of columns, and hints for a solver.
            count = self._wholes(" ".join(line[1:].split()[:2]), 1 + (letter == "S"))[letter == "S"]
            for _ in range(count):
                self._wholes(self._line().split()[0], 1)
            self.counts[letter] += 1
        elif letter == "V":
            number, count = self._wholes(line[1:], 2)[:2]
            if number < len(self.variables) or number in self.defined:
                raise self.error(place, "this variable is defined twice")
            self.defined[number] = self.expansion.add([self._linear(count), self._expression()])
        elif letter in indexed:
            number, count = (*self._wholes(line[1:], 1 + (letter != "C")), 1)[:2]
            if number >= indexed[letter] or (letter, number) in self.parts:
                raise self.error(place, "this segment is repeated, or the header does not announce it")
            self.parts[letter, number] = self._linear(count) if letter in "JG" else self._expression()
            self.counts[letter] += count if letter in "JG" else 1
            if letter in "CJ":
                self.jacobian[number] |= self.named
            self.maximize |= letter == "O" and count != 0
        else:
            causes = {"F": "an imported function is not read", "L": CAUSES["B"], "S": CAUSES["G"]}
            raise self.error(place, causes.get(letter, "a segment is due here"))

    def _range(self) -> tuple[End, End]:
        code, *words = self._line().split()
        if len(words) != {"0": 2, "1": 1, "2": 1, "3": 0, "4": 1}.get(code):
            cause = "write complementarity as x*g = 0" if code == "5" else "a range is due here"
            raise self.error(self.at - 1, cause)
        ends = [
            float(word) if re.fullmatch("(?i)[-+]?inf(inity)?", word) else self._number(word)
            for word in words
        ]
        return -math.inf if code in "13" else ends[0], math.inf if code in "23" else ends[-1]

    def _linear(self, count: int) -> Terms:
        def term(line: str) -> Terms:
            position, _, coefficient = line.partition(" ")
            return self.expansion.multiply([constant(self._number(coefficient)), self._variable(position)])

        return self.expansion.add(term(self._line()) for _ in range(count))

    def _expression(self) -> Terms:
        """An operator comes first. A value is a list of summands, so that a long sum costs little."""
        waiting: list[tuple[int, int, int, list[list[Terms]]]] = []
        while True:
            line, place = self._line(), self.at - 1
            if line[0] == "o":
                code = self._wholes(line[1:], 1)[0]
                if code not in _LISTS and code not in _OPERANDS:
                    cause = f"the function {_FUNCTIONS.get(code, line)} is not read"
                    raise self.error(place, CAUSES["B"] if code in _BRANCHES else cause)
                waiting.append((code, _OPERANDS.get(code) or self._wholes(self._line(), 1)[0], place, []))
                continue
            if line[0] not in "nslv":
                raise self.error(place, "a number, a variable or an operator is due here")
            value = [self._variable(line[1:]) if line[0] == "v" else constant(self._number(line[1:]))]
            while waiting:
                code, count, place, operands = waiting[-1]
                operands.append(value)
                if len(operands) != count:
                    break
                waiting.pop()
                value = self._applied(code, operands, place)
            else:
                return self.expansion.add(value)

    def _applied(self, code: int, operands: list[list[Terms]], place: int) -> list[Terms]:
        add, multiply = self.expansion.add, self.expansion.multiply
        if code in (_MINUS, _NEGATIVE):
            operands[-1] = [multiply([MINUS_ONE, add(operands[-1])])]
        if code in (_PLUS, _MINUS, _NEGATIVE, _SUM):
            longest = max(operands, key=len)
            longest += (summand for operand in operands if operand is not longest for summand in operand)
            return longest
        if code in _FUNCTIONS:
            return [self.call(_FUNCTIONS[code], list(map(add, operands)), place)]
        left, right = add(operands[0]), constant(fmpq(2)) if code == _SQUARE else add(operands[1])
        if code in (_TIMES, _DIVIDED):
            return [multiply([left, right if code == _TIMES else self._reciprocal(right, place)])]
        return [self._from_the_top([(left, place, False), (right, place, False)])]

    def _variable(self, word: str) -> Terms:
        if (position := self._wholes(word, 1)[0]) < len(self.variables):
            self.named.add(position)
            return variable(position)
        if position not in self.defined:
            raise self.error(self.at - 1, "this variable is not defined")
        return self.defined[position]

    def _line(self) -> str:
        if self.at >= len(self.values):
            raise InputError("this .nl file is cut short")
        self.at += 1
        return self.values[self.at - 1]

    def _wholes(self, line: str, least: int) -> list[int]:
        words = line.split()
        if len(words) < least or not all(
            word.isascii() and word.isdigit() and len(word) < 19 for word in words
        ):
            raise self.error(self.at - 1, "whole numbers are due here")
        return [int(word) for word in words]

    def _number(self, word: str) -> fmpq:
        try:
            return parse_rational(word)
        except InputError as error:
            raise reworded(error, self.error(self.at - 1, str(error))) from None
