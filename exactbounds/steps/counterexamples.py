"""A seeded search for a point at which a statement is false. There its sums are written out."""

import random
from collections.abc import Iterator, Mapping
from itertools import islice

from flint import fmpq

from exactbounds.checker.example import Example
from exactbounds.errors import InputError
from exactbounds.expressions import tree
from exactbounds.expressions.facts import Comparison, facts_of
from exactbounds.expressions.tree import Claim, Expr
from exactbounds.steps.abstraction import Abstraction
from exactbounds.steps.knowledge import Knowledge
from exactbounds.steps.statement import ARBITRARY, Assertion, is_polynomial
from exactbounds.steps.translation import EmptyCase, SplitCase, UndefinedError

Point = Mapping[str, Expr]

_TRIAL_POINTS, _DIAGONAL_POINTS, _INTEGER_POINTS = 200, 30, 4
_FARTHEST_IN_A_SUM = 30
_INTEGERS = [fmpq(k) for k in (0, 1, 2, -1, 3, 4, -2, 5, 6, 7, 8, -3, 13, 30, 50, -20, 200)]
_FRACTIONS = [fmpq(p, q) for p, q in [(1, 2), (-1, 2), (1, 3), (3, 2), (9, 10), (1, 10), (-3, 2), (1, 100)]]


def refutes(statement: Assertion, point: Point) -> bool:
    """Whether all its formulas are defined there, and the hypotheses hold, and the claim fails."""
    declarations = [tree.IsInteger(tree.Name(x)) for x in statement.variables if x in statement.integers]
    claims = *declarations, *statement.hypotheses, tree.Connective("not", (statement.claim,))
    return all(is_seen(tree.replaced(claim, point)) for claim in claims)


def is_seen(claim: Claim) -> bool:
    """Whether evaluation shows a claim without variables."""
    case = Abstraction(Assertion(claim, (), frozenset()), Knowledge(effort=0))
    try:
        facts = facts_of(claim if is_polynomial(claim) else case.image(claim))
    except (SplitCase, EmptyCase, UndefinedError, InputError):
        return False
    return not case.legend and all(map(Example({}).shows, facts))


def at_simple_points(statement: Assertion, most: int | None = None) -> Point | None:
    points = () if statement.named(ARBITRARY) else _points(statement, statement.variables)
    return next((point for point in islice(points, most) if refutes(statement, point)), None)


def integer_points(statement: Assertion) -> Iterator[Point]:
    """A few values for its integers, if it has real variables too."""
    names = tuple(x for x in statement.variables if x in statement.integers)
    own = [h for h in statement.hypotheses if set(tree.free_names(h)) <= set(names)]
    points = _points(statement, names) if 0 < len(names) < len(statement.variables) else ()
    allowed = (point for point in points if all(is_seen(tree.replaced(h, point)) for h in own))
    return islice(allowed, 0 if statement.named(ARBITRARY) else _INTEGER_POINTS)


def least_integer(statement: Assertion, name: str) -> fmpq | None:
    """About the least value that the hypotheses on this integer alone allow."""
    ends = [end for end, is_lower in _ends(statement, name) if is_lower]
    return max(ends) if ends and name in statement.integers else None


def _points(statement: Assertion, names: tuple[str, ...]) -> Iterator[Point]:
    """The simplest first."""
    draw, choices = random.Random(0), [_choices(statement, name) for name in names]
    diagonal = [tuple(values[k % len(values)] for values in choices) for k in range(_DIAGONAL_POINTS)]
    trials = [tuple(draw.choice(values[: 2 + k // 4]) for values in choices) for k in range(_TRIAL_POINTS)]
    for values in dict.fromkeys(diagonal + trials):
        yield {name: tree.number(x, as_fraction=True) for name, x in zip(names, values, strict=True)}


def _choices(statement: Assertion, name: str) -> list[fmpq]:
    """Small numbers, and numbers at and beside each bound that a hypothesis sets for the variable."""
    is_an_end = name in tree.free_names(*(end for whole in statement.sums for end in whole.operands[2:]))
    values = [k for k in _INTEGERS if abs(k) <= _FARTHEST_IN_A_SUM or not is_an_end]
    if name not in statement.integers:
        values = values[:4] + _FRACTIONS + values[4:]
    return list(
        dict.fromkeys([*(end + step for end, _ in _ends(statement, name) for step in values[:8]), *values])
    )


def _ends(statement: Assertion, name: str) -> Iterator[tuple[fmpq, bool]]:
    """Those of the linear hypotheses on this variable alone, and whether they bound it below."""
    for fact in facts_of(
        *(h for h in statement.hypotheses if tree.free_names(h) == (name,) and is_polynomial(h))
    ):
        if isinstance(fact, Comparison) and fact.polynomial.degree == 1:
            slope, *shift = (c for c, _ in fact.polynomial.terms())
            end = -sum(shift, fmpq()) / slope
            yield (
                fmpq(end.ceil()) if name in statement.integers else end,
                slope > 0 and fact.relation[0] == ">",
            )
