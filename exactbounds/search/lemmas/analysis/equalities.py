"""Calculating with equations: a chain of rewritings of a polynomial, which becomes one line of algebra."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from exactbounds.checker.derivation import Derivation
from exactbounds.errors import ProofError
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import NamedValue, Operand, Polynomial, Unknown, Variable
from exactbounds.search.lemmas.moves import nonzero_of, product_of, rewritten, side, square_of, sum_of
from exactbounds.search.lemmas.steps import by_identity, by_law
from exactbounds.search.lemmas.terms import coefficients, divided


@dataclass(frozen=True, eq=False)
class Equality:
    """left - right is the sum of these multiples of equations."""

    left: Polynomial
    right: Polynomial
    multiples: tuple[tuple[Derivation, Polynomial], ...] = ()

    @classmethod
    def of(cls, p: Operand) -> "Equality":
        return cls(Polynomial.of(p), Polynomial.of(p))

    def to(self, right: Polynomial, equation: Derivation) -> "Equality":
        """One step further. The two right sides must differ by a multiple of the equation."""
        if right == self.right:
            return self
        if (multiple := divided(self.right - right, side(equation))) is None:
            raise ProofError("a rewriting does not follow from its equation")
        return Equality(self.left, right, (*self.multiples, (equation, multiple)))

    def solved(self, u: Unknown, equation: Derivation) -> "Equality":
        """Without the unknown, by an equation in which it has degree 1 and a number as its coefficient."""
        rest, slope = coefficients(side(equation), u)
        return self.to(self.right.composed({u: -rest / slope.number}), equation)

    def then(self, other: "Equality") -> "Equality":
        return Equality(self.left, other.right, self.multiples + other.multiples)

    def reversed(self) -> "Equality":
        return Equality(self.right, self.left, tuple((line, -q) for line, q in self.multiples))

    @cached_property
    def line(self) -> Derivation:
        fact = Comparison(self.left - self.right, "=")
        if len(self.multiples) == 1 and self.multiples[0][0].fact == fact:
            return self.multiples[0][0]
        return by_identity(fact, multiples=self.multiples)

    def carried_back(self, line: Derivation) -> Derivation:
        """A comparison of the left side with 0, from the same one of the right side."""
        if self.left == self.right:
            return line
        return rewritten(line, self.left, multiples=self.multiples, is_scaled=False)

    def carried(self, line: Derivation) -> Derivation:
        """A comparison of the right side with 0, from the same one of the left side."""
        return self.reversed().carried_back(line)


def with_arguments(value: NamedValue, arguments: Sequence[Equality]) -> Equality:
    """The named value, with each argument rewritten."""
    if all(each.left == each.right for each in arguments):
        return Equality.of(value)
    terms = [p for each in arguments for p in (each.left, each.right)]
    equation = by_law(value.function, "equal", terms, *(each.line for each in arguments))
    return Equality.of(value).to(applied(value.function, *(each.right for each in arguments)), equation)


def with_images(p: Polynomial, images: Sequence[Equality]) -> Equality:
    """With all these unknowns replaced at once. An image may hold an unknown that is replaced too."""
    images = [each for each in images if each.left != each.right]
    marks = {each.left.unknown: Polynomial.of(Variable(f" {k}")) for k, each in enumerate(images)}
    originals = {mark.unknown: Polynomial.of(u) for u, mark in marks.items() if u is not None}
    marked, chain = p.composed(marks), Equality.of(p)
    for each, mark in zip(images, originals, strict=True):
        marked = marked.composed({mark: each.right})
        chain = chain.to(marked.composed(originals), each.line)
    return chain


def congruent(p: Polynomial, value: Equality) -> Equality:
    """With a variable replaced by its value, within the functions too. It is the left side of the value."""
    known: dict[Unknown, Equality] = dict.fromkeys(value.left.unknowns, value)

    def inside(q: Polynomial) -> Equality:
        return with_images(q, [known[u] for u in q.unknowns if u in known])

    for u in p.named_values():
        if u.variables & value.left.variables:
            known[u] = with_arguments(u, list(map(inside, u.arguments)))
    return inside(p)


def with_value(line: Derivation, value: Equality) -> Derivation:
    return congruent(side(line), value).carried(line)


def logarithm_of(inner: Equality) -> Equality:
    if inner.left == inner.right:
        return Equality.of(applied("log", inner.left))
    return with_arguments(NamedValue("log", (inner.left,)), [inner])


def logarithm_of_product(lines: list[Derivation]) -> Equality:
    """Of positive factors."""
    heads = list(accumulate(lines, product_of))
    chain = Equality.of(applied("log", side(heads[-1])))
    for head, factor in reversed(list(zip(heads, lines[1:], strict=False))):
        equation = by_law("log", "product", [side(head), side(factor)], head, factor)
        chain = chain.to(chain.right - side(equation), equation)
    return chain


def root_of_square(positive: Derivation) -> Equality:
    """r = sqrt(w^2) is w, since (r - w)*(r + w) = 0 and r + w has a reciprocal."""
    w = side(positive)
    if (r := applied("sqrt", w * w)) == w:
        return Equality.of(w)
    power, nonnegative = (by_law("sqrt", name, [w * w], square_of(w)) for name in ("power", "nonnegative"))
    one = by_law("reciprocal", "product", [r + w], nonzero_of(sum_of([nonnegative], [positive])))
    return Equality(r, w, ((power, applied("reciprocal", r + w)), (one, w - r)))
