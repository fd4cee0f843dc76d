"""From pasted text to the tree of a formula: the grammar's second builder, which takes functions too."""

import re
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

from flint import fmpq

from exactbounds.algebra.expansion import MINUS_ONE, Expansion
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.names import GREEK
from exactbounds.algebra.rationals import shortened
from exactbounds.errors import InputError, NotPolynomialError
from exactbounds.expressions import tree
from exactbounds.expressions.functions import FUNCTIONS
from exactbounds.expressions.meaning import rational_value
from exactbounds.expressions.tree import Apply, Expr, Inv, Name, Neg, Pow
from exactbounds.limits import check_time, current_limits, require_within
from exactbounds.problems.doubts import warn
from exactbounds.problems.text.grammar import Scope
from exactbounds.problems.text.parser import PastedParser
from exactbounds.problems.text.refusals import check_lookalikes
from exactbounds.problems.text.tokens import Tokens
from exactbounds.problems.text.variables import settle_variables, warn_about_reading
from exactbounds.problems.text.words import function_name

PI_SPELLINGS = "pi", "Pi", "π"
_OTHER_LOGARITHM = re.compile(r"lg|log_?[0-9]+|log_\w", re.IGNORECASE)


def read_sides(tokens: Tokens, declared: list[str] | None = None) -> list[Expr]:
    """The formulas that END separates. The tokens are those of `wide_tokens`."""
    check_lookalikes(tokens)
    listed = declared and [*declared, *(name for name in (*PI_SPELLINGS, "e") if name not in declared)]
    tokens, variables = settle_variables(tokens, listed)
    depth = max(accumulate((kind in "([{") - (kind in ")]}") for kind in tokens.kinds), default=0)
    if depth > current_limits()["formula_depth"]:
        sides = _multiplied_out(tokens, variables, depth)
    else:
        sides = _TreeParser(tokens, _TreeScope(variables), is_declared=declared is not None).sides()
    used = set(tree.free_names(*sides)) - set(PI_SPELLINGS)
    warn_about_reading(tokens, [name for name in variables if name in used], is_declared=declared is not None)
    return sides


def _multiplied_out(tokens: Tokens, variables: Sequence[str], depth: int) -> list[Expr]:
    """A polynomial may be nested more deeply than a tree, as a long Horner form is."""
    if "g" not in tokens.kinds:
        try:
            sides = PastedParser(tokens, Scope(variables)).sides()
            return [tree.written_out(Monomials.from_terms(variables, terms)) for terms in sides]
        except NotPolynomialError:
            pass
    require_within("formula_depth", depth, "the depth of brackets in a formula that is no polynomial")
    return []


class _TreeBuilder(Expansion):
    def add(self, summands: Iterable[Any]) -> Any:
        return tree.added(summands)

    def multiply(self, factors: Iterable[Any]) -> Any:
        """A minus that comes first negates the product, and any other one the next factor."""
        check_time()
        given, signed = list(factors), []
        for k, factor in enumerate(given):
            if k > 1 and given[k - 1] is MINUS_ONE:
                signed.append(Inv(Neg(factor.operand)) if isinstance(factor, Inv) else Neg(factor))
            elif factor is not MINUS_ONE:
                signed.append(factor)
        return Neg(tree.multiplied(signed)) if given[0] is MINUS_ONE else tree.multiplied(signed)

    def power(self, base: Any, exponent: int) -> Any:
        return Pow(base, tree.number(exponent))

    def chebyshev(self, degree: int, argument: Any) -> Any:
        require_within("degree", degree, "the degree")
        return Apply(f"T_{degree}", (argument,))


class _TreeScope(Scope):
    def __init__(self, variables: Iterable[str]) -> None:
        super().__init__(variables, _TreeBuilder())

    def value(self, tokens: Tokens, at: int, indices: Sequence[int] = ()) -> Any:
        return Name(tokens.values[at])


class _TreeParser(PastedParser):
    def _number(self, value: fmpq) -> Expr:
        """A fraction that is one symbol, such as ½, stays a fraction."""
        return tree.number(value, as_fraction=self.kinds[self.at - 1] == "q")

    def _is_number(self, factor: Expr) -> bool:
        return rational_value(factor) is not None

    def _reciprocal(self, divisor: Expr, at: int) -> Expr:
        if rational_value(divisor) == 0:
            raise self.tokens.error(at, "division by zero")
        return Inv(divisor)

    def _raised(self, base: Expr, exponent: Expr, base_at: int, at: int) -> Expr:
        is_quoted = self.tokens.written(base_at).startswith(("var", r"\mathtt"))
        if base == Name("e") and not is_quoted and not self._is_number(exponent):
            return Apply("exp", (exponent,))
        return Pow(base, exponent)

    def _check_product(self, previous: int) -> None:
        super()._check_product(previous)
        if self.kinds[previous] == "v" and _OTHER_LOGARITHM.fullmatch(self.values[previous]):
            raise self.tokens.error(previous, "write the logarithm to a base b as log(x)/log(b)")
        for word in (self.values[at] for at in (previous, self.at) if self.kinds[at] == "v"):
            is_a_word = len(word) > 2 and word.isalpha() and word not in GREEK and word not in self._operands
            if is_a_word and " " in self.tokens.gap(self.at) and self.values.count(word) == 1:
                warn(f"{shortened(word, 40)} is read as a variable that multiplies, and not as a word")

    def _check_call(self, at: int) -> None:
        if self.values[at] not in PI_SPELLINGS:
            super()._check_call(at)

    def _check_product_after_divisor(self, divisor: int, at: int, factor: Expr) -> None:
        if re.search("[vlg]", self.kinds[divisor:at]):
            raise self.tokens.error(at, "a/bc may be (a/b)*c or a/(b*c): write * or parentheses")
        super()._check_product_after_divisor(divisor, at, factor)

    def _function_error(self, at: int) -> InputError:
        known = "sqrt, cbrt, abs, min, max, exp, log, and the trigonometric and hyperbolic ones and inverses"
        return self.tokens.error(
            at, f"the function {self.values[at]} is not known; the functions are {known}"
        )

    def _atom(self) -> Expr:
        at = self.at
        if self.kinds[at] != "g":
            return super()._atom()
        name, self.at = function_name(self.values[at]) or "", at + 1
        is_radical = self.tokens.written(at) in (r"\sqrt", "√", "∛")
        index = self._atom() if self.tokens.written(at) == r"\sqrt" and self.kinds[self.at] == "[" else None
        exponent = self._exponent_of_function()
        if self.kinds[self.at] in "([{":
            operands, self.at = self.groups.pop(self.at)
        else:
            operands = [self._bare_argument(at, is_radical)]
        if len(operands) < 2 if FUNCTIONS[name].arity == 2 else len(operands) != 1:
            count = "two or more arguments" if FUNCTIONS[name].arity == 2 else "one argument"
            raise self.tokens.error(
                at, f"{self.values[at]} has the wrong number of arguments: it takes {count}"
            )
        if index is None or index == tree.number(2) or index == tree.number(3):
            value: Expr = Apply("cbrt" if index == tree.number(3) else name, tuple(operands))
        else:
            value = Pow(operands[0], tree.Mul((tree.ONE, self._reciprocal(index, at))))
        return value if exponent is None else Pow(value, exponent)

    def _exponent_of_function(self) -> Expr | None:
        """The 2 of sin^2(x)."""
        at = self.at
        if self.kinds[at] not in "^Ps":
            return None
        if "-" in self.kinds[at + 1 : at + 3] or self.values[at].startswith("-"):
            raise self.tokens.error(
                at, "this may be the inverse or the reciprocal: write asin(x) or 1/sin(x)"
            )
        self.at += 1
        return tree.number(int(self.values[at])) if self.kinds[at] == "s" else self._atom()

    def _bare_argument(self, function: int, is_radical: bool) -> Expr:
        """The 2x of sin 2x, or the x of √x. Where the argument may go on, brackets must tell."""
        if self.kinds.startswith("gg", self.at):
            raise self.tokens.error(function, "write brackets round the argument of this function")
        start, is_latex = self.at, self.tokens.written(function) == r"\sqrt"
        factors = [self._atom() if is_radical else self._power()]
        is_coefficient = not is_radical and self.kinds[start] == "n"
        if is_coefficient and self.kinds[self.at] in "vl" and function_name(self.values[function]) != "sqrt":
            factors.append(self._power())
        if is_latex and (self.kinds[start] != "n" or len(self.values[start]) == 1):
            return factors[0]
        may_go_on = self.kinds[self.at] in ("nqvlF([{^Psg" if is_radical else "nqvlF([{/")
        is_multiple = is_coefficient and len(factors) == 1 and self.kinds.startswith(("*v", "*l"), self.at)
        if is_latex or may_go_on or is_multiple:
            cause = f"it is not clear where the argument of {self.values[function]} ends: write brackets"
            raise self.tokens.error(self.at - 1, cause)
        return tree.multiplied(factors)
