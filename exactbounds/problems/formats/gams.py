"""GAMS models in scalar form, as GAMS Convert and MINLPLib write them."""

import math
import re
from itertools import pairwise

from flint import fmpq

from exactbounds.algebra.expansion import constant, variable
from exactbounds.errors import InputError
from exactbounds.expressions.tree import free_names
from exactbounds.problems.box import listed
from exactbounds.problems.doubts import warn
from exactbounds.problems.formats.model import AFTER_SOLVE, NAME, Model, lexed
from exactbounds.problems.statement import Statement
from exactbounds.problems.text.refusals import CAUSES
from exactbounds.problems.text.tokens import error_at

_SWITCH = r"(?:eject|maxcol\s++255|o(?:n|ff)(?:listing|digit|empty|symxref|symlist|uellist|uelxref|upper))\b"
_LAST_COLUMN = 255
# Options that change only the listing, and MINLPLib's hooks for what the command line may set.
_COMMENT = (
    r"^\*.*+|(?i:^\$ontext(?s:.*?)(?:^\$offtext.*+|\Z)"
    rf"|^\$(?:if\s++(?:not\s++)?set\s++\w++\s++\$)?(?>(?:{_SWITCH}[ ,$]*+)*)"
    r"(?:(?:s?title|set(?:global|local)?|hidden|remark)\b.*+|(?<!\$);? *+$)"
    r"|^\$if\s++gamsversion\s++[0-9]++\s++option\s++(?:intvarup\s*+=\s*+0|(?!intvarup)\w++\s*+=\s*+[0-9]++)\s*+;"
    r"|^\$if\s++set\s++nostart\s++\$goto\s++modeldef *+$|^\$label\s++modeldef *+$"
    r"|^\$if\s++not\s++.%gams\.u1%.\s*+==\s*+..\s++\$include\s++.%gams\.u1%.)"
)
_TYPES = r"(?:free|positive|nonnegative|negative|binary|integer|sos[12]|semicont|semiint)\s++"
_WORDS = {
    "I": r"(?i:^[ \t]*+\$.*?(?:include|gdxin|load|call).*+|execute_load\w*+)",
    "O": r"^(?: *+\$)?\$.*+",
    "A": r"(?<=\w)'(?=[st]\b)",  # an apostrophe opens no quotation
    "K": rf"(?i:(?:{_TYPES})?variables?|(?:equation|scalar|parameter|model|option)s?|solve|display)\b",
    "S": r"(?i:(?:sum|prod|smin|smax)(?=\s*+[(\[{])|(?:sets?|alias|table)\b)",
    "L": r"(?i:loop|while|for|repeat)\b",
    "B": r"(?i:if|ifthen)\b|\$",
    "f": r"(?i:sqr|power)(?=\s*+[(\[{])",
    "i": r"(?i:inf)\b",
    "U": r"=[nN]=",
    "sign": r"=[eElLgG]=",
}
_BOUNDS = ("lo", "up", "fx")
_HINTS = ("l", "m", "scale", "prior", "stage")
"""The suffixes that only guide a solver."""
_DISCRETE = ("integer", "binary")
_MARKS = "=dK"
"""The kinds of token that show an assignment, an equation or a declaration."""
_SIGNS = re.compile(rf"=[elg]=|^[ \t]*+solve\s++{NAME}\s++(?:using|m[ia][nx])", re.I | re.M)
_SOLVE = re.compile(r"(\w+) (?:using %? ?\w+ %? ?)?(min|max)\w* (\w+)(?: using %? ?\w+ ?%?)?", re.I)


def is_gams(text: str) -> bool:
    return bool(_SIGNS.search(re.sub("#.*", "", text)) and re.search(r"(?i)\bvariables?\s", text))


def read_gams(text: str) -> Statement:
    return _Gams(text).read()


def _family(kind: str) -> str:
    return {"equation": kind, "model": kind, "scalar": "parameter", "parameter": kind}.get(kind, "variable")


class _Gams(Model):
    language = "GAMS"
    knows_pi = True

    def __init__(self, text: str) -> None:
        super().__init__(lexed(text, _COMMENT, **_WORDS))
        self.mark_calls()
        self.relaxed: set[str] = set()
        """The variables whose priority is infinite. GAMS takes them as real."""
        self.spelling: dict[str, str] = {}
        """Letter case does not matter, and a name is written as it was declared."""
        self.types: dict[str, str] = {}
        self.equations: dict[str, range] = {}
        self.models: dict[str, list[str]] = {}

    def read(self) -> Statement:
        if option := re.search("[IO]", self.kinds):
            cause = CAUSES.get(option[0], "this dollar option is not read: leave it out, or apply it by hand")
            raise self.error(option.start(), cause)
        text = self.tokens.text
        if jump := re.search(r"(?im)^\$(?:.*\$)?set(?:global|local)?\s++nostart\b", text):
            raise error_at(text, jump.start(), "this makes GAMS skip a part of the file: leave that part out")
        overlong = re.search(rf"(?m)^[^*\n].{{{_LAST_COLUMN - 1}}} *+\S", text)
        if overlong and re.search(r"(?im)^\$.*\bmaxcol\b", text):
            raise error_at(
                text, overlong.end() - 1, "after $maxcol, GAMS ignores this end of the line: break it"
            )
        for whole in self.statements():
            # A semicolon may be left out before a keyword.
            words = (
                whole.start + word.start() for word in re.finditer("K", self.kinds[whole.start : whole.stop])
            )
            starts = [at for at in words if at > whole.start and self.begins_line(at)]
            for start, stop in pairwise([whole.start, *starts, whole.stop]):
                if self.values[start].lower() == "solve":
                    return self._solve(range(start + 1, stop))
                self._read_statement(range(start, stop))
        raise InputError("this GAMS model names no objective: add `Solve m using NLP minimizing z;`")

    def _respell(self, part: range) -> None:
        for at in part:
            if self.kinds[at] == "v":
                self.values[at] = self.spelling.get(self.values[at].lower(), self.values[at])

    def _read_statement(self, part: range) -> None:
        self._respell(part)
        name = self.values[part.start]
        kind = self.types.get(name)
        if self.kinds[part.start] == "K":
            if name.lower().startswith("option"):
                self._pass_over_options(part[1:])
            elif name.lower() == "display":
                self.pass_over(part[1:], _MARKS)
            else:
                self._declare_all(part[1:], name.lower().split()[0].removesuffix("s"))
        elif kind == "equation" and self.kinds[part.start + 1] == "d":
            if name in self.equations:
                raise self.error(part.start, "this equation is defined twice")
            self.pass_over(part[2:], _MARKS)  # the model may leave it out
            self.equations[name] = part[2:]
        elif kind in ("scalar", "parameter"):
            self.assign(name, range(*self.shaped("v=(.+)", part).span(1)))
        elif kind is None or not self.kinds.startswith("v.v=", part.start):
            self.shaped("", part)
        elif kind in _DISCRETE and self.values[part[2]].lower() == "prior":
            (self.relaxed.add if self.number(part[4:]) == math.inf else self.relaxed.discard)(name)
        elif kind == "model" or self.values[part[2]].lower() in _HINTS:
            self.pass_over(part[4:], _MARKS)
        elif name in self.scope.positions and (suffix := self.values[part[2]].lower()) in _BOUNDS:
            for ends, own in ((self.lower, "lo"), (self.upper, "up")):
                if suffix in (own, "fx"):
                    ends[name] = self.edge(part[4:])
        else:
            raise self.not_understood(part.start)

    def _pass_over_options(self, part: range) -> None:
        """An option that names a symbol, as `clear = x` does, changes it. But x:3 is a format for display."""
        self.pass_over(part, "dK")
        for at in part:
            if self.values[at].lower() == "intvarup" and self.values[at + 2 : at + 3] != ["0"]:
                raise self.error(at, "this option is not read: give each integer variable its upper bound")
            is_symbol = self.types.get(self.values[at], "model") != "model" and self.kinds[at + 1] != ":"
            if is_symbol or self.kinds.startswith(("K%", ",%"), at - 1):
                cause = (
                    "an option that changes a symbol is not read: leave it out, or end it with ; before this"
                )
                raise self.error(at, cause)

    def _declare_all(self, part: range, kind: str) -> None:
        """Each entry is a name, perhaps a text that explains it, and perhaps data between slashes."""
        if kind.startswith(("semi", "sos")):
            raise self.error(part.start - 1, CAUSES["H" if kind.startswith("semi") else "G"])
        at = part.start
        while at < part.stop:
            if self.kinds[at] != "v":
                raise self.error(at, CAUSES["S"]) if self.kinds[at] == "S" else self.not_understood(at)
            if self.kinds[at + 1] == "(" and self.tokens.ends[at] == self.tokens.starts[at + 1]:
                raise self.error(at, CAUSES["S"])
            name = self.spelling.setdefault(self.values[at].lower(), self.values[at])
            explanation = at = at + 1
            while at < part.stop and self.kinds[at] not in ",/" and not self.begins_line(at):
                at += 1
            if re.match(r"[.d=]|.*;", self.kinds[explanation:at]):
                raise self.error(explanation - 1, "the declaration above has not ended: close it with ;")
            self._warn_if_code(range(explanation, at), kind)
            data = range(0)
            if self.kinds[at] == "/":
                data = range(
                    *self.shaped("/([^/]+)/", range(at, self.kinds.find("/", at + 1, part.stop) + 1)).span(1)
                )
                at = data.stop + 1
            if name in self.types and _family(self.types[name]) != _family(kind):
                raise self.error(explanation - 1, f"{name[:40]} is declared twice")
            self._declare(name, kind, data)
            at += self.kinds[at] == ","

    def _warn_if_code(self, explanation: range, kind: str) -> None:
        """In `Positive Variables x y`, GAMS takes y for a text that explains x."""
        shape = self.kinds[explanation.start : explanation.stop]
        names = explanation[max(shape.rfind("K"), shape.rfind('"')) + 1 :]
        is_list = bool(names) and all(self.values[at] in self.types for at in names)
        if (is_list and ("K" in shape or _family(kind) == "variable")) or "v.v=" in shape:
            name = self.values[explanation.start - 1][:40]
            warn(f"what follows {name} on the line of its declaration only explains it: is , or ; missing?")

    def _declare(self, name: str, kind: str, data: range) -> None:
        if kind != "variable" or name not in self.types:
            self.types[name] = kind
        if kind == "model" and data:
            self._respell(data)
            members = [
                self.values[at]
                for at in range(*self.shaped("v(?:,?v)*", data).span())
                if self.kinds[at] == "v"
            ]
            declared = [name for name, kind in self.types.items() if kind == "equation"]
            self.models[name] = declared if members[0].lower() == "all" and len(members) == 1 else members
        elif kind in ("scalar", "parameter"):
            if data and self.is_declared(name):
                raise self.error(data.start, "this scalar has a value already: change it by an assignment")
            if data and self.shaped("[-+]?[ni]", data):
                self.assign(name, data)
        elif data:
            raise self.not_understood(data.start)
        elif kind not in ("equation", "model"):
            self.scope.declare(name)

    def _solve(self, part: range) -> Statement:
        """Equations take the values that scalars have at this statement."""
        self._respell(part)
        words = _SOLVE.fullmatch(" ".join(self.values[at] for at in part))
        if not words or words[1] not in self.models or words[3] not in self.scope.positions:
            raise self.error(part.start, "write `Solve m using NLP minimizing z`, with m and z declared")
        if re.search(r"(?i)\busing emp\b", words[0]):
            raise self.error(part.start, "an EMP model is partly stated in another file, which is not read")
        self._pass_over_end(range(part.stop, len(self.values)))
        for name in self.models[words[1]]:
            if name not in self.equations:
                raise self.error(part.start, f"the equation {name[:40]} is not defined")
            self._respell(equation := self.equations[name])
            if "U" not in self.kinds[equation.start : equation.stop]:
                self.relate(range(*self.shaped("[^<=]+<[^<=]+", equation).span()))
        for name, kind in self.types.items():
            if kind in ("positive", "nonnegative", "negative", *_DISCRETE):
                (self.upper if kind == "negative" else self.lower).setdefault(name, fmpq())
        self._make_discrete(words[0], part.start)
        self.aim(part.start, variable(self.scope.positions[words[3]]), words[2].lower() == "max")
        is_gone = words[3] not in self.integers and self._eliminate(words[3])
        return self.statement([name for name in self.scope.positions if not (is_gone and name == words[3])])

    def _make_discrete(self, solve: str, at: int) -> None:
        """A model of the type RMIP, RMIQCP or RMINLP has its integers relaxed."""
        discrete = {name: kind for name, kind in self.types.items() if kind in _DISCRETE}
        for name in (name for name, kind in discrete.items() if kind == "binary"):
            ends = self.lower[name], self.upper.setdefault(name, fmpq(1))
            if not all(isinstance(end, fmpq) and 0 <= end <= 1 for end in ends):
                raise self.error(at, f"the binary variable {name[:40]} has a bound outside [0, 1]")
        using = re.search(r"(?i)using (% ?)?(\w+)", solve)
        kinds = {using[2].lower()} if using else set()
        if using and using[1]:
            setting = rf"(?im)^\$.*?set(?:global|local)?\s++{using[2]}[\s=\"']++(\w++)"
            kinds = {word.lower() for word in re.findall(setting, self.tokens.text)} or kinds
        is_relaxed = {kind.startswith("rmi") for kind in kinds}
        if discrete and len(is_relaxed) > 1:
            raise self.error(at, "the type of the model is set twice: write it here")
        if discrete and True in is_relaxed:
            warn("the type of this model relaxes its integer and binary variables, so they are real")
        else:
            self.integers = discrete.keys() - self.relaxed
        if unbounded := [name for name in discrete if name not in self.upper]:
            warn(f"no upper bound is taken for {listed(unbounded)}, where old versions of GAMS took 100")

    def _pass_over_end(self, part: range) -> None:
        """GAMS compiles the whole file first, so the type of a variable holds wherever it is declared."""
        self._respell(part)
        for declaration in re.compile("K[^K;]*+").finditer(self.kinds, part.start, part.stop):
            keyword, *words = self.values[declaration.start() : declaration.end()]
            if re.match(_TYPES, keyword.lower()) and not self.scope.positions.keys().isdisjoint(words):
                raise self.error(
                    declaration.start(), "this also holds for the Solve above: move it before that"
                )
        words = [word.lower() for word in self.values[part.start :]]
        sets_bound = any(word in _BOUNDS and after == "=" for word, after in pairwise(words))
        if "solve" in words or ".." in words or sets_bound:
            warn(AFTER_SOLVE)

    def _eliminate(self, name: str) -> bool:
        """Puts p in place of the objective variable z, given z = p or a lone inequality that is tight.

        Minimising z with z >= p makes z = p, unless a lower bound of z's own holds it back.
        """
        position = self.scope.positions[name]
        z = ((position, 1),)
        if name in free_names(*self.unknowns):
            return False
        held = [[index for index in terms if position in dict(index)] for terms, _ in self.constraints]
        lo, hi = self.lower.get(name, -math.inf), self.upper.get(name, math.inf)
        is_loose = sum(map(bool, held)) == 1 and isinstance(hi if self.maximize else lo, float)
        for number, (terms, sign) in enumerate(self.constraints):
            if held[number] == [z] and (sign == "=" or (is_loose and (terms[z] < 0) == self.maximize)):
                break
        else:
            return False
        p = self.expansion.add(
            [self.expansion.multiply([constant(-1 / terms[z]), terms]), variable(position)]
        )
        self.objective = p
        self.constraints = [
            (self.expansion.substituted(g, {position: p}) if held[k] else g, sign)
            for k, (g, sign) in enumerate(self.constraints)
            if k != number
        ]
        self.confine(p, lo, hi)
        return True
