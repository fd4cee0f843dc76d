"""The usual figure for each kind of result."""

from typing import TYPE_CHECKING, Any

from exactbounds.paper.convergence import Study
from exactbounds.plots._densities import density, samples
from exactbounds.plots._problems import inequality, optimum, problem, relaxation
from exactbounds.plots._squares import decomposition
from exactbounds.plots._studies import methods
from exactbounds.problems.problem import Plottable
from exactbounds.problems.types import PolynomialLike
from exactbounds.results.bound import Bound
from exactbounds.results.decomposition import Decomposition
from exactbounds.results.density import Density
from exactbounds.results.inequality import Inequality
from exactbounds.results.minimum import Minimum
from exactbounds.results.relaxation import Relaxation
from exactbounds.results.sampling import Samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIGURES: dict[type, Any] = {
    Bound: density,
    Density: density,
    Samples: samples,
    Study: methods,
    Decomposition: decomposition,
    Minimum: optimum,
    Inequality: inequality,
    Relaxation: relaxation,
}


def plot(result: Plottable | PolynomialLike, **options: object) -> "Axes":
    """Draw a result or a polynomial, and return the axes. The options go to its function in `plots`.

    That is `density` for a bound or a density, `methods` for a study, `samples`, `decomposition`, and
    `problem` for a polynomial. The results of `minimum`, `relax` and `prove` are drawn on their problem.

    >>> exactbounds.plot(exactbounds.bound("x^2 - x", 8)).get_ylabel()
    'h(x)'
    """
    return _FIGURES.get(type(result), problem)(result, **options)
