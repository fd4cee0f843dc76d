"""SymPy objects as trees, or as polynomials. We multiply out, since `expand` knows no limits."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import sympy
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.polys.rings import PolyElement

from exactbounds.algebra.expansion import Expansion, constant, constant_value, variable
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.names import natural_key
from exactbounds.algebra.rationals import rational, shortened
from exactbounds.algebra.sparse import Terms, reindexed, sparse_index
from exactbounds.errors import InputError, NotPolynomialError
from exactbounds.expressions import tree
from exactbounds.expressions.functions import CALLABLE, FUNCTIONS
from exactbounds.expressions.tree import Claim, Expr
from exactbounds.limits import check_time, current_limits, require_within
from exactbounds.problems.box import listed
from exactbounds.problems.doubts import warn

_VARIABLES = (sympy.Symbol, sympy.Indexed, MatrixElement)
_OPERATIONS = (sympy.Add, sympy.Mul, sympy.Pow, sympy.UnevaluatedExpr, sympy.chebyshevt)
_CONNECTIVES: dict[type, Any] = {sympy.And: "and", sympy.Or: "or", sympy.Not: "not", sympy.Implies: "implies"}
_OF_ANY_REAL = sympy.Symbol("x", real=True).assumptions0.items()


def from_sympy(f: Any) -> Monomials:
    if isinstance(f, sympy.Poly):
        return _from_terms(f.gens, f.domain, f.rep.terms())
    if isinstance(f, PolyElement):
        return _from_terms(f.ring.symbols, f.ring.domain, f.terms())
    if isinstance(f, sympy.Lambda):
        if f.free_symbols:
            raise InputError(f"{_shown(f)} has symbolic coefficients, which must be numbers")
        names = _names(f.variables)
        return Monomials.from_terms(names, reindexed(from_sympy(f.expr), names))
    if isinstance(f, sympy.MatrixBase) and f.shape == (1, 1):
        f = f[0, 0]
    if not isinstance(f, sympy.Expr) or f.is_Matrix:
        raise InputError(f"expected a polynomial, not SymPy's {type(f).__name__}")
    nodes = _operands_first(f)
    symbols = sorted({n for n in nodes if isinstance(n, _VARIABLES)}, key=lambda s: natural_key(_name(s)))
    names, positions = _names(symbols), {symbol: k for k, symbol in enumerate(symbols)}
    expansion = Expansion()
    values: dict[int, Terms] = {}
    for node in nodes:
        if isinstance(node, _OPERATIONS):
            values[id(node)] = _operation(node, [values[id(operand)] for operand in node.args], expansion)
        elif isinstance(node, _VARIABLES):
            values[id(node)] = variable(positions[node])
        else:
            values[id(node)] = constant(_coefficient(node))
    return Monomials.from_terms(names, values[id(f)])


def tree_from_sympy(stated: Any, is_claim: bool) -> Any:
    """The `Claim` or the `Expr`. A polynomial that is too deep for a tree is multiplied out."""
    if stated is sympy.true or stated is sympy.false:
        raise InputError(
            f"SymPy has turned a relation into {stated}, by its symbols' assumptions or by arithmetic: "
            "use symbols without assumptions, evaluate=False, or text"
        )
    found = claim_from_sympy(stated, _side) if is_claim else _side(stated)
    nodes = _operands_first(stated, sympy.Basic)
    _names(variables := sorted({n for n in nodes if isinstance(n, _VARIABLES)}, key=str))
    symbols = (x for x in variables if isinstance(x, sympy.Symbol))
    if assumed := [x.name for x in symbols if not x.assumptions0.items() <= _OF_ANY_REAL]:
        warn(f"SymPy's assumptions on {', '.join(assumed[:5])} are ignored: state a sign in `where` or `box`")
    return found


def claim_from_sympy(stated: Any, side: Callable[[Any], Expr]) -> Claim:
    """`side` reads each formula in it."""
    if isinstance(stated, sympy.Rel):
        return tree.relation(side(stated.lhs), stated.rel_op.replace("==", "="), side(stated.rhs))
    if stated is sympy.true or stated is sympy.false:
        return tree.TRUE if stated else tree.FALSE
    if type(stated) in _CONNECTIVES:
        return tree.Connective(
            _CONNECTIVES[type(stated)], tuple(claim_from_sympy(c, side) for c in stated.args)
        )
    if isinstance(stated, sympy.Contains) and stated.args[1] == sympy.S.Integers:
        return tree.IsInteger(side(stated.args[0]))
    if isinstance(stated, sympy.AppliedPredicate) and stated.function == sympy.Q.integer:
        return tree.IsInteger(side(stated.arguments[0]))
    raise InputError(f"{_shown(stated)} is not a relation, nor relations joined by &, |, ~ and Implies")


def _side(formula: Any) -> Expr:
    if isinstance(formula, sympy.Poly | PolyElement) or not isinstance(formula, sympy.Expr):
        return tree.written_out(from_sympy(formula))
    depths: dict[int, int] = {}
    for node in _operands_first(formula, sympy.Basic):
        depths[id(node)] = 1 + max((depths.get(id(operand), 0) for operand in node.args), default=0)
    if (depth := depths[id(formula)] // 2) > current_limits()["formula_depth"]:
        try:
            return tree.written_out(from_sympy(formula))
        except NotPolynomialError:
            require_within("formula_depth", depth, "the depth of a formula that is no polynomial")
    return formula_from_sympy(formula)


def formula_from_sympy(node: Any, special: Callable[[Any], Expr | None] = lambda _: None) -> Expr:
    """`special` is asked first about each part, and may read it in its own way."""
    check_time()
    if found := special(node):
        return found
    read = partial(formula_from_sympy, special=special)
    if isinstance(node, _VARIABLES):
        return tree.Name(_name(node))
    if node.is_Rational or node.is_Float:
        return tree.number(rational(node), as_fraction=node.is_Rational)
    if node is sympy.pi or node is sympy.E:
        return tree.PI if node is sympy.pi else tree.Apply("exp", (tree.ONE,))
    if node.is_Add:
        return tree.added(map(read, node.as_ordered_terms()))
    if node.is_Mul or (node.is_Pow and node.exp.is_Rational and node.exp < 0):
        return _quotient(node, read)
    if node.is_Pow:
        base = read(node.base)
        return tree.Apply("sqrt", (base,)) if node.exp == sympy.S.Half else tree.Pow(base, read(node.exp))
    if isinstance(node, sympy.UnevaluatedExpr):
        return read(node.args[0])
    if isinstance(node, sympy.chebyshevt) and node.args[0].is_Integer and node.args[0] >= 0:
        return tree.Apply(f"T_{node.args[0]}", (read(node.args[1]),))
    name = type(node).__name__.lower()
    is_known = name in CALLABLE and type(node).__module__.startswith("sympy.functions")
    if is_known and (len(node.args) == 1 or FUNCTIONS[name].arity == 2):
        return tree.Apply(name, tuple(map(read, node.args)))
    if node.is_Function:
        raise InputError(f"the function {type(node).__name__} is not known, in {_shown(node)}")
    raise InputError(str(_refusal(node)))


def _quotient(product: Any, read: Callable[[Any], Expr]) -> Expr:
    """SymPy holds -3x/(2y) as the product of -3/2, x and y^-1."""
    above: list[Expr] = []
    below: list[Expr] = []
    is_negative = False
    for factor in sympy.Mul.make_args(product):
        if factor.is_Rational or factor.is_Float:
            number = rational(factor)
            is_negative ^= bool(number < 0)
            top, bottom = (number.p, number.q) if factor.is_Rational else (number, 1)
            above += [tree.number(abs(top))] * (abs(top) != 1)
            below += [tree.number(bottom)] * (bottom != 1)
        elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
            inverse = factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False)
            below.append(read(inverse))
        else:
            above.append(read(factor))
    found = tree.multiplied([*above, tree.Inv(tree.multiplied(below))] if below else above)
    return tree.Neg(found) if is_negative else found


def _from_terms(generators: Sequence[Any], domain: Any, terms: list[tuple[Any, Any]]) -> Monomials:
    if domain.is_FiniteField:
        raise InputError("this polynomial has coefficients modulo a prime, not real ones")
    for generator in generators:
        if not isinstance(generator, _VARIABLES):
            raise _refusal(generator)
    coefficients = {}
    for exponents, element in terms:
        if (coefficient := domain.to_sympy(element)).free_symbols:
            raise InputError(f"the coefficient {_shown(coefficient)} is symbolic, and must be a number")
        coefficients[sparse_index(exponents)] = _coefficient(coefficient)
    return Monomials.from_terms(_names(generators), coefficients)


def _operands_first(expression: Any, operations: Any = _OPERATIONS) -> list[Any]:
    """Each subexpression once, after its operands. Recursion would overflow on a long Horner form."""
    nodes, seen, stack = [], set(), [(expression, False)]
    while stack:
        node, is_ready = stack.pop()
        if is_ready:
            nodes.append(node)
        elif id(node) not in seen:
            seen.add(id(node))
            stack.append((node, True))
            if isinstance(node, operations):
                stack.extend((operand, False) for operand in node.args)
    return nodes


def _operation(node: Any, operands: list[Terms], expansion: Expansion) -> Terms:
    if node.is_Mul:
        return expansion.multiply(operands)
    if node.is_Add or isinstance(node, sympy.UnevaluatedExpr):
        return expansion.add(operands)
    base, exponent = operands if node.is_Pow else reversed(operands)
    k = constant_value(exponent)
    if k is None or k.q != 1 or (k < 0 and not (node.is_Pow and constant_value(base))):
        raise _refusal(node)
    return expansion.power(base, int(k.p)) if node.is_Pow else expansion.chebyshev(int(k.p), base)


def _coefficient(number: Any) -> Any:
    if not (number.is_Rational or number.is_Float):
        raise _refusal(number)
    return rational(number)


def _refusal(node: Any) -> InputError:
    shown = _shown(node)
    if node.free_symbols or not isinstance(node, sympy.Expr):
        return NotPolynomialError(
            f"{shown} is not a polynomial: only sums, products and whole exponents are allowed here; "
            "`minimum` and `prove` take functions too"
        )
    if node.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        return InputError(f"the coefficient {shown} is not a finite number")
    if node.has(sympy.I):
        return InputError(f"the coefficient {shown} is complex, and must be a rational number")
    return NotPolynomialError(
        f"the coefficient {shown} is irrational or unevaluated, and must be a rational number: "
        "approximate it first, as with .evalf(30)"
    )


def _shown(node: Any) -> str:
    try:
        return shortened(str(node), 60)
    except (ValueError, RecursionError):
        return f"{type(node).__name__}(...)"


def _name(symbol: Any) -> str:
    return str(symbol.name) if isinstance(symbol, sympy.Symbol) else str(symbol)


def _names(symbols: Sequence[Any]) -> list[str]:
    names: dict[str, None] = {}
    for symbol in symbols:
        if (name := _name(symbol)) in names:
            raise InputError(
                f"two different symbols have the same name {listed([name])}; "
                "their assumptions may differ, or one may be a Dummy"
            )
        if not symbol.is_commutative:
            raise InputError(f"the symbol {listed([name])} is not commutative")
        names[name] = None
    return list(names)
