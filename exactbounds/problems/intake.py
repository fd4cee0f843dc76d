"""From whatever the caller brings to a `Problem`."""

from collections.abc import Mapping
from typing import Any

from exactbounds.algebra.chebyshev import ChebyshevPolynomial, from_monomials, to_monomials
from exactbounds.algebra.monomials import Monomials, flint_terms
from exactbounds.algebra.rationals import rational
from exactbounds.algebra.sparse import reindexed
from exactbounds.problems.parser import parse_polynomial
from exactbounds.problems.problem import Problem


def as_polynomial(f: Any) -> Monomials:
    if isinstance(f, Problem):
        return f.polynomial
    if isinstance(f, ChebyshevPolynomial):
        return to_monomials(f)
    if isinstance(f, Monomials):
        return f
    if type(f).__name__.endswith("_mpoly"):
        return Monomials.from_terms(f.context().names(), flint_terms(f))
    return parse_polynomial(str(f.as_expr() if hasattr(f, "as_expr") else f))


def chebyshev(f: Any) -> ChebyshevPolynomial:
    return from_monomials(as_polynomial(f))


def as_problem(f: Any, *, box: Any = None, maximize: bool = False) -> Problem:
    if isinstance(f, Problem):
        if box is None and not maximize:
            return f
        box, maximize = f.box if box is None else box, maximize or f.maximize
    g = as_polynomial(f)
    if not isinstance(box, Mapping):
        box = dict.fromkeys(g.variables, box or (-1, 1))
    named = {str(name): (rational(lo), rational(hi)) for name, (lo, hi) in box.items()}
    names = list(dict.fromkeys([*g.variables, *named]))
    return Problem(Monomials.from_terms(names, reindexed(g, names)), tuple(named[n] for n in names), maximize)
