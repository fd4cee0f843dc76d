"""What `prove` and `minimum` are asked in the wide language: a claim or an objective, under hypotheses."""

import sys
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

from exactbounds.algebra.names import respellings
from exactbounds.algebra.rationals import shortened
from exactbounds.domains.domain import Constraint
from exactbounds.errors import InputError, NotPolynomialError
from exactbounds.expressions import printing, tree
from exactbounds.expressions.facts import Comparison, Fact, facts_of
from exactbounds.expressions.meaning import conditions_of, polynomial_of, rational_value
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.expressions.tree import Chain, Claim, Expr, ForAll
from exactbounds.problems.constraints import as_claim, claims_of_ranges, constraints_in
from exactbounds.problems.problem import Problem, laid_out


@dataclass(frozen=True, kw_only=True)
class Setting:
    """The real points at which the hypotheses hold, and at which all formulas have real values."""

    variables: tuple[str, ...]
    hypotheses: tuple[Claim, ...]
    defined_where: tuple[Claim, ...] = ()
    """Those of the `conditions` that are not proved to follow from the hypotheses, and so are assumed."""

    @property
    def subject(self) -> Expr | Claim:
        """The claim or the objective."""
        raise NotImplementedError

    @cached_property
    def conditions(self) -> tuple[Claim, ...]:
        """Under which all formulas are defined. Those on a bound variable go with its quantifier."""
        found = (c for each in (*self.hypotheses, self.subject) for c in _conditions(each)[0])
        return tuple(dict.fromkeys(found))

    @property
    def implied_conditions(self) -> tuple[Fact, ...]:
        """What a certificate must derive from `given`, so that nothing is assumed in silence."""
        return facts_of(*(c for c in self.conditions if c not in self.defined_where))

    @cached_property
    def given(self) -> tuple[Fact, ...]:
        return facts_of(*map(guarded, self.hypotheses), *self.defined_where)

    def text(self, part: Expr | Claim) -> str:
        return printing.text(part, self._confusable)

    def text_in_list(self, hypothesis: Claim) -> str:
        """A quantifier's own list of variables must be seen to end."""
        return f"({self.text(hypothesis)})" if isinstance(hypothesis, ForAll) else self.text(hypothesis)

    def latex(self, part: Expr | Claim, most_terms: int | None = None) -> str:
        return printing.latex(part, self._confusable, most_terms)

    def mentions(self, part: Expr) -> bool:
        return any(part == node for each in (self.subject, *self.hypotheses) for node in tree.nodes(each))

    @cached_property
    def _confusable(self) -> tuple[str, ...]:
        changes = respellings(self.variables)
        return (*changes, *changes.values())

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}


def guarded(hypothesis: Claim) -> Claim:
    """A hypothesis for all x is about those x at which its formulas are defined."""
    if not isinstance(hypothesis, ForAll):
        return hypothesis
    conditions = dict.fromkeys([*hypothesis.conditions, *_conditions(hypothesis)[1]])
    return ForAll(hypothesis.variables, tuple(conditions), hypothesis.body)


def _conditions(part: Expr | Claim) -> tuple[list[Claim], list[Claim]]:
    """Those on free variables alone, and those on bound ones. That 2 is not 0 is no condition."""
    bound = {name for node in tree.nodes(part) if isinstance(node, ForAll) for name in node.variables}
    if bound and not isinstance(part, ForAll):
        raise InputError("`for all` can only end a whole hypothesis")
    found: tuple[list[Claim], list[Claim]] = [], []
    for condition in conditions_of(part):
        if not (isinstance(condition, Chain) and _holds_of_numbers(condition)):
            found[not bound.isdisjoint(tree.free_names(condition))].append(condition)
    return found


def _holds_of_numbers(link: Chain) -> bool:
    match link:
        case Chain((tree.Number(divisor), tree.Number(zero)), ("!=",)) if divisor != zero:
            return True  # Each fraction in a long formula comes here.
    if any(rational_value(side) is None for side in link.operands):
        return False
    (fact,) = facts_of(link)
    number = fact.polynomial.number if isinstance(fact, Comparison) else None
    if isinstance(fact, Comparison) and number is not None and fact.allows((number > 0) - (number < 0)):
        return True
    raise InputError(f"a formula is defined nowhere: it needs {shortened(printing.text(link), 80)}")


class PolynomialImplication(NamedTuple):
    """A conjunction of relations between polynomials, under others. All are in one list of variables."""

    links: list[Constraint]
    hypotheses: list[Constraint]


@dataclass(frozen=True, kw_only=True)
class Implication(Setting):
    """The claim holds at every point of the setting."""

    claim: Claim

    @property
    def subject(self) -> Claim:
        return self.claim

    @property
    def links(self) -> list[Chain]:
        """The single relations that the claim asserts outright."""
        return [link for link in tree.conjuncts(self.claim) if isinstance(link, Chain)]

    @cached_property
    def polynomial(self) -> PolynomialImplication | None:
        """The same, multiplied out, if it has no logic and no formulas but polynomials."""
        claimed = tree.conjuncts(self.claim)
        assumed = (link for claim in self.hypotheses for link in tree.conjuncts(claim))
        try:
            links, hypotheses = (constraints_in(each, self.variables) for each in (claimed, assumed))
        except NotPolynomialError:
            return None
        return PolynomialImplication(links, hypotheses) if links else None

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "claims" in state:  # pickled when relations kept the user's words, and no tree
            from exactbounds.problems.released import rejoined

            links, hypotheses = (
                [each.as_typed(state["variables"]) for each in state.pop(key)]
                for key in ("claims", "hypotheses")
            )
            state |= {"claim": rejoined(links), "hypotheses": tuple(hypotheses), "defined_where": ()}
        vars(self).update(state)


@dataclass(frozen=True, kw_only=True)
class Optimisation(Setting):
    """The least or the greatest value of the objective in the setting."""

    objective: Expr
    maximize: bool = False
    has_default_box: bool = field(default=False, compare=False)

    @classmethod
    def of(cls, problem: Problem) -> "Optimisation":
        """The same problem, as formulas."""
        sides = claims_of_ranges(problem.variables, problem._domain.ranges)
        return cls(
            variables=problem.variables,
            objective=tree.written_out(problem.polynomial),
            hypotheses=(*sides, *map(as_claim, problem._domain.constraints)),
            maximize=problem.maximize,
        )

    @property
    def subject(self) -> Expr:
        return self.objective

    @cached_property
    def _expanded(self) -> Polynomial:
        """The objective, multiplied out."""
        return polynomial_of(self.objective)

    @property
    def sense(self) -> str:
        return "max" if self.maximize else "min"

    @property
    def where(self) -> tuple[str, ...]:
        """The ranges and the constraints, as exact text."""
        return tuple(map(self.text, self.hypotheses))

    def written(self, width: int = sys.maxsize) -> str:
        names = ", ".join(self.text(tree.Name(x)) for x in self.variables)
        return laid_out(self.sense, self.text(self.objective), names and f"{names} real", self.where, width)

    def __str__(self) -> str:
        return self.written(240)

    def _about(self) -> str:
        """The problem in a few words, for a result to end with."""
        place = shortened(", ".join(map(self.text_in_list, self.hypotheses)), 80)
        return f"for {self.sense} {shortened(self.text(self.objective), 60)}" + f" with {place}" * bool(place)
