"""Relations between polynomials in the shape in which the user typed them, not multiplied out."""

from collections.abc import Mapping, Sequence

from exactbounds.exports.coq import formulas
from exactbounds.exports.coq.formulas import Formula, chain, comparison, conjunction
from exactbounds.expressions.meaning import monomials_of, rational_value
from exactbounds.expressions.tree import (
    ONE,
    Add,
    Apply,
    Chain,
    Claim,
    Expr,
    Inv,
    Mul,
    Name,
    Neg,
    Number,
    Pow,
    children,
    nodes,
)


def as_typed(claim: Claim, variables: Mapping[str, Formula]) -> Formula:
    """A conjunction of chains."""
    if isinstance(claim, Chain):
        return comparison(typed_sides(claim, variables), claim.signs)
    return conjunction([as_typed(part, variables) for part in children(claim)])


def typed_sides(link: Chain, variables: Mapping[str, Formula]) -> list[Formula]:
    """A side that Coq has no notation or no room for is multiplied out."""

    def expanded(side: Expr) -> Formula:
        places = {name: position for position, name in enumerate(variables)}
        return formulas.polynomial(monomials_of(side, tuple(variables), places), list(variables.values()))

    return [_formula(side, variables) if _fits(side) else expanded(side) for side in link.operands]


def _fits(side: Expr) -> bool:
    exponents = (rational_value(node.exponent) for node in nodes(side) if isinstance(node, Pow))
    has_call = any(isinstance(node, Apply) for node in nodes(side))
    return not has_call and all(k is not None and abs(k) <= formulas.LARGEST_EXPONENT for k in exponents)


def _formula(node: Expr, variables: Mapping[str, Formula]) -> Formula:
    def joined(operands: Sequence[Expr], signs: str, inverse: type[Neg | Inv]) -> list[tuple[str, Formula]]:
        return [
            (signs[1], _formula(each.operand, variables))
            if isinstance(each, inverse)
            else (signs[0], _formula(each, variables))
            for each in operands
        ]

    match node:
        case Number(value):
            return formulas.number(value)
        case Name(name):
            return variables[name]
        case Pow(base, exponent):
            k = int((rational_value(exponent) or 0).numerator)
            power = formulas.power(_formula(base, variables), abs(k))
            return power if k >= 0 else chain(_formula(ONE, variables), [("/", power)])
        case Add([first, *rest]):
            return chain(_formula(first, variables), joined(rest, "+-", Neg))
        case Mul([first, *rest]):
            return chain(_formula(first, variables), joined(rest, "*/", Inv))
        case Neg(Mul([first, *rest])):
            # Coq's minus binds more tightly than its product.
            return chain(formulas.negation(_formula(first, variables)), joined(rest, "*/", Inv))
    return formulas.negation(_formula(children(node)[0], variables))
