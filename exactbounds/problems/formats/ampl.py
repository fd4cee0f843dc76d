"""AMPL models in scalar form (Fourer, Gay and Kernighan, AMPL, appendix A)."""

import math
import re
from collections import ChainMap, defaultdict
from itertools import product, takewhile

from flint import fmpq

from exactbounds.algebra.expansion import constant, constant_value, variable
from exactbounds.algebra.sparse import Terms
from exactbounds.errors import InputError
from exactbounds.problems.doubts import warn
from exactbounds.problems.formats.model import AFTER_SOLVE, INFINITE, NAME, SWALLOWED, Model, lexed
from exactbounds.problems.statement import Statement
from exactbounds.problems.text.grammar import entry_name
from exactbounds.problems.text.refusals import CAUSES
from exactbounds.problems.text.tokens import group, split

_COMMENT = r"\#.*+|/\*(?s:.*?)(?:\*/|\Z)"
_WORDS = {
    "K": r"subj(?:ect)?\s++to\b|s\.t\.",
    "Z": r"(?:integer|binary)\b",
    "S": r"(?:sum|prod|min|max|forall|exists)(?=\s*+\{)",
    "L": r"(?:for|repeat)\b",
    "B": r"if\b|<<",
    "I": r"(?:include|commands)\b|(?:model|data)(?=[ \t]++[^\s;#:<>=+*/^,{)-])",
    "D": r"default\b",
    "e": r"in\b(?:\s++interval\b)?",
    "i": r"Infinity\b",
    "a": rf"{NAME}(?=\s*+\[)",
    "n": r"(?:[0-9]++(?:\.(?!\.)[0-9]*+)?|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?",
}
_HARMLESS = {"option", "options", "display", "print", "printf", "expand", "show", "write", "check"}
_HARMLESS |= {"model", "data", "reset"}
_LAST = {"solve", "end", "quit"}
_EFFECTIVE = re.compile(
    "var|param|set|minimize|maximize|node|arc|let|fix|unfix|drop|restore|objective|problem|delete|purge"
    "|redeclare|update|reset|read|solve"
)
"""The words that begin a statement that can change the problem."""
_PHRASES = {"obj", "coeff", "cover", "suffix"}
"""In the declaration of a variable, these add it to formulas or to special sets."""
_SOLVER_OVERRIDES = re.compile(r"\b(?:objno|m(?:in|ax)imize|feasopt|feasrelax)\b")
_DECLARED = r'v"?(?:\{((?>(?:[^{}]|\{[^{}]*+\})+))\})?(.*)'
_DECLARATION = re.compile(
    rf"(?:^|;)[ \t]*+(?:var|param)\s++{NAME}\s*+(?:[;{{,<>:=\"']|in|binary|default)", re.M
)


def is_ampl(text: str) -> bool:
    return ";" in text and bool(_DECLARATION.search(re.sub(_COMMENT, "", text)))


def read_ampl(text: str) -> Statement:
    return _Ampl(text).read()


class _Ampl(Model):
    language = "AMPL"

    def __init__(self, text: str) -> None:
        super().__init__(lexed(text, _COMMENT, **_WORDS))
        for number in re.finditer("n", self.kinds):
            self.values[number.start()] = self.values[number.start()].lower().replace("d", "e")
        self.mark_calls()
        self.sets: dict[str, range] = {}
        self.tables: set[str] = set()
        self.parameters: set[str] = set()
        self.fixed: dict[str, range] = {}
        """The last `fix` of each variable."""
        self.data: dict[str, list[range]] = defaultdict(list)
        """What follows a name in `let` or in the data. For a variable, that is only a starting point."""

    def read(self) -> Statement:
        if (include := self.kinds.find("I")) >= 0:
            raise self.error(include, CAUSES["I"])
        for suffix in re.finditer(r"(?<=\.)v", self.kinds):
            if self.values[suffix.start()] in ("sosno", "ref", "sos", "sosref"):
                raise self.error(suffix.start(), CAUSES["G"])
        if union := re.search(r"e(?:\{n\}[va]|\[[^;\]]*+\]v\{n\})", self.kinds):
            raise self.error(union.start(), CAUSES["H"])
        statements = list(self.statements())
        model = list(takewhile(lambda part: self._command(part) not in _LAST, statements))
        self._pass_over_end(statements[len(model) :])
        declarations: list[range] = []
        declared = {":"}
        for part in model:
            word, name = self._command(part), self.values[part[:2][-1]]
            if word == "let" or (word in ("param", "var", "set") and name in declared):
                self._note_data(part, declared)
            elif word in _HARMLESS and not (word == "reset" and declarations):
                self._pass_over_command(part)
            else:
                declarations.append(part)
                declared.add(name if word else self.values[part.start])
        # The value that the data give to a parameter holds in the declarations above them.
        for part in declarations:
            self._read_statement(part[self.kinds[part.start] == "K" :])
        last_change = max(map(self._last_change, self.parameters), default=0)
        for name, part in self.fixed.items():
            self._fix(name, part, are_parameters_final=last_change < part.start)
        return self.statement()

    def _command(self, part: range) -> str:
        """The first word, unless it is the name of a constraint."""
        word = self.values[part.start]
        is_label = self.kinds.startswith("v:", part.start) and word not in ("check", "param", "var")
        return "" if is_label else word

    def _pass_over_end(self, statements: list[range]) -> None:
        """The first of these solves the model, or ends the file."""
        if statements and len(statements[0]) > 1:
            raise self.error(statements[0][1], SWALLOWED)
        if any(self._command(part) not in _HARMLESS | {"end", "quit"} for part in statements[1:]):
            warn(AFTER_SOLVE)

    def _pass_over_command(self, part: range) -> None:
        word, rest = self.values[part.start], part[1:]
        if rest and word in ("model", "data"):
            raise self.error(rest.start, SWALLOWED)
        if head := re.compile(r"(?:\{[^{}]*+\})?:").match(self.kinds, rest.start, rest.stop):
            rest = range(head.end(), rest.stop)
        self._skip(rest, ":D")
        options = " ".join(self.values[at] for at in rest) if word.startswith("option") else ""
        if re.search(r"\brelax(?:_integrality)?\b(?! ?=? ?0\b)", options) and "Z" in self.kinds:
            raise self.error(part.start, "this option is not read: declare the variables as real")
        if override := _SOLVER_OVERRIDES.search(options):
            warn(f"the solver's option {override[0]} is passed over, though it may change the problem")

    def _skip(self, part: range, marks: str) -> None:
        """As `pass_over`, where a keyword also shows another statement."""
        for at in part:
            word, has_object = self.values[at], self.kinds[at + 1] in "va{"
            if has_object and word in _PHRASES:
                raise self.error(at, "this phrase is not read: write the variable into its formulas")
            is_command = _EFFECTIVE.fullmatch(word) if has_object else word in ("solve", "unfix", "reset")
            if is_command or self.kinds[at] == "K":
                raise self.error(at, SWALLOWED)
        self.pass_over(part, marks)

    def _note_data(self, part: range, declared: set[str]) -> None:
        is_let = self.values[part.start] == "let"
        match = self.shaped(r"v(\{[^{}]*+\})?([va:])(.*)", part)
        name, rest = self.values[match.start(2)], group(match, 3)
        if name == ":" and self.values[part.start] != "var":
            raise self.error(part.start, CAUSES["S"])
        if name not in declared:
            raise self.error(match.start(2), f"{name[:40]} is not declared")
        if is_let:
            # A suffix, as in x.sosno, can change the problem.
            value = self.shaped(r"(?:\[[^D]*\])?[D=](.+)", rest)
            self._skip(group(value, 1), ":D")
        else:
            self._skip(rest, ";")
            if not re.compile("=[^<=Zeva]*|[^<=Ze]*").fullmatch(self.kinds, rest.start, rest.stop):
                raise self.error(part.start, "this name is declared twice, or its data are not closed with ;")
        # With a head such as {i in I} or {if n > 1}, what is given is not a plain number.
        for target in [name] if name != ":" else [self.values[at] for at in rest if self.kinds[at] == "v"]:
            self.data[target].append(part if match[1] else rest)

    def _read_statement(self, part: range) -> None:
        if not part:
            return
        word, rest = self.values[part.start], part[1:]
        if word == "var":
            self._variable(rest)
        elif word == "param":
            self._parameter(rest)
        elif word == "set":
            if not self.kinds.startswith(("vD", "v="), rest.start) or self.data[self.values[rest.start]]:
                raise self.error(part.start, CAUSES["S"])
            self.sets[self.values[rest.start]] = self._axis(rest[2:])
        elif word == "fix":
            match = self.shaped(r"(v|a\[[^D]*\])D(.+)", rest)
            subscripts = self.statements(group(match, 1)[2:-1], ",") if match[1] != "v" else ()
            name = entry_name(self.values[rest.start], [self.whole(subscript) for subscript in subscripts])
            self.fixed[name] = rest
        elif word in ("minimize", "maximize"):
            self.aim(part.start, self.value(self._body(rest)), word == "maximize")
        else:
            self.relate(self._body(part))

    def _last_change(self, name: str) -> int:
        return self.data[name][-1].start if self.data[name] else 0

    def _fix(self, name: str, part: range, *, are_parameters_final: bool) -> None:
        """`fix` computes at its own time, but we know only the last value of each parameter."""
        if name not in self.scope.positions:
            raise self.error(part.start, "only a variable that is declared, and not defined, can be fixed")
        uses_names = re.search("[va]", self.kinds[part.start + 1 : part.stop])
        if self._last_change(self.values[part.start]) > part.start or (
            uses_names and not are_parameters_final
        ):
            raise self.error(part.start, "`let` changes this value: write an equation as a constraint")
        value = self.edge(range(self.kinds.index("D", part.start) + 1, part.stop))
        if value in (-math.inf, math.inf):
            raise self.error(part.start, "a variable cannot be fixed at infinity")
        self.confine(variable(self.scope.positions[name]), value, value)

    def _body(self, part: range) -> range:
        """What follows the name of an objective or a constraint."""
        if self.kinds.startswith(("v{", 'v"{'), part.start):
            raise self.error(part.start, CAUSES["S"])
        return range(*self.shaped(r'v"?:(.+)', part).span(1))

    def _parameter(self, part: range) -> None:
        match = self.shaped(_DECLARED, part)
        name = self.values[part.start]
        self.parameters.add(name)
        self._skip(group(match, 2), ":")
        if match[1]:
            self._table(name, len(list(self.statements(group(match, 1), ","))))
            return
        given = [value for sign, value in self._attributes(group(match, 2)) if sign in ("=", "D")]
        if self.data[name]:
            # `let` computes at its own time, when other parameters may have had other values.
            given = [range(*self.shaped(r"[D=]?([-+*/^()ni]+)", self.data[name][-1]).span(1))]
        if given:
            self.assign(name, given[0])

    def _table(self, name: str, dimension: int) -> None:
        """Its entries are known only if they are all listed as numbers. Most tables are starting points."""
        self.arrays.add(name)
        self.tables.add(name)
        entry = re.compile(rf"\[?((?:n,?){{{dimension}}})\]?[D=]?([-+]?[ni]),?")
        listing = re.compile(rf"[D=]?(?>(?:{entry.pattern})*)")
        if all(listing.fullmatch(self.kinds, part.start, part.stop) for part in self.data[name]):
            for match in (
                m for part in self.data[name] for m in entry.finditer(self.kinds, part.start, part.stop)
            ):
                indices = [self.whole(range(at, at + 1)) for at in group(match, 1) if self.kinds[at] == "n"]
                self.assign(entry_name(name, indices), group(match, 2))

    def _variable(self, part: range) -> None:
        match = self.shaped(_DECLARED, part)
        indexing = list(self.statements(group(match, 1), ","))
        axes = [self._axis(axis) for axis in indexing]
        self._skip(group(match, 2), ":")
        attributes = [entry for entry in self._attributes(group(match, 2)) if entry[0] != "D"]
        if not axes and [sign for sign, _ in attributes] == ["="]:
            self.scope.definitions[self.values[part.start]] = [self.value(attributes[0][1])]
            return
        outer = self.scope.definitions
        for name, indices in zip(self.declare(part.start, axes), product(*axes), strict=True):
            pairs = zip(indexing, indices, strict=True)
            dummies = {
                self.values[axis.start]: [constant(fmpq(k))]
                for axis, k in pairs
                if self.kinds[axis.start + 1] == "e"
            }
            self.scope.definitions = ChainMap(dummies, outer)
            for sign, value in attributes:
                self._bound(name, sign, value)
            if any(sign == "Z" and self.values[value.start - 1] == "binary" for sign, value in attributes):
                self.make_binary(name)
        self.scope.definitions = outer

    def _bound(self, name: str, sign: str, value: range) -> None:
        if sign == "Z":
            self.shaped("", value)
            self.integers.add(name)
        elif sign == "=":
            self.constrain(variable(self.scope.positions[name]), "=", self.value(value))
        elif sign == "e":
            lo, hi = self.interval(value)
            self.confine(variable(self.scope.positions[name]), lo, hi)
        elif name in (ends := self.lower if sign == ">=" else self.upper):
            raise self.error(value.start, "this bound is given twice")
        else:
            ends[name] = self.edge(value)

    def _entry(self, at: int, arguments: list[Terms]) -> Terms:
        try:
            return super()._entry(at, arguments)
        except InputError:
            subscripts = ",".join(str(constant_value(argument)) for argument in arguments)
            if f"{self.values[at]}[{subscripts}]" in self.infinite:
                raise self.error(at, INFINITE) from None
            if self.values[at] in self.tables:
                raise self.error(at, CAUSES["S"]) from None
            raise

    def _attributes(self, part: range) -> list[tuple[str, range]]:
        """Each sign or word, such as >= or `integer`, with what follows it."""
        first, *pieces = split(self.kinds, part, "<=DeZ")
        self.shaped(",?", first)
        return [
            (
                self.values[piece.start - 1] if (kind := self.kinds[piece.start - 1]) == "<" else kind,
                piece[:-1] if self.kinds[piece.stop - 1] == "," else piece,
            )
            for piece in pieces
        ]

    def _axis(self, part: range) -> range:
        """1..n, or the name of such a set, perhaps after `i in`."""
        part = part[2:] if self.kinds.startswith("ve", part.start) else part
        if self.kinds[part.start] + self.kinds[part.stop - 1] == "{}":
            part = part[1:-1]
        if len(part) == 1 and self.values[part.start] in self.sets:
            return self.sets[self.values[part.start]]
        ends = list(split(self.kinds, part, "d"))
        if len(ends) != 2 or re.search("[:]|[nv]v", self.kinds[part.start : part.stop]):
            raise self.error(part.start, CAUSES["S"])
        return range(self.whole(ends[0]), self.whole(ends[1]) + 1)
