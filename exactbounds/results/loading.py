"""Reading a certificate back into the result that it came from."""

import os
from collections.abc import Callable
from typing import Any

from exactbounds.checker.attainment import ExactCertificate
from exactbounds.checker.bounds.claim import BoundCertificate
from exactbounds.checker.decomposition import IntervalCertificate
from exactbounds.checker.inequality import InequalityCertificate
from exactbounds.checker.minimum import MinimumCertificate
from exactbounds.checker.optimisation import OptimisationCertificate
from exactbounds.checker.relaxation import RelaxationCertificate
from exactbounds.checker.verdict import valid_certificate
from exactbounds.results.bound import Bound, bound_of
from exactbounds.results.decomposition import Decomposition
from exactbounds.results.inequality import Inequality, inequality_of
from exactbounds.results.minimum import Minimum, minimum_of
from exactbounds.results.relaxation import Relaxation, relaxation_of

Loaded = Bound | Decomposition | Relaxation | Inequality | Minimum

_RESULT_OF: dict[type, Callable[[Any], Loaded]] = {
    BoundCertificate: bound_of,
    IntervalCertificate: Decomposition,
    RelaxationCertificate: relaxation_of,
    MinimumCertificate: minimum_of,
    OptimisationCertificate: minimum_of,
    ExactCertificate: minimum_of,
    InequalityCertificate: inequality_of,
}


def load(path: str | os.PathLike[str]) -> Loaded:
    """The result that was saved in the file `path`.

    A result is always proved, so the file is checked first, and refused with `InputError` if it is invalid.

    >>> result = exactbounds.bound("x^2 - x", 4)
    >>> result.save("bound.json")
    >>> exactbounds.load("bound.json")
    <Bound: schmudgen f^(4) in [...], for min x^2 - x over x in [-1, 1]>
    """
    certificate = valid_certificate(path)
    return _RESULT_OF[type(certificate)](certificate)
