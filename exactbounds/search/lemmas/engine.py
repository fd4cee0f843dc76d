"""The search for polynomial claims, called on chosen facts. Named values are plain variables to it."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import NamedTuple

from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.derivation import Algebra, Derivation, polynomial_systems
from exactbounds.checker.identity import Cases, Conclusion, Identity, Refutation, Sum, nodes_of
from exactbounds.domains.domain import Constraint
from exactbounds.expressions.facts import ABSURD, Fact, negation
from exactbounds.expressions.polynomials import Unknown, unknowns_of
from exactbounds.search.lemmas.context import Context, concluded
from exactbounds.search.lemmas.moves import relation, side
from exactbounds.search.lemmas.steps import assume
from exactbounds.search.prove import steps_to_settle
from exactbounds.search.schedule import Steps
from exactbounds.search.strategies import STRATEGIES, Prover, by_multistart

_FEW_SOLUTIONS, _LONGEST_WAIT = 64, 2_000


class Valuation(NamedTuple):
    """Values of the unknowns that satisfy the facts. Those of named values may not be the true ones."""

    unknowns: tuple[Unknown, ...]
    values: Counterexample


def by_engine(
    lines: Sequence[Derivation], context: Context, prover: Prover | None = None
) -> Steps[Derivation | Valuation]:
    """An absurdity from these comparisons, as one line that names only those that it uses.

    If the context's goal is not among them, the last inequality is taken for the denial of the claim.
    """
    # It begins with a Gröbner basis, in one step whose cost grows with Bézout's number.
    if (bezout := prod(side(line).degree for line in lines if relation(line) == "=")) > _FEW_SOLUTIONS:
        yield min(bezout, _LONGEST_WAIT)
    inequalities = [line for line in lines if relation(line) != "="]
    goal = context.goal if context.goal in inequalities else next(reversed(inequalities), None)
    premises = [*(line for line in lines if line is not goal), *filter(None, [goal])]
    unknowns = unknowns_of(map(side, premises))
    (constraints,) = polynomial_systems(ABSURD, [line.fact for line in premises], unknowns)
    claim = None
    if goal is not None:
        denial = constraints.pop()
        claim = Constraint(-denial.polynomial, ">=" if denial.relation == ">" else ">")
    answer = yield from steps_to_settle(claim, constraints, prover=prover or context.inquiry.prover)
    if isinstance(answer, Counterexample):
        return Valuation(unknowns, answer)
    return None if answer is None else _line(answer, premises, unknowns)


def proof_by_engine(lines: Sequence[Derivation], context: Context, fact: Fact = ABSURD) -> Steps[Derivation]:
    """From these lines alone. A point is of no use here, and so is not worth a local search."""
    prover = Prover([strategy for strategy in STRATEGIES if strategy.steps is not by_multistart])
    prover.log = context.inquiry.prover.log
    found = yield from by_engine([*lines, *map(assume, negation(fact))], context, prover)
    return concluded(fact, found) if isinstance(found, Derivation) else None


def _line(refutation: Refutation, premises: list[Derivation], unknowns: tuple[Unknown, ...]) -> Derivation:
    nodes = list(nodes_of(refutation))
    if not any(isinstance(node, Conclusion) for node in nodes):
        sums = [node.sum for node in nodes if isinstance(node, Identity)]
        used = {k for each in sums for term in each.terms for k in term.factors}
        used |= {multiple.equality for each in sums for multiple in each.multiples}
        kept = [k for k in range(len(premises)) if k in used] or [len(premises) - 1]
        places = {k: k - len(premises) + len(kept) for k in used} | {k: j for j, k in enumerate(kept)}
        refutation, premises = _renumbered(refutation, places), [premises[k] for k in kept]
    return Derivation(ABSURD, Algebra(unknowns, (refutation,)), tuple(premises))


def _renumbered(refutation: Refutation, places: Mapping[int, int]) -> Refutation:
    match refutation:
        case Cases(p, nonnegative, negative):
            return Cases(p, _renumbered(nonnegative, places), _renumbered(negative, places))
        case Identity(Sum(terms, multiples), then):
            terms = tuple(term._replace(factors=tuple(places[k] for k in term.factors)) for term in terms)
            multiples = tuple(each._replace(equality=places[each.equality]) for each in multiples)
            return Identity(Sum(terms, multiples), then and _renumbered(then, places))
    return refutation
