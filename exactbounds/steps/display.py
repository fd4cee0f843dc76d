"""The steps of a proof as text, and their formulas as mathematics in a notebook."""

import re
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from exactbounds.algebra.names import prose_latex
from exactbounds.algebra.rationals import shortened
from exactbounds.algebra.typesetting import aligned
from exactbounds.expressions.functions import chebyshev_index
from exactbounds.expressions.printing import LatexPrinter, TextPrinter
from exactbounds.expressions.tree import ONE, Add, Apply, Claim, Expr, ForAll, Mul, Name, Pow
from exactbounds.problems.text.words import function_name
from exactbounds.steps.statement import ARBITRARY, FURTHER, INDEX, REPEATED, Assertion

_WIDTH = 100
_DETAIL_INDENT = " " * 8
_LATEX_KINDS = {
    "integer": r" \in \mathbb{Z}",
    "real": r" \in \mathbb{R}",
    "real functions": r" \text{ real functions}",
}
_LATEX_FUNCTIONS = {
    "floor": r"\left\lfloor %s\right\rfloor",
    "ceiling": r"\left\lceil %s\right\rceil",
    "binomial": r"\binom{%s}{%s}",
}


class _Text(TextPrinter):
    def call(self, name: str, operands: Sequence[Expr]) -> str:
        if name.startswith(INDEX):
            return self.name(name.removeprefix(INDEX))
        if name.startswith(ARBITRARY):
            own = name.removeprefix(ARBITRARY)
            is_taken = own in FURTHER or bool(function_name(own)) or chebyshev_index(own) is not None
            return f"{self.name(own, is_taken)}({', '.join(map(self.written, operands))})"
        if name in FURTHER:
            return self.further(name, operands)
        return super().call(name, operands)

    def further(self, name: str, operands: Sequence[Expr]) -> str:
        parts = list(map(self.written, operands))
        return (
            "{}({}, ({}, {}, {}))".format(name, *parts) if name in REPEATED else f"{name}({', '.join(parts)})"
        )


class _Latex(_Text, LatexPrinter):
    def level(self, node: Expr | Claim) -> int:
        """A sum sign binds as + does, and a factorial as a power does."""
        likes = {"factorial": Pow(ONE, ONE)} | dict.fromkeys(REPEATED, Add(()))
        return super().level(likes.get(node.function, node) if isinstance(node, Apply) else node)

    def further(self, name: str, operands: Sequence[Expr]) -> str:
        if name == "factorial":
            return self.base(operands[0], ONE) + "!"
        if name in _LATEX_FUNCTIONS:
            return _LATEX_FUNCTIONS[name] % tuple(map(self.written, operands))
        sign, term = r"\sum" if name == "Sum" else r"\prod", self.within(self.level(Mul(())), operands[0])
        return "{}_{{{} = {}}}^{{{}}} {}".format(sign, *map(self.written, operands[1:]), term)


def written(part: Expr | Claim, latex: bool = False) -> str:
    """A quantifier is put in brackets, so that its list of variables is seen to end."""
    printer = _Latex(part, (), None) if latex else _Text(part, ())
    return (printer.brackets if isinstance(part, ForAll) else "{}").format(printer.written(part))


def print_prose(text: str, indent: str = "", later_indent: str = "") -> None:
    """Reflows the text, but keeps each sum or quotient on one line."""
    joined = re.sub(r" ([-+/]) ", "\N{NO-BREAK SPACE}\\1\N{NO-BREAK SPACE}", " ".join(text.split()))
    print(_wrapped(joined, indent, later_indent).replace("\N{NO-BREAK SPACE}", " "))


def print_detail(text: str) -> None:
    print(_wrapped(text, _DETAIL_INDENT, _DETAIL_INDENT))


def show_statement(statement: Assertion) -> None:
    """The statement as it was checked, and for which values."""
    lines = statement_lines(statement)
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        latex = rf"$\qquad\qquad {statement_latex(statement)}$"
        sys.modules["IPython.display"].display(
            {"text/plain": "\n".join(lines), "text/latex": latex}, raw=True
        )
    else:
        for line in lines:
            print_detail(line)


def statement_lines(statement: Assertion) -> list[str]:
    kinds = [f"{kind} {', '.join(map(written, some))}" for kind, some in _kinds(statement)]
    scope = [f"for all {' and '.join(kinds)}"] if kinds else []
    if statement.hypotheses:
        scope.append(f"with {', '.join(map(written, statement.hypotheses))}")
    return [written(statement.claim), *([" ".join(scope)] if scope else [])]


def statement_latex(statement: Assertion) -> str:
    scope = [
        ", ".join(written(v, latex=True) for v in some) + _LATEX_KINDS[kind]
        for kind, some in _kinds(statement)
    ]
    conditions = r",\; ".join([*scope, *(written(h, latex=True) for h in statement.hypotheses)])
    return written(statement.claim, latex=True) + (rf" \qquad ({conditions})" if conditions else "")


def proof_latex(
    heading: Sequence[str],
    labels: Sequence[str],
    statements: Mapping[int, Assertion],
    words: Mapping[int, Sequence[str]],
    remarks: Sequence[tuple[int, str]],
) -> str:
    """Every step, with its formula and its words. A remark follows the step whose number it has."""

    def prose(texts: Iterable[str]) -> list[str]:
        return [f"& {line}" for text in texts for line in prose_latex(text)]

    def remarks_after(number: int) -> list[str]:
        return prose(text for place, text in remarks if place == number)

    rows = prose(heading) + remarks_after(0)
    for number, label in enumerate(labels, 1):
        formula = rf": \quad {statement_latex(statements[number])}" if number in statements else ""
        rows.append(rf"{number}. \; & \text{{{label}}}{formula}")
        rows += prose(words.get(number, ())) + remarks_after(number)
    return f"${aligned(rows)}$"


def point_text(case: Mapping[str, object]) -> str:
    values = ", ".join(f"{name} = {shortened(str(value), 200)}" for name, value in case.items())
    return f" at {values}" if case else ""


def range_text(values: Sequence[object]) -> str:
    if isinstance(values, range) and len(values) > 4:
        return f"{{{values[0]}, {values[1]}, ..., {values[-1]}}}"
    return "{" + ", ".join(map(str, values)) + "}"


def _kinds(statement: Assertion) -> list[tuple[str, list[Name]]]:
    integers = [name for name in statement.variables if name in statement.integers]
    reals = [name for name in statement.variables if name not in statement.integers]
    kinds = zip(_LATEX_KINDS, (integers, reals, statement.named(ARBITRARY)), strict=True)
    return [(kind, list(map(Name, names))) for kind, names in kinds if names]


def _wrapped(text: str, indent: str, later_indent: str) -> str:
    wrapper = textwrap.TextWrapper(
        _WIDTH, indent, later_indent, break_long_words=False, break_on_hyphens=False
    )
    return wrapper.fill(text)
