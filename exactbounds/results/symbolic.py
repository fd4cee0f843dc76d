"""Points and identities as SymPy objects. SymPy only displays them, and is imported when it is needed."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import prod
from typing import TYPE_CHECKING

from flint import fmpq_poly

from exactbounds.algebra.monomials import univariate
from exactbounds.algebra.rationals import fraction, sympy_rational
from exactbounds.algebra.real_roots import real_zeros
from exactbounds.checker.counterexample import Root
from exactbounds.checker.derivation import Algebra, Derivation, lines_of, polynomial_systems
from exactbounds.checker.example import Example
from exactbounds.checker.identity import local_names
from exactbounds.expressions.functions import root_index
from exactbounds.expressions.polynomials import Polynomial, Unknown, Variable
from exactbounds.results.identity_display import equations

if TYPE_CHECKING:
    import sympy


def to_sympy(p: Polynomial, values: Mapping[str, "sympy.Expr"] | None = None) -> "sympy.Expr":
    """`values` stand in for some variables."""
    import sympy

    def unknown(u: Unknown) -> "sympy.Expr":
        if isinstance(u, Variable):
            return (values or {}).get(u.name, sympy.Symbol(u.name))
        arguments = [to_sympy(argument, values) for argument in u.arguments]
        if n := root_index(u.function):
            return sympy.real_root(arguments[0], 3) if n == 3 else sympy.root(arguments[0], n)
        own = {"pi": lambda: sympy.pi, "reciprocal": lambda a: 1 / a, "abs": sympy.Abs, "max": sympy.Max}
        return (own.get(u.function) or getattr(sympy, u.function))(*arguments)

    images = {u: unknown(u) for u in p.unknowns}
    return sympy.Add(
        *(sympy_rational(c) * prod(images[u] ** k for u, k in factors) for c, factors in p.terms())
    )


def coordinates(example: Example) -> dict[str, "Fraction | sympy.Expr"]:
    """A rational one is a `Fraction`."""
    root = {example.root_name: _root(example.root)} if example.root else {}
    return {
        name: to_sympy(x, root) if x.number is None else fraction(x.number)
        for name, x in example.point.items()
    }


def _root(root: Root) -> "sympy.Expr":
    import sympy

    # SymPy numbers the real zeros in rising order, each as often as it is repeated.
    p = fmpq_poly(list(root.polynomial))
    p //= p.gcd(p.derivative())
    below = sum(zero.compare(root.lo) < 0 for zero in real_zeros([p]))
    return sympy.rootof(univariate("t", p.coeffs()).to_sympy(), below)


def identities_of(derivations: Iterable[Derivation]) -> list["sympy.Eq"]:
    """Those of all algebraic steps, in their order."""
    import sympy

    found = []
    for line in lines_of(derivations):
        if isinstance(rule := line.rule, Algebra):
            names = map(sympy.Symbol, local_names(len(rule.unknowns)))
            images = {t: to_sympy(Polynomial.of(u)) for t, u in zip(names, rule.unknowns, strict=True)}
            for refutation, system in zip(
                rule.refutations, polynomial_systems(line.fact, line.given, rule.unknowns), strict=True
            ):
                with_goal = equations(refutation, system, has_goal=len(system) > len(line.given))
                with sympy.evaluate(False):
                    found += [equation.xreplace(images) for equation in with_goal]
    return found
