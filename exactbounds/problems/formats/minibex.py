"""Minibex, the language of Ibex."""

import re

from exactbounds.algebra.expansion import constant, variable
from exactbounds.problems.doubts import warn
from exactbounds.problems.formats.model import NAME, Edge, Model, lexed
from exactbounds.problems.statement import Statement
from exactbounds.problems.text.tokens import group, split

_COMMENT = r"//.*+|/\*(?s:.*?)(?:\*/|\Z)"
_WORDS = {
    "K": r"(?i:constants|variables|function|minimize|constraints|end)\b",
    "L": r"(?i:for)\b",
    "S": r"sum\b",
    "B": r"chi\b",
    "Z": r"integer\b",
    "e": r"in\b",
    "i": r"oo\b",
    "f": r"(?:sqr|pow)(?=\s*+\()",
    "a": rf"{NAME}(?=\s*+[(\[])",
}
_START = re.compile(
    rf"(?>(?:\s|{_COMMENT})*)(?:constants|variables|function(?=(?s:.*)^[ \t]*+variables\s))\s++\w",
    re.I | re.M,
)


def is_minibex(text: str) -> bool:
    return bool(_START.match(text)) and ";" in text


def read_minibex(text: str) -> Statement:
    return _Minibex(lexed(text, _COMMENT, **_WORDS)).read()


class _Minibex(Model):
    language = "Minibex"
    knows_pi = True

    def read(self) -> Statement:
        self.mark_calls("a")
        self.last_use = {word: at for at, word in enumerate(self.values)}
        for late in re.finditer(r"[/^][-+]++", self.kinds):
            self._refuse_product_after(late)
        for word, part in self.sections():
            if word == "function":
                raise self.error(part.start - 1, "a function is not read: write its formula where it is used")
            if word in ("minimize", "constraints"):
                self.refuse_constructs(part)
                self._count_from_one(part)
            for statement in self.statements(part, ";," if word == "variables" else ";"):
                if word == "variables":
                    self._variable(statement)
                elif word == "minimize":
                    self.aim(statement.start, self.value(statement), False)
                elif word == "constraints":
                    self._constraint(statement)
                else:
                    self._constant(statement if word == "constants" else statement[:0])
        return self.statement()

    def _refuse_product_after(self, sign: re.Match[str]) -> None:
        """Ibex reads x/-2*y as x/(-(2*y))."""
        factor = next(split(self.kinds, range(sign.end(), len(self.kinds)), "+*/,;<=eK-"))
        kinds = self.kinds[factor.start : factor.stop]
        is_enclosed = sum(map(kinds.count, ")]")) > sum(map(kinds.count, "(["))
        if self.kinds.startswith(("*", "/"), factor.stop) and not is_enclosed:
            raise self.error(sign.start(), "Ibex applies this sign to the whole product: write parentheses")

    def _count_from_one(self, part: range) -> None:
        """x[0] is x(1)."""
        for entry in re.compile(r"a\[").finditer(self.kinds, part.start, part.stop):
            at = entry.end()
            self.shaped(r"n\]", range(at, at + 2))
            self.values[at] = str(self.whole(range(at, at + 1)) + 1)

    def _constant(self, part: range) -> None:
        value = range(*self.shaped("v[=e](.+)", part).span(1))
        if self.is_declared(self.values[part.start]):
            raise self.error(part.start, "this constant is declared twice")
        lo, hi = self._interval(value)
        if lo != hi or isinstance(lo, float):
            raise self.error(part.start, "a constant must be one number, not an interval")
        self.scope.definitions[self.values[part.start]] = [lo if isinstance(lo, dict) else constant(lo)]

    def _variable(self, part: range) -> None:
        match = self.shaped(r"[va](?:\[([^\]]+)\])?(?:\[([^\]]+)\])?(?:e(.+))?", part)
        axes = [range(1, self.whole(group(match, k)) + 1) for k in (1, 2) if match[k]]
        entries = self.declare(part.start, axes)
        if not (domain := group(match, 3)):
            return
        is_column = len(axes) == 1 and match[3].startswith("([")
        ranges = [
            self._interval(piece) for piece in (self.statements(domain[1:-1]) if is_column else [domain])
        ]
        if is_column and len(ranges) != len(entries):
            raise self.error(domain.start, f"{len(entries)} intervals are due, with ; between them")
        for name, (lo, hi) in zip(entries, ranges if is_column else ranges * len(entries), strict=True):
            self.lower[name], self.upper[name] = lo, hi

    def _constraint(self, part: range) -> None:
        name = self.values[part.start]
        if self.kinds[part.start] == "Z":
            value = self.value(part[1:])
            names = [x for x, k in self.scope.positions.items() if variable(k) == value]
            if not names or names[0] in self.depths:
                raise self.error(part.start, "only a variable can be declared an integer")
            self.integers.update(names)
            return
        left, *interval = self.statements(part, "e") if self.kinds[part.start] != "e" else [part]
        if interval:
            self.confine(self.value(left), *self._interval(range(interval[0].start, part.stop)))
        elif self.kinds.startswith("v=", part.start) and not self.is_declared(name):
            if self.last_use[name] < part.stop:
                warn(f"{name[:40]} is no variable, so its equation only defines a name, which nothing uses")
            self.scope.definitions[name] = [self.value(part[2:])]
        else:
            self.relate(part)

    def _interval(self, part: range) -> tuple[Edge, Edge]:
        return self.interval(part) if self.kinds[part.start] == "[" else (self.edge(part), self.edge(part))
