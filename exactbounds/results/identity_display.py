"""Sums of squares and refutations, as an argument that a reader can check by hand, in text, LaTeX or SymPy.

The negated claim, -p > 0 or -p >= 0, is a factor of some terms of an identity. Those move to the other side,
so that the identity reads m * p = (terms that are at least 0).
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple, cast

from flint import fmpq

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exact_text, number_latex, sympy_rational
from exactbounds.algebra.typesetting import aligned
from exactbounds.checker.identity import (
    Cases,
    Conclusion,
    Identity,
    Refutation,
    Sum,
    consequences,
    is_strict,
    nodes_of,
)
from exactbounds.domains.domain import Constraint
from exactbounds.expressions.printing import LATEX_SIGNS
from exactbounds.sos.system import content

if TYPE_CHECKING:
    import sympy

    from exactbounds.checker.minimum import Subdivision

_WIDTH = 100


class Notation(NamedTuple):
    number: Callable[[fmpq], str]
    polynomial: Callable[[Monomials], str]
    bracket: str
    times: str
    is_latex: bool = False

    def factor(self, polynomial: Monomials) -> str:
        """In brackets, unless it is one variable. It starts with a positive term if it can, as in 1 - x^2."""
        text, terms = self.polynomial(polynomial), polynomial.terms
        plus = Monomials.from_terms(polynomial.variables, {i: c for i, c in terms.items() if c > 0})
        if text.startswith("-") and plus.terms:
            text = f"{self.polynomial(plus)} - {self.polynomial(polynomial - plus)[1:]}"
        is_variable = polynomial.degree == 1 and list(terms.values()) == [1]
        return text if is_variable else self.bracket.format(text)

    def square(self, weight: fmpq, root: Monomials, factors: Sequence[str] = ()) -> str:
        """weight * factors * root^2, without any factor 1."""
        if root.degree == 0:
            weight *= root.terms.get((), 0) ** 2
        parts = (
            [self.number(weight)] * (weight != 1)
            + [*factors]
            + [self.factor(root) + "^2"] * (root.degree > 0)
        )
        return self.times.join(parts) or "1"

    def summands(self, whole: Sum, factors: Sequence[str]) -> list[str]:
        """One for each square and each multiple. `factors` writes each hypothesis, by name or by `factor`."""
        squares = [
            self.square(*square, [factors[k] for k in term.factors])
            for term in whole.terms
            for square in term.squares
        ]
        return squares + [self.factor(q) + self.times + factors[k] for k, q in whole.multiples]


TEXT = Notation(exact_text, str, "({})", "*")
LATEX = Notation(number_latex, Monomials.latex, r"\left({}\right)", r"\,", is_latex=True)


def is_short(whole: Sum, characters: int = 1_200) -> bool:
    """Whether it can be written exactly in about so many characters."""
    squares = [square for term in whole.terms for square in term.squares]
    polynomials = [root for _, root in squares] + [q for _, q in whole.multiples]
    numbers = [w for w, _ in squares] + [c for polynomial in polynomials for c in polynomial.terms.values()]
    return sum(6 + number.height_bits() // 2 for number in numbers) <= characters


def sum_sympy(whole: Sum, hypotheses: Sequence[Constraint]) -> "sympy.Expr":
    """With its squares and products unexpanded."""
    import sympy

    def product(numbers: Sequence[int], last: "sympy.Expr") -> "sympy.Expr":
        # SymPy would multiply a number into a sum, and so hide the structure.
        return sympy.Mul(*(hypotheses[k].polynomial.to_sympy() for k in numbers), last, evaluate=False)

    terms = [
        product(factors, sympy.Add(*(sympy_rational(w) * root.to_sympy() ** 2 for w, root in squares)))
        for factors, squares in whole.terms
    ]
    return sympy.Add(*terms, *(product([k], q.to_sympy()) for k, q in whole.multiples))


class Sentence(NamedTuple):
    """Each {} in the words stands for one of the formulas."""

    words: str
    formulas: tuple[str, ...] = ()
    depth: int = 0

    def text(self) -> str:
        return "  " * self.depth + self.words.format(*self.formulas)

    def latex(self) -> str:
        pieces = [rf"\text{{{piece}}}" if piece else "" for piece in self.words.split("{}")]
        return "& " + r"\quad " * self.depth + "".join(map(str.__add__, pieces, [*self.formulas, ""]))


def sentences_latex(sentences: Sequence[Sentence]) -> str:
    return aligned(sentence.latex() for sentence in sentences)


def identities(
    refutation: Refutation, constraints: Sequence[Constraint]
) -> Iterator[tuple[Sum, Sequence[Constraint]]]:
    """Each sum in the order of the argument, with the constraints that it may use."""
    if isinstance(refutation, Cases):
        for case, assumed in refutation.branches(constraints):
            yield from identities(case, assumed)
    elif isinstance(refutation, Identity):
        yield refutation.sum, constraints
        if refutation.then is not None:
            yield from identities(refutation.then, [*constraints, *consequences(refutation.sum, constraints)])


def sums(refutation: Refutation | None) -> Iterator[Sum]:
    return (node.sum for node in nodes_of(refutation) if isinstance(node, Identity))


def numbers_used(refutation: Refutation) -> set[int]:
    """Those of the hypotheses that some identity or subdivision has."""
    factors = {k for whole in sums(refutation) for term in whole.terms for k in term.factors}
    named = {k for node in nodes_of(refutation) if isinstance(node, Conclusion) for k in node.numbers}
    return factors | named | {k for whole in sums(refutation) for k, _ in whole.multiples}


def sides(whole: Sum, goal: int | None) -> tuple[Sum, Sum]:
    """The multiplier of the claim, and the rest."""
    once = [term for term in whole.terms if term.factors.count(goal) == 1]
    multiplier = (term._replace(factors=tuple(k for k in term.factors if k != goal)) for term in once)
    return Sum(tuple(multiplier)), Sum(tuple(t for t in whole.terms if t not in once), whole.multiples)


def equations(
    refutation: Refutation, constraints: Sequence[Constraint], has_goal: bool = True
) -> list["sympy.Eq"]:
    """Each identity, unexpanded. The negated claim, if there is one, is the last constraint."""
    import sympy

    found, p = [], (-constraints[-1].polynomial).to_sympy()
    for whole, known in identities(refutation, constraints):
        multiplier, rest = (
            sum_sympy(side, known) for side in sides(whole, len(constraints) - 1 if has_goal else None)
        )
        left = (
            multiplier.doit() * p if multiplier.doit() in (0, 1) else sympy.Mul(multiplier, p, evaluate=False)
        )
        found.append(sympy.Eq(left, rest, evaluate=False))
    return found


class Narration(NamedTuple):
    """`name` stands for the polynomial of the claim, whose negation is the constraint number `goal`."""

    notation: Notation
    goal: int | None
    name: str

    def argument(self, refutation: Refutation, constraints: Sequence[Constraint]) -> Iterator[Sentence]:
        if isinstance(refutation, Identity) and self._is_direct(refutation):
            multiplier, rest = sides(refutation.sum, self.goal)
            yield Sentence("Expanding shows that")
            yield from self._equation(refutation.sum, constraints, 1)
            right = "every term on the right is " + ("at least 0" if rest.terms else "0")
            right += ", and one is positive" * is_strict(rest, constraints)
            if not _is_number(multiplier):
                sign = "positive" if is_strict(multiplier, constraints) else "at least 0"
                yield Sentence(f"The factor before {{}} is {sign}, while {right}.", (self.name,))
            elif rest.terms or rest.multiples:
                yield Sentence(f"and {right}.")
            return
        if (
            self.goal in numbers_used(refutation)
            and self.goal is not None
            and not isinstance(refutation, Conclusion)
        ):
            sign = "<" if constraints[self.goal].relation == ">" else "<="
            yield Sentence("Suppose that {}.", (self.compared(self.name, sign),))
        yield from self._steps(refutation, constraints, 0)

    def compared(self, formula: str, sign: str) -> str:
        return f"{formula} {LATEX_SIGNS.get(sign, sign) if self.notation.is_latex else sign} 0"

    def shows_zero(self, refutation: Refutation) -> bool:
        """Whether it writes the claim's polynomial with the equalities alone."""
        if not (isinstance(refutation, Identity) and self._is_direct(refutation)):
            return False
        multiplier, rest = sides(refutation.sum, self.goal)
        return _is_number(multiplier) and not rest.terms

    def _is_direct(self, identity: Identity) -> bool:
        """Whether it settles the claim in one step, with the claim on the left only."""
        multiplier, rest = sides(identity.sum, self.goal)
        on_the_right = any(self.goal in term.factors for term in rest.terms)
        return identity.then is None and bool(multiplier.terms) and not on_the_right

    def _steps(self, refutation: Refutation, known: Sequence[Constraint], depth: int) -> Iterator[Sentence]:
        if isinstance(refutation, Cases):
            p = self.notation.polynomial(refutation.polynomial)
            for sign, (case, assumed) in zip((">=", "<"), refutation.branches(known), strict=True):
                yield Sentence("Case {}.", (self.compared(p, sign),), depth)
                yield from self._steps(case, assumed, depth + 1)
            return
        if isinstance(refutation, Conclusion):
            yield self._subdivision(cast("Subdivision", refutation), known, depth)
            return
        yield Sentence("Expanding shows that", (), depth)
        yield from self._equation(refutation.sum, known, depth + 1)
        multiplier, rest = sides(refutation.sum, self.goal)
        signs = "on the left is positive, and none " * bool(multiplier.terms)
        yield Sentence(f"No term {signs}on the right is negative.", (), depth)
        if refutation.then is None:
            factors = [self.notation.factor(constraint.polynomial) for constraint in known]
            squares = (Sum((term._replace(squares=(s,)),)) for term in rest.terms for s in term.squares)
            if positive := next((square for square in squares if is_strict(square, known)), None):
                term = self.compared(self.notation.summands(positive, factors)[0], ">")
                yield Sentence("So all are 0. But {}, which is a contradiction.", (term,), depth)
            else:
                yield Sentence("So all are 0. But the left is negative, which is a contradiction.", (), depth)
            return
        following, used = [*known, *consequences(refutation.sum, known)], numbers_used(refutation.then)
        zeros = [c.polynomial for k, c in enumerate(following) if k >= len(known) and k in used]
        formulas = tuple(dict.fromkeys(self.compared(self.notation.polynomial(p), "=") for p in zeros))
        yield Sentence(
            "So all are 0" + ", which gives " * bool(formulas) + ", ".join(["{}"] * len(formulas)) + ".",
            formulas,
            depth,
        )
        yield from self._steps(refutation.then, following, depth)

    def _subdivision(self, leaf: "Subdivision", known: Sequence[Constraint], depth: int) -> Sentence:
        count = sum(len(summand.steps) for summand in leaf.summands)
        means = f"A subdivision of the set in {count} step{'s' * (count > 1)}, which a certificate holds,"
        means = means if count else "Bounding each term on the box"
        if leaf.denied is None:
            return Sentence(f"{means} shows that no point satisfies the hypotheses.", (), depth)
        denied = known[leaf.denied]
        f = self.name if leaf.denied == self.goal else self.notation.polynomial(-denied.polynomial)
        shown = self.compared(f, ">=" if denied.relation == ">" else ">")
        return Sentence(f"{means} shows that {{}}.", (shown,), depth)

    def _equation(self, whole: Sum, known: Sequence[Constraint], depth: int) -> Iterator[Sentence]:
        notation, (multiplier, rest) = self.notation, sides(whole, self.goal)
        factors = [self.notation.factor(constraint.polynomial) for constraint in known]
        m = notation.summands(multiplier, factors)
        if m in ([], ["1"]):
            left = self.name if m else "0"
        else:
            left = (notation.bracket.format(" + ".join(m)) if m[1:] else m[0]) + notation.times + self.name
        terms = [f"+ {term}" for term in notation.summands(Sum(rest.terms), factors)]
        for k, q in rest.multiples:
            scale = content(q.to_flint()) * (-1 if notation.polynomial(q).startswith("-") else 1)
            others = [notation.factor(q / scale)] * (q.degree > 0) + [factors[k]]
            terms.append(f"{'+' if scale > 0 else '-'} {notation.square(abs(scale), q**0, others)}")
        first, *terms = terms or ["0"]
        first = "-" * first.startswith("-") + first.removeprefix("+ ").removeprefix("- ")
        if len(line := " ".join([left, "=", first, *terms])) <= _WIDTH * (1 + notation.is_latex):
            yield Sentence("{}", (line,), depth)
            return
        margin = r"\quad {} " if notation.is_latex else " " * (len(left) + 1 if len(left) < 24 else 2)
        lines = [f"{left} = {first}"] if len(left) < 24 else [left, f"{margin}= {first}"]
        yield from (Sentence("{}", (line,), depth) for line in [*lines, *(margin + term for term in terms)])


def _is_number(whole: Sum) -> bool:
    return all(
        not factors and all(root.degree == 0 for _, root in squares) for factors, squares in whole.terms
    )
