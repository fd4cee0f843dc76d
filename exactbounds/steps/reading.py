"""Reading a step, as text or from SymPy, by the readers of `prove`. SymPy computes nothing."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import sympy
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from exactbounds.algebra.names import spelling_key
from exactbounds.algebra.rationals import shortened
from exactbounds.errors import InputError
from exactbounds.expressions import tree
from exactbounds.expressions.tree import Apply, Claim, Expr, IsInteger, Name, Sign
from exactbounds.problems.hypotheses import Hypotheses
from exactbounds.problems.sympy_objects import claim_from_sympy, formula_from_sympy
from exactbounds.problems.text.formulas import read_sides
from exactbounds.problems.text.words import wide_tokens
from exactbounds.steps.statement import (
    ARBITRARY,
    FURTHER,
    LIMITS_OF_A_SUM,
    REPEATED,
    Assertion,
    repeated,
    shared,
)

Expression: TypeAlias = str | sympy.Expr | int | Fraction
"""Text, a SymPy expression or an exact number."""
Given: TypeAlias = Iterable[str | Boolean] | str | Boolean
"""Text such as "k >= 1, k integer", or SymPy relations such as `k >= 1`, `Eq(a, b)` and `Ne(x, 0)`."""

_FURTHER = {getattr(sympy, name): name for name in FURTHER}
_SIGNS: dict[str, Sign] = {"positive": ">", "negative": "<", "nonzero": "!="}
_SIGNS |= {"nonnegative": ">=", "nonpositive": "<="}
_DECLARATIONS = [
    (sympy.Symbol("s", **dict.fromkeys(kind + sign, True)).assumptions0, _SIGNS[sign[0]] if sign else None)
    for kind in ([], ["real"], ["integer"])
    for sign in ([], *([name] for name in _SIGNS))
]


class StepReader:
    """Reads the formulas of one step, in which a name stands for one symbol."""

    def __init__(self) -> None:
        self.integers: set[str] = set()
        self._stated = Hypotheses()
        self._symbols: dict[str, object] = {}
        self._signs: dict[str, Claim] = {}

    def formula(self, value: object) -> Expr:
        if isinstance(value, str):
            return read_sides(self._stated.noted(wide_tokens(value)))[0]
        try:
            expression = sympy.sympify(value, strict=True)
        except sympy.SympifyError:
            expression = None
        if not isinstance(expression, sympy.Expr):
            kind = type(value).__name__
            raise InputError(f"expected text, a SymPy expression or an exact number, not {kind}")
        if expression.has(sympy.Float):
            raise InputError(f"{shortened(str(expression), 60)} is not exact: write a Float as a Rational")
        return formula_from_sympy(expression, self._special)

    def counter(self, value: object) -> Expr:
        """The variable of an induction, or the end of a summation. As text it needs no declaration."""
        if isinstance(found := self.formula(value), Name) and isinstance(value, str):
            self.integers |= {found.name} - self._symbols.keys()
        return found

    def claim(self, left: object, sign: Sign | None, right: object) -> Claim:
        """Without a sign, `left` is the whole claim. As text it may go on with hypotheses."""
        if sign is not None:
            return tree.relation(self.formula(left), sign, self.formula(right))
        if not isinstance(left, str):
            return claim_from_sympy(left, self.formula)
        claim, further = self._stated.reader(left).statement()
        self._stated.stated += further
        return claim

    def statement(self, claim: Claim, given: Given = (), start: tree.Chain | None = None) -> Assertion:
        """The sign with which a symbol was declared becomes a hypothesis, to be printed with the others.

        The variable of an induction is bounded by its start, n >= first, in place of that.
        """
        for item in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
            if item is sympy.false:
                raise InputError("a hypothesis is false: SymPy decided it while it was built")
            is_symbolic = isinstance(item, sympy.Basic)
            self._stated.add([claim_from_sympy(item, self.formula) if is_symbolic else item])
        self._stated.stated += [start] if start else []
        variables, claim, hypotheses = self._stated.settled(claim, None, None)
        declarations = {IsInteger(Name(name)): name for name in variables}
        self.integers |= {
            declarations[h] for h in hypotheses if isinstance(h, IsInteger) and h in declarations
        }
        counter = start.operands[0] if start else None
        signs = [self._signs[x] for x in variables if x in self._signs and Name(x) != counter]
        rest = [h for h in hypotheses if h not in declarations]
        return Assertion(claim, (*signs, *rest), frozenset(self.integers))

    def repeated(self, function: str, term: object, limits: Iterable[object]) -> Apply:
        match [self.formula(limit) for limit in limits]:
            case [Name(index), first, last]:
                return repeated(function, self.formula(term), index, first, last)
        raise InputError(LIMITS_OF_A_SUM)

    def _special(self, node: Any) -> Expr | None:
        kind = type(node)
        if kind in (sympy.Symbol, sympy.Dummy):
            return self._variable(node)
        if kind is sympy.Subs:
            return self._carried_out(node)
        if (name := _FURTHER.get(kind)) and name not in REPEATED:
            return Apply(name, tuple(map(self.formula, node.args)))
        if name and len(node.limits) == 1:
            return self.repeated(name, node.function, node.limits[0])
        if isinstance(node, AppliedUndef) and node.args:
            if kind not in (sympy.Function(node.name), sympy.Function(node.name, real=True)):
                raise InputError(f"declare the function {node.name} only as real")
            self._claim_name(node.name, kind)
            return Apply(ARBITRARY + node.name, tuple(map(self.formula, node.args)))
        if not (
            node.is_Add or node.is_Mul or node.is_Pow or node.is_Function or (node.is_Atom and node.is_real)
        ):
            if kind not in (sympy.Min, sympy.Max):
                raise InputError(
                    f"{shortened(str(node), 60)} is outside what a step can decide: use the formulas of "
                    f"`prove`, or {', '.join(FURTHER)} over one index"
                )
        elif node.is_symbol:  # Such as a[j], which would pass for one variable.
            raise InputError(f"write {shortened(str(node), 60)} with a Symbol or a Function")
        return None

    def _claim_name(self, name: str, meaning: object) -> None:
        if self._symbols.setdefault(spelling_key(name), meaning) != meaning:
            raise shared(name)

    def _variable(self, symbol: sympy.Symbol) -> Name:
        self._claim_name(name := symbol.name, symbol)
        self._stated.declared.add(name)
        for assumptions, sign in _DECLARATIONS:
            if symbol.assumptions0 == assumptions:
                self.integers |= {name} if assumptions.get("integer") else set()
                self._signs |= {name: tree.relation(Name(name), sign)} if sign else {}
                return Name(name)
        raise InputError(
            f"declare {symbol} only as real or integer, with at most a sign, and state the rest in `given`: "
            "SymPy would use any other assumption without showing it"
        )

    def _carried_out(self, node: sympy.Subs) -> Expr:
        """The step proves and prints the formula that results, so no substitution is left to interpret."""
        expression, symbols, points = node.args
        for place, (symbol, point) in enumerate(zip(symbols, points, strict=True)):
            # SymPy substitutes by pattern and in turn, which in these cases is not evaluation.
            if not isinstance(symbol, sympy.Symbol) or point.has(*symbols[place + 1 :]):
                raise InputError(
                    f"{node} must replace symbols, by values in which no later one of them occurs"
                )
        values = {self._variable(s).name: self.formula(p) for s, p in zip(symbols, points, strict=True)}
        if len(values) < len(symbols):
            raise InputError(f"{node} replaces a symbol twice")
        return tree.replaced(self.formula(expression), values)
