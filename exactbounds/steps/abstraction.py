"""The further terms of a step in the language of `prove`: floors, factorials, sums and arbitrary functions.

Each becomes a new variable, and true facts about it become hypotheses. So what holds for all values of the
variables holds for the step.
"""

from collections.abc import Hashable
from itertools import count, product
from typing import Any

from flint import arb, fmpz

from exactbounds.expressions import tree
from exactbounds.expressions.balls import ball
from exactbounds.expressions.meaning import formula_of, polynomial_of
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.expressions.tree import ONE, ZERO, Apply, Claim, Expr, Inv, Name, Neg, Pow, relation
from exactbounds.limits import require_within
from exactbounds.precision import working_precision
from exactbounds.search.lemmas.terms import constant_term, summands
from exactbounds.steps.display import written
from exactbounds.steps.knowledge import GLANCE, Knowledge
from exactbounds.steps.statement import (
    ARBITRARY,
    INDEX,
    REPEATED,
    Assertion,
    is_further,
    is_number,
    minus,
    shifted,
    term_at,
)
from exactbounds.steps.translation import CaseTranslation, UndefinedError

_BITS = 128
_WEAK: tuple[tree.Sign, ...] = "<=", ">="


class Abstraction(CaseTranslation):
    def __init__(self, statement: Assertion, known: Knowledge) -> None:
        super().__init__(statement, known)
        self.spare: list[Claim] = []
        """More facts about the new variables, for a second attempt."""
        self.obligations: list[Assertion] = []
        """What the step must still prove: that the terms of its sums are defined."""
        self._integers = statement.integers
        self._taken = {*statement.variables, *statement.quantified, *statement.integers}
        self._orders: list[tuple[Expr, Expr, Expr]] = []
        """Two factorials, after the difference of their arguments."""
        self._families: dict[Hashable, list[tuple[Any, Expr]]] = {}
        """For each kind of further term, the places at which it was met and its values there."""

    @property
    def is_hopeless(self) -> bool:
        """Whether a goal was seen to fail, and not for want of facts about new variables."""
        return self.known.has_example and not self.legend

    def say_more(self) -> bool:
        """States the spare facts, if there are any."""
        for (gap, value, other), sign in product(self._orders, _WEAK):
            self.spare += [relation(value, sign, other)] * self.known.proves(relation(gap, sign), GLANCE)
        self.known.state(*dict.fromkeys(self.spare))
        return bool(self.spare)

    def _image(self, node: Expr, in_pieces: bool) -> Expr:
        match node:
            case Apply("floor", (x,)):
                return self._floor(x)
            case Apply("ceiling", (x,)):
                return Neg(self._floor(Neg(x)))
            case Apply("factorial", (x,)):
                return self._factorial(node, x)
            case Apply("binomial", (n, k)):
                return self._binomial(node, n, k)
            case Apply(name) if name in REPEATED:
                return self._repeated(node)
            case Apply(name) if name.startswith(ARBITRARY):
                return self._arbitrary(node)
        return super()._image(node, in_pieces)

    def _fresh(self, stem: str = "u") -> Name:
        self._taken.add(name := next(name for k in count(1) if (name := f"{stem}{k}") not in self._taken))
        return Name(name)

    def _variable(self, meaning: Expr) -> Name:
        self.legend[(u := self._fresh()).name] = meaning
        return u

    def _floor(self, x: Expr) -> Expr:
        """Terms that are integers come out of the floor."""
        p = self._value(x)
        whole = sum(filter(self.known.is_whole, summands(p)), Polynomial.of(0))
        if not (rest := p - whole).variables:
            with working_precision(_BITS):
                below = ball(rest, {}).floor().unique_fmpz() if rest.number is None else rest.number.floor()
            if below is not None:
                return formula_of(whole + below)
        if not (met := self._families.setdefault(("floor", rest), [])):
            inner = minus(self.image(x), formula_of(whole)) if whole else self.image(x)
            met.append((rest, u := self._variable(Apply("floor", (self._meant(inner),)))))
            self.known.state(tree.IsInteger(u), relation(u, "<=", inner), relation(inner, "<", shifted(u, 1)))
        return tree.added([met[0][1], *[formula_of(whole)] * bool(whole)])

    def _meant(self, formula: Expr) -> Any:
        return tree.replaced(formula, self.legend)

    def _factorial(self, node: Expr, x: Expr) -> Expr:
        """Factorials whose arguments differ by an integer share a variable, since (a + 1)! = (a + 1) a!."""
        self._require(relation(argument := self.image(x), ">="), node)
        p = self._value(x)
        if (k := p.number) is not None and k.q == 1 and k >= 0:
            require_within("number_digits", int(k.p) * len(str(k)), "the digits of a factorial")
            return tree.number(fmpz.fac_ui(int(k.p)))
        met = self._families.setdefault("factorial", [])
        gaps = ((int(gap.p), f) for q, f in met if (gap := (p - q).number) is not None and gap.q == 1)
        shift, near = next(gaps, (0, None))
        if near is None:
            self.known.state(relation(near := self._variable(node), ">"))
        require_within("degree", abs(shift), "the distance between two factorials")
        rising = [shifted(argument, -j) for j in range(shift)]
        value = tree.multiplied([near, *rising, *(Inv(shifted(argument, 1 + j)) for j in range(-shift))])
        if k is not None and k >= 0:
            with working_precision(_BITS // 2):
                gamma = arb(k + 1).gamma()
                ends = [tree.number(end.fmpq(), as_fraction=True) for end in (gamma.lower(), gamma.upper())]
            self.spare += [relation(value, ">=", ends[0]), relation(value, "<=", ends[1])]
        if self.known.is_whole(p):
            self.spare += [relation(value, ">=", ONE), relation(value, ">=", argument)]
            for q, other in (pair for pair in met if self.known.is_whole(pair[0]) and (p - pair[0]).unknowns):
                self._orders.append((formula_of(p - q), value, other))
        met.append((p, value))
        return value

    def _binomial(self, node: Expr, n: Expr, k: Expr) -> Any:
        """n (n - 1) ... (n - k + 1) / k! for an integer k >= 0, and 0 for k < 0."""
        top, bottom = self._value(n), self._value(k)
        if not self.known.is_whole(bottom) or (bottom.number is None and not self.known.is_whole(top)):
            raise UndefinedError(f"{written(node)} needs two integers, or a whole number in second place")
        if not self._holds(k, ">=", ZERO):
            return ZERO
        whole, chosen, left = (Apply("factorial", (x,)) for x in (n, k, minus(n, k)))
        if bottom.number is not None:
            require_within("degree", length := int(bottom.number.p), "the factors of a binomial")
            return self.image(tree.multiplied([*(shifted(n, -j) for j in range(length)), Inv(chosen)]))
        if not self._holds(n, ">=", ZERO):
            reflected = Apply("binomial", (shifted(minus(k, n), -1), k))
            return self.image(tree.multiplied([Pow(Neg(ONE), k), reflected]))
        if not self._holds(n, ">=", k):
            return ZERO
        value = self.image(tree.multiplied([whole, Inv(chosen), Inv(left)]))
        self.spare.append(relation(value, ">=", ONE))
        return value

    def _arbitrary(self, node: Apply) -> Expr:
        """Equal arguments give equal values."""
        place = tuple(map(self._value, node.operands))
        met = self._families.setdefault((node.function, len(place)), [])
        if place not in dict(met):
            u = self._variable(node)
            for other, value in met:
                gaps = [p - q for p, q in zip(place, other, strict=True)]
                if not any(gap.number for gap in gaps):
                    pairs = zip(node.operands, tree.children(self._meant(value)), strict=True)
                    same = tree.connected("and", [self.image(relation(a, "=", b)) for a, b in pairs])
                    self.spare.append(tree.Connective("implies", (same, relation(u, "=", value))))
            met.append((place, u))
        return dict(met)[place]

    def _repeated(self, node: Apply) -> Expr:
        """Sums, or products, whose ends differ by integers share a variable, and differ by outer terms."""
        (_, _, first, last), is_sum = node.operands, node.function == "Sum"
        self._require(self.image(relation(last, ">=", shifted(first, -1))), node)
        start, end = self._value(first), self._value(last)
        if (length := (end - start + 1).number) is not None:
            shared, before, after = [], 0, max(int(length.p), 0)
        else:
            low, high = constant_term(start), constant_term(end)
            key = _pattern(term_at(node, Apply(INDEX))), node.function, start - low, end - high
            if not (met := self._families.setdefault(key, [])):
                met.append(((low, high), self._variable(node)))
            ((lowest, highest), u), index = met[0], self._fresh("j")
            shared, before, after = [u], int(lowest - low), int(high - highest)
            term, inside = term_at(node, index), (relation(index, ">=", first), relation(index, "<=", last))
            integers = self._integers | {index.name}
            self.obligations.append(Assertion(relation(term, "=", term), (*self._met, *inside), integers))
        require_within("degree", abs(before) + abs(after), "the terms that are written out")
        gained = [shifted(first, j) for j in range(before)] + [shifted(last, -j) for j in range(after)]
        lost = [shifted(first, j) for j in range(before, 0)] + [shifted(last, -j) for j in range(after, 0)]
        outer = [term_at(node, place) for place in gained]
        outer += [(Neg if is_sum else Inv)(term_at(node, place)) for place in lost]
        return (tree.added if is_sum else tree.multiplied)([*shared, *map(self.image, outer)])


def _pattern(formula: Expr, depth: int = 0) -> Polynomial:
    """The same for two spellings of a term. Where both are defined, equal patterns have equal values."""

    def opaque(node: Expr) -> Any:
        if isinstance(node, Name):
            return Name(f"variable {node.name}")
        if not (is_further(node) or (isinstance(node, Pow) and not is_number(node.exponent))):
            return tree.with_children(node, opaque)
        parts, head = tree.children(node), node.function if isinstance(node, Apply) else "^"
        if isinstance(node, Apply) and head in REPEATED:
            parts = term_at(node, Apply(f"{INDEX}{' ' * (depth + 1)}")), *parts[2:]
        return Name(repr((head, [_pattern(part, depth + 1) for part in parts])))

    return polynomial_of(opaque(formula))
