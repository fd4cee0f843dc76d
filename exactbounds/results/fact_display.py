"""Facts and points as a reader would write them, in text or LaTeX."""

from collections import ChainMap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Self

from flint import arb, fmpq

from exactbounds.algebra.monomials import Monomials, univariate
from exactbounds.algebra.rationals import round_down
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.example import Example
from exactbounds.expressions import tree
from exactbounds.expressions.facts import Comparison, Either, Fact, claim_of, facts_of, negation, with_terms
from exactbounds.expressions.meaning import formula_of, polynomial_of, substituted
from exactbounds.expressions.polynomials import Polynomial, Unknown
from exactbounds.expressions.tree import Claim, Expr
from exactbounds.precision import working_precision
from exactbounds.problems.claims import Implication, Setting
from exactbounds.results.identity_display import Notation, Sentence

_TERMS_ON_TWO_SIDES = 8
"""A comparison with more terms is written with 0 on its right."""
_SHORT_FACT, _LONGEST_FACT = 40, 600
"""A short fact is repeated, and any other is referred to by its number."""
_DIGITS = 6, 12, 24, 48
_LONGEST_EXACT_VALUE = 50


@dataclass(frozen=True)
class Pen:
    setting: Setting
    notation: Notation

    def tree(self, part: Expr | Claim, most_terms: int | None = None) -> str:
        return self.setting.latex(part, most_terms) if self.notation.is_latex else self.setting.text(part)

    def term(self, p: Polynomial) -> str:
        return self.tree(formula_of(p))

    def fact(self, *facts: Fact) -> str:
        return self.tree(tree.connected("and", [self._typed.get(fact) or _balanced(fact) for fact in facts]))

    @cached_property
    def _typed(self) -> dict[Fact, Claim]:
        """The statement's own relations and their negations, which their author should know again."""
        parts = self.setting.subject, *self.setting.hypotheses
        links = [
            k for p in parts for node in tree.nodes(p) if isinstance(node, tree.Chain) for k in node.links
        ]
        opposites = [tree.Chain(link.operands, (tree.OPPOSITE[link.signs[0]],)) for link in links]
        return {facts_of(link)[0]: link for link in reversed([*links, *opposites])}

    def has_zero_on_the_right(self, fact: Comparison) -> bool:
        """Whether it is written as -p < 0 or -p <= 0."""
        return fact not in self._typed and len(fact.polynomial) > _TERMS_ON_TWO_SIDES

    def listed(self, formulas: Sequence[str]) -> str:
        return (r",\; " if self.notation.is_latex else ", ").join(formulas)

    def over(self, unknowns: Sequence[Unknown]) -> Notation:
        """For polynomials whose variables stand for these unknowns."""

        def polynomial(p: Monomials) -> str:
            return self.term(Polynomial.from_terms(unknowns, p.terms))

        return self.notation._replace(polynomial=polynomial)


@dataclass
class Page:
    """What has been told so far, at one depth of cases and suppositions."""

    pen: Pen
    shorten: bool
    evident: set[Derivation]
    stages: set[Derivation]
    """The lines within a rearrangement, of which only the result is told."""
    labels: ChainMap[Fact, str] = field(default_factory=ChainMap)
    """The facts that have been told and are in scope, with their numbers. A short one has none."""
    numbers: Iterator[int] = field(default_factory=lambda: count(1))
    depth: int = 0
    last: Fact | None = None
    """The fact that was stated last, which the next sentence need not name."""

    def needing(self, lines: Iterable[Derivation]) -> Iterator[Sentence]:
        for line in lines:
            if line not in self.evident and line.fact not in self.labels:
                yield from self.telling(line)

    def telling(self, line: Derivation) -> Iterator[Sentence]:
        raise NotImplementedError

    def inside(self, *assumed: Fact) -> Self:
        return replace(self, labels=self.labels.new_child(dict.fromkeys(assumed, "")), depth=self.depth + 1)

    def say(self, words: str, *formulas: str) -> Sentence:
        return Sentence(words, formulas, self.depth)

    def stated(self, *facts: Fact) -> str:
        """New facts. A long one gets a number."""
        written, self.last = self.pen.fact(*facts), facts[0] if len(facts) == 1 else None
        if len(facts) > 1 or len(written) <= _SHORT_FACT * (1 + self.pen.notation.is_latex):
            self.labels.update(dict.fromkeys(facts, ""))
            return written
        if self.shorten and len(written) > _LONGEST_FACT and isinstance(fact := facts[0], Comparison):
            words = f"a relation with {len(fact.polynomial):,} terms"
            written = rf"\text{{{words}}}" if self.pen.notation.is_latex else words
        self.labels[facts[0]] = label = f"({next(self.numbers)})"
        return written + (r" \quad " if self.pen.notation.is_latex else "  ") + label

    def cited(self, facts: Iterable[Fact]) -> str:
        return self.pen.listed(
            [self.labels.get(fact) or self.pen.fact(fact) for fact in dict.fromkeys(facts)]
        )


def _balanced(fact: Fact) -> Claim:
    """With the negative terms on the other side: x < pi/2 for pi/2 - x > 0."""
    if isinstance(fact, Either):
        cases = [tree.connected("and", list(map(_balanced, facts))) for facts in fact.alternatives]
        return tree.connected("or", cases)
    if not isinstance(fact, Comparison):
        return claim_of(fact)
    p, sign = fact.polynomial, fact.relation
    mirrored = tree.MIRRORED.get(sign, sign)
    if len(p) > _TERMS_ON_TWO_SIDES:
        return tree.relation(formula_of(-p), mirrored)
    positive = p.expanded.context().from_dict({k: c for k, c in p.expanded.terms() if c > 0})
    greater = Polynomial(p.unknowns, positive)
    smaller = greater - p
    if len(smaller.variables) > len(greater.variables) or smaller.degree > greater.degree:
        return tree.relation(formula_of(smaller), mirrored, formula_of(greater))
    return tree.relation(formula_of(greater), sign, formula_of(smaller))


def _place(example: Example, pen: Pen) -> Iterator[Sentence]:
    if example.root:
        of, *ends = example.root
        equation = pen.notation.polynomial(univariate(example.root_name, of))
        formulas = (
            pen.tree(tree.Name(example.root_name)),
            equation,
            *(pen.tree(tree.number(x)) for x in ends),
        )
        yield Sentence("Let {} be the zero of {} between {} and {}.", formulas)
    if example.point:
        pairs = (f"{pen.tree(tree.Name(name))} = {_constant(x, pen)}" for name, x in example.point.items())
        yield Sentence("It fails at {}.", (pen.listed(list(pairs)),))


def _constant(x: Polynomial, pen: Pen) -> str:
    return pen.term(x) if x.number is None else pen.notation.number(x.number)


def counterexample(implication: Implication, example: Example, pen: Pen) -> Iterator[Sentence]:
    """The point, and the two sides of a relation that fails there."""
    yield from _place(example, pen)
    links = implication.links
    for link in links:
        if not all(map(example.shows, with_terms(negation(*facts_of(link)), example.point))):
            continue
        left, right = (substituted(polynomial_of(side), example.point) for side in link.operands)
        which = (pen.tree(link),) * (link != implication.claim)
        sides = "the sides of {} are" if which else "the two sides are"
        exact = tuple(_constant(side, pen) for side in (left, right))
        if (
            left.number is not None
            and right.number is not None
            and len("".join(exact)) < _LONGEST_EXACT_VALUE
        ):
            yield Sentence(f"There {sides} {{}} and {{}}.", (*which, *exact))
        elif rounded := _told_apart(left, right, example):
            yield Sentence(
                f"There {sides} about {{}} and {{}}.", (*which, *(pen.tree(tree.number(x)) for x in rounded))
            )
        elif example.shows(Comparison(left - right, "=")):
            yield Sentence(f"There {sides} equal.", which)
        return


def _told_apart(left: Polynomial, right: Polynomial, example: Example) -> list[fmpq] | None:
    """Both values to the fewest digits at which they differ."""
    for digits in _DIGITS:
        with working_precision(8 * digits + 200):
            balls: list[arb] = [example.ball(side) for side in (left, right)]
        if all(b.is_finite() and (b.is_zero() or b.rel_accuracy_bits() > 4 * digits) for b in balls):
            if any(abs(b.mid().man_exp()[1]) > 10_000 for b in balls):
                return None
            rounded = [round_down(b.mid().fmpq() * (1 + fmpq(1, 10 ** (digits + 1))), digits) for b in balls]
            if rounded[0] != rounded[1] and not balls[0].overlaps(balls[1]):
                return rounded
    return None
