"""Functions in a model file. Each call, quotient or root is one more unknown of the scope.

So a model is multiplied out as it is read, whether it is a polynomial one or not.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

from flint import fmpq

from exactbounds.algebra.expansion import constant, constant_value, variable
from exactbounds.algebra.monomials import from_ring, in_ring, over_own_variables
from exactbounds.algebra.sparse import Terms, positions_in
from exactbounds.algebra.typed_squares import squares_in
from exactbounds.errors import InputError, NotPolynomialError
from exactbounds.expressions import tree
from exactbounds.expressions.functions import FUNCTIONS
from exactbounds.expressions.tree import Apply, Expr, Inv, Name, Pow
from exactbounds.limits import require_within
from exactbounds.problems.claims import Optimisation
from exactbounds.problems.text.grammar import Parser, Scope
from exactbounds.problems.text.tokens import Tokens
from exactbounds.problems.text.words import function_name

_MOST_TERMS_TO_FACTOR = 40


class WideModelError(NotPolynomialError):
    """A model with integers or functions, for a caller who asked for a polynomial one."""

    def __init__(self, message: str, problem: Optimisation | None = None) -> None:
        super().__init__(message)
        self.problem = problem


class FunctionParser(Parser):
    language: str

    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens, Scope())
        self.unknowns: dict[Expr, str] = {}
        """The name in the scope of each formula that is no polynomial. No file can write such a name."""
        self.depths: dict[str, int] = {}
        self.sizes: dict[str, int] = {}
        """The number of factors in each, once the unknowns within it are written out."""
        self.first_function: int | None = None

    def error(self, at: int, cause: str) -> InputError:
        return self.tokens.error(min(at, len(self.values) - 1), f"in this {self.language} model, {cause}")

    def unknown(self, formula: Expr, at: int, *parts: Terms) -> Terms:
        """For a formula that is made of these parts."""
        names = list(self.scope.positions)
        depth = 1 + max((self.depths.get(names[p], 0) for p in positions_in(*parts)), default=0)
        require_within("formula_depth", depth, "the depth of functions within functions")
        name = self.unknowns.setdefault(formula, f"\n{len(self.unknowns)}")
        self.depths[name] = depth
        self.sizes[name] = 1 + sum(self.sizes.get(names[p], 1) for q in parts for i in q for p, _ in i)
        require_within("terms", 10 * self.sizes[name], "ten times the factors within one function")
        self.first_function = at if self.first_function is None else self.first_function
        return variable(self.scope.declare(name))

    def formulas(self, polynomials: Iterable[Terms], renamed: Mapping[str, str]) -> list[Expr]:
        """In full, with these names for the variables."""
        images: dict[str, Expr] = {old: Name(new) for old, new in renamed.items()}
        for formula, name in self.unknowns.items():
            images[name] = tree.replaced(formula, images)
        return [tree.replaced(self.outline(terms), images) for terms in polynomials]

    def outline(self, terms: Terms) -> Expr:
        """The formula, with each unknown by its name in the scope. Typed squares stay squares."""

        def written(p: Terms) -> Expr:
            return tree.written_out(over_own_variables(list(self.scope.positions), [p])[0])

        def square(weight: fmpq, root: Terms) -> Expr:
            factors = [tree.number(abs(weight))] * (abs(weight) != 1) + [Pow(written(root), tree.number(2))]
            return tree.multiplied(factors) if weight > 0 else tree.Neg(tree.multiplied(factors))

        present = set(positions_in(terms))  # A variable that has cancelled must not come back.
        squares = [each for each in squares_in(terms) if present.issuperset(positions_in(each[1]))]
        taken = (self.expansion.multiply([constant(-weight), root, root]) for weight, root in squares)
        rest = self.expansion.add([terms, *taken])
        return tree.added([written(rest)] * bool(rest) + [square(*each) for each in squares])

    def is_constant(self, terms: Terms) -> bool:
        names = list(self.scope.positions)
        if not all(names[p] in self.depths for p in positions_in(terms)):
            return False
        return not tree.free_names(*self.formulas([terms], {}))

    def call(self, name: str, arguments: Sequence[Terms], at: int) -> Terms:
        if len(arguments) < 2 if FUNCTIONS[name].arity == 2 else len(arguments) != 1:
            raise self.error(at, f"{name} has the wrong number of arguments")
        numbers = [x for terms in arguments if (x := constant_value(terms)) is not None]
        if name in ("min", "max", "abs") and len(numbers) == len(arguments):
            return constant({"min": min(numbers), "max": max(numbers), "abs": abs(numbers[0])}[name])
        return self.unknown(Apply(name, tuple(map(self.outline, arguments))), at, *arguments)

    def mark_calls(self, kinds_of_names: str = "v") -> None:
        """Gives the kind g to each name of a function that stands before a parenthesis."""
        kinds = list(self.kinds)
        at = self.kinds.find("(", 1)
        while at > 0:
            if kinds[at - 1] in kinds_of_names and function_name(self.values[at - 1]):
                kinds[at - 1] = "g"
            at = self.kinds.find("(", at + 1)
        self.kinds = "".join(kinds)

    def _atom(self) -> Terms:
        if self.kinds[at := self.at] != "g":
            return super()._atom()
        arguments, self.at = self.groups.pop(at + 1)
        if self.scope.knows(self.values[at]):
            raise self.error(at, "this name is declared, so it is not read as a function: rename it")
        return self.call(function_name(self.values[at]) or "", arguments, at)

    def _check_call(self, at: int) -> None:
        raise self.error(at, f"the function {self.values[at][:40]} is not known")

    def _reciprocal(self, divisor: Terms, at: int) -> Terms:
        """Factor by factor, since the divisor has been multiplied out."""
        if constant_value(divisor) is not None:
            return super()._reciprocal(divisor, at)
        number, factors = _factored(divisor)
        inverses = (
            self.expansion.power(self.unknown(tree.multiplied([Inv(self.outline(q))]), at, q), k)
            for q, k in factors
        )
        return reduce(lambda a, b: self.expansion.multiply([a, b]), inverses, constant(1 / number))

    def _raised(self, base: Terms, exponent: Terms, base_at: int, at: int) -> Terms:
        k = constant_value(exponent)
        if k is None or k.q != 1:
            return self.unknown(Pow(self.outline(base), self.outline(exponent)), at, base, exponent)
        return self.expansion.power(self._reciprocal(base, at) if k < 0 else base, abs(int(k.p)))


def _factored(terms: Terms) -> tuple[fmpq, list[tuple[Terms, int]]]:
    """A number and powers of polynomials, whose product this is."""
    if len(terms) <= _MOST_TERMS_TO_FACTOR and all(k <= 8 for index in terms for _, k in index):
        number, factors = in_ring(terms, ring := positions_in(terms)).factor()
        if len(factors) > 1 or factors[0][1] > 1:
            return fmpq(number), [(from_ring(q, ring), int(k)) for q, k in factors]
    return fmpq(1), [(terms, 1)]
