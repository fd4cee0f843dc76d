"""LAPACK's band Cholesky: the quickest float64 solver for thin matrices. It proves nothing."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs

from exactbounds.eigen.image import FloatImage
from exactbounds.eigen.pencil import Array

Solver = Callable[[Array], Array]

# Past this width the multifrontal factor is quicker.
_WIDEST_BAND = 320


def is_thin(image: FloatImage) -> bool:
    return image.bandwidth <= _WIDEST_BAND


def band_solver(image: FloatImage, shift: float, pivots: Sequence[int] = ()) -> Solver | None:
    """Solves with `image.shifted(shift, pivots)`. None if that does not look positive definite."""
    pencil = image.pencil
    lower = pencil.rows >= pencil.columns
    columns = pencil.columns[lower]
    band = np.zeros((image.bandwidth + 1, pencil.size), order="F")
    band[pencil.rows[lower] - columns, columns] = image.shifted(shift, pivots)[lower]
    factor, failed = dpbtrf(band, lower=1, overwrite_ab=1)
    return None if failed else lambda right_sides: dpbtrs(factor, right_sides, lower=1)[0]
