"""A set on which inequalities are proved, one lemma after another.

A *move* proves an inequality on a locus. It asks that locus, or a smaller one, for the lemmas that it needs.
"""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count, product
from typing import NamedTuple

from exactbounds.algebra.names import natural_key
from exactbounds.checker.derivation import Derivation, lines_of
from exactbounds.expressions.facts import Comparison, Fact, free_variables
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Variable
from exactbounds.search.lemmas.analysis.equalities import Equality
from exactbounds.search.lemmas.analysis.normal_form import NormalForms
from exactbounds.search.lemmas.analysis.samples import Sampler
from exactbounds.search.lemmas.cases import values_of_pieces
from exactbounds.search.lemmas.context import Context, proof_of
from exactbounds.search.lemmas.moves import relation, side, stated, sum_of
from exactbounds.search.lemmas.simplifying import cleared
from exactbounds.search.lemmas.terms import linear_in
from exactbounds.search.schedule import Steps

Move = Callable[["Locus", Comparison], Steps[Derivation]]

TRANSCENDENTAL = "exp", "log", "sin", "cos", "asin", "atan"
_DEEPEST = 40
_MOST_AT_ONCE = 3  # Rival attempts may want the same lemma, but none may ask for it without end.
_EFFORT_OF_ALGEBRA = 4_000


def transcendental(p: Polynomial, name: str | None = None) -> list[NamedValue]:
    """Such values that depend on the variable, or on any."""
    values = (u for u in p.named_values() if u.function in TRANSCENDENTAL)
    return [u for u in values if (name in u.variables if name else u.variables)]


class Border(NamedTuple):
    """direction * (x - end) is positive, or not negative. So a lower bound has the direction 1."""

    end: Polynomial
    direction: int
    is_strict: bool

    def on(self, name: str) -> Comparison:
        return Comparison((Variable(name) - self.end) * self.direction, ">" if self.is_strict else ">=")


class Course(NamedTuple):
    """What the loci of one search share: the move that is tried on every lemma, and the lemmas so far."""

    move: Move
    lemmas: dict[Comparison, list[Derivation]]


class Locus:
    """The points at which the comparisons of a context hold."""

    def __init__(self, context: Context, variables: Iterable[str], course: Course, depth: int = 0) -> None:
        self.context, self.course, self.depth = context, course, depth
        self.lines, self.pieces = context.comparisons, values_of_pieces(context)
        facts = list(map(stated, self.lines))
        self.variables = sorted(free_variables(*facts).union(variables), key=natural_key)
        self.samples = Sampler(facts, self.variables)
        self.proofs: dict[Comparison, Derivation | None] = {}
        self.open: Counter[Comparison] = Counter()
        self.projections: dict[frozenset[str], Locus] = {}

    def of(self, lines: Iterable[Derivation], variables: Iterable[str] = (), *, deeper: int = 0) -> "Locus":
        """Another locus of the same search."""
        context = self.context.blank().marked(*self.context.done).knowing(*lines)
        return Locus(context, variables, self.course, self.depth + deeper)

    def where(self, *facts: Fact) -> "Locus":
        context = self.context.assuming(*facts).noting(*self.proofs.values())
        return Locus(context, self.variables, self.course, self.depth + 1)

    @cached_property
    def normal(self) -> Callable[[Polynomial], Generator[float, None, Equality]]:
        return NormalForms(self.signed, self.prove, self.pieces, keeps_angles=True).of

    @cached_property
    def expanded(self) -> Callable[[Polynomial], Generator[float, None, Equality]]:
        """The normal form in which a sum of angles is taken apart."""
        return NormalForms(self.signed, self.prove, self.pieces, keeps_angles=False).of

    def restated(self, line: Derivation, fact: Comparison) -> Steps[Derivation]:
        """The fact, from a line that says the same in another form."""
        gap = yield from self.expanded(fact.polynomial - side(line))
        return None if gap.right else Equality(fact.polynomial, side(line), gap.multiples).carried_back(line)

    @cached_property
    def assumptions(self) -> frozenset[Fact]:
        return frozenset().union(*(line.assumptions for line in (*self.lines, *self.context.retired)))

    @cached_property
    def full_context(self) -> Context:
        """For the other strategies, which need to know all that the lines assume."""
        facts = (line.fact for line in lines_of([*self.lines, *self.context.retired]))
        return replace(self.context, assumed=tuple(dict.fromkeys(f for f in facts if f in self.assumptions)))

    def fresh_name(self) -> str:
        """Of a variable about which nothing is assumed."""
        taken = free_variables(*self.assumptions).union(self.variables)
        names = (letter + str(k or "") for k in count() for letter in "tsuvw")
        return next(name for name in names if name not in taken)

    def _linear_in(self, name: str) -> Iterator[tuple[Derivation, Polynomial, Polynomial]]:
        """The inequalities in which the variable is linear, each with its rest and its slope."""
        for line in self.lines:
            if relation(line) in (">", ">=") and (pair := linear_in(side(line), name)):
                yield line, *pair

    def bounds(self, name: str, direction: int) -> list[Border]:
        """Of a variable, less those that seem to follow from another."""
        found: list[Border] = []
        for line, rest, slope in self._linear_in(name):
            if self.samples.sign(slope) == direction:
                new = Border(-rest * applied("reciprocal", slope), direction, relation(line) == ">")
                gaps = [self.samples.sign((new.end - old.end) * direction) for old in found]
                if -1 not in gaps and (0 not in gaps or new.is_strict):
                    found = [old for old, gap in zip(found, gaps, strict=True) if gap is None] + [new]
        return found

    def without(self, name: str) -> list[Derivation]:
        """The facts about the other variables, and what Fourier-Motzkin elimination of this one adds."""
        kept = [line for line in self.lines if name not in side(line).variables]
        signed = self.context.signs.strongest
        lower, upper = (
            [(line, size) for line, _, slope in self._linear_in(name) if (size := signed(slope * sign))]
            for sign in (1, -1)
        )
        for (low, a), (high, c) in product(lower, upper):
            line = cleared(sum_of([low, c], [high, a]), self.context)
            if side(line).variables and not self.context.blank().knowing(*kept).signs.shows(line.fact):
                kept.append(line)
        return kept

    def projected(self, variables: frozenset[str]) -> "Locus":
        if not (others := [name for name in self.variables if name not in variables]):
            return self
        if variables not in self.projections:
            rest = self.of(self.without(others[-1]), set(self.variables) - {others[-1]})
            self.projections[variables] = rest.projected(variables)
        return self.projections[variables]

    def signed(self, p: Polynomial) -> Steps[Derivation]:
        """p > 0 or -p > 0."""
        sign = self.samples.sign(p)
        return (yield from self.prove(Comparison(p * sign, ">"))) if sign else None

    def prove(self, fact: Comparison) -> Steps[Derivation]:
        if evident := self.context.signs.shows(fact):
            return evident
        for lemma in self.course.lemmas.get(fact, ()):
            if lemma.assumptions <= self.assumptions:
                return lemma
        if fact in self.proofs or self.depth > _DEEPEST or self.open[fact] == _MOST_AT_ONCE:
            return self.proofs.get(fact)
        self.open[fact] += 1
        yield 4 + len(fact.polynomial) / 2
        self.proofs[fact] = line = (yield from self.course.move(self, fact)) or self.proofs.get(fact)
        if line:
            self.context.signs.learn(line)
            self.course.lemmas.setdefault(fact, []).append(line)
        return line

    def prove_each(self, facts: Sequence[Fact]) -> Steps[list[Derivation]]:
        """None is begun unless they all seem true."""
        goals = [fact for fact in facts if isinstance(fact, Comparison)]
        if len(goals) < len(facts) or (self.samples.points and not all(map(self.samples.allow, goals))):
            return None
        lines = []
        for fact in goals:
            if not (line := (yield from self.prove(fact))):
                return None
            lines.append(line)
        return lines

    def by_algebra(self, fact: Fact) -> Steps[Derivation]:
        """By the other strategies. They get no fact with a function that this one does not have."""
        own = set(fact.polynomial.named_values()) if isinstance(fact, Comparison) else set()
        foreign = [line for line in self.lines if not own.issuperset(transcendental(side(line)))]
        return (yield from proof_of(fact, self.full_context.retiring(foreign), _EFFORT_OF_ALGEBRA))
