"""From one case of a step to the language of `prove`, where a power has a positive base.

Whatever a formula needs in order to be defined is proved on the spot, from the hypotheses that were met
before it.
"""

from functools import reduce
from typing import Any

from exactbounds.checker.example import Example
from exactbounds.errors import ProofError
from exactbounds.expressions import tree
from exactbounds.expressions.facts import facts_of
from exactbounds.expressions.meaning import conditions_of, formula_of, polynomial_of, substituted
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.expressions.tree import ONE, ZERO, Apply, Chain, Claim, Expr, Inv, Name, Neg, Pow, relation
from exactbounds.limits import check_time
from exactbounds.steps.display import written
from exactbounds.steps.knowledge import GLANCE, Knowledge
from exactbounds.steps.statement import Assertion, is_number, is_polynomial

_OPPOSITE: dict[str, tree.Sign] = {">": "<=", "<": ">=", ">=": "<", "<=": ">"}


class SplitCase(Exception):
    """The translation needs to know which of its two arguments holds. The step goes on in two cases."""


class EmptyCase(Exception):
    """A formula is defined nowhere, but no values meet the hypotheses."""


class UndefinedError(ProofError):
    """A part of a formula was not shown to be defined."""


class CaseTranslation:
    def __init__(self, statement: Assertion, known: Knowledge) -> None:
        self.known = known
        self.legend: dict[str, Expr] = {}
        """What each new variable means."""
        self._met: list[Claim] = []
        self._images: dict[tuple[Expr, bool], Expr] = {}
        known.state(*(tree.IsInteger(Name(x)) for x in statement.variables if x in statement.integers))

    def assume(self, hypothesis: Claim) -> None:
        if isinstance(hypothesis, tree.ForAll):
            for needed in conditions_of(hypothesis):
                is_bound = set(tree.free_names(needed)) & set(hypothesis.variables)
                general = tree.ForAll(hypothesis.variables, hypothesis.conditions, needed)
                self._require(general if is_bound else needed, hypothesis.body)
            self.known.state(hypothesis)
        else:
            self.known.state(image := self.image(hypothesis))
            if isinstance(image, Chain) and is_polynomial(image):
                self.known.solve(image)
        self._met.append(hypothesis)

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
            case Pow(base, exponent) if not is_number(exponent):
                return self._power(node, base, exponent)
            case Apply("abs", (x,)) if in_pieces:
                return self.image(x if self._holds(x, ">=", ZERO) else Neg(x), in_pieces)
            case Apply("min" | "max" as name, operands) if in_pieces:
                chosen = reduce(lambda a, b: a if self._holds(a, ">=", b) == (name == "max") else b, operands)
                return self.image(chosen, in_pieces)
        return tree.with_children(node, lambda child: self.image(child, in_pieces))

    def _value(self, formula: Expr) -> Polynomial:
        """Of an argument, so that equal ones are recognised."""
        return substituted(polynomial_of(self.image(formula, in_pieces=True)), self.known.solved)

    def _holds(self, left: Expr, sign: tree.Sign, right: Expr) -> bool:
        """Whether it holds throughout this case. If neither it nor its opposite does, the case is split."""
        sides = relation(left, sign, right), relation(left, _OPPOSITE[sign], right)
        for effort in (0, min(self.known.effort, GLANCE)):
            for side in sides:
                if side in self._met or self.known.proves(self.image(side), effort):
                    return side is sides[0]
        raise SplitCase(*sides)

    def _require(self, needed: Claim, formula: Expr | Claim) -> None:
        if not self.known.proves(needed, self.known.effort):
            shown = tree.replaced(needed, self.legend)
            if isinstance(formula, Inv) and isinstance(shown, Chain):
                raise UndefinedError(
                    f"the denominator {written(shown.operands[0])} was not shown to be nonzero"
                )
            raise UndefinedError(f"{written(formula)} needs {written(shown)}, which was not shown")
        is_of_numbers = isinstance(needed, Chain) and all(map(is_number, needed.operands))
        if is_of_numbers and not all(map(Example({}).shows, facts_of(needed))):
            raise EmptyCase

    def _power(self, node: Expr, b: Expr, e: Expr) -> Expr:
        """0^0 is 1, and a negative base needs an integer exponent. (-1)^e is cos(pi*e)."""
        base, exponent = self.image(b), self.image(e)
        if is_number(exponent) or self._holds(b, ">", ZERO):
            return Pow(base, exponent)
        if (number := (value := self._value(e)).number) is not None:
            return Pow(base, tree.number(number, as_fraction=True))
        if not self.known.is_whole(value):
            self._require(relation(base, ">="), node)
        elif self._holds(b, "<", ZERO):
            sign = Apply("cos", (tree.multiplied([tree.PI, formula_of(value)]),))
            return sign if self._value(b).number == -1 else tree.multiplied([sign, Pow(Neg(base), exponent)])
        self._require(relation(exponent, ">="), node)
        return ZERO if self._holds(e, ">", ZERO) else ONE
