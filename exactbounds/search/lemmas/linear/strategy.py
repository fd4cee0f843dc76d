"""Branch and bound as a strategy. It suits many variables, where the claim has a margin or they are whole."""

from flint import fmpq

from exactbounds.checker.example import Example
from exactbounds.expressions.facts import free_variables
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.search.lemmas.context import PROOF_ONLY, Context, Outcome
from exactbounds.search.lemmas.examples import example_at
from exactbounds.search.lemmas.moves import relation, side
from exactbounds.search.prove import is_model
from exactbounds.search.schedule import Steps

_MOST_TERMS = 5_000
_LARGEST = 10**60
_FEW_INTEGERS, _FAVOUR = 3, 10  # On a model, its share is so many times as large.
BRANCHING = "branching"
"""The mark of a context on which a tree is already at work."""


def by_linear_relaxations(context: Context) -> Steps[Outcome]:
    orders = [line for line in context.lines if relation(line) in (">=", ">") and side(line).variables]
    shapes = [(p.degree, p.variables) for p in map(side, context.comparisons)]
    is_favoured = len(context.integers) > _FEW_INTEGERS or is_model(shapes)
    if (
        not orders
        or BRANCHING in context.done
        or not (is_favoured or context.integers or _has_ranges(context))
    ):
        return None
    from exactbounds.search.lemmas.linear.tree import Tree

    goal = context.goal if context.goal in orders else orders[-1]
    if not fits_floats(side(goal), context):
        return None
    found: list[Example] = []

    def offer(point: dict[str, fmpq]) -> Steps[None]:
        example = yield from example_at({x: Polynomial.of(c) for x, c in point.items()}, context)
        found.extend([example] if example else [])
        return None

    context.inquiry.note("branch and bound on linear relaxations")
    wanted = None if PROOF_ONLY in context.done else offer
    steps = Tree(context.retiring([goal]), -side(goal), lambda: goal, wanted).steps()
    try:
        while not found:
            yield next(steps) / (_FAVOUR if is_favoured else 1)
    except StopIteration as finished:
        return finished.value or next(iter(found), None)
    return found[0]


def fits_floats(f: Polynomial, context: Context) -> bool:
    """Whether the problem is small enough, and its numbers are within the range of float64."""
    outer = [f, *map(side, context.comparisons)]
    inner = (q for value in {*context.values, *f.named_values()} for q in value.arguments)
    numbers = [abs(c) for p in (*outer, *inner) for c in p.expanded.coeffs()]
    return len(numbers) <= _MOST_TERMS and all(c * _LARGEST > 1 and c < _LARGEST for c in numbers)


def _has_ranges(context: Context) -> bool:
    """Whether there are several variables, and some of them are bounded on both sides."""
    names = free_variables(*(line.fact for line in context.comparisons))
    return len(names) > 2 and any(None not in context.signs.range(Variable(name)) for name in names)
