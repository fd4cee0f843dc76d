"""Trees as text and as LaTeX. Both read back to the same tree, and the text does so in the strict grammar."""

import re
from collections.abc import Sequence

from exactbounds.algebra.names import name_latex, name_text, quoted_latex, quoted_text, respellings
from exactbounds.algebra.rationals import exact_text, number_latex
from exactbounds.expressions.functions import chebyshev_index
from exactbounds.expressions.tree import (
    Add,
    Apply,
    Chain,
    Claim,
    Connective,
    Expr,
    ForAll,
    Inv,
    IsInteger,
    Mul,
    Name,
    Neg,
    Number,
    Pow,
    multiplied,
    nodes,
)
from exactbounds.limits import check_time

RESERVED = re.compile(r"pi|π|and|or|not|implies|true|false|integers?|real|for|all|with|exists", re.IGNORECASE)
"""A variable of such a name is printed in quotes."""

# How tightly each kind of node binds. An operand that binds less tightly than its place asks gets brackets.
_FOR_ALL, _IMPLIES, _OR, _AND, _NOT, _RELATION, _SUM, _NEGATIVE, _PRODUCT, _POWER, _ATOM = range(11)
_LEVELS = {"implies": _IMPLIES, "or": _OR, "and": _AND, "not": _NOT}
_LEVELS_BY_TYPE = {ForAll: _FOR_ALL, Chain: _RELATION, IsInteger: _RELATION, Add: _SUM, Neg: _NEGATIVE}
_LEVELS_BY_TYPE |= {Mul: _PRODUCT, Inv: _PRODUCT, Pow: _POWER}

LATEX_SIGNS = {">=": r"\ge", "<=": r"\le", "!=": r"\ne"}
_LATEX_WORDS = {"and": r"\land", "or": r"\lor", "not": r"\lnot", "implies": r"\implies"}
_LATEX_FUNCTIONS = {"asin": r"\arcsin", "acos": r"\arccos", "atan": r"\arctan"}
_LATEX_FUNCTIONS |= {"log2": r"\log_{2}", "log10": r"\log_{10}"}
_HAS_COMMAND = re.compile(r"exp|log|min|max|sec|csc|(?:sin|cos|tan|cot)h?")


def text(tree: Expr | Claim, beside: Sequence[str] = ()) -> str:
    """`beside` are the other variables of the statement, one of which may look like one of these."""
    return TextPrinter(tree, beside).written(tree)


def latex(tree: Expr | Claim, beside: Sequence[str] = (), most_terms: int | None = None) -> str:
    """With `most_terms` it is for display, and the middle of a longer sum is left out."""
    return LatexPrinter(tree, beside, most_terms).written(tree)


def variable_text(name: str) -> str:
    return quoted_text(name) if RESERVED.fullmatch(name) and name != "PI" else name_text(name)


class TextPrinter:
    brackets, comma = "({})", ", "

    def __init__(self, tree: Expr | Claim, beside: Sequence[str]) -> None:
        self.confusable = respellings({*beside, *(n.name for n in nodes(tree) if isinstance(n, Name))})

    def within(self, level: int, node: Expr | Claim) -> str:
        written = self.written(node)
        return written if self.level(node) >= level else self.brackets.format(written)

    def level(self, node: Expr | Claim) -> int:
        if isinstance(node, Connective):
            return _LEVELS[node.word] if node.operands else _ATOM
        if isinstance(node, Number) and node.value.q != 1 and "/" in exact_text(node.value):
            return _PRODUCT  # A very long decimal is written as a fraction.
        return _LEVELS_BY_TYPE.get(type(node), _ATOM)

    def written(self, node: Expr | Claim) -> str:
        match node:
            case Number():
                return self.number(node)
            case Name(name):
                return self.name(name)
            case Add(terms):
                return self.sum(terms)
            case Neg(operand):
                return "-" + self.within(_PRODUCT, operand)
            case Mul(factors):
                return self.product(factors)
            case Inv():
                return self.written(multiplied([node]))
            case Pow(base, exponent):
                return self.power(base, exponent)
            case Apply(name, operands):
                return self.call(name, operands)
            case Chain(sides, signs):
                return self.chain(sides, signs)
            case IsInteger(operand):
                return self.integer(self.within(_ATOM, operand))
            case ForAll(variables, conditions, body):
                condition = f" {self.word('and')} ".join(self.within(_NOT, c) for c in conditions)
                names = self.comma.join(map(self.name, variables))
                return self.for_all(self.within(_IMPLIES, body), names, condition)
        if not node.operands:
            return self.truth(node.word == "and")
        if node.word == "not":
            return f"{self.word('not')} {self.within(_SUM, node.operands[0])}"
        level = _OR if node.word == "implies" else _NOT  # No reader need know that "and" binds before "or".
        return f" {self.word(node.word)} ".join(self.within(level, operand) for operand in node.operands)

    def sum(self, terms: Sequence[Expr]) -> str:
        return self.within(_NEGATIVE, terms[0]) + "".join(map(self.further_term, terms[1:]))

    def further_term(self, term: Expr) -> str:
        check_time()
        sign, rest = ("-", term.operand) if isinstance(term, Neg) else ("+", term)
        return f" {sign} {self.within(_PRODUCT, rest)}"

    def product(self, factors: Sequence[Expr]) -> str:
        signed = [("/", f.operand) if isinstance(f, Inv) else ("*", f) for f in factors]
        return "".join(sign + self.within(_POWER, factor) for sign, factor in signed)[1:]

    def power(self, base: Expr, exponent: Expr) -> str:
        raised = self.written(exponent)
        is_plain = isinstance(exponent, Name) or raised.isdigit()
        return f"{self.base(base, exponent)}^{raised if is_plain else self.brackets.format(raised)}"

    def base(self, base: Expr, exponent: Expr) -> str:
        if base == Name("e") and any(isinstance(node, Name | Apply) for node in nodes(exponent)):
            return self.name("e", is_quoted=True)  # e^x would be exp(x).
        return self.within(_ATOM, base)

    def call(self, name: str, operands: Sequence[Expr]) -> str:
        return f"{name}({', '.join(map(self.written, operands))})" if operands else name

    def chain(self, sides: Sequence[Expr], signs: Sequence[str]) -> str:
        links = (f" {sign} {self.written(side)}" for sign, side in zip(signs, sides[1:], strict=True))
        return self.written(sides[0]) + "".join(links)

    def number(self, node: Number) -> str:
        return exact_text(node.value)

    def name(self, name: str, is_quoted: bool = False) -> str:
        return quoted_text(name) if is_quoted or name in self.confusable else variable_text(name)

    def word(self, word: str) -> str:
        return word

    def truth(self, value: bool) -> str:
        return str(value)

    def integer(self, formula: str) -> str:
        return f"{formula} integer"

    def for_all(self, body: str, names: str, condition: str) -> str:
        return f"{body} for all {names}" + f" with {condition}" * bool(condition)


class LatexPrinter(TextPrinter):
    brackets = r"\left({}\right)"

    def __init__(self, tree: Expr | Claim, beside: Sequence[str], most_terms: int | None) -> None:
        super().__init__(tree, beside)
        self.most_terms = most_terms
        self.is_between_signs = False
        """There, a product needs its dot: 0 < x y < 1 could be two relations."""

    def level(self, node: Expr | Claim) -> int:
        if isinstance(node, Number) and "e" in exact_text(node.value):
            return _PRODUCT
        return super().level(node)

    def sum(self, terms: Sequence[Expr]) -> str:
        if self.most_terms is None or len(terms) <= self.most_terms + 1:
            return super().sum(terms)
        return super().sum(terms[: self.most_terms - 1]) + r" + \cdots" + self.further_term(terms[-1])

    def product(self, factors: Sequence[Expr]) -> str:
        """Each divisor puts all that precedes it over a bar."""
        last = max((k for k, factor in enumerate(factors) if isinstance(factor, Inv)), default=0)
        texts = [self.within(_PRODUCT if self.is_fraction(f) else _POWER, f) for f in factors[last + 1 :]]
        if isinstance(divisor := factors[last], Inv):
            first = rf"\frac{{{self.written(multiplied(factors[:last]))}}}{{{self.written(divisor.operand)}}}"
        else:
            first = self.within(_PRODUCT if isinstance(divisor, Number) else _POWER, divisor)
        # Side by side, two numbers would read as one, and a name before a bracket as a function.
        for previous, following in zip(factors[last:], texts, strict=False):
            is_call = following.startswith((r"\left(", r"\left|")) and self.may_be_function(previous)
            needs_dot = self.is_between_signs or following[0].isdigit() or following.startswith(r"\frac")
            first += (r" \cdot " if needs_dot or is_call else " ") + following
        return first

    @staticmethod
    def is_fraction(node: Expr) -> bool:
        return isinstance(node, Mul) and isinstance(node.operands[-1], Inv)

    @staticmethod
    def may_be_function(node: Expr) -> bool:
        node = node.base if isinstance(node, Pow) else node
        return isinstance(node, Name) and not re.fullmatch(r"[a-ds-z][0-9]*", node.name)

    def power(self, base: Expr, exponent: Expr) -> str:
        return f"{self.base(base, exponent)}^{{{self.written(exponent)}}}"

    def call(self, name: str, operands: Sequence[Expr]) -> str:
        inner = ", ".join(map(self.written, operands))
        whole = {"pi": r"\pi", "sqrt": rf"\sqrt{{{inner}}}", "cbrt": rf"\sqrt[3]{{{inner}}}"}
        whole["abs"] = rf"\left|{inner}\right|"
        if (k := chebyshev_index(name)) is not None:
            command = f"T_{{{k}}}"
        else:
            command = "\\" + name if _HAS_COMMAND.fullmatch(name) else rf"\operatorname{{{name}}}"
        return whole.get(name) or _LATEX_FUNCTIONS.get(name, command) + self.brackets.format(inner)

    def chain(self, sides: Sequence[Expr], signs: Sequence[str]) -> str:
        written = self.written(sides[0])
        for k, sign in enumerate(signs, start=1):
            self.is_between_signs = k < len(signs)
            written += f" {LATEX_SIGNS.get(sign, sign)} {self.written(sides[k])}"
        return written

    def number(self, node: Number) -> str:
        return number_latex(node.value)

    def name(self, name: str, is_quoted: bool = False) -> str:
        is_quoted = is_quoted or name in self.confusable or variable_text(name) != name
        return quoted_latex(name) if is_quoted else name_latex(name)

    def word(self, word: str) -> str:
        return _LATEX_WORDS[word]

    def truth(self, value: bool) -> str:
        return rf"\text{{{value}}}"

    def integer(self, formula: str) -> str:
        return rf"{formula} \in \mathbb{{Z}}"

    def for_all(self, body: str, names: str, condition: str) -> str:
        return rf"{body} \text{{ for all }} {names}" + rf" \text{{ with }} {condition}" * bool(condition)
