"""CPLEX's LP format, and PIP, which extends it to polynomials by products without a sign."""

import math
import re
from collections import Counter

from flint import fmpq

from exactbounds.algebra.expansion import constant, constant_value
from exactbounds.algebra.sparse import Terms
from exactbounds.problems.box import End
from exactbounds.problems.doubts import warn
from exactbounds.problems.formats.model import Model, lexed
from exactbounds.problems.statement import Statement
from exactbounds.problems.text.refusals import CAUSES
from exactbounds.problems.text.tokens import error_at, group

_COMMENT = r"\\.*+"
_SENSE = r"(?:min|max)(?:imi[sz]e|imum)?"
_SUBJECT = r"subject[ \t]++to|such[ \t]++that|s\.t\.|st\.?"
_DISCRETE = r"gen(?:erals?)?|integers?|bin(?:ary|aries)?|semi-continuous|semis?|sos[12]?"
_OTHER = r"(?:lazy|general)[ \t]++constraints|user[ \t]++cuts|pwl(?:obj)?"
_IN_NAME = r"""[\w!"\#$%&(),.;?@`'{}|~]"""
_WORDS = {
    "i": rf"(?i:inf(?:inity)?)(?!{_IN_NAME})",
    "v": rf"(?![0-9.]){_IN_NAME}++(?>(?:\[[\w,.]++\]{_IN_NAME}*+)*)",
    "sign": r"[<>]=?|=[<>=]?|[≤≥]",
}
# A keyword begins its line, and is not the name of a constraint or of a bounded variable.
_SECTION = rf"(?i:{_OTHER}|{_SENSE}|{_SUBJECT}|bounds?|{_DISCRETE}|end)(?!\S)(?![ \t]*+[:<>=])"
_START = rf"(?>(?:\s|{_COMMENT})*){_SENSE}\s"
_OWN_MARK = re.compile(
    rf"\A\s*+\\(?:[\s*]|problem|encoding)|\A{_START}\s*+\w++[ \t]*+:(?!=)[^;]*^[ \t]*+(?:{_SUBJECT})\s"
    rf"|^[ \t]*+(?:(?:end|bounds?|generals?|binary|binaries)[ \t]*+(?:{_COMMENT})?$"
    rf"|(?:{_SUBJECT})\s++\w++[ \t]*+:(?!=))",
    re.I | re.M,
)
# The word `end` or `bounds` after an operator, or as the whole objective, is a variable.
_OPERAND = re.compile(rf"^[^\\\n]*[-+*] *+\n\s*+\w++ *+$|\A\s*+{_SENSE}\s++\w++\s*+\Z", re.I | re.M)
_KEYWORD = re.compile(rf"{_SENSE}|subject|such|s\.t\.|st\.?|bounds?|free|{_DISCRETE}|end", re.I)
_CONSTRAINTS = [
    re.compile(r"(?:[vn]:)?([^<:]++<[-+]*+[ni])"),
    re.compile(r"(?:[vn]:)?([-+]?[ni]<[^<:]++<[-+]*+[ni])"),
    re.compile(r"[vn]:(<[-+]*+[ni])"),  # an empty row
]
_LEFT_OUT = re.compile(r"^\\ ++\[\w++\] <", re.M)
"""SCIP writes a constraint that the format cannot hold as a comment."""
_BOUND = re.compile(r"(?P<free>vv)|(?:(?P<before>[-+]?[ni])<)?(?P<name>v)(?:<(?P<after>[-+]?[ni]))?")
_INFINITE = 10**20


def is_lp(text: str) -> bool:
    """Our own format also has a sense and `subject to`. It has no `End`, no `Bounds` and no labels."""
    return bool(re.match(_START, text, re.I) and _OWN_MARK.search(_OPERAND.sub("x", text)))


def may_be_lp(text: str) -> bool:
    """Whether the text has the layout of an LP file, if none of its own marks, and no range of ours."""
    is_laid_out = re.match(_START, text, re.I) and re.search(rf"(?i)\n[ \t]*+(?:{_SUBJECT})\s", text)
    return bool(is_laid_out) and not re.search(r"\bin *+[\[(]|<=[^<\n]*+<=", text)


def read_lp(text: str) -> Statement:
    return _Lp(text).read()


class _Lp(Model):
    language = "LP"

    def __init__(self, text: str) -> None:
        super().__init__(lexed(text, _COMMENT, K=rf"^[ \t]*+{_SECTION}", **_WORDS))
        self.is_product_broken = False

    def read(self) -> Statement:
        sections = self.sections()
        if self.kinds[0] != "K":
            raise self.not_understood(0)
        if left_out := _LEFT_OUT.search(self.tokens.text):
            cause = "SCIP has left this constraint out of the LP file: have it write a .pip or .nl file"
            raise error_at(self.tokens.text, left_out.start(), cause)
        self._refuse_keywords_as_factors()
        for word, part in sections:
            if part and word.startswith(("semi", "sos")):
                raise self.error(part.start - 1, CAUSES["H" if word.startswith("semi") else "G"])
            if word == "end" and self.kinds[part.start :].strip("K$"):
                raise self.error(part.start, "nothing may follow End")
        for word, part in sections:
            if re.fullmatch(_SENSE, word):
                body = part[2:] if self.kinds.startswith(("v:", "n:"), part.start) else part
                self._prepare(body, is_objective=True)
                self.aim(part.start - 1, self.value(body) if body else {}, word.startswith("max"))
            elif re.fullmatch(_SUBJECT, word):
                self._read_constraints(part)
            elif word.startswith("bound"):
                self._read_bounds(part)
            elif part and not re.fullmatch(_DISCRETE, word):
                raise self.error(part.start, f"the section {word} is not read")
        for word, part in sections:
            if part and re.fullmatch(_DISCRETE, word):
                self._read_integers(word, part)
        self._warn_about_products_and_names()
        self.lower = dict.fromkeys(self.scope.positions, fmpq()) | self.lower
        return self.statement()

    def _read_integers(self, word: str, part: range) -> None:
        for at in part:
            if self.kinds[at] != "v":
                raise self.error(at, f"the section {word} can only list variables")
            if not self.scope.knows(name := self.values[at]):
                warn(f"the section {word} lists {name[:40]}, which stands nowhere else")
            self.scope.declare(name)
            self.integers.add(name)
            if word.startswith("bin"):
                self.make_binary(name)
        if word.startswith("int") and any(self.values[at] not in self.upper for at in part):
            warn("the section integers is read as generals, though some programs give it the range [0, 1]")

    def _raised(self, base: Terms, exponent: Terms, base_at: int, at: int) -> Terms:
        if (k := constant_value(exponent)) is None or k.q != 1 or k < 0:
            raise self.error(at, "an exponent must be a whole number, and not negative")
        return super()._raised(base, exponent, base_at, at)

    def _refuse_keywords_as_factors(self) -> None:
        """In `x + 2 y End`, the last word is no factor, unless it is plainly a variable elsewhere."""
        beside_operand = re.finditer(r"(?<=[v\]])v|(?<=[\^/]n)v|v(?=v)|(?<=n)v(?=\$)", self.kinds)
        places = [word.start() for word in beside_operand if _KEYWORD.fullmatch(self.values[word.start()])]
        doubtful = Counter(self.values[at] for at in places if self.values[at + 1 : at + 2] != ["free"])
        everywhere = Counter(self.values if places else ())
        for at in places:
            word = self.values[at]
            if word.lower() != "free" and doubtful[word] == everywhere[word]:
                raise self.error(
                    at, f"{word} must begin a line if it is a keyword, and follow * if it is not"
                )

    def _warn_about_products_and_names(self) -> None:
        if self.is_product_broken and not self.tokens.text.startswith("\\ SCIP"):
            warn("a product without * runs over a line break: check that no sign or keyword is missing there")
        for name in self.scope.positions:
            if name[-1] in ";," and name[:-1] in self.scope.positions:
                warn(f"in the LP format, `{name[:40]}` and `{name[:-1][:40]}` are two variables")
                break

    def _prepare(self, part: range, *, is_objective: bool) -> None:
        """Declares the variables. Programs disagree on any other use of / 2 than the format's own."""
        for at in part:
            kind = self.kinds[at]
            if kind == "v":
                self.scope.declare(name := self.values[at])
                if name[0] in "({" or name.count("(") != name.count(")"):
                    raise self.error(at, "a parenthesis is part of a name: multiply the product out")
                if not name.strip("#%!;,"):
                    raise self.error(at, "this would be a variable: a comment begins with \\")
            elif kind in "]/":
                halved = at - (kind == "/")
                is_halved = self.kinds.startswith("]/n", halved) and self.values[halved + 2] in ("2", "2.0")
                if is_halved != is_objective or (kind == "/" and not is_halved):
                    raise self.error(
                        at, "/ 2 must follow the bracket of the objective, and stand nowhere else"
                    )

    def _read_constraints(self, part: range) -> None:
        at = part.start
        while at < part.stop:
            matches = (pattern.match(self.kinds, at, part.stop) for pattern in _CONSTRAINTS)
            readings = [match for match in matches if match and self._ends_entry(match.end(), part)]
            if not readings:
                raise self.error(at, "a constraint must end its line with a sign and a number")
            if len(readings) > 1 and self.kinds[readings[0].end()] == "v":  # -1 <= 2, and then x <= 3
                raise self.error(at, "this may be one constraint or two: give each a label")
            self._prepare(row := group(readings[0], 1), is_objective=False)
            self.relate(row, self._row_side)
            at = readings[0].end()

    def _row_side(self, part: range) -> Terms | float:
        if not re.fullmatch("[-+]*+[ni]", self.kinds[part.start : part.stop]):
            return self.value(part) if part else {}
        end = self._end(part)
        return end if isinstance(end, float) else constant(end)

    def _ends_entry(self, at: int, part: range) -> bool:
        return at == part.stop or self.kinds.startswith("v:", at) or self.begins_line(at)

    def _read_bounds(self, part: range) -> None:
        """A later bound replaces an earlier one."""
        at = part.start
        while at < part.stop:
            match = _BOUND.match(self.kinds, at, part.stop)
            if not match or match[0] == "v" or (match["free"] and self.values[at + 1].lower() != "free"):
                raise self.error(at, "a bound must be as in -1 <= x <= 2, x >= -inf, x = 3 or x free")
            place = at if match["free"] else match.start("name")
            if match["before"] and match["after"] and self.values[place - 1] != self.values[place + 1]:
                raise self.error(at, "the two signs of a bound must be the same")
            self.scope.declare(name := self.values[place])
            if match["free"]:
                self.lower[name], self.upper[name] = -math.inf, math.inf
            for side, sign, below in (("before", place - 1, "<="), ("after", place + 1, ">=")):
                if match[side]:
                    end = self._end(group(match, side))
                    self.lower |= {name: end} if self.values[sign] in (below, "=") else {}
                    self.upper |= {name: end} if self.values[sign] != below else {}
            at = match.end()

    def _end(self, part: range) -> End:
        end = self.number(part)
        return end if abs(end) < _INFINITE else math.inf if end > 0 else -math.inf

    def _check_product(self, previous: int) -> None:
        if self.kinds[self.at] not in "v[":
            super()._check_product(previous)
        self.is_product_broken |= self.kinds[previous] != "n" and self.begins_line(self.at)
