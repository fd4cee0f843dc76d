"""Bounds and their errors over r (Figure 3 of de Klerk, Hess and Laurent)."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from exactbounds.paper.convergence import Study, StudyRow
from exactbounds.plots._canvas import FAINT, LITERAL, axes, label, legend, line_styles, require_kind
from exactbounds.plots._coordinates import Scale, chosen_variables, fixed_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE = (7.4, 4.0)
_MOST_MARKERS = 30
_R_LABEL = "degree r"


def methods(study: Study, *, ax: "Axes | None" = None) -> "Axes":
    """Each method's bound against r, and the proved enclosure of the optimum.

    `study` comes from the function of that name. Returns the axes, which are `ax` if that is given. Each
    marker is a proved bound, rounded to a float.

    >>> table = exactbounds.study("x^2 - x", range(2, 21, 2), methods=["schmudgen", ("sos", "lebesgue")])
    >>> exactbounds.plots.methods(table).get_title()
    'upper bounds on min f'
    """
    require_kind(study, Study, "study")
    optimum, name = study.minimum, f"{study.problem.sense} f"
    scale = Scale.fitting([*optimum.enclosure, *(row.bound for row in study.rows)])
    ax = axes(ax, size=_SIZE)
    for rows, style in _series(study):
        ax.plot(_orders(rows), scale.floats(row.bound for row in rows), **style)
    lo, hi = scale.floats(optimum.enclosure)
    ax.update_datalim([(0, lo), (0, hi)], updatex=False)
    ax.autoscale_view()
    # A method that starts far off must not flatten the others. So all of the first one on each side of the
    # optimum is kept in sight, and only the best value of a later one.
    seen, sides = [lo, hi], set()
    for rows, _ in _series(study):
        values, side = scale.floats(row.bound for row in rows), "upper" if rows[0]._is_above else "lower"
        seen.extend([values[np.abs(values - lo).argmin()]] if side in sides else values)
        sides.add(side)
    if sides and (room := np.ptp(seen) / 4):
        ax.set_ylim(*np.clip(ax.get_ylim(), min(seen) - room, max(seen) + room))
    if hi - lo > np.ptp(ax.get_ylim()) / 500:
        ax.axhspan(lo, hi, color="0.85", zorder=0, label=f"{name} lies in here")
    else:
        ax.axhline(lo, color="black", linewidth=0.8, zorder=1, label=name)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    title = f"{' and '.join(sorted(sides))} bounds on {name}".strip()
    label(ax, _R_LABEL, scale.label("bound"), title + fixed_note(study.problem.box))
    legend(ax, "beside")
    return ax


def error(study: Study, *, ax: "Axes | None" = None) -> "Axes":
    """Each method's error on log-log axes, against the slope of 1/r^2 and the a-priori bounds.

    The curves follow the upper ends of the errors' enclosures, and a bar hangs from each to the lower end.
    These axes have no place for r = 0, nor for an error that is 0 to within the optimum's tolerance.
    `study`, `ax` and the result are as for `methods`.

    >>> table = exactbounds.study("x^2 - x", range(2, 21, 2), methods=["schmudgen"])
    >>> exactbounds.plots.error(table).get_yscale()
    'log'
    """
    require_kind(study, Study, "study")
    scale = Scale.fitting([0, *(row.error[1] for row in study.rows)])
    ax = axes(ax, size=_SIZE)
    ax.set(xscale="log", yscale="log")
    negligible = 2 * study.minimum.tolerance
    ends = []
    for every_row, style in _series(study):
        rows = [row for row in every_row if row.r and (row.error[0] or row.error[1] > negligible)]
        orders, (lo, hi) = _orders(rows), (scale.floats(row.error[end] for row in rows) for end in (0, 1))
        if left_out := sum(row.r > 0 for row in every_row) - len(rows):
            style["label"] += f"\n(about 0 for {left_out} of the r)"
        ax.plot(orders, hi, **style)
        if (wide := lo < 0.9 * hi).any():
            # A bar to 0 runs off the axes, and must not stretch them.
            bars = ax.vlines(orders[wide], hi[wide], hi[wide], color=style["color"], linewidth=0.6)
            bars.set_segments([[(r, a), (r, b)] for r, a, b in np.transpose([orders, lo, hi])[wide]])
        if rows:
            ends.append((orders[0], orders[-1], hi[-1]))
    if ends:
        _a_priori(ax, study, scale)
        _slope(ax, *ends[0])
        _plain_ticks(ax)
        ax.grid(color="0.9")
    else:
        note = "no row has r > 0 and an error above 0"
        ax.set(xlim=(1, 100), ylim=(0.01, 1))
        ax.text(0.5, 0.5, note, transform=ax.transAxes, horizontalalignment="center", **LITERAL)
    optimum, sides = f"{study.problem.sense} f", {row._is_above for row in study.rows}
    titles: dict[tuple[bool, ...], str] = {(True,): f"bound − {optimum}", (False,): f"{optimum} − bound"}
    title = "error = " + titles.get(tuple(sides), f"|bound − {optimum}|")
    label(ax, _R_LABEL, scale.label("error"), title + fixed_note(study.problem.box))
    legend(ax, "beside")
    return ax


def _series(study: Study) -> Iterator[tuple[list[StudyRow], dict[str, Any]]]:
    """The rows of each method and measure by rising r, with their style."""
    groups: dict[str, list[StudyRow]] = {}
    for row in study.rows:
        groups.setdefault(f"{row.method}, {row.measure}" if row.measure else row.method, []).append(row)
    for (name, rows), style in zip(groups.items(), line_styles(len(groups)), strict=True):
        markers = {"markersize": 4.5, "fillstyle": "none", "markevery": 1 + len(rows) // _MOST_MARKERS}
        yield sorted(rows, key=lambda row: row.r), style | markers | {"linewidth": 1.2, "label": name}


def _orders(rows: Sequence[StudyRow]) -> Any:
    return np.array([row.r for row in rows], dtype=float)


def _a_priori(ax: Any, study: Study, scale: Scale) -> None:
    theorem = "Theorem 3.3" if len(chosen_variables(study.problem.box, None)) == 1 else "Theorem 3.6"
    kinds = ("error_bound", theorem, (0, (5, 2)), "1"), ("sharp_error_bound", "sharp", (0, (1, 1)), "2")
    scope = "" if all(row.sharp_error_bound for row in study.rows) else "\n(for schmudgen, chebyshev)"
    ordered = sorted(study.rows, key=lambda row: row.r)
    for attribute, name, dashes, marker in kinds:
        # The theorems' constant grows exponentially with the degree of f, and may pass what floats hold.
        ceiling = Fraction(10) ** (scale.exponent + 200)
        if rows := [row for row in ordered if row.r and 0 < (getattr(row, attribute) or 0) < ceiling]:
            values = scale.floats(getattr(row, attribute) for row in rows)
            style = {"linestyle": dashes, "marker": marker if len(rows) == 1 else "", "linewidth": 2}
            ax.plot(_orders(rows), values, color=FAINT, label=f"a priori: {name}{scope}", **style)


def _plain_ticks(ax: Any) -> None:
    """Orders as 2, 5, 10, 20. Over so few decades, Matplotlib's 2 x 10^0, 3 x 10^0 would collide."""
    from matplotlib.ticker import LogLocator, NullFormatter

    lo, hi = ax.get_xlim()
    if hi < 2000 * lo:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())


def _slope(ax: Any, first: float, last: float, last_error: float) -> None:
    """A line of slope -2, a little below the end of a curve."""
    if first < last:
        orders = np.array([max(first, last / 8), last])
        ax.plot(orders, last_error / 2 * (last / orders) ** 2, "k", linewidth=0.8, label="slope of 1/r²")
