import itertools

import numpy as np
import pytest

from exactbounds import InputError, plots

pytestmark = pytest.mark.filterwarnings("error")


def test_figure_2_has_curves_of_mass_one_with_their_gaussians(curve):
    ax = plots.delta()
    for r, markers in zip((8, 16, 32, 64), ax.lines[1::2], strict=True):
        x, y = curve(ax, f"r = {r}")
        assert np.trapezoid(y, x) == pytest.approx(1, abs=0.01)
        variance = (np.pi / (r + 1)) ** 2 * (1 - 2 / (r + 1))
        at, heights = markers.get_xydata().T
        assert np.allclose(heights, np.exp(-(at**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance))
    assert len({line.get_linestyle() for line in ax.lines[::2]}) == 4


def test_a_narrow_peak_is_resolved(curve):
    x, y = curve(plots.delta([2, 3000], centre="1/3"), "r = 3000")
    assert np.trapezoid(y, x) == pytest.approx(1, abs=0.02) and abs(x[y.argmax()] - 1 / 3) < 1e-3


@pytest.mark.parametrize("centre", [-1, 0, 1])
def test_poles_and_missing_gaussians_do_no_harm(centre):
    ax = plots.delta(range(3), centre=centre)
    assert len(ax.lines) == 4 and all(np.isfinite(line.get_xydata()).all() for line in ax.lines)


@pytest.mark.parametrize(
    ("orders", "centre"), [([], 0), (itertools.count(), 0), ([-1], 0), (2.5, 0), (10**9, 0), (8, 2), (8, "a")]
)
def test_bad_arguments_are_refused(orders, centre):
    with pytest.raises(InputError):
        plots.delta(orders, centre=centre)
