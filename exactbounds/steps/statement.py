"""What a step states: a claim under hypotheses, whose formulas may go beyond the language of `prove`.

A *further* term is an `Apply` that the table of functions lacks: one of FURTHER, an arbitrary function, or
the index of a sum. An index is not a `Name`, so it is never free, and no substitution can capture it.
"""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from exactbounds.algebra.names import spelling_key
from exactbounds.errors import InputError
from exactbounds.expressions import tree
from exactbounds.expressions.meaning import polynomial_of, rational_value
from exactbounds.expressions.tree import Add, Apply, Claim, Expr, ForAll, Inv, Mul, Name, Neg, Pow

REPEATED = "Sum", "Product"
"""Their operands are the term, the index and the two ends."""
FURTHER = "floor", "ceiling", "factorial", "binomial", *REPEATED
ARBITRARY, INDEX = "function ", "index "
"""Each is followed by a name."""
LIMITS_OF_A_SUM = "the limits of a sum must be (a symbol, an integer, an integer)"


class Assertion(NamedTuple):
    """For all values that meet the hypotheses, the formulas of the claim are defined and it holds."""

    claim: Claim
    hypotheses: tuple[Claim, ...]
    integers: frozenset[str]
    """All other variables are real."""

    def at(self, values: Mapping[str, Expr]) -> "Assertion":
        """All the variables are replaced at once, and nothing is simplified."""
        if captured := self.quantified.intersection(tree.free_names(*values.values())):
            raise InputError(f"`for all` binds {min(captured)}, so it cannot occur in a value")
        claim, *hypotheses = (tree.replaced(each, values) for each in (self.claim, *self.hypotheses))
        return Assertion(claim, tuple(hypotheses), self.integers)

    @property
    def variables(self) -> tuple[str, ...]:
        return tree.free_names(self.claim, *self.hypotheses)

    @property
    def quantified(self) -> set[str]:
        return {name for each in self.hypotheses if isinstance(each, ForAll) for name in each.variables}

    @property
    def sums(self) -> list[Apply]:
        return sums_in(self.claim, *self.hypotheses)

    def named(self, kind: str) -> list[str]:
        """The names of its arbitrary functions, or of its indices."""
        functions = {term.function for term in further_terms(self.claim, *self.hypotheses)}
        return sorted(name.removeprefix(kind) for name in functions if name.startswith(kind))


def is_further(node: Expr | Claim) -> bool:
    return isinstance(node, Apply) and (
        node.function in FURTHER or node.function.startswith((ARBITRARY, INDEX))
    )


def further_terms(*trees: Expr | Claim) -> list[Apply]:
    found = (node for each in trees for node in tree.nodes(each) if isinstance(node, Apply))
    return list(dict.fromkeys(filter(is_further, found)))


def sums_in(*trees: Expr | Claim) -> list[Apply]:
    """And the products."""
    return [term for term in further_terms(*trees) if term.function in REPEATED]


def repeated(function: str, term: Expr, name: str, first: Expr, last: Expr) -> Apply:
    """The sum or the product over the variable of that name."""
    index = Apply(INDEX + name)
    return Apply(function, (tree.replaced(term, {name: index}), index, first, last))


def term_at(whole: Apply, place: Expr) -> Expr:
    """One term of a sum or a product."""
    index = whole.operands[1]

    def put_in(node: Expr) -> Any:
        if isinstance(node, Apply) and node.function in REPEATED and node.operands[1] == index:
            return node  # It came in with an earlier substitution, and its index is its own.
        return place if node == index else tree.with_children(node, put_in)

    return put_in(whole.operands[0])


def shifted(formula: Expr, amount: int) -> Expr:
    if is_polynomial(formula) and (value := rational_value(formula)) is not None:
        return tree.number(value + amount, as_fraction=True)
    return tree.added([formula, tree.number(amount)]) if amount else formula


def minus(left: Expr, right: Expr) -> Expr:
    return tree.added([left, Neg(right)])


def is_polynomial(node: Any) -> bool:
    """Of a formula or a claim, by its form alone. It is then defined everywhere."""
    match node:
        case Inv(divisor):
            return is_polynomial(divisor) and bool(rational_value(divisor))
        case Pow(base, exponent):
            k = rational_value(exponent) if is_polynomial(exponent) else None
            return k is not None and k >= 0 and k.q == 1 and is_polynomial(base)
    return not isinstance(node, Apply) and all(map(is_polynomial, tree.children(node)))


def is_integer(formula: Expr, integers: Collection[str]) -> bool:
    """Whether its form alone shows that every value is an integer."""
    if is_polynomial(formula) and not tree.free_names(formula):
        return all(c.q == 1 for c, _ in polynomial_of(formula).terms())
    match formula:
        case Name(name):
            return name in integers
        case Pow(base, exponent):
            return is_polynomial(Pow(tree.ONE, exponent)) and is_integer(base, integers)
        case Add() | Mul() | Neg() | Apply("abs" | "min" | "max" | "factorial" | "binomial"):
            return all(is_integer(part, integers) for part in tree.children(formula))
    return isinstance(formula, Apply) and formula.function.startswith(("floor", "ceiling", INDEX))


def require_unambiguous(*statements: Assertion) -> None:
    """Refuses a name that means two things, and a sum whose ends may not be integers."""
    free = {name for statement in statements for name in statement.variables}
    functions = {name for statement in statements for name in statement.named(ARBITRARY)}
    bound = {name for statement in statements for name in statement.quantified}
    names = [spelling_key(name) for name in (*free, *functions, *bound)]
    for statement in statements:
        for whole in statement.sums:
            term, index, first, last = whole.operands
            name = further_terms(index)[0].function.removeprefix(INDEX)
            is_reused = any(inner.operands[1] == index for inner in sums_in(term, first, last))
            if is_reused or spelling_key(name) in names:
                raise InputError(f"{name} is the index of a sum, and may occur only in its term")
            if not (is_integer(first, statement.integers) and is_integer(last, statement.integers)):
                raise InputError(LIMITS_OF_A_SUM)
    if twice := [name for name in names if names.count(name) > 1]:
        raise shared(min(twice))


def shared(name: str) -> InputError:
    return InputError(
        f"two different symbols share a name, {name}, or are typeset alike, as x1 and x_1 are; "
        "declare each symbol once"
    )


def is_number(formula: Expr) -> bool:
    return is_polynomial(formula) and rational_value(formula) is not None
