"""The logarithm of a product of positive factors is linear in theirs.

With these equations among its rows, the linear relaxation of a geometric program is convex in the logarithms,
and needs few cuts.
"""

from collections.abc import Iterable, Iterator
from math import prod

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.functions import root_index
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import NamedValue, Polynomial
from exactbounds.search.lemmas.analysis.normal_form import NormalForms
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.terms import ONE, argument
from exactbounds.search.schedule import Steps, run


def logarithmic_equations(polynomials: Iterable[Polynomial], context: Context) -> Iterator[Derivation]:
    """For each positive product that is a term with a function in it, or the argument of a function."""

    def evident(fact: Comparison) -> Steps[Derivation]:
        yield 0
        return context.signs.shows(fact)

    forms = NormalForms(lambda p: evident(Comparison(p, ">")), evident, {}, keeps_angles=True)
    for product in dict.fromkeys(each for p in polynomials for each in _products(p)):
        if context.signs.positive(product):
            equality = run(forms.of(applied("log", product)))
            if equality and equality.right.degree == 1 and equality.right != equality.left:
                yield equality.line


def _products(p: Polynomial) -> Iterator[Polynomial]:
    for _, factors in p.terms():
        moving = [u for u, _ in factors if u.variables]
        if len(moving) > 1 and any(isinstance(u, NamedValue) for u in moving):
            yield prod((Polynomial.of(u) ** k for u, k in factors), start=ONE)
    for value in p.named_values():
        if (inner := argument(value, "log")) is not None:
            yield inner
        elif root_index(value.function) and len(value.arguments[0]) == 1 < len(value.variables):
            yield Polynomial.of(value)
