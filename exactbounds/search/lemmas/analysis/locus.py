"""A set on which inequalities are proved, one lemma after another.

A locus brings each inequality to its normal form, and takes it apart into irreducible factors. For these it
tries the moves of calculus, which ask it, or a smaller locus, for further lemmas.
"""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Sequence
from functools import cached_property
from itertools import count, product
from typing import NamedTuple

from exactbounds.algebra.names import natural_key
from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import ABSURD, Comparison, Either, Fact, free_variables
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Variable
from exactbounds.search.lemmas.analysis.equalities import Equality, congruent, nonzero_of, product_of
from exactbounds.search.lemmas.analysis.normal_form import NormalForms, as_quotient
from exactbounds.search.lemmas.analysis.samples import Sampler, linear_in, sign_at
from exactbounds.search.lemmas.cases import on_sign
from exactbounds.search.lemmas.context import Context, clash, proof_of
from exactbounds.search.lemmas.moves import ONE, divided, factors, relation, rewritten, side, stated
from exactbounds.search.lemmas.quotients import cleared
from exactbounds.search.lemmas.steps import assume, by_cases, by_contradiction, by_identity
from exactbounds.search.schedule import Entrant, Steps, race

Move = Callable[["Locus", Comparison], Steps[Derivation]]
WITHIN_CALCULUS = "within calculus"
TRANSCENDENTAL = "exp", "log", "sin", "cos", "asin", "atan"
_DEEPEST = 40
_MOST_AT_ONCE = 3  # Rival attempts may want the same lemma, but none may ask for it without end.
_EFFORT_OF_ALGEBRA = 4_000
_PATIENCE = 600  # The work that an attempt does before the next one starts.


def in_turn(attempts: Iterable[Steps[Derivation]]) -> Steps[Derivation]:
    """The first proof. An attempt that goes astray does not hold up the later ones for long."""
    return race(*(Entrant(steps, 1 / (1 + k), _PATIENCE * k) for k, steps in enumerate(attempts)))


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
    """What the loci of one search share: the move on a normal form, and the lemmas so far."""

    move: Move
    lemmas: dict[Comparison, list[Derivation]]


class Locus:
    """The points at which the comparisons of a context hold."""

    def __init__(self, context: Context, variables: Iterable[str], course: Course, depth: int = 0) -> None:
        self.context, self.course, self.depth = context, course, depth
        self.lines = context.comparisons
        self.variables = sorted(
            free_variables(*(e.fact for e in self.lines)).union(variables), key=natural_key
        )
        self.samples = Sampler(list(map(stated, self.lines)), self.variables)
        self.proofs: dict[Comparison, Derivation | None] = {}
        self.open: Counter[Comparison] = Counter()
        self.projections: dict[frozenset[str], Locus] = {}

    def of(self, lines: Iterable[Derivation], variables: Iterable[str] = (), *, deeper: int = 0) -> "Locus":
        """Another locus of the same search."""
        context = self.context.blank().marked(*self.context.done).knowing(*lines)
        return Locus(context, variables, self.course, self.depth + deeper)

    def where(self, *facts: Fact) -> "Locus":
        context = self.context.assuming(*facts).noting(*filter(None, self.proofs.values()))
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
    def pieces(self) -> dict[NamedValue, Derivation]:
        """The equations that say what an absolute value or a maximum is."""
        equations = (
            (u, line) for line in self.lines if relation(line) == "=" for u in side(line).unknowns[-1:]
        )
        return {
            u: line
            for u, line in equations
            if isinstance(u, NamedValue) and u.function in ("abs", "max") and side(line).partial(u).number
        }

    @cached_property
    def assumptions(self) -> frozenset[Fact]:
        return frozenset().union(*(line.assumptions for line in (*self.lines, *self.context.retired)))

    def fresh_name(self) -> str:
        """Of a variable about which nothing is assumed."""
        taken = free_variables(*self.assumptions).union(self.variables)
        names = (letter + str(k or "") for k in count() for letter in "tsuvw")
        return next(name for name in names if name not in taken)

    def bounds(self, name: str, direction: int) -> list[Border]:
        """From the facts in which the variable is linear, less those that seem to follow from another."""
        found: list[Border] = []
        for line in self.lines:
            pair = linear_in(side(line), name) if relation(line) in (">", ">=") else None
            if pair and self.samples.sign(pair[1]) == direction:
                new = Border(-pair[0] * applied("reciprocal", pair[1]), direction, relation(line) == ">")
                gaps = [self.samples.sign((new.end - old.end) * direction) for old in found]
                if -1 not in gaps and (0 not in gaps or new.is_strict):
                    found = [old for old, gap in zip(found, gaps, strict=True) if gap is None] + [new]
        return found

    def without(self, name: str) -> list[Derivation]:
        """The facts about the other variables, and what each lower bound and upper bound of this one give."""
        kept = [line for line in self.lines if name not in side(line).variables]
        signs, ends = self.context.signs, {1: [], -1: []}  # type: ignore[var-annotated]
        for line, direction in product(self.lines, ends):
            pair = linear_in(side(line), name) if relation(line) in (">", ">=") else None
            if pair and (slope := signs.strongest(pair[1] * direction)):
                ends[direction].append((line, slope))
        for (lower, a), (upper, c) in product(ends[1], ends[-1]):
            is_strict = relation(lower) == relation(c) == ">" or relation(upper) == relation(a) == ">"
            fact = Comparison(side(lower) * side(c) + side(upper) * side(a), ">" if is_strict else ">=")
            line = by_identity(fact, [([None], 1, 1), ([lower, c], 1, 1), ([upper, a], 1, 1)])
            line = cleared(line, self.context)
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
        self.proofs[fact] = line = (yield from self._proof(fact)) or self.proofs.get(fact)
        if line:
            self.context.signs.learn(line)
            self.course.lemmas.setdefault(fact, []).append(line)
        return line

    def prove_each(self, facts: Sequence[Fact]) -> Steps[list[Derivation]]:
        lines = []
        for fact in facts:
            if not isinstance(fact, Comparison) or not (line := (yield from self.prove(fact))):
                return None
            lines.append(line)
        return lines

    def by_algebra(self, fact: Fact) -> Steps[Derivation]:
        """By the other strategies. They get no fact with a function that this one does not have."""
        own = set(fact.polynomial.named_values()) if isinstance(fact, Comparison) else set()
        foreign = [line for line in self.lines if not own.issuperset(transcendental(side(line)))]
        return (yield from proof_of(fact, self.context.retiring(foreign), _EFFORT_OF_ALGEBRA))

    def _proof(self, fact: Comparison) -> Steps[Derivation]:
        p = fact.polynomial
        if not self.samples.points:
            return (yield from self._without_interior(fact))
        smaller = self.projected(p.variables)
        if smaller is not self and smaller.samples.allow(fact) and (line := (yield from smaller.prove(fact))):
            return line
        if not self.samples.allow(fact):
            return None
        if fact.relation == "!=" and (line := (yield from self.signed(p))):
            return nonzero_of(line, 1 if side(line) == p else -1)
        if (normal := (yield from self.normal(p))).right != p:
            line = yield from self.prove(Comparison(normal.right, fact.relation))
            return line and normal.carried_back(line)
        if fact.relation == "!=" and transcendental(p):
            return None
        if fact.relation in ("=", "!=") or (smaller is not self and smaller.samples.allow(fact)):
            return (yield from self.by_algebra(fact))
        return (yield from self.course.move(self, fact))

    def _without_interior(self, fact: Comparison) -> Steps[Derivation]:
        """No sample lies in the locus. Two bounds meet, or one fact is absurd or idle beside the others."""
        for line in reversed(self.lines):
            if denial := self.context.signs.shows(stated(line).negation):
                return by_contradiction(fact, clash(line, denial))
        for line, name in product(self.lines, self.variables):
            pair = linear_in(side(line), name) if relation(line) == ">=" else None
            if pair and pair[1].number and self.context.signs.nonnegative(-side(line)):
                return (yield from self.cut(fact, name, -pair[0] / pair[1].number, apart=True))
        for line in reversed(self.lines):
            rest = self.of((each for each in self.lines if each is not line), self.variables, deeper=1)
            if rest.samples.points and (denial := (yield from rest.prove(stated(line).negation))):
                return by_contradiction(fact, clash(line, denial))
            if rest.samples.points and (proof := (yield from rest.prove(fact))):
                return proof
        absurdity = yield from self.by_algebra(ABSURD)
        return absurdity and by_contradiction(fact, absurdity)

    def cut(
        self,
        fact: Comparison,
        name: str,
        at: Polynomial,
        *,
        apart: bool,
        moves: dict[int, Move] | None = None,
    ) -> Steps[Derivation]:
        """Above the point and below it, and `apart` from these at the point. A side may have its own move."""
        split = on_sign(Variable(name) - at, "trichotomy" if apart else "sign")
        proofs: list[Derivation] = []
        cases = split.fact.alternatives if isinstance(split.fact, Either) else ()
        for (case,), direction in zip(cases, (1, 0, -1) if apart else (1, -1), strict=True):
            piece, move = self.where(case), (moves or {}).get(direction, Locus.prove)
            if direction:
                line = yield from move(piece, fact)
            else:
                line = yield from piece.eliminating(
                    fact, name, Equality.of(Variable(name)).to(at, assume(case))
                )
            if line is None or case not in line.assumptions:
                return line
            proofs.append(line)
        return by_cases(split, proofs, fact)

    def eliminating(
        self, fact: Comparison, name: str, value: Equality, move: Move | None = None
    ) -> Steps[Derivation]:
        """With the value of a variable put into the fact, and into all that is known."""
        lines = [congruent(side(line), name, value).reversed().carried_back(line) for line in self.lines]
        there = congruent(fact.polynomial, name, value)
        locus = yield from self.of(lines, there.right.variables, deeper=1).tidied()
        line = yield from (move or Locus.prove)(locus, Comparison(there.right, fact.relation))
        return line and there.carried_back(line)

    def tidied(self) -> Generator[float, None, "Locus"]:
        """With each algebraic fact in its normal form, and without its factors of known sign."""
        lines = []
        for line in self.lines:
            if relation(line) != "!=" and not transcendental(side(line)) and line not in self.pieces.values():
                line = (yield from self.normal(side(line))).reversed().carried_back(line)
                line = (yield from self._cleared(line)) if relation(line) == "=" else self._cancelled(line)
            if side(line).variables or not stated(line).allows(sign_at(side(line), {})):
                lines.append(line)
        context = self.context.retiring(self.lines).knowing(*lines)
        return Locus(context, self.variables, self.course, self.depth)

    def _cleared(self, equation: Derivation) -> Generator[float, None, Derivation]:
        product = yield from self.normal(side(equation) * (denominator := as_quotient(side(equation))[1]))
        multiples = [(equation, denominator), *product.reversed().multiples]
        return (
            equation
            if denominator == ONE
            else by_identity(Comparison(product.right, "="), multiples=multiples)
        )

    def _cancelled(self, line: Derivation) -> Derivation:
        others = self.context.blank().knowing(*(each for each in self.lines if each.fact != line.fact)).signs
        powers, over = factors(side(line))[1], []
        for factor, k in powers if len(powers) > 1 else ():
            known = (
                others
                if factor.unknown in map(Variable, self.variables) or len(factor) > 1
                else self.context.signs
            )
            over += [positive] * k if (positive := known.positive(factor) or known.positive(-factor)) else []
        rest = divided(side(line), side(product_of(over))) or ONE
        return rewritten(line, rest, over=over) if over and rest.variables else line
