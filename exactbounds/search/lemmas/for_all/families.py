"""A constraint for all x as a family of inequalities in the unknowns, one for each x."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import (
    Comparison,
    Either,
    Fact,
    Universal,
    either,
    free_variables,
    negation,
    with_terms,
)
from exactbounds.expressions.meaning import substituted
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.points.contacts import Contacts
from exactbounds.points.landscape import Point
from exactbounds.points.proposals import Constants
from exactbounds.search.lemmas.cases import in_halves
from exactbounds.search.lemmas.context import Context, clash, proof_of
from exactbounds.search.lemmas.moves import as_inequalities, relation, side
from exactbounds.search.lemmas.steps import assume, by_cases, by_contradiction, for_all, instances
from exactbounds.search.lemmas.terms import ZERO, divided, terms_by
from exactbounds.search.schedule import Steps

_EFFORT_FOR_A_CONDITION = 100
_MOST_BRANCHES = 64


@dataclass(frozen=True, eq=False)
class ConstraintFamily:
    """polynomial >= 0 wherever the conditions hold. A plain inequality is a family without variables."""

    line: Derivation
    """A fact for all values with this one conclusion, or else the inequality itself."""
    polynomial: Polynomial
    variables: tuple[str, ...] = ()
    conditions: tuple[Fact, ...] = ()
    is_equation: bool = False
    """Whether the opposite inequality holds too."""

    @cached_property
    def unknowns(self) -> frozenset[str]:
        return self.polynomial.variables - set(self.variables)

    @cached_property
    def parts(self) -> dict[str | None, Polynomial] | None:
        """If it is linear in the unknowns: the coefficient of each, and under None the rest."""
        slopes = {name: self.polynomial.partial(Variable(name)) for name in self.unknowns}
        rest = self.polynomial.composed({Variable(name): ZERO for name in self.unknowns})
        inner = free_variables(*self.conditions).union(*(p.variables for p in (rest, *slopes.values())))
        return {**slopes, None: rest} if inner <= set(self.variables) else None  # type: ignore[dict-item]

    @cached_property
    def size(self) -> Polynomial:
        """The sum of the squares of the coefficients, for the polynomial as one in the unknowns."""
        groups = terms_by(self.polynomial, lambda u: self.unknowns & u.variables)
        return sum(((divided(terms, powers) or ZERO) ** 2 for powers, terms in groups.items()), ZERO)

    def contacts(self, conditions: Sequence[Fact], depth: fmpq, bits: int) -> Contacts:
        expected = max(self.polynomial.degree, len(self.unknowns))
        return Contacts(self.variables, conditions, expected, depth, bits)

    def tightest(self, point: Point, depth: fmpq, bits: int) -> tuple[Contacts, list[Point]]:
        """At these values of the unknowns: the search on its set, and the local minima, the lowest first."""
        values = {name: Polynomial.of(x) for name, x in point.items() if name not in self.variables}
        contacts = self.contacts(with_terms(self.conditions, values), depth, bits)
        p, size = (substituted(each, values) for each in (self.polynomial, self.size))
        return contacts, sorted(contacts.minima(p, size), key=lambda x: contacts.landscape.value(p, x))


def instances_at(line: Derivation, terms: Constants, context: Context) -> Steps[list[Derivation]]:
    """The conclusions. If a condition is in doubt, each one is the disjunction of its failure and itself."""
    if not isinstance(general := line.fact, Universal):
        return [line]
    values, proofs, doubtful = [terms[name] for name in general.variables], [], []
    for condition in with_terms(general.conditions, terms):
        proof = yield from proof_of(condition, context, _EFFORT_FOR_A_CONDITION)
        proofs.append(proof or assume(condition))
        doubtful += [] if proof else [condition]
    found = instances(line, values, *proofs)
    if not doubtful:
        return found
    if not all(isinstance(fact, Comparison) for fact in doubtful):
        return None
    failures = [negation(fact) for fact in doubtful]
    return [
        by_contradiction(either([*failures, [each.fact]])[0], clash(each, assume(*negation(each.fact))))
        for each in found
        if relation(each)
    ]


def families_of(line: Derivation, context: Context) -> list[ConstraintFamily] | None:
    """Together they say what the line says, apart from strictness. None if it has other logic."""
    general = line.fact if isinstance(line.fact, Universal) else Universal((), (), (line.fact,))
    variables, conditions = general.variables, general.conditions
    generic = instances(line, list(map(Variable, variables)), *map(assume, conditions)) or [line]
    found = []
    for whole in generic:
        each, guards = _guarded(whole, variables)
        if relation(each) in (None, "!="):
            return None
        own, is_equation = (*conditions, *guards), relation(each) == "="
        for branch in (
            as_inequalities(each)
            if is_equation
            else _branches(each, context.blank().assuming(*own), _MOST_BRANCHES)
        ):
            is_same = (branch.fact,) == general.conclusions
            source = branch if not variables else line if is_same else for_all(variables, own, branch)
            found.append(ConstraintFamily(source, side(branch), variables, own, is_equation))
    return found


def _guarded(line: Derivation, variables: Sequence[str]) -> tuple[Derivation, tuple[Fact, ...]]:
    """Of "A implies B", where A is about the bound variables alone: B, and the conditions that it assumes."""
    cases = line.fact.alternatives if isinstance(line.fact, Either) else ()
    facts = [fact for case in cases for fact in case if isinstance(fact, Comparison)]
    main = [fact for fact in facts if not free_variables(fact) <= set(variables)]
    if len(main) != 1 or [(fact,) for fact in facts] != list(cases):
        return line, ()
    absurd = (clash(assume(fact), assume(fact.negation)) for fact in facts)
    guards = tuple(fact.negation for fact in facts if fact not in main)
    return by_contradiction(main[0], by_cases(line, list(absurd))), guards


def _branches(line: Derivation, context: Context, room: int) -> list[Derivation]:
    """Without the absolute values and maxima that need no cases."""
    if room == 1 or not (halves := in_halves(line, context)):
        return [line]
    return [branch for half in halves for branch in _branches(half, context, room // 2)]


@dataclass(frozen=True)
class LinearProblem:
    """To minimise an objective under families, all linear in the unknowns: a semi-infinite linear program."""

    objective: Polynomial
    unknowns: tuple[str, ...]
    families: tuple[ConstraintFamily, ...]

    @classmethod
    def of(
        cls, objective: Polynomial, lines: Sequence[Derivation], context: Context
    ) -> "LinearProblem | None":
        groups = [families_of(line, context) for line in lines]
        families = tuple(family for group in groups for family in group or ())
        unknowns = tuple(sorted(objective.variables.union(*(family.unknowns for family in families))))
        parts = (
            family.parts for family in (*families, ConstraintFamily(assume(Comparison(objective)), objective))
        )
        return cls(objective, unknowns, families) if unknowns and None not in (*groups, *parts) else None

    @cached_property
    def cost(self) -> list[Polynomial]:
        return [self.objective.partial(Variable(name)) for name in self.unknowns]
