"""A formula or a claim as it was written. What is printed, proved and exported is one and the same tree."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from flint import fmpq

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.names import natural_key
from exactbounds.algebra.rationals import exact_text

Sign = Literal[">=", ">", "=", "<", "<=", "!="]
MIRRORED: dict[str, Sign] = {"<=": ">=", "<": ">", ">=": "<=", ">": "<"}
OPPOSITE: dict[str, Sign] = {">=": "<", ">": "<=", "<=": ">", "<": ">=", "=": "!=", "!=": "="}


@dataclass(frozen=True)
class Number:
    """A decimal without a sign. `number` writes any other rational with `Neg` and `Inv`."""

    value: fmpq


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Add:
    """a - b has the terms a and Neg(b)."""

    operands: tuple["Expr", ...]


@dataclass(frozen=True)
class Mul:
    """a/b has the factors a and Inv(b)."""

    operands: tuple["Expr", ...]


@dataclass(frozen=True)
class Neg:
    operand: "Expr"


@dataclass(frozen=True)
class Inv:
    """A divisor. It stands only in a product, after the first factor."""

    operand: "Expr"


@dataclass(frozen=True)
class Pow:
    base: "Expr"
    exponent: "Expr"


@dataclass(frozen=True)
class Apply:
    """A row of the table of functions, or the Chebyshev polynomial T_k. The constant pi has no operands."""

    function: str
    operands: tuple["Expr", ...] = ()


Expr = Number | Name | Add | Mul | Neg | Inv | Pow | Apply


@dataclass(frozen=True)
class Chain:
    """One relation, or several in a row such as a <= b < c."""

    operands: tuple[Expr, ...]
    signs: tuple[Sign, ...]

    @property
    def links(self) -> list["Chain"]:
        return [Chain(self.operands[k : k + 2], (sign,)) for k, sign in enumerate(self.signs)]


@dataclass(frozen=True)
class Connective:
    """An "and" of nothing is True, and an "or" of nothing is False."""

    word: Literal["and", "or", "not", "implies"]
    operands: tuple["Claim", ...]


@dataclass(frozen=True)
class IsInteger:
    operand: Expr


@dataclass(frozen=True)
class ForAll:
    """The body holds for all real values of these variables that satisfy the conditions."""

    variables: tuple[str, ...]
    conditions: tuple["Claim", ...]
    body: "Claim"


Claim = Chain | Connective | IsInteger | ForAll

TRUE, FALSE = Connective("and", ()), Connective("or", ())
ZERO, ONE, PI = Number(fmpq(0)), Number(fmpq(1)), Apply("pi")


def number(value: fmpq | int, *, as_fraction: bool = False) -> Expr:
    """As a decimal if there is one, unless a fraction is asked for."""
    if (value := fmpq(value)) < 0:
        return Neg(number(-value, as_fraction=as_fraction))
    if value.q == 1 or not (as_fraction or "/" in exact_text(value)):
        return Number(value)
    return Mul((Number(fmpq(value.p)), Inv(Number(fmpq(value.q)))))


def added(terms: Iterable[Expr]) -> Expr:
    """(a + b) + c is a + b + c."""
    first, *others = list(terms) or [ZERO]
    return Add((*(first.operands if isinstance(first, Add) else [first]), *others)) if others else first


def multiplied(factors: Iterable[Expr]) -> Expr:
    """(a*b)*c is a*b*c."""
    first, *others = list(factors) or [ONE]
    if isinstance(first, Inv):
        return Mul((ONE, first, *others))
    return Mul((*(first.operands if isinstance(first, Mul) else [first]), *others)) if others else first


def relation(left: Expr, sign: Sign, right: Expr = ZERO) -> Chain:
    return Chain((left, right), (sign,))


def connected(word: Literal["and", "or"], claims: Sequence[Claim]) -> Claim:
    return claims[0] if len(claims) == 1 else Connective(word, tuple(claims))


def conjuncts(claim: Claim) -> list[Claim]:
    """The claim cut at each "and", and into the links of its chains."""
    if isinstance(claim, Connective) and claim.word == "and":
        return [part for operand in claim.operands for part in conjuncts(operand)]
    return [*claim.links] if isinstance(claim, Chain) else [claim]


def written_out(p: Monomials, images: Sequence[Expr] | None = None) -> Expr:
    """The polynomial as it prints. `images` are formulas to stand for its variables."""

    def power(position: int, degree: int) -> Expr:
        base = Name(p.variables[position]) if images is None else images[position]
        return base if degree == 1 else Pow(base, number(degree))

    def term(c: fmpq, factors: list[Expr]) -> Expr:
        product = multiplied(factors if factors and abs(c) == 1 else [number(abs(c)), *factors])
        return Neg(product) if c < 0 else product

    return added(term(p.terms[index], [power(*factor) for factor in index]) for index in p._ordered())


def children(node: Expr | Claim) -> tuple[Any, ...]:
    match node:
        case Number() | Name():
            return ()
        case Neg(operand) | Inv(operand) | IsInteger(operand):
            return (operand,)
        case Pow(base, exponent):
            return base, exponent
        case ForAll(_, conditions, body):
            return (*conditions, body)
    return node.operands


def with_children(node: Any, change: Callable[[Any], Any]) -> Any:
    """The node, with that change made to each of its children."""
    changed = tuple(map(change, children(node)))
    match node:
        case Number() | Name():
            return node
        case Neg() | Inv() | IsInteger() | Pow():
            return type(node)(*changed)
        case Add():
            return added(changed)
        case Mul():
            return multiplied(changed)
        case ForAll(variables):
            return ForAll(variables, changed[:-1], changed[-1])
    return replace(node, operands=changed)


def nodes(tree: Expr | Claim) -> Iterator[Expr | Claim]:
    """The tree and all that is in it."""
    stack = [tree]
    while stack:
        yield (node := stack.pop())
        stack += reversed(children(node))


def free_names(*trees: Expr | Claim) -> tuple[str, ...]:
    """The variables that no quantifier binds, in natural order."""
    names: set[str] = set()
    stack = list(trees)
    while stack:
        if isinstance(node := stack.pop(), Name):
            names.add(node.name)
        elif isinstance(node, ForAll):
            names |= set(free_names(*children(node))) - set(node.variables)
        else:
            stack += children(node)
    return tuple(sorted(names, key=natural_key))


def replaced(tree: Any, images: Mapping[str, Expr]) -> Any:
    """With formulas in the place of free variables. They must not mention a variable that the tree binds."""
    if isinstance(tree, Name):
        return images.get(tree.name, tree)
    if isinstance(tree, ForAll):
        images = {name: image for name, image in images.items() if name not in tree.variables}
    return with_children(tree, lambda child: replaced(child, images)) if images else tree
