"""The strategy of the means: a bound on a sum of many terms is a bound on their product.

An identity for n terms has degree n in n variables, which is out of the engine's reach from about n = 8.
"""

from math import prod

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.search.lemmas.context import Context, clash
from exactbounds.search.lemmas.inequalities.classics import means
from exactbounds.search.lemmas.moves import as_inequalities, raised, relation, side, stated
from exactbounds.search.lemmas.simplifying import lowered
from exactbounds.search.lemmas.steps import instances
from exactbounds.search.lemmas.terms import ONE, ZERO, constant_term, summands
from exactbounds.search.schedule import Steps

_FEWEST_TERMS, _MOST_TERMS = 4, 60


def by_means(context: Context) -> Steps[Derivation]:
    for line in context.comparisons:
        if relation(line) in (">", ">=", "=") and _FEWEST_TERMS < len(side(line)) <= _MOST_TERMS:
            yield len(side(line)) / 10
            for bound in as_inequalities(line):
                if absurdity := (yield from _from_sum(bound, context)):
                    return absurdity
    return None


def _from_sum(bound: Derivation, context: Context) -> Steps[Derivation]:
    """For one term, less a sum of terms that are not negative."""
    terms = summands(side(bound))
    parts = [-term for term in terms if term.expanded.leading_coefficient() < 0]
    if len(parts) != len(terms) - 1 or not all(signs := list(map(context.signs.nonnegative, parts))):
        return None
    n, product = len(parts), prod(parts, start=ONE)
    mean = (side(bound) + sum(parts, ZERO)) / n
    others = [k for k in context.comparisons if len(side(k)) == 2 and _is_power(product, side(k))]
    if mean.number is not None and not others and all(u.depth == 0 for u in product.unknowns):
        return None
    yield n * n / 5
    context.inquiry.note("the inequality of the means")
    lemma = means(n, stated(bound).relation)
    conclusion = lowered(instances(lemma, [*parts, mean], *filter(None, signs), bound)[0], context)
    powers = (_power_of(line, product, context) for line in others)
    denial = context.noting(*powers).signs.shows(stated(conclusion).negation)
    return denial and clash(conclusion, denial)


def _is_power(product: Polynomial, binomial: Polynomial) -> bool:
    """Whether the product is a multiple of a power of the binomial's one term that is not constant."""
    if (
        not constant_term(binomial)
        or binomial.unknowns != product.unknowns
        or product.degree % binomial.degree
    ):
        return False
    times = product.degree // binomial.degree
    return list(product.expanded.degrees()) == [k * times for k in binomial.expanded.degrees()]


def _power_of(line: Derivation, product: Polynomial, context: Context) -> Derivation | None:
    """From term >= c >= 0, the same for the power that the product is."""
    for bound in as_inequalities(line) if relation(line) != "!=" else ():
        if right := context.signs.nonnegative(Polynomial.of(-constant_term(side(bound)))):
            return raised(bound, right, product.degree // side(line).degree)[1]
    return None
