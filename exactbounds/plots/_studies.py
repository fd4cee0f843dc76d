"""Bounds and their errors over r (Figure 3 of de Klerk, Hess and Laurent)."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exactbounds.convergence import Study, StudyRow
from exactbounds.plots._canvas import FAINT, LITERAL, axes, label, legend, line_styles, require_kind
from exactbounds.plots._coordinates import Scale, fixed_note

_SIZE = (7.4, 4.0)
_MOST_MARKERS = 30
_R_LABEL = "degree r"


def methods(study: Study, *, ax: Any = None) -> Any:
    """Each method's bound against r, and the proved enclosure of the optimum."""
    require_kind(study, Study, "study")
    optimum, name = study.minimum, f"{study.problem.sense} f"
    scale = Scale.fitting([*optimum.enclosure, *(row.bound for row in study.rows)])
    ax = axes(ax, size=_SIZE)
    for rows, style in _series(study):
        ax.plot(_orders(rows), scale.floats(row.bound for row in rows), **style)
    lo, hi = scale.floats(optimum.enclosure)
    ax.update_datalim([(0, lo), (0, hi)], updatex=False)
    ax.autoscale_view()
    if hi - lo > np.ptp(ax.get_ylim()) / 500:
        ax.axhspan(lo, hi, color="0.85", zorder=0, label=f"{name} lies in here")
    else:
        ax.axhline(lo, color="black", linewidth=0.8, zorder=1, label=name)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    title = f"{'lower' if study.problem.maximize else 'upper'} bounds on {name}"
    label(ax, _R_LABEL, scale.label("bound"), title + fixed_note(study.problem.box))
    legend(ax, beside=True)
    return ax


def error(study: Study, *, ax: Any = None) -> Any:
    """Each method's error on log-log axes, against the slope of 1/r^2 and the a-priori bounds.

    The curves follow the upper ends of the errors' enclosures, and a bar hangs from each to the lower end.
    Rows with r = 0 or an error of exactly 0 have no place on these axes.
    """
    require_kind(study, Study, "study")
    scale = Scale.fitting([0, *(row.error[1] for row in study.rows)])
    ax = axes(ax, size=_SIZE)
    ax.set(xscale="log", yscale="log")
    shown = []
    for every_row, style in _series(study):
        rows = [row for row in every_row if row.r and scale.floats(row.error)[1]]
        orders, (lo, hi) = _orders(rows), (scale.floats(row.error[end] for row in rows) for end in (0, 1))
        ax.plot(orders, hi, **style)
        if (wide := lo < 0.9 * hi).any():
            # A bar to 0 runs off the axes, and must not stretch them.
            bars = ax.vlines(orders[wide], hi[wide], hi[wide], color=style["color"], linewidth=0.6)
            bars.set_segments([[(r, a), (r, b)] for r, a, b in np.transpose([orders, lo, hi])[wide]])
        shown += list(zip(orders, hi, strict=True))[-1:]
    if shown:
        _a_priori(ax, study, scale)
        _slope(ax, min(row.r for row in study.rows if row.r), *shown[0])
        ax.grid(color="0.9")
    else:
        note = "no row has r > 0 and an error above 0"
        ax.set(xlim=(1, 100), ylim=(0.01, 1))
        ax.text(0.5, 0.5, note, transform=ax.transAxes, horizontalalignment="center", **LITERAL)
    title = "error = max f − bound" if study.problem.maximize else "error = bound − min f"
    label(ax, _R_LABEL, scale.label("error"), title + fixed_note(study.problem.box))
    legend(ax, beside=True)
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
    theorem = "Theorem 3.3" if len(study.problem.on_cube.variables) == 1 else "Theorem 3.6"
    kinds = ("error_bound", theorem, (0, (5, 2)), "1"), ("sharp_error_bound", "sharp", (0, (1, 1)), "2")
    ordered = sorted(study.rows, key=lambda row: row.r)
    for attribute, name, dashes, marker in kinds:
        # The theorems' constant grows exponentially with the degree of f, and may pass what floats hold.
        ceiling = Fraction(10) ** (scale.exponent + 200)
        if rows := [row for row in ordered if row.r and 0 < (getattr(row, attribute) or 0) < ceiling]:
            values = scale.floats(getattr(row, attribute) for row in rows)
            style = {"linestyle": dashes, "marker": marker if len(rows) == 1 else "", "linewidth": 2}
            ax.plot(_orders(rows), values, color=FAINT, label=f"a priori: {name}", **style)


def _slope(ax: Any, first: int, last: float, last_error: float) -> None:
    """A line of slope -2, a little below the end of a curve."""
    if first < last:
        orders = np.array([max(first, last / 8), last])
        ax.plot(
            orders, last_error / 2 * (last / orders) ** 2, color="black", linewidth=0.8, label="slope of 1/r²"
        )
