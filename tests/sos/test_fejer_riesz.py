import numpy as np
import pytest
from flint import fmpq, fmpq_poly

from exactbounds import ProofError
from exactbounds.sos.fejer_riesz import approximate_factor


def test_the_factor_without_zeros_in_the_disc_is_found():
    h = np.array([8, -3, 2, 1])
    series = fmpq_poly(np.correlate(h, h, "full")[3:].tolist()) / 64
    found = approximate_factor(series, fmpq(1, 10**40))
    assert all(abs(found[k] - fmpq(int(h[k]), 8)) < fmpq(1, 10**38) for k in range(4))


def test_a_series_that_changes_sign_has_no_factor():
    with pytest.raises(ProofError, match="did not converge"):
        approximate_factor(fmpq_poly([1, 1]), fmpq(1, 1000))
