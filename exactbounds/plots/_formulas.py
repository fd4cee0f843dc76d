"""A claim or an objective with functions: its graphs in one variable, or its contours in two."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
from flint import fmpq

from exactbounds.algebra.rationals import shortened
from exactbounds.checker.enclosure import box_of
from exactbounds.errors import InputError
from exactbounds.expressions import tree
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.functions import FUNCTIONS, chebyshev_index
from exactbounds.expressions.strict import read_formula
from exactbounds.expressions.tree import Claim, Expr
from exactbounds.plots._canvas import ACCENT, FAINT, INK, axes, label, legend
from exactbounds.plots._coordinates import LONGEST_FORMULA, chosen_variables, name_label
from exactbounds.plots._landscape import add_colour_bar, draw_stars
from exactbounds.problems.box import given_ranges
from exactbounds.problems.claims import Setting

Point = Mapping[str, Any]
_REACH = 4.0
"""How much of an unbounded range is shown on each side of the marked point, or of its finite end."""
_POINTS, _GRID, _SAMPLES = 2001, 241, 20_000
_TOUCHING = 1e-9
_NUMPY: dict[str, Callable[..., Any]] = {"pi": lambda: np.pi, "asin": np.arcsin, "atan": np.arctan}
_SIGNS = {">=": np.greater_equal, "<=": np.less_equal, ">": np.greater_equal, "<": np.less_equal}


def floats(node: Any, point: Point) -> Any:
    """The values on NumPy arrays, or NaN. Of a claim: where it holds, or nearly. They prove nothing."""
    if isinstance(node, tree.Number):
        return np.float64(float(node.value) if node.value < 2**1023 else math.inf)
    if isinstance(node, tree.Name):
        return np.asarray(point[node.name], dtype=float)
    if isinstance(node, tree.ForAll | tree.IsInteger):
        return np.True_
    values = [floats(child, point) for child in tree.children(node)]
    match node:
        case tree.Chain(_, signs):
            # An equation has no width on a grid, so it cuts nothing away.
            links = (
                _SIGNS[s](a, b) for s, a, b in zip(signs, values, values[1:], strict=False) if s in _SIGNS
            )
            return reduce(np.logical_and, links, np.True_)
        case tree.Connective("not" | "implies"):
            return reduce(np.logical_or, values[1:], ~values[0])
        case tree.Connective(word):
            return reduce(np.logical_and if word == "and" else np.logical_or, values, np.bool_(word == "and"))
        case tree.Apply(name):
            return _applied(name, values)
    operation: Any = {tree.Add: np.add, tree.Mul: np.multiply, tree.Pow: np.power}.get(type(node))
    return (
        reduce(operation, values)
        if operation
        else -values[0]
        if isinstance(node, tree.Neg)
        else 1 / values[0]
    )


def _applied(name: str, values: Sequence[Any]) -> Any:
    if (k := chebyshev_index(name)) is not None:
        return np.polynomial.Chebyshev.basis(k)(values[0])
    if name in ("min", "max"):
        return reduce(np.minimum if name == "min" else np.maximum, values)
    if (means := FUNCTIONS[name].means) is not None:
        return floats(read_formula(means), {"a": values[0]})
    return (_NUMPY.get(name) or getattr(np, name))(*values)


def drawn(
    setting: Setting,
    sides: Sequence[Expr],
    title: str,
    mark: tuple[Point | None, str],
    variables: Any,
    window: Any,
    ax: Any,
) -> Any:
    """`sides` are an objective, or a claim's greater and smaller side. `mark` is a point and its name."""
    with np.errstate(all="ignore"):
        ranges = _ranges(setting, mark[0] or {}, window)
        free = chosen_variables(
            {name: tuple(map(fmpq, (0, int(lo < hi)))) for name, (lo, hi) in ranges.items()}, variables
        )
        names, gap = free[:2], tree.added([sides[0], *map(tree.Neg, sides[1:])])
        held = mark[0] or _tightest(setting, gap, ranges)
        point = {name: float(x) for name, x in held.items()}
        ax = axes(ax)
        if len(names) == 1:
            _graphs(ax, setting, sides, names[0], ranges[names[0]], point)
        else:
            _contours(ax, setting, gap, names, ranges, point, is_claim=len(sides) > 1)
        if mark[0]:
            heights = [[float(floats(sides[0], point))]] * (len(names) == 1)
            draw_stars(ax, [*([point[name]] for name in names), *heights], mark[1])
    others = ", ".join(f"{name_label(name)} = {x:.4g}" for name, x in point.items() if name not in names)
    title += f"\non the slice {shortened(others, LONGEST_FORMULA)}" * bool(others)
    label(ax, name_label(names[0]), name_label(names[1]) if names[1:] else "", title)
    legend(ax, "below")
    return ax


def _ranges(setting: Setting, marked: Point, window: Any) -> dict[str, tuple[float, float]]:
    box = box_of([fact for fact in setting.given if isinstance(fact, Comparison)])
    chosen, ranges = given_ranges(window, setting.variables), {}
    for name in setting.variables:
        ends = chosen.get(name) or box.get(name, (-math.inf, math.inf))
        if None in ends:
            raise InputError("a window needs finite ends")
        lo, hi = map(float, ends)
        centre = float(marked.get(name, min(max(0.0, lo), hi)))
        reach = max(_REACH, abs(centre))
        ranges[name] = lo if lo > -math.inf else centre - reach, hi if hi < math.inf else centre + reach
    return ranges


def _inside(setting: Setting, point: Point) -> Any:
    conditions: Sequence[Claim] = (*setting.hypotheses, *setting.defined_where)
    return floats(tree.Connective("and", tuple(conditions)), point)


def _tightest(setting: Setting, gap: Expr, ranges: Mapping[str, tuple[float, float]]) -> Point:
    """Among random points of the set, the one where the claim is closest to failing."""
    rng = np.random.default_rng(0)
    samples = {name: rng.uniform(lo, hi, _SAMPLES) for name, (lo, hi) in ranges.items()}
    gaps = np.where(_inside(setting, samples), np.nan_to_num(floats(gap, samples), nan=math.inf), math.inf)
    best = int(np.argmin(np.broadcast_to(gaps, _SAMPLES)))
    return {name: float(f"{x[best]:.3g}") for name, x in samples.items()}


def _graphs(
    ax: Any, setting: Setting, sides: Sequence[Expr], name: str, ends: tuple[float, float], held: Point
) -> None:
    x = np.linspace(*ends, _POINTS)
    point = {**held, name: x}
    curves = [np.where(_inside(setting, point), floats(side, point) + 0 * x, np.nan) for side in sides]
    for side, y, style in zip(
        sides, curves, ({"color": INK}, {"color": ACCENT, "linestyle": "--"}), strict=False
    ):
        ax.plot(
            x,
            np.where(np.isfinite(y), y, np.nan),
            label=shortened(setting.text(side), LONGEST_FORMULA // 2),
            **style,
        )
    if (finite := np.concatenate([y[np.isfinite(y)] for y in curves])).size:
        low, high = np.quantile(finite, [0.03, 0.97])
        if np.ptp(finite) > 10 * (high - low) > 0:  # A pole would flatten all else.
            ax.set_ylim(low - (high - low) / 4, high + (high - low) / 4)
    if len(sides) > 1 and (touches := _touching_points(sides, name, x, curves, held)):
        heights = floats(sides[0], {**held, name: np.array(touches)}) + 0 * np.array(touches)
        ax.plot(touches, heights, "o", color=FAINT, markerfacecolor="white", zorder=5, label="equality")


def _touching_points(
    sides: Sequence[Expr], name: str, x: Any, curves: Sequence[Any], held: Point
) -> list[float]:
    """Each least gap on the grid is sharpened by zooming in, and kept if it then vanishes."""
    gaps = np.nan_to_num(np.abs(curves[0] - curves[1]), nan=math.inf)
    padded = np.pad(gaps, 1, constant_values=math.inf)
    scale = np.median(gaps[np.isfinite(gaps)]) if np.isfinite(gaps).any() else 0
    found: list[float] = []
    for k in np.flatnonzero((gaps < padded[:-2]) & (gaps <= padded[2:]))[:50]:
        near = np.linspace(x[max(k - 1, 0)], x[min(k + 1, len(x) - 1)], _POINTS)
        for _ in range(3):
            left, right = (floats(side, {**held, name: near}) + 0 * near for side in sides)
            j = int(np.argmin(np.nan_to_num(np.abs(left - right), nan=math.inf)))
            best, least = near[j], abs(left[j] - right[j])
            near = np.linspace(near[max(j - 1, 0)], near[min(j + 1, len(near) - 1)], _POINTS)
        if least <= _TOUCHING * scale and not (found and best - found[-1] < (x[-1] - x[0]) / 50):
            found.append(float(best))
    return found


def _contours(
    ax: Any,
    setting: Setting,
    f: Expr,
    names: Sequence[str],
    ranges: Mapping[str, Any],
    held: Point,
    is_claim: bool,
) -> None:
    x, y = np.meshgrid(*(np.linspace(ranges[name][0], ranges[name][1], _GRID) for name in names))
    point = {**held, names[0]: x, names[1]: y}
    values = np.ma.masked_invalid(np.where(_inside(setting, point), floats(f, point) + 0 * x, np.nan))
    if not values.count():
        return
    quantiles = np.quantile(values.compressed(), np.linspace(0.02, 0.95, 9))
    if len(levels := np.unique([float(f"{level:.2g}") for level in quantiles])) > 1:
        bands = ax.contourf(x, y, values, levels, cmap="GnBu", extend="both")
        add_colour_bar(ax, bands, "greater side less the smaller" if is_claim else "f")
    ax.set(
        xlim=_extent(x[~np.ma.getmaskarray(values)], ranges[names[0]]),
        ylim=_extent(y[~np.ma.getmaskarray(values)], ranges[names[1]]),
    )
    noise = _TOUCHING * abs(quantiles[4])
    if is_claim and values.min() < -noise < values.max():
        ax.contour(x, y, values, [0], colors=ACCENT, linewidths=2)
        ax.plot([], [], color=ACCENT, linewidth=2, label="equality")
    elif is_claim and (touching := (values <= noise).filled(False)).any():
        ax.plot(x[touching], y[touching], ".", color=ACCENT, markersize=3, label="equality")


def _extent(inside: Any, ends: tuple[float, float]) -> tuple[float, float]:
    """Of the part of a range that the set fills."""
    margin = (ends[1] - ends[0]) / _GRID
    return max(ends[0], inside.min() - margin), min(ends[1], inside.max() + margin)
