"""A constraint for all values of some variables, built from Python objects."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from exactbounds.errors import InputError
from exactbounds.expressions.facts import facts_of
from exactbounds.expressions.tree import ForAll
from exactbounds.problems.claims import as_implication
from exactbounds.problems.constraints import names_in
from exactbounds.problems.types import BoxLike, ConstraintsLike, RelationLike

if TYPE_CHECKING:
    import sympy


def for_all(
    variables: "str | sympy.Symbol | Iterable[str | sympy.Symbol]",
    relation: RelationLike,
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
) -> ForAll:
    """The constraint that a relation holds for all values of these variables, for `minimum` and `prove`.

    The variables range over all real numbers, or over the set that `box` and `where` give. `box` is one
    pair (lo, hi) for all of them, or a mapping from them to pairs.

    >>> import sympy
    >>> x, k = sympy.symbols("x k")
    >>> exactbounds.minimum(k, where=exactbounds.for_all(x, x - x**2 <= k, box=(0, 1))).point
    {'k': Fraction(1, 4)}
    """
    if isinstance(variables, str):
        variables = variables.replace(",", " ").split()
    symbols = list(variables) if isinstance(variables, Iterable) else [variables]
    if not symbols or not all(isinstance(x, str) or getattr(x, "is_Symbol", False) for x in symbols):
        raise InputError("`for_all` takes first a variable or a list of them, as names or as SymPy symbols")
    names = names_in(symbols)
    ranges = box if box is None or isinstance(box, Mapping) else dict.fromkeys(names, box)
    stated = as_implication(relation, box=ranges, where=where)  # type: ignore[arg-type]
    if absent := [name for name in names if name not in stated.variables]:
        raise InputError(f"`for_all` binds {absent[0]}, which the relation does not mention")
    facts_of(found := ForAll(tuple(names), stated.hypotheses, stated.claim))  # Refuses one within another.
    return found
