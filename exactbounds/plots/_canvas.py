"""Axes, line styles and literal labels, and a figure as a file."""

import io
from collections.abc import Callable
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np

from exactbounds.atomic import require_writable, write_atomically
from exactbounds.errors import InputError

# Names are the user's, so neither mathtext nor TeX may read a label.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
INK, ACCENT, FAINT = "#004488", "#bb5500", "0.45"

_SIZE = (6.0, 4.0)
_COLOURS = (INK, ACCENT, "#117733", "#882255", "#333333", "#3388bb")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
_MARKERS = "so^DPXp"
_LEGEND_PLACES: dict[str, dict[str, Any]] = {
    "inside": {"loc": "best"},
    "beside": {"loc": "upper left", "bbox_to_anchor": (1, 1)},
    "below": {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4, "ncols": 3},
}

# Without dates, and with a fixed salt for SVG's ids, the same command writes the same bytes.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_SETTINGS: Any = {"svg.hashsalt": "exactbounds", "pdf.fonttype": 42, "savefig.dpi": 150}


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise InputError(
            'drawing needs Matplotlib, which is the extra "plot": run pip install ".[plot]" in a clone '
            "of exactbounds, or pip install matplotlib"
        ) from error


def require_kind(value: Any, kind: type, maker: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"this figure shows a {kind.__name__}, made by {maker}, not {type(value).__name__}")


def new_figure(size: tuple[float, float] = _SIZE) -> Any:
    require_matplotlib()
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def axes(ax: Any, *, size: tuple[float, float] = _SIZE, solid: bool = False) -> Any:
    """The caller's axes, or new ones. `solid` asks for three dimensions."""
    if ax is None:
        return new_figure(size).add_subplot(projection="3d" if solid else None)
    require_matplotlib()
    from matplotlib.axes import Axes

    if not isinstance(ax, Axes):
        raise InputError(f"ax must be Matplotlib axes, not {type(ax).__name__}")
    if solid != (ax.name == "3d"):
        raise InputError(f'this figure needs axes made {"with" if solid else "without"} projection="3d"')
    return ax


def line_styles(count: int) -> list[dict[str, Any]]:
    """Styles that differ in dashes and markers as well as colour, and so stay apart in greyscale."""
    triples = zip(cycle(_COLOURS), cycle(_DASHES), cycle(_MARKERS), strict=False)
    return [{"color": c, "linestyle": d, "marker": m} for c, d, m in islice(triples, count)]


def label(ax: Any, x: str, y: str, title: str = "") -> None:
    ax.set_xlabel(x, **LITERAL)
    ax.set_ylabel(y, **LITERAL)
    ax.set_title(title, fontsize="medium", pad=9, **LITERAL)


def legend(ax: Any, place: str = "inside") -> None:
    if not ax.get_legend_handles_labels()[0]:
        return
    drawn = ax.legend(
        fontsize="small",
        handlelength=2 if place == "below" else 3.2,
        frameon=place == "inside",
        **_LEGEND_PLACES[place],
    )
    for text in drawn.get_texts():
        text.set(**LITERAL)


def write_figure(path: str, draw: Callable[[], Any]) -> None:
    """Write the figure of the axes that `draw` returns. What can be refused is refused before it runs."""
    kind = Path(path).suffix[1:].lower()
    if kind not in _METADATA:
        raise InputError(f"cannot write {path}: the name must end in .png, .svg or .pdf")
    require_writable(path)
    require_matplotlib()
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot

    content = io.BytesIO()
    with matplotlib.rc_context(_SETTINGS):
        figure = np.ravel(draw())[0].figure
        try:
            figure.savefig(content, format=kind, metadata=_METADATA[kind], bbox_inches="tight")
        finally:
            pyplot.close(figure)
    write_atomically(path, content.getvalue())
