"""The density behind a bound (Figure 1 of de Klerk, Hess and Laurent), and samples from it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from exactbounds.checker.bounds.evidence import SpectralEvidence
from exactbounds.density.form import Floats
from exactbounds.errors import InputError
from exactbounds.plots import _landscape as landscape
from exactbounds.plots._canvas import ACCENT, FAINT, INK, LITERAL, axes, legend, new_figure, require_kind
from exactbounds.plots._coordinates import (
    Variables,
    chosen_variables,
    fixed_note,
    formula_label,
    name_label,
    optimum_claim,
)
from exactbounds.plots._landscape import draw_bands, draw_graph, draw_stars
from exactbounds.plots._search import best_point, optimisers
from exactbounds.plots._view import Values, View, shown_variables, usual_variables
from exactbounds.results.bound import Bound
from exactbounds.results.density import Density
from exactbounds.results.sampling import Samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

_STYLES = ("contour", "surface", "marginals")
_MOST_PANELS = 12

_MOST_VECTOR_POINTS = 5000
_MOST_POINTS = 100_000


def density(
    result: Bound | Density,
    *,
    style: str | None = None,
    variables: Variables | None = None,
    pdf: bool = False,
    ax: "Axes | Sequence[Axes] | None" = None,
) -> "Axes | NDArray[np.object_]":
    """The density h of a bound, or its marginal in some variables, with f and its minimisers.

    result     a `Bound` or a `Density`
    style      contour or surface in two dimensions, or marginals: a curve for each variable, on its own axes.
               By default contour in two dimensions, a curve in one, and marginals otherwise
    variables  those to show; by default all whose range is more than a point, up to 12
    pdf        show the density with respect to dx, not to the bound's measure
    ax         for several marginals, a sequence of as many axes; an array of them is then returned

    Returns the axes. The bound in the title is proved, and all that is drawn is in floating point.

    If f is symmetric in its two variables, the mirror image of an optimal density is optimal too. The contour
    map or surface of a `Bound` then shows their average, as Figure 1 does. A `Density` is drawn as it is.

    >>> result = exactbounds.bound(exactbounds.example("motzkin"), 12)
    >>> print(exactbounds.plots.density(result).get_title())
    f = 64*x1^4*x2^2 + 64*x1^2*x2^4 - 48*x1^2*x2^2 + 1
    schmudgen density at r = 12: min f ≤ 0.809824
    chebyshev measure, averaged with its mirror image
    """
    h = result.density if isinstance(result, Bound) else result
    require_kind(h, Density, "bound(...).density")
    problem, names = h._bound.problem, chosen_variables(h.box, variables)
    if style not in (None, *_STYLES):
        raise InputError(f"unknown style {style!r}; the styles are {', '.join(_STYLES)}")
    fits = style != "marginals" and names == usual_variables(problem, names)
    view = _view(h, names) if fits else None
    if view and view.dimension == 2:
        return _in_plane(h.marginal(*names), view, style == "surface", pdf, ax, isinstance(result, Bound))
    if style in _STYLES[:2]:
        given = f"{len(names)}: say which variables" if len(names) != 2 else "a curve"
        raise InputError(f"the style {style} shows two variables, not {given}")
    shown = names[:_MOST_PANELS] if variables is None else names
    return _curves(h, [view] if view else [_view(h, [name]) for name in shown], pdf, ax)


def samples(drawn: Samples, *, variables: Variables | None = None, ax: "Axes | None" = None) -> "Axes":
    """The points over the contours of f in two dimensions, or with their values beside its graph in one.

    If the set has more, the `variables` are by default the first two. The points are then projected, and f is
    drawn with the other variables held at the best sample.

    Returns the axes, which are `ax` if that is given. The bound in the title is proved by the best sample.

    >>> drawn = exactbounds.sample("x^2 - x*y", 8, count=50, seed=0)
    >>> exactbounds.plots.samples(drawn, variables=["y", "x"]).get_xlabel()
    'y'
    """
    require_kind(drawn, Samples, "sample")
    problem, best = drawn.bound.problem, drawn.best_point
    free = chosen_variables(problem.box, None)
    names = shown_variables(problem, problem.box, variables, "samples are")
    view = View.of_shadow(problem, names, best)
    shown = drawn._first(_MOST_POINTS)
    f = Values(problem._given, view, shown.values if view.dimension == 1 else ())
    dots = list(view.picture(shown.to_numpy()[:, [drawn.variables.index(name) for name in names]].T))
    star, quantity = (
        list(view.picture(view.points(best))),
        "f" + " through the best sample" * (len(names) < len(free)),
    )

    ax = axes(ax, size=view.size)
    if view.dimension == 1:
        draw_graph(ax, view, f, color=FAINT, label=quantity)
        dots.append(f.scale.floats(shown.values))
        star.append(f.scale.floats([drawn.best_value]))
    else:
        draw_bands(ax, view, f, problem.maximize, quantity, "Greys")
    text = "samples" if shown == drawn else f"the first {len(shown):,} samples"
    many = len(drawn) > _MOST_VECTOR_POINTS
    style = {"markersize": 1 if many else 3.5, "markeredgewidth": 0, "rasterized": many, "zorder": 3}
    ax.plot(*dots, "o", color=INK, alpha=0.75, clip_on=False, label=text, **style)
    draw_stars(ax, star, "best sample")
    title = (
        f"samples of the {drawn.bound.method} density at r = {drawn.bound.r}\n"
        f"the best of {len(drawn):,} proves {optimum_claim(problem.maximize, drawn.best_value)}"
    )
    view.frame(ax, title + fixed_note(problem.box), f.scale.label("f"))
    legend(ax, "below")
    return ax


def _view(h: Density, names: Sequence[str]) -> View:
    problem = h._bound.problem
    return View.of_shadow(problem, names, {name: lo for name, (lo, hi) in problem.box.items() if lo == hi})


def _curves(h: Density, views: Sequence[View], pdf: bool, ax: Any) -> Any:
    marginals, problem = [h.marginal(*view.names) for view in views], h._bound.problem
    curves = [
        None if h.measure is None else _tabulated(*pair, pdf, 400, 4000)
        for pair in zip(marginals, views, strict=True)
    ]
    panels, best = _panels(len(views), ax), None if _is_whole(marginals[0]) else best_point(problem)
    for panel, view, marginal, curve in zip(panels, views, marginals, curves, strict=True):
        if curve is None:
            (stem,) = view.points(h.point)[0]
            panel.plot([stem, stem], [0, 1], "-o", color=INK, markevery=[1], clip_on=False)
        else:
            (x,), values = view.picture(curve[0]), curve[1]
            panel.plot(x, values, color=INK)
            panel.fill_between(x, values, color=INK, alpha=0.15, linewidth=0)
        panel.set_ylim(0, None)
        view.frame(panel, "", _quantity(marginal, pdf))
        if best is None:
            f, beside = Values(problem._given, view), panel.twinx()
            beside.plot([], [], color=INK, label=_quantity(marginal, pdf))  # For the legend, which is here.
            landscape.draw_graph(beside, view, f, color=ACCENT, linewidth=1, linestyle="--", label="f")
            stars = optimisers(view, f, problem)
            landscape.draw_stars(
                beside, [*view.picture(stars), f(stars)], landscape.optimiser_label(problem.maximize)
            )
            beside.set_ylabel(f.scale.label("f"), color=ACCENT, **LITERAL)
            legend(beside, "below")
        else:
            (x,) = view.points(best)
            landscape.draw_stars(panel, [x, 0 * x], "best point found")
    title = _title(h, sum(len(view.names) for view in views), separately=len(views) > 1)
    if best is not None:
        title += "\nthe star is the best point found"
    if ax is None and len(views) > 1:
        panels[0].figure.suptitle(title, fontsize="medium", **LITERAL)
    else:
        panels[0].set_title(title, fontsize="medium", **LITERAL)
    return panels[0] if len(views) == 1 else np.array(panels)


def _panels(count: int, ax: Any) -> list[Any]:
    if ax is not None:
        given = list(np.ravel(ax))
        if len(given) != count:
            raise InputError(f"give one set of axes for each marginal: {count}, not {len(given)}")
        return list(map(axes, given))
    if count == 1:
        return [axes(None, size=(6.2, 4.4))]
    columns = 2 if count in (2, 4) else 3
    rows = -(-count // columns)
    figure = new_figure((2.9 * columns, 2.1 * rows + 0.9))
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _in_plane(h: Density, view: View, solid: bool, pdf: bool, ax: Any, may_average: bool) -> Any:
    problem, note = h._bound.problem, ""
    if h.measure is None:
        ax = axes(ax, size=view.size, solid=getattr(ax, "name", "") == "3d")
        ax.plot(*view.points(h.point), "o", color=INK, clip_on=False, zorder=7, label="best grid point")
    else:
        points, values = _tabulated(h, view, pdf, *((70, 140) if solid else (200, 400)))
        mirrored = _mirror_image(h, view, points, pdf) if may_average else None
        if mirrored is not None and np.abs(values - mirrored).max() > 1e-6 * values.max():
            values, note = (values + mirrored) / 2, "averaged with its mirror image"
        ax = axes(ax, size=view.size, solid=solid)
        x, y = view.picture(points)
        (_surface if solid else _contour)(ax, x, y, values, pdf, _quantity(h, pdf))
    if ax.name != "3d":
        if _is_whole(h):
            f = Values(problem._given, view)
            landscape.draw_lines(ax, view, f, problem.maximize)
            stars, text = optimisers(view, f, problem), landscape.optimiser_label(problem.maximize)
        else:
            stars, text = view.points(best_point(problem)), "best point found"
        landscape.draw_stars(ax, view.picture(stars), text)
        legend(ax, "below")
    view.frame(ax, _title(h, len(view.names), note=note))
    return ax


def _mirror_image(h: Density, view: View, points: Floats, pdf: bool) -> Floats | None:
    """The values with the two variables swapped, if that leaves the problem as it is."""
    problem = h._bound.problem
    if not isinstance(h._evidence, SpectralEvidence) or not _is_whole(h) or len(view.names) != 2:
        return None
    if not view.is_symmetric(problem._given, [c.polynomial for c in problem._domain.generators]):
        return None
    lo, hi = np.transpose(view.ends)[:, :, None, None]
    swapped = np.clip(lo + (hi - lo) * ((points - lo) / (hi - lo))[::-1], lo, hi)
    return h._float_values(list(swapped), times_measure=pdf)


def _contour(ax: Any, x: Floats, y: Floats, values: Floats, pdf: bool, quantity: str) -> None:
    from matplotlib.ticker import MaxNLocator

    top, margin = values.max(), len(values) // 10
    if pdf:
        # The poles of the measure's weight on the boundary must not use up the colours.
        top = max(values[margin:-margin, margin:-margin].max(), top / 30)
    levels = MaxNLocator(10).tick_values(0, top * 1.001)
    extend = "max" if values.max() > levels[-1] else "neither"
    landscape.add_colour_bar(
        ax, ax.contourf(x, y, values, levels=levels, cmap=_blues(), extend=extend), quantity
    )
    coloured = values > levels[1]
    if coloured.any() and all(np.ptp(line[coloured]) < np.ptp(line) / 50 for line in (x, y)):
        # A peak this narrow would be missed.
        peak = x.flat[values.argmax()], y.flat[values.argmax()]
        ax.plot(*peak, "o", color=INK, markersize=18, fillstyle="none", clip_on=False, label="peak")


def _surface(ax: Any, x: Floats, y: Floats, values: Floats, _: bool, quantity: str) -> None:
    mesh = {"rstride": 1, "cstride": 1, "edgecolor": "0.3", "linewidth": 0.1}
    ax.plot_surface(x, y, values, cmap=_blues(), vmin=0, **mesh)
    ax.set_zlim(0, values.max())
    ax.set_zlabel(quantity, **LITERAL)
    ax.view_init(elev=42, azim=-62)
    ax.tick_params(labelsize="small")
    ax.set_box_aspect(None, zoom=0.88)  # Matplotlib leaves no room for the third label.


def _blues() -> Any:
    """Their lightness is monotone, so greyscale loses nothing, and they stay light enough to draw on."""
    from matplotlib import colormaps, colors

    return colors.ListedColormap(colormaps["Blues"](np.linspace(0, 0.72, 256)))


def _tabulated(h: Density, view: View, pdf: bool, least: int, most: int) -> tuple[Floats, Floats]:
    """A mesh on the set, and the values on it."""
    # The measure's weight may be infinite on the boundary, so keep the same distance from it always.
    points = view.mesh(h._form.degree, least=least, most=most, reach=1 - pdf / 200)
    if h.point is not None:
        # At high r, Jackson's peak is narrower than the mesh.
        pairs = zip(points, h.point.values(), strict=True)
        points = np.array(
            np.meshgrid(*(np.union1d(x, np.clip(float(c), x.min(), x.max())) for x, c in pairs))
        )
    return points, h._float_values(list(points), times_measure=pdf)


def _is_whole(h: Density) -> bool:
    return len(chosen_variables(h.box, None)) == len(chosen_variables(h._bound.problem.box, None))


def _quantity(h: Density, pdf: bool) -> str:
    if h.measure is None:
        return "mass"
    return "probability density" if pdf else f"h({', '.join(map(name_label, h.variables))})"


def _title(h: Density, shown: int, *, separately: bool = False, note: str = "") -> str:
    source = h._bound
    free = len(chosen_variables(source.problem.box, None))
    kind = f"{source.method} density" if h.measure else "best grid point"
    title = f"{kind} at r = {source.r}: {optimum_claim(source.problem.maximize, source.bound)}"
    details = [f"{h._chart.measure_name(h.measure)} measure" if h.measure else "", note]
    if shown < free or separately:
        share = f" in {shown} of {free} variables" if shown < free else ""
        details.append(("marginals" if separately else "marginal") + share)
    return "\n".join(
        filter(None, [f"f = {formula_label(source.problem)}", title, ", ".join(filter(None, details))])
    ) + fixed_note(source.problem.box)
