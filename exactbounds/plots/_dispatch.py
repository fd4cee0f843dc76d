"""The usual figure for each kind of result."""

from typing import Any

from exactbounds.bounds.density import Density
from exactbounds.bounds.result import Bound
from exactbounds.bounds.sampling import Samples
from exactbounds.convergence import Study
from exactbounds.errors import InputError
from exactbounds.plots._densities import density
from exactbounds.plots._samples import samples
from exactbounds.plots._squares import decomposition
from exactbounds.plots._studies import methods
from exactbounds.verify.decomposition import Decomposition


def plot(result: Bound | Density | Samples | Study | Decomposition, **options: Any) -> Any:
    """Draw a result, and return the axes. The options, `ax` among them, go to its function in `plots`.

    That is `density` for a bound or a density, `methods` for a study, `samples` or `decomposition`.
    """
    match result:
        case Bound() | Density():
            return density(result, **options)
        case Samples():
            return samples(result, **options)
        case Study():
            return methods(result, **options)
        case Decomposition():
            return decomposition(result, **options)
    raise InputError(
        f"plot draws the result of bound, sample, study or decompose, not {type(result).__name__}"
    )
