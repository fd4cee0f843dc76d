"""From one case of a step to an implication in the language of `prove`.

Each further term becomes a new variable, and true facts about it become hypotheses. So what holds for all
values of the variables holds for the step. Whatever a formula needs in order to be defined is proved on the
spot, from the hypotheses that were met before it.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache, reduce
from itertools import count, product
from typing import Any

from flint import arb, fmpz

from exactbounds.checker.derivation import Derivation
from exactbounds.checker.example import Example
from exactbounds.errors import ProofError
from exactbounds.expressions import tree
from exactbounds.expressions.balls import ball
from exactbounds.expressions.facts import Comparison, Fact, facts_of
from exactbounds.expressions.meaning import (
    conditions_of,
    formula_of,
    polynomial_of,
    rational_value,
    substituted,
)
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.expressions.tree import ONE, ZERO, Apply, Chain, Claim, Expr, Inv, Name, Neg, Pow, relation
from exactbounds.limits import check_time, require_within
from exactbounds.precision import working_precision
from exactbounds.problems.claims import guarded
from exactbounds.search.lemmas.calculation.glances import glance
from exactbounds.search.lemmas.calculation.strategy import CALCULATED, calculating
from exactbounds.search.lemmas.context import Outcome, derive
from exactbounds.search.lemmas.linear_facts import has_no_solution
from exactbounds.search.lemmas.plan import context_of
from exactbounds.search.lemmas.terms import constant_term, summands
from exactbounds.search.schedule import Entrant, Steps, race, run, within
from exactbounds.steps.display import written
from exactbounds.steps.statement import (
    ARBITRARY,
    INDEX,
    REPEATED,
    Assertion,
    is_further,
    is_polynomial,
    minus,
    shifted,
    term_at,
)

_GLANCE = 12
"""The effort for a question that may well have the answer no."""
_HEAD_START = 500
_SLOW, _BITS = 25, 128
_WEAK: tuple[tree.Sign, ...] = "<=", ">="
_OPPOSITE: dict[str, tree.Sign] = {">": "<=", "<": ">=", ">=": "<", "<=": ">"}


class SplitCase(Exception):
    """The abstraction needs to know which of its two arguments holds. The step goes on in two cases."""


class EmptyCase(Exception):
    """A formula is defined nowhere, but no values meet the hypotheses."""


class UndefinedError(ProofError):
    """A part of a formula was not shown to be defined."""


class Abstraction:
    def __init__(
        self, statement: Assertion, effort: float, when_slow: Callable[[], None] = lambda: None
    ) -> None:
        self.when_slow = when_slow
        """Called when a goal is not settled at once. It may raise, to end the search."""
        self.context, self.effort = context_of(()), effort
        self.hypotheses: list[Claim] = []
        self.spare: list[Claim] = []
        """More facts about the new variables, for a second attempt."""
        self.orders: list[tuple[Expr, Expr, Expr]] = []
        """Two factorials, after the difference of their arguments."""
        self.legend: dict[str, Expr] = {}
        self.proofs: dict[Fact, Derivation] = {}
        """Of the conditions under which the formulas are defined."""
        self.obligations: list[Assertion] = []
        """What the step must still prove: that the terms of its sums are defined."""
        self.is_hopeless = False
        """Whether a goal was seen to fail, and not for want of facts about new variables."""
        self._met: list[Claim] = []
        self._integers = set(statement.integers)
        self._taken = {*statement.variables, *statement.quantified, *statement.integers}
        self._solved: dict[str, Polynomial] = {}
        self._images: dict[tuple[Expr, bool], Expr] = {}
        self._families: dict[Hashable, list[tuple[Any, Expr]]] = {}
        """For each kind of further term, the places at which it was met and its values there."""
        self.state(*(tree.IsInteger(Name(x)) for x in statement.variables if x in statement.integers))

    def assume(self, hypothesis: Claim) -> None:
        if isinstance(hypothesis, tree.ForAll):
            for needed in conditions_of(hypothesis):
                is_bound = set(tree.free_names(needed)) & set(hypothesis.variables)
                general = tree.ForAll(hypothesis.variables, hypothesis.conditions, needed)
                self._require(general if is_bound else needed, hypothesis.body)
            self.state(hypothesis)
        else:
            self.state(image := self.image(hypothesis))
            if isinstance(image, Chain) and is_polynomial(image):
                self._solve(_facts(image)[0])
        self._met.append(hypothesis)

    def state(self, *hypotheses: Claim) -> None:
        self.hypotheses += hypotheses
        self.context = replace(self.context, retired=tuple(self.proofs.values())).assuming(
            *(fact for each in hypotheses for fact in _facts(each))
        )

    def say_more(self) -> bool:
        """States the spare facts, if there are any."""
        for (gap, value, other), sign in product(self.orders, _WEAK):
            self.spare += [relation(value, sign, other)] * self._proves(relation(gap, sign), _GLANCE)
        self.state(*dict.fromkeys(self.spare))
        return bool(self.spare)

    def image(self, node: Any, in_pieces: bool = False) -> Any:
        """In the language of `prove`. With `in_pieces`, an absolute value or a maximum is what it is here."""
        if isinstance(node, Claim):
            return tree.with_children(node, self.image)
        if (node, in_pieces) not in self._images:
            check_time()
            image = self._images[node, in_pieces] = self._image(node, in_pieces)
            for needed in conditions_of(image) if isinstance(node, Inv | Pow | Apply) else ():
                self._require(needed, node)
        return self._images[node, in_pieces]

    def _image(self, node: Expr, in_pieces: bool) -> Expr:
        match node:
            case Pow(base, exponent) if not _is_number(exponent):
                return self._power(node, base, exponent)
            case Apply("abs", (x,)) if in_pieces:
                return self.image(x if self._holds(x, ">=", ZERO) else Neg(x), in_pieces)
            case Apply("min" | "max" as name, operands) if in_pieces:
                chosen = reduce(lambda a, b: a if self._holds(a, ">=", b) == (name == "max") else b, operands)
                return self.image(chosen, in_pieces)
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
        return tree.with_children(node, lambda child: self.image(child, in_pieces))

    def _value(self, formula: Expr) -> Polynomial:
        """Of an argument, so that equal ones are recognised."""
        return substituted(polynomial_of(self.image(formula, in_pieces=True)), self._solved)

    def _is_whole(self, p: Polynomial) -> bool:
        is_in_integers = all(isinstance(u, Variable) and u.name in self._integers for u in p.unknowns)
        return is_in_integers and all(c.q == 1 for c, _ in p.terms())

    def _solve(self, fact: Fact) -> None:
        """Where a hypothesis gives one variable in terms of others, later arguments take that value."""
        if not isinstance(fact, Comparison) or fact.relation == "!=":
            return
        p = fact.polynomial - int(fact.relation == ">" and self._is_whole(fact.polynomial))
        is_zero = fact.relation == "=" or (p.degree == 1 and self._is_pinned(p))
        for u in (p := substituted(p, self._solved)).unknowns if is_zero else ():
            if isinstance(u, Variable) and (slope := p.partial(u).number):
                value = u - p / slope
                if u.name not in self._integers or self._is_whole(value):
                    self._solved = {x: substituted(q, {u.name: value}) for x, q in self._solved.items()}
                    self._solved[u.name] = value
                    return

    def _is_pinned(self, p: Polynomial) -> bool:
        """Whether the linear hypotheses leave no room above 0."""
        facts = [each for each in self.context.assumed if isinstance(each, Comparison)]
        above = Comparison(p - 1) if self._is_whole(p) else Comparison(p, ">")
        return has_no_solution([*facts, above]) is not None

    def _proves(self, claim: Claim, effort: float) -> bool:
        proof: Outcome | None
        for fact in _facts(claim):
            if not (proof := self.proofs.get(fact) or self.context.signs.shows(fact)):
                if effort and isinstance(fact, Comparison):
                    proof = run(glance(fact, calculating(self.context)))
                if effort > _GLANCE and not proof:
                    proof = self.settle(fact)
                if not isinstance(proof, Derivation):
                    return False
                self.context.signs.learn(proof)
            self.proofs[fact] = proof
        return True

    def settle(self, fact: Fact) -> Outcome | None:
        """Most steps are routine, so calculating has a head start on the other strategies."""
        context = replace(self.context, retired=tuple(self.proofs.values()))
        routine, whole = (derive(fact, c) for c in (calculating(context), context.marked(CALCULATED)))
        entrants: list[Entrant[Outcome]] = [Entrant(routine), Entrant(whole, start=_HEAD_START)]
        entrants.append(Entrant(self._when_slow(), start=_SLOW))
        outcome = run(within(self.effort, race(*entrants)))
        self.is_hopeless |= isinstance(outcome, Example) and not self.legend
        return outcome

    def _when_slow(self) -> Steps[Outcome]:
        yield 0
        self.when_slow()
        return None

    def _holds(self, left: Expr, sign: tree.Sign, right: Expr) -> bool:
        """Whether it holds throughout this case. If neither it nor its opposite does, the case is split."""
        sides = relation(left, sign, right), relation(left, _OPPOSITE[sign], right)
        for effort in (0, min(self.effort, _GLANCE)):
            for side in sides:
                if side in self._met or self._proves(self.image(side), effort):
                    return side is sides[0]
        raise SplitCase(*sides)

    def _require(self, needed: Claim, formula: Expr | Claim) -> None:
        if not self._proves(needed, self.effort):
            shown = tree.replaced(needed, self.legend)
            if isinstance(formula, Inv) and isinstance(shown, Chain):
                raise UndefinedError(
                    f"the denominator {written(shown.operands[0])} was not shown to be nonzero"
                )
            raise UndefinedError(f"{written(formula)} needs {written(shown)}, which was not shown")
        is_of_numbers = isinstance(needed, Chain) and all(map(_is_number, needed.operands))
        if is_of_numbers and not all(map(Example({}).shows, _facts(needed))):
            raise EmptyCase

    def _fresh(self, stem: str = "u") -> Name:
        self._taken.add(name := next(name for k in count(1) if (name := f"{stem}{k}") not in self._taken))
        return Name(name)

    def _variable(self, meaning: Expr) -> Name:
        self.legend[(u := self._fresh()).name] = meaning
        return u

    def _power(self, node: Expr, b: Expr, e: Expr) -> Expr:
        """0^0 is 1, and a negative base needs an integer exponent. (-1)^e is cos(pi*e)."""
        base, exponent = self.image(b), self.image(e)
        if _is_number(exponent) or self._holds(b, ">", ZERO):
            return Pow(base, exponent)
        if (number := (value := self._value(e)).number) is not None:
            return Pow(base, tree.number(number, as_fraction=True))
        if not self._is_whole(value):
            self._require(relation(base, ">="), node)
        elif self._holds(b, "<", ZERO):
            sign = Apply("cos", (tree.multiplied([tree.PI, formula_of(value)]),))
            return sign if self._value(b).number == -1 else tree.multiplied([sign, Pow(Neg(base), exponent)])
        self._require(relation(exponent, ">="), node)
        return ZERO if self._holds(e, ">", ZERO) else ONE

    def _floor(self, x: Expr) -> Expr:
        """Terms that are integers come out of the floor."""
        p = self._value(x)
        whole = sum(filter(self._is_whole, summands(p)), Polynomial.of(0))
        if not (rest := p - whole).variables:
            with working_precision(_BITS):
                below = ball(rest, {}).floor().unique_fmpz() if rest.number is None else rest.number.floor()
            if below is not None:
                return formula_of(whole + below)
        if not (known := self._families.setdefault(("floor", rest), [])):
            inner = minus(self.image(x), formula_of(whole)) if whole else self.image(x)
            known.append((rest, u := self._variable(Apply("floor", (self._meant(inner),)))))
            self._integers.add(u.name)
            self.state(tree.IsInteger(u), relation(u, "<=", inner), relation(inner, "<", shifted(u, 1)))
        return tree.added([known[0][1], *[formula_of(whole)] * bool(whole)])

    def _meant(self, formula: Expr) -> Any:
        return tree.replaced(formula, self.legend)

    def _factorial(self, node: Expr, x: Expr) -> Expr:
        """Factorials whose arguments differ by an integer share a variable, since (a + 1)! = (a + 1) a!."""
        self._require(relation(argument := self.image(x), ">="), node)
        p = self._value(x)
        if (k := p.number) is not None and k.q == 1 and k >= 0:
            require_within("number_digits", int(k.p) * len(str(k)), "the digits of a factorial")
            return tree.number(fmpz.fac_ui(int(k.p)))
        known = self._families.setdefault("factorial", [])
        gaps = ((int(gap.p), f) for q, f in known if (gap := (p - q).number) is not None and gap.q == 1)
        shift, near = next(gaps, (0, None))
        if near is None:
            self.state(relation(near := self._variable(node), ">"))
        require_within("degree", abs(shift), "the distance between two factorials")
        rising = [shifted(argument, -j) for j in range(shift)]
        value = tree.multiplied([near, *rising, *(Inv(shifted(argument, 1 + j)) for j in range(-shift))])
        if k is not None and k >= 0:
            with working_precision(_BITS // 2):
                gamma = arb(k + 1).gamma()
                ends = [tree.number(end.fmpq(), as_fraction=True) for end in (gamma.lower(), gamma.upper())]
            self.spare += [relation(value, ">=", ends[0]), relation(value, "<=", ends[1])]
        if self._is_whole(p):
            self.spare += [relation(value, ">=", ONE), relation(value, ">=", argument)]
            for q, other in (pair for pair in known if self._is_whole(pair[0]) and (p - pair[0]).unknowns):
                self.orders.append((formula_of(p - q), value, other))
        known.append((p, value))
        return value

    def _binomial(self, node: Expr, n: Expr, k: Expr) -> Any:
        """n (n - 1) ... (n - k + 1) / k! for an integer k >= 0, and 0 for k < 0."""
        top, bottom = self._value(n), self._value(k)
        if not self._is_whole(bottom) or (bottom.number is None and not self._is_whole(top)):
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
        known = self._families.setdefault((node.function, len(place)), [])
        if place not in dict(known):
            u = self._variable(node)
            for other, value in known:
                gaps = [p - q for p, q in zip(place, other, strict=True)]
                if not any(gap.number for gap in gaps):
                    pairs = zip(node.operands, tree.children(self._meant(value)), strict=True)
                    same = tree.connected("and", [self.image(relation(a, "=", b)) for a, b in pairs])
                    self.spare.append(tree.Connective("implies", (same, relation(u, "=", value))))
            known.append((place, u))
        return dict(known)[place]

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
            if not (known := self._families.setdefault(key, [])):
                known.append(((low, high), self._variable(node)))
            ((lowest, highest), u), index = known[0], self._fresh("j")
            shared, before, after = [u], int(lowest - low), int(high - highest)
            term, inside = term_at(node, index), (relation(index, ">=", first), relation(index, "<=", last))
            integers = frozenset([*self._integers.difference(self.legend), index.name])
            self.obligations.append(Assertion(relation(term, "=", term), (*self._met, *inside), integers))
        require_within("degree", abs(before) + abs(after), "the terms that are written out")
        gained = [shifted(first, j) for j in range(before)] + [shifted(last, -j) for j in range(after)]
        lost = [shifted(first, j) for j in range(before, 0)] + [shifted(last, -j) for j in range(after, 0)]
        outer = [term_at(node, place) for place in gained]
        outer += [(Neg if is_sum else Inv)(term_at(node, place)) for place in lost]
        return (tree.added if is_sum else tree.multiplied)([*shared, *map(self.image, outer)])


@lru_cache(maxsize=256)  # Each case of a step meets the same hypotheses.
def _facts(claim: Claim) -> tuple[Fact, ...]:
    return facts_of(guarded(claim))


def _is_number(formula: Expr) -> bool:
    return is_polynomial(formula) and rational_value(formula) is not None


def _pattern(formula: Expr, depth: int = 0) -> Polynomial:
    """The same for two spellings of a term. Where both are defined, equal patterns have equal values."""

    def opaque(node: Expr) -> Any:
        if isinstance(node, Name):
            return Name(f"variable {node.name}")
        if not (is_further(node) or (isinstance(node, Pow) and not _is_number(node.exponent))):
            return tree.with_children(node, opaque)
        parts, head = tree.children(node), node.function if isinstance(node, Apply) else "^"
        if isinstance(node, Apply) and head in REPEATED:
            parts = term_at(node, Apply(f"{INDEX}{' ' * (depth + 1)}")), *parts[2:]
        return Name(repr((head, [_pattern(part, depth + 1) for part in parts])))

    return polynomial_of(opaque(formula))
