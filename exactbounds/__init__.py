"""Certified upper bounds for the minimum of a polynomial on a box, after de Klerk, Hess and Laurent.

The public interface is the names below, `exactbounds.verify` and `exactbounds.plots`. Every other
module is private. Names load on first use, so that importing the package costs nothing.
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from exactbounds import plots as plots
    from exactbounds import verify as verify
    from exactbounds.algebra.chebyshev import ChebyshevPolynomial as ChebyshevPolynomial
    from exactbounds.bounds.api import bound as bound
    from exactbounds.bounds.api import bound_range as bound_range
    from exactbounds.bounds.density import Density as Density
    from exactbounds.bounds.exact import ExactValue as ExactValue
    from exactbounds.bounds.result import Bound as Bound
    from exactbounds.bounds.sampling import Samples as Samples
    from exactbounds.bounds.sampling import sample as sample
    from exactbounds.bounds.sdpa import write_sdpa as write_sdpa
    from exactbounds.bounds.tables import TableCell as TableCell
    from exactbounds.bounds.tables import table as table
    from exactbounds.bounds.textbook import Matrices as Matrices
    from exactbounds.bounds.textbook import matrices as matrices
    from exactbounds.certificates.checker import Verdict as Verdict
    from exactbounds.certificates.checker import check as check
    from exactbounds.convergence import Study as Study
    from exactbounds.convergence import study as study
    from exactbounds.errors import ExactBoundsError as ExactBoundsError
    from exactbounds.errors import InputError as InputError
    from exactbounds.errors import InputWarning as InputWarning
    from exactbounds.errors import LimitError as LimitError
    from exactbounds.errors import ProofError as ProofError
    from exactbounds.limits import override_limits as override_limits
    from exactbounds.loading import load as load
    from exactbounds.plots import plot as plot
    from exactbounds.problems.examples import example as example
    from exactbounds.problems.files import read_problem as read_problem
    from exactbounds.problems.intake import chebyshev as chebyshev
    from exactbounds.problems.problem import Problem as Problem
    from exactbounds.search.minimum import Minimum as Minimum
    from exactbounds.search.minimum import minimum as minimum
    from exactbounds.verify.decomposition import Decomposition as Decomposition
    from exactbounds.verify.fekete_lukacs import decompose as decompose
    from exactbounds.verify.lemma_constants import constants as constants

_NAMES_BY_MODULE = {
    "algebra.chebyshev": ["ChebyshevPolynomial"],
    "bounds.api": ["bound", "bound_range"],
    "bounds.density": ["Density"],
    "bounds.exact": ["ExactValue"],
    "bounds.result": ["Bound"],
    "bounds.sampling": ["Samples", "sample"],
    "bounds.sdpa": ["write_sdpa"],
    "bounds.tables": ["TableCell", "table"],
    "bounds.textbook": ["Matrices", "matrices"],
    "certificates.checker": ["Verdict", "check"],
    "convergence": ["Study", "study"],
    "errors": ["ExactBoundsError", "InputError", "InputWarning", "LimitError", "ProofError"],
    "limits": ["override_limits"],
    "loading": ["load"],
    "plots": ["plot"],
    "problems.examples": ["example"],
    "problems.files": ["read_problem"],
    "problems.intake": ["chebyshev"],
    "problems.problem": ["Problem"],
    "search.minimum": ["Minimum", "minimum"],
    "verify.decomposition": ["Decomposition"],
    "verify.fekete_lukacs": ["decompose"],
    "verify.lemma_constants": ["constants"],
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> _typing.Any:
    if name in ("plots", "verify"):
        return _importlib.import_module(f"{__name__}.{name}")
    if name == "__version__":
        return _importlib.import_module("importlib.metadata").version(__name__)
    if name in _MODULE_OF:
        return getattr(_importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "plots", "verify"]
