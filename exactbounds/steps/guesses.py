"""Guesses about partial sums and products. Nothing here is trusted: a guess must still be proved."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

import sympy
from sympy.concrete.gosper import gosper_term

from exactbounds.algebra.rationals import sympy_rational
from exactbounds.errors import InputError
from exactbounds.expressions import tree
from exactbounds.expressions.tree import Add, Apply, Chain, Claim, Expr, Inv, Mul, Name, Neg, Number, Pow
from exactbounds.steps.reading import StepReader
from exactbounds.steps.statement import minus, shifted, term_at

_OPERATIONS: dict[object, Any] = {Add: sympy.Add, Mul: sympy.Mul, Neg: lambda a: -a, Inv: lambda a: 1 / a}
_OPERATIONS |= {Pow: sympy.Pow, "factorial": sympy.factorial, "binomial": sympy.binomial, "sqrt": sympy.sqrt}


def guesses(
    whole: Apply, end: Name, claim: Claim, n: Name | None, integers: Collection[str]
) -> Iterator[Claim]:
    """Statements about the part of a Sum or Product up to `end`. The claim may be an induction on n."""
    partial, closed = Apply(whole.function, (*whole.operands[:3], end)), None
    if whole.function == "Sum" and isinstance(claim, Chain):
        with suppress(InputError, sympy.PolynomialError, NotImplementedError):
            closed = _telescoped(partial, end, claim.operands[whole == claim.operands[0]], n, integers)
    if closed is not None:
        yield tree.relation(closed, "=", tree.replaced(closed, {end.name: whole.operands[2]}))
    yield tree.relation(partial, ">")
    yield tree.relation(partial, ">=")


def _telescoped(
    whole: Apply, end: Name, total: Expr, n: Name | None, integers: Collection[str]
) -> Expr | None:
    """The partial sum less a closed form for it, by Gosper's algorithm. This does not change with the end.

    Suppose that the terms F(n, j) depend on n, and that the total that is claimed grows by the factor p / q
    from n to n + 1. Then q F(n + 1, j) - p F(n, j) is summed instead, as Wilf and Zeilberger do.
    """

    def expression(formula: Expr) -> sympy.Expr:
        if isinstance(formula, Number):
            return sympy_rational(formula.value)
        if isinstance(formula, Name):
            return sympy.Symbol(formula.name, **{"integer" if formula.name in integers else "real": True})
        if (head := formula.function if isinstance(formula, Apply) else type(formula)) not in _OPERATIONS:
            raise NotImplementedError
        return _OPERATIONS[head](*map(expression, tree.children(formula)))

    term, weight, formula = expression(term_at(whole, end)), sympy.Integer(1), StepReader().formula
    partial: Expr = whole
    if n and expression(n) in term.free_symbols:
        p, q = sympy.fraction(_growth(expression(total), expression(n)))
        weight = sympy.factor(q * _growth(term, expression(n)) - p)
        following = tree.replaced(partial, {n.name: shifted(n, 1)})
        partial = minus(tree.multiplied([formula(q), following]), tree.multiplied([formula(p), partial]))
    if (ratio := gosper_term(weight * term, expression(end)) if weight * term else sympy.Integer(0)) is None:
        return None
    return minus(partial, formula(sympy.factor((ratio + 1) * weight) * term))


def _growth(term: sympy.Expr, n: sympy.Symbol) -> sympy.Expr:
    if (ratio := sympy.hypersimp(term, n) if term else sympy.Integer(1)) is None:
        raise NotImplementedError
    return sympy.factor(ratio)
