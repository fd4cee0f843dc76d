"""The two parts of a Fekete-Lukács decomposition (Theorem 3.1)."""

from typing import TYPE_CHECKING, Any

from flint import fmpq, fmpq_poly

from exactbounds.algebra.rationals import shortened
from exactbounds.checker.decomposition import multipliers, short_text, univariate
from exactbounds.plots._canvas import ACCENT, FAINT, axes, label, legend, line_styles, require_kind
from exactbounds.plots._coordinates import (
    Scale,
    chosen_variables,
    float_range,
    formula_label,
    name_label,
    nodes,
)
from exactbounds.results.decomposition import Decomposition
from exactbounds.results.decomposition_display import factors_text, interval_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SUMS = {"fekete": ("σ₀", "σ₁"), "markov": ("τ₀", "τ₁")}
_RESOLUTION = 2**20


def decomposition(result: Decomposition, *, ax: "Axes | None" = None) -> "Axes":
    """p and the two nonnegative parts that add up to it; or if p is negative somewhere, the witness.

    `result` comes from `decompose`. Returns the axes, which are `ax` if that is given. The proof is the
    result's identity, and not the picture.

    >>> exactbounds.plots.decomposition(exactbounds.decompose("x^3 + 1")).get_title()
    'p = x^3 + 1 is nonnegative on [-1, 1]\\np = σ₀ + (x + 1)(1 - x) σ₁'
    """
    require_kind(result, Decomposition, "decompose")
    certificate, box = result._certificate, result.problem.box
    (name,) = chosen_variables(box, None)
    ends, variable = float_range(box, name), name_label(name)
    p, (lo, hi) = univariate(result.problem)
    # Floats would lose everything to cancellation in the monomial basis, so the values are exact.
    steps = (round((t + 1) / 2 * _RESOLUTION) for t in nodes(p.degree(), least=300, most=1200))
    points = [lo + (hi - lo) * fmpq(step, _RESOLUTION) for step in steps]
    witnesses = [] if certificate.witness is None else [certificate.witness]
    points = sorted(points + witnesses)
    curves = {"p": [p(x) for x in points]}
    if result.nonnegative:
        factors = multipliers(certificate.form, (lo, hi))
        written = factors_text(certificate, name_label, lambda end: shortened(short_text(end), 16))
        labels = [f"{''.join(f)} {s}".strip() for f, s in zip(written, _SUMS[certificate.form], strict=True)]
        for text, factor, squares in zip(labels, factors, certificate.sums, strict=True):
            part = factor * sum((square.weight * square.root**2 for square in squares), fmpq_poly())
            curves[text] = [part(x) for x in points]
    scale = Scale.fitting([0, *curves["p"]])

    ax = axes(ax)
    ax.axhline(0, color=FAINT, linewidth=0.6)
    for (text, values), style in zip(curves.items(), line_styles(len(curves)), strict=True):
        width: dict[str, Any] = {"linewidth": 2.8, "alpha": 0.55} if text == "p" else {"linewidth": 1.5}
        ax.plot(list(map(float, points)), scale.floats(values), **style | width | {"marker": ""}, label=text)
    for x in witnesses:
        ax.plot(float(x), scale.floats([p(x)]), "o", color=ACCENT, clip_on=False, label="witness: p < 0")
    ax.set_xlim(ends)
    sign = "nonnegative" if result.nonnegative else "negative somewhere"
    title = f"p = {formula_label(result.problem)} is {sign} on {shortened(interval_text(certificate), 36)}"
    identity = "\np = " + " + ".join(list(curves)[1:])
    label(ax, variable, scale.label("value"), title + identity * result.nonnegative)
    legend(ax)
    return ax
