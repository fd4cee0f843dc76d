"""The note for an answer that the default box, which the user never asked for, may have cut short."""

from collections.abc import Iterable
from fractions import Fraction

import click
from flint import fmpq

from exactbounds.algebra.rationals import fraction
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.relaxation import Functional
from exactbounds.problems.claims import Optimisation
from exactbounds.problems.problem import Problem
from exactbounds.problems.statement import STANDARD

_NEARLY_ONE = 1 - Fraction(1, 10**6)


def note_if_on_edge(problem: Problem | Optimisation, squares: Iterable[Fraction]) -> None:
    """`squares` are those of the coordinates of the best point."""
    if isinstance(problem, Optimisation):
        is_default = problem.has_default_box
    else:  # The ends of a range that the user gave may equal these, but are other objects.
        is_default = all(lo is STANDARD[0] for lo, _ in problem._ranges)
    if is_default and any(square >= _NEARLY_ONE for square in squares):
        click.echo(
            "note: the best point lies on the edge of the default box, [-1, 1] for each variable. "
            "For all real numbers add --domain real, or give other ranges with --box.",
            err=True,
        )


def mean_squares(functional: Functional | None) -> list[Fraction]:
    """The values L(x_i^2) of a relaxation's functional L, which stands for the best points."""
    if functional is None:
        return []
    if isinstance(functional, Counterexample):
        return [fraction(x * x) for x in functional.rational or ()]

    def moment(i: int, degree: int) -> fmpq:
        return functional.values.terms.get(((i, degree),), fmpq())

    frame = enumerate(zip(functional.centre, functional.scale, strict=True))
    return [fraction(a * a + 2 * a * b * moment(i, 1) + b * b * moment(i, 2)) for i, (a, b) in frame]
