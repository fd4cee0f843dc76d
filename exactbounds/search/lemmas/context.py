"""What is known at one place in a search, and the two questions that may be asked there."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

from exactbounds.checker.derivation import Algebra, Assumption, Derivation
from exactbounds.checker.example import Example
from exactbounds.errors import LimitError
from exactbounds.expressions.facts import (
    ABSURD,
    Comparison,
    Fact,
    Kind,
    Universal,
    Whole,
    free_variables,
    negation,
    polynomials_in,
)
from exactbounds.expressions.polynomials import NamedValue, Operand, Polynomial
from exactbounds.search.lemmas.moves import relation, side, stated
from exactbounds.search.lemmas.signs import SignTable
from exactbounds.search.lemmas.steps import assume, by_contradiction, by_identity, for_all, instances, whole
from exactbounds.search.schedule import Entrant, Steps, race, within
from exactbounds.search.strategies import Prover

Outcome = Derivation | Example
Plan = Callable[["Context"], Steps[Outcome]]
Prove = Callable[[Comparison, "Context"], Steps[Derivation]]
"""A search for the proof of a side condition."""
PROOF_ONLY = "proof only"


@dataclass
class Inquiry:
    """What all the contexts of one search share."""

    plan: Plan
    cases: int = 0
    prover: Prover = field(default_factory=Prover)
    moves: dict[str, None] = field(default_factory=dict)
    open_cases: dict[object, tuple[Fact, ...]] = field(default_factory=dict)
    """The facts of each case that was entered and not refuted."""
    last_system: Sequence[Derivation] = ()
    """What the engine got last, side conditions apart."""
    glances: dict[tuple[Comparison, tuple[Derivation, ...]], Derivation | None] = field(default_factory=dict)
    """What brief searches have found for a fact from some lines."""

    def note(self, move: str) -> None:
        """Something that was tried, as the end of "the time ran out after ..."."""
        self.moves[move] = None

    def refuse(self, refusal: LimitError) -> None:
        self.prover.log.refusal = self.prover.log.refusal or refusal

    @property
    def tried(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.moves, *self.prover.log.entries()]))


@dataclass(frozen=True, eq=False)
class Context:
    inquiry: Inquiry
    assumed: tuple[Fact, ...] = ()
    """All that a derivation may assume here, and all that an example must satisfy."""
    lines: tuple[Derivation, ...] = ()
    """The facts to work with. A move replaces one of them by a simpler one."""
    goal: Derivation | None = None
    """The one among them that comes from the denial of the claim."""
    retired: tuple[Derivation, ...] = ()
    """Facts that were replaced. They still give signs."""
    case: tuple[Fact, ...] = ()
    """The assumed facts that come from splits."""
    done: frozenset[object] = frozenset()
    """Marks, by which a strategy knows what it has already done on the way here."""

    @cached_property
    def signs(self) -> SignTable:
        return SignTable([*self.lines, *self.retired])

    @cached_property
    def values(self) -> list[NamedValue]:
        """The named values in the lines, inner ones first. Those under `for all` are left out."""
        facts = (line.fact for line in self.lines if not isinstance(line.fact, Universal))
        found = {value for p in polynomials_in(*facts) for value in p.named_values()}
        return sorted(found, key=lambda value: value.order)

    @property
    def comparisons(self) -> list[Derivation]:
        return [line for line in self.lines if isinstance(line.fact, Comparison)]

    @cached_property
    def integers(self) -> list[Derivation]:
        return [line for line in self.lines if isinstance(line.fact, Whole)]

    def assuming(self, *facts: Fact, as_goal: bool = False) -> "Context":
        larger = self.knowing(*map(assume, facts), as_goal=as_goal)
        return replace(larger, assumed=(*self.assumed, *facts))

    def knowing(self, *lines: Derivation, as_goal: bool = False) -> "Context":
        """With facts that were derived here. The last of them may be the new goal."""
        merged = {line.fact: line for line in (*self.lines, *lines)}
        merged |= {line.fact: line for line in self.lines}
        goal = merged[lines[-1].fact] if as_goal and lines else self.goal
        return replace(self, lines=tuple(merged.values()), goal=goal)

    def replacing(self, old: Derivation, *new: Derivation) -> "Context":
        """If the old line is the goal, the last of the new ones is."""
        return self if new == (old,) else self.retiring([old]).knowing(*new, as_goal=old is self.goal)

    def retiring(self, old: Collection[Derivation]) -> "Context":
        lines = tuple(line for line in self.lines if line not in old)
        goal = None if self.goal in old else self.goal
        return replace(self, lines=lines, goal=goal, retired=(*self.retired, *old))

    def noting(self, *lines: Derivation | None) -> "Context":
        """With facts that only give signs."""
        fresh = [line for line in lines if line and self.signs.found.get(line.fact) is not line]
        return replace(self, retired=(*self.retired, *fresh)) if fresh else self

    def probing(self) -> "Context":
        """For a side condition, of which only a proof is of use: no example is sought."""
        return self.marked(PROOF_ONLY)

    def marked(self, *marks: object) -> "Context":
        return replace(self, done=self.done.union(marks))

    def apart_from(self, variables: Iterable[str]) -> "Context":
        """With only what assumes nothing about these variables, which are then arbitrary."""
        names = frozenset(variables)
        assumed = tuple(fact for fact in self.assumed if names.isdisjoint(free_variables(fact)))
        return replace(Context(self.inquiry).assuming(*assumed), done=self.done)

    def blank(self) -> "Context":
        """For a lemma that needs none of these facts."""
        return Context(self.inquiry)


def refute(context: Context) -> Steps[Outcome]:
    """A derivation of an absurdity, or a point at which all that is assumed holds."""
    return context.inquiry.plan(context)


def derive(fact: Fact, context: Context, plan: Plan = refute) -> Steps[Outcome]:
    """A derivation of the fact, or a point at which it fails while all that is assumed holds."""
    if evident := context.signs.shows(fact):
        return evident
    if isinstance(fact, Whole):
        return whole(fact.polynomial, context.integers)
    if isinstance(fact, Universal):
        return (yield from _for_all(fact, context))
    outcome = yield from plan(context.assuming(*negation(fact), as_goal=True))
    return concluded(fact, outcome) if isinstance(outcome, Derivation) else outcome


def proof_of(
    fact: Fact, context: Context, effort: float = math.inf, plan: Plan = refute
) -> Steps[Derivation]:
    """For a side condition: None if it is false, or not proved within this effort."""
    outcome = yield from within(effort, derive(fact, context.probing(), plan))
    return outcome if isinstance(outcome, Derivation) else None


def sign_of(p: Polynomial, context: Context, prove: Prove, kind: Kind = ">") -> Steps[Derivation]:
    """That p or -p is positive, or with the kind ">=" not negative."""
    found = context.signs.of(p, kind)
    for q in (p, -p):
        found = found or (yield from prove(Comparison(q, kind), context))
    return found


def instances_by(
    prove: Callable[[Comparison], Steps[Derivation]], general: Derivation, *terms: Operand
) -> Steps[list[Derivation]]:
    """The conclusions of a fact for all values at these terms, if its conditions are proved there."""
    lines = []
    for condition in cast(Universal, general.fact).at(list(map(Polynomial.of, terms)))[0]:
        if not (isinstance(condition, Comparison) and (line := (yield from prove(condition)))):
            return None
        lines.append(line)
    return instances(general, terms, *lines)


def linked(p: Polynomial, lines: Sequence[Derivation]) -> list[Derivation]:
    """The comparisons that a chain of shared variables links to the polynomial, and those of constants."""
    names, sets = p.variables, [side(line).variables for line in lines]
    while (wider := names.union(*(each for each in sets if each & names))) != names:
        names = wider
    return [line for line, each in zip(lines, sets, strict=True) if each <= names]


def concluded(fact: Fact, absurdity: Derivation) -> Derivation:
    """The fact, from an absurdity that may assume its negation. One line of algebra stays one line."""
    if fact == ABSURD:
        return absurdity
    if isinstance(fact, Comparison) and fact.relation != "=" and isinstance(absurdity.rule, Algebra):
        *premises, last = absurdity.premises or [absurdity]
        is_denial = isinstance(last.rule, Assumption) and last.fact == fact.negation
        if is_denial and all(last.fact not in line.assumptions for line in premises):
            return Derivation(fact, absurdity.rule, tuple(premises))
    return by_contradiction(fact, absurdity)


def clash(line: Derivation, denial: Derivation) -> Derivation:
    """The absurdity of a comparison and its negation."""
    kinds = {each.fact.relation: each for each in (line, denial) if isinstance(each.fact, Comparison)}
    if "=" in kinds:
        return by_identity(ABSURD, [([kinds["!="]], 1, 1)], [(kinds["="], -side(line))])
    return by_identity(ABSURD, [([denial], 1, 1), ([line], 1, 1)])


def evident_absurdity(context: Context, lines: Iterable[Derivation] | None = None) -> Derivation | None:
    """From a comparison that is evidently false: one of these, or else any of the context."""
    for line in context.comparisons if lines is None else lines:
        if relation(line) and (denial := context.signs.shows(stated(line).negation)):
            return clash(line, denial)
    return None


def _for_all(fact: Universal, context: Context) -> Steps[Outcome]:
    """The point at which it fails has values for the bound variables too."""
    inner = context.apart_from(fact.variables).assuming(*fact.conditions)
    proofs = yield from derive_each(fact.conclusions, inner)
    return for_all(fact.variables, fact.conditions, *proofs) if isinstance(proofs, tuple) else proofs


def derive_each(facts: Sequence[Fact], context: Context) -> Steps[tuple[Derivation, ...] | Example]:
    """They take turns, so that a hard one does not hide a point at which another fails."""
    proofs: dict[Fact, Derivation] = {}

    def example_against(fact: Fact) -> Steps[Example]:
        if isinstance(outcome := (yield from derive(fact, context)), Derivation):
            proofs[fact] = outcome
        return outcome if isinstance(outcome, Example) else None

    example = yield from race(*(Entrant(example_against(fact)) for fact in facts))
    return example or (tuple(proofs[fact] for fact in facts) if proofs.keys() == set(facts) else None)
