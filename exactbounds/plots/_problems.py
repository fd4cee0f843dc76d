"""The polynomial itself on its set, with what a result has proved about it."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from exactbounds.algebra.rationals import shortened
from exactbounds.checker.inequality import parts
from exactbounds.errors import InputError
from exactbounds.expressions.tree import Chain, Claim, Connective, Expr, nodes
from exactbounds.plots._canvas import ACCENT, INK, axes, legend
from exactbounds.plots._coordinates import (
    LONGEST_FORMULA,
    Variables,
    chosen_variables,
    fixed_note,
    formula_label,
    rounded_text,
)
from exactbounds.plots._formulas import drawn, floats
from exactbounds.plots._landscape import draw_bands, draw_graph, draw_stars, optimiser_label
from exactbounds.plots._search import best_point, optimisers, section
from exactbounds.plots._view import Values, shown_variables
from exactbounds.problems.intake import as_problem
from exactbounds.problems.problem import Problem
from exactbounds.problems.types import BoxLike, ConstraintsLike, PolynomialLike
from exactbounds.results.inequality import Inequality
from exactbounds.results.minimum import Minimum
from exactbounds.results.relaxation import Relaxation

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Finding(NamedTuple):
    """What a result adds to the picture of its problem."""

    claim: str = ""
    level: Fraction | None = None
    """A value of f, marked on its graph."""
    level_label: str = "proved bound"
    point: Mapping[str, Fraction] | None = None
    point_label: str = "best point"
    quantity: str = "f"
    signs: bool = False
    """Whether to set apart the places where it is negative."""


def problem(
    f: PolynomialLike,
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    maximize: bool = False,
    variables: Variables | None = None,
    window: BoxLike | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The graph of f on a set of dimension 1, or its contours on one of dimension 2, with its minimisers.

    variables  the one or two to show. Any others are held at the best point that a short search finds
    window     the ranges to show, written as a box. By default the whole set, or the part near that point

    `f`, `box`, `where`, `domain` and `maximize` are as for `minimum`.
    Returns the axes, which are `ax` if that is given. The
    minimisers are found in floating point, and are not proved.

    >>> exactbounds.plots.problem("x^3 - x", box=(0, 2)).get_title()
    'f = x^3 - x'
    """
    return _drawn(
        as_problem(f, box=box, where=where, domain=domain, maximize=maximize),
        _Finding(),
        variables,
        window,
        ax,
    )


def optimum(result: Minimum, *, variables: Any = None, window: Any = None, ax: Any = None) -> Any:
    lo, hi = result.enclosure
    least, most = (
        "-inf" if lo is None else rounded_text(lo, up=False),
        "inf" if hi is None else rounded_text(hi, up=True),
    )
    claim = f"{result.sense} f " + (f"= {least}" if least == most else f"in [{least}, {most}]")
    claim = {"empty": "the set is empty", "unbounded": "f is unbounded"}.get(result.outcome, claim)
    if not isinstance(asked := result.problem, Problem):
        title = f"f = {shortened(asked.text(asked.objective), LONGEST_FORMULA)}\n{claim}"
        return drawn(asked, [asked.objective], title, (result.point, "best point"), variables, window, ax)
    finding = _Finding(claim, hi if result.problem.maximize else lo, point=result.point)
    return _drawn(asked, finding, variables, window, ax)


def relaxation(result: Relaxation, *, variables: Any = None, window: Any = None, ax: Any = None) -> Any:
    maximize, claim = result.problem.maximize, "no bound"
    if result.bound is not None:
        claim = f"{'max f ≤' if maximize else 'min f ≥'} {rounded_text(result.bound, up=maximize)}"
    finding = _Finding(f"{result.method} relaxation at r = {result.r}: {claim}", result.bound)
    return _drawn(result.problem, finding, variables, window, ax)


def inequality(result: Inequality, *, variables: Any = None, window: Any = None, ax: Any = None) -> Any:
    """The greater side less the smaller. Of a chain it shows a link that fails, or else the first."""
    point = result.witness and {
        x: c if isinstance(c, Fraction) else Fraction(str(c.n(30))) for x, c in result.witness.items()
    }
    claim = f"{shortened(result.claim, LONGEST_FORMULA)} is {result._verdict}"
    if result.holds and result.where:
        claim += ", as its hypotheses contradict each other" if result.vacuous else " under its hypotheses"
    if (polynomial := result._implication.polynomial) is None:
        sides = _sides(result._implication.claim, point)
        return drawn(result._implication, sides, claim, (point, "counterexample"), variables, window, ax)
    difference = result._problem
    if point:
        links = (link.polynomial for link in parts(polynomial))
        difference = replace(difference, _given=min(links, key=lambda link: link(**point)))
    finding = _Finding(claim, Fraction(0), "0", point, "counterexample", "difference", result.holds is False)
    return _drawn(difference, finding, variables, window, ax)


def _sides(claim: Claim, point: Mapping[str, Fraction] | None) -> tuple[Expr, ...]:
    """The greater and the smaller one of a relation that fails at the point, or else of the first one."""
    conclusion = claim.operands[1] if isinstance(claim, Connective) and claim.word == "implies" else claim
    links = [link for node in nodes(conclusion) if isinstance(node, Chain) for link in node.links]
    if not links:
        raise InputError("there is nothing to draw: the claim has no relation")
    link = next((link for link in links if point and not floats(link, point)), links[0])
    return link.operands[::-1] if link.signs[0][0] == "<" else link.operands


def _drawn(problem: Problem, finding: _Finding, variables: Any, window: Any, ax: Any) -> Any:
    ranges = dict(zip(problem.variables, problem._domain.ranges, strict=True))
    free, names = chosen_variables(ranges, None), shown_variables(problem, ranges, variables, "f is")
    view = section(problem, names, finding.point, window)
    f = Values(problem._given, view, [] if finding.level is None or view.dimension > 1 else [finding.level])
    is_whole = len(names) == len(free)

    ax = axes(ax, size=view.size)
    if view.dimension == 1:
        draw_graph(ax, view, f, color=INK, label=finding.quantity)
        if finding.level is not None:
            ax.axhline(
                *f.scale.floats([finding.level]),
                color=ACCENT,
                linestyle="--",
                linewidth=1,
                label=finding.level_label,
            )
    else:
        draw_bands(ax, view, f, problem.maximize, finding.quantity, "GnBu", signs=finding.signs)
    stars, text = view.points(finding.point), finding.point_label
    if finding.point is None:
        if is_whole and not view.equalities:
            stars, text = optimisers(view, f, problem), optimiser_label(problem.maximize)
        else:
            stars, text = view.points(best_point(problem)), "best point found"
    draw_stars(ax, [*view.picture(stars), *[f(stars)] * (view.dimension == 1)], text)
    lines = [f"{finding.quantity} = {formula_label(problem)}", finding.claim]
    held = {name: (x, x) for name, x in view.held.items() if name not in names}
    view.frame(
        ax, "\n".join(filter(None, lines)) + fixed_note(held, "on the slice"), f.scale.label(finding.quantity)
    )
    legend(ax, "below")
    return ax
