"""The steps of a proof as text, and their formulas as mathematics in a notebook."""

import re
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from flint import fmpz

from exactbounds.algebra.names import (
    name_latex,
    name_text,
    natural_key,
    prose_latex,
    quoted_latex,
    quoted_text,
)
from exactbounds.algebra.rationals import shortened
from exactbounds.algebra.typesetting import aligned
from exactbounds.prover.formulas import (
    ARBITRARY,
    FUNCTIONS,
    ONE,
    Assertion,
    Call,
    Comparison,
    Formula,
    Variable,
)

_WIDTH = 100
_DETAIL_INDENT = " " * 8
_LATEX_RELATIONS = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge", "<": "<", ">": ">"}
_LATEX_KINDS = {
    "integer": r" \in \mathbb{Z}",
    "real": r" \in \mathbb{R}",
    "real functions": r" \text{ real functions}",
}
_LATEX_FUNCTIONS = {
    "pi": r"\pi",
    "Abs": r"\left|%s\right|",
    "floor": r"\left\lfloor %s\right\rfloor",
    "ceiling": r"\left\lceil %s\right\rceil",
    "binomial": r"\binom{%s}{%s}",
}
_RESERVED = {"pi", "π", "Sum", "Product", "sqrt", *FUNCTIONS}
# How tightly a piece of text holds together.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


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
        scope.append(f"with {', '.join(map(comparison_text, statement.hypotheses))}")
    return [comparison_text(statement.conclusion), *([" ".join(scope)] if scope else [])]


def statement_latex(statement: Assertion) -> str:
    scope = [
        ", ".join(written(v, latex=True) for v in some) + _LATEX_KINDS[kind]
        for kind, some in _kinds(statement)
    ]
    conditions = r",\; ".join([*scope, *map(_comparison_latex, statement.hypotheses)])
    return _comparison_latex(statement.conclusion) + (rf" \qquad ({conditions})" if conditions else "")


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


def comparison_text(comparison: Comparison) -> str:
    left, relation, right = comparison
    return f"{written(left)} {'=' if relation == '==' else relation} {written(right)}"


def written(formula: Formula, latex: bool = False, at_least: int = _SUM) -> str:
    """In brackets, unless it holds together at least that tightly."""
    text, tightness = _rendered(formula, latex)
    return text if tightness >= at_least else rf"\left({text}\right)" if latex else f"({text})"


def _comparison_latex(comparison: Comparison) -> str:
    left, relation, right = comparison
    return f"{written(left, True)} {_LATEX_RELATIONS[relation]} {written(right, True)}"


def _kinds(statement: Assertion) -> list[tuple[str, list[Variable]]]:
    variables = sorted(statement.variables, key=lambda v: natural_key(v.name))
    integers, reals = [v for v in variables if v.is_integer], [v for v in variables if not v.is_integer]
    functions = [Variable(name, is_integer=False) for name in statement.functions]
    kinds = zip(_LATEX_KINDS, (integers, reals, functions), strict=True)
    return [(kind, some) for kind, some in kinds if some]


def _rendered(formula: Formula, latex: bool) -> tuple[str, int]:
    if (positive := _without_minus(formula)) is not None:
        return "-" + written(positive, latex, _PRODUCT), _SUM
    match formula:
        case Fraction(denominator=1):
            return str(fmpz(formula.numerator)), _ATOM  # Python refuses to write very long integers.
        case Fraction():
            return _product((formula,), latex)
        case Variable(name) if name in _RESERVED or name_text(name) != name:
            return quoted_latex(name) if latex else quoted_text(name), _ATOM
        case Variable(name):
            return name_latex(name) if latex else name, _ATOM
        case Call("+", (first, *others)):
            signed = [(" + ", t) if (p := _without_minus(t)) is None else (" - ", p) for t in others]
            return written(first, latex) + "".join(s + written(t, latex, _PRODUCT) for s, t in signed), _SUM
        case Call("*", parts):
            return _product(parts, latex)
        case Call("^", (_, Fraction() as exponent)) if exponent < 0:
            return _product((formula,), latex)
        case Call("^", (base, exponent)) if exponent == Fraction(1, 2):
            return rf"\sqrt{{{written(base, True)}}}" if latex else f"sqrt({written(base)})", _ATOM
        case Call("^", (base, exponent)):
            raised = f"{{{written(exponent, True)}}}" if latex else written(exponent, False, _ATOM)
            return f"{written(base, latex, _ATOM)}^{raised}", _POWER
    return _function(formula, latex)


def _function(formula: Call, latex: bool) -> tuple[str, int]:
    head, parts = formula.head, tuple(written(part, latex) for part in formula.parts)
    if head.startswith(ARBITRARY):
        name = written(Variable(head.removeprefix(ARBITRARY), is_integer=False), latex)
        return f"{name}({', '.join(parts)})", _ATOM
    if head in ("Sum", "Product"):
        if not latex:
            return "{}({}, ({}, {}, {}))".format(head, *parts), _ATOM
        sign, term = r"\sum" if head == "Sum" else r"\prod", written(formula.parts[0], True, _PRODUCT)
        return "{}_{{{} = {}}}^{{{}}} {}".format(sign, *parts[1:], term), _SUM
    if not latex:
        return f"{head}({', '.join(parts)})" if parts else head, _ATOM
    if head == "factorial":
        return written(formula.parts[0], True, _ATOM) + "!", _POWER
    if head in _LATEX_FUNCTIONS:
        return _LATEX_FUNCTIONS[head] % parts, _ATOM
    return rf"\{head.lower()}\left({', '.join(parts)}\right)", _ATOM


def _product(factors: tuple[Formula, ...], latex: bool) -> tuple[str, int]:
    above: list[Formula] = []
    below: list[Formula] = []
    for factor in factors:
        match factor:
            case Fraction():
                above += [Fraction(factor.numerator)] * (factor.numerator != 1)
                below += [Fraction(factor.denominator)] * (factor.denominator != 1)
            case Call("^", (base, Fraction() as exponent)) if exponent < 0:
                below.append(base if exponent == -1 else Call("^", (base, -exponent)))
            case _:
                above.append(factor)

    def joined(some: list[Formula]) -> str:
        if latex and below and len(some) == 1:
            return written(some[0], True)
        texts = [written(factor, latex, _POWER) for factor in some or [ONE]]
        if not latex:
            return "*".join(texts)
        return texts[0] + "".join((r" \cdot " if text[0].isdigit() else " ") + text for text in texts[1:])

    if not below:
        return _rendered(above[0], latex) if len(above) == 1 else (joined(above), _PRODUCT)
    if latex:
        return rf"\frac{{{joined(above)}}}{{{joined(below)}}}", _PRODUCT
    return joined(above) + "/" + (f"({joined(below)})" if len(below) > 1 else joined(below)), _PRODUCT


def _without_minus(formula: Formula) -> Formula | None:
    """The negative of a formula that starts with a negative number."""
    match formula:
        case Fraction() if formula < 0:
            return -formula
        case Call("*", (Fraction() as first, *others)) if first < 0:
            return Call("*", (-first, *others))
    return None


def _wrapped(text: str, indent: str, later_indent: str) -> str:
    wrapper = textwrap.TextWrapper(
        _WIDTH, indent, later_indent, break_long_words=False, break_on_hyphens=False
    )
    return wrapper.fill(text)
