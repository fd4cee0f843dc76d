"""The paper's analysis as objects to compute with, and the checked steps that proofs/ is written in.

The public interface is the names below. They load on first use, since only some of them need SymPy.
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from exactbounds.algebra.cosine_field import CosineNumber as CosineNumber
    from exactbounds.verify.decomposition import check_decomposition as check_decomposition
    from exactbounds.verify.error_bounds import error_bound as error_bound
    from exactbounds.verify.error_bounds import error_constant as error_constant
    from exactbounds.verify.error_bounds import sharp_error_bound as sharp_error_bound
    from exactbounds.verify.jackson_coefficients import jackson_coefficient as jackson_coefficient
    from exactbounds.verify.jackson_coefficients import jackson_coefficient_ball as jackson_coefficient_ball
    from exactbounds.verify.jackson_coefficients import lemma_2_2_polynomials as lemma_2_2_polynomials
    from exactbounds.verify.jackson_densities import JacksonDensity as JacksonDensity
    from exactbounds.verify.jackson_densities import jackson_density as jackson_density
    from exactbounds.verify.jackson_squares import SchmudgenRepresentation as SchmudgenRepresentation
    from exactbounds.verify.kernels import delta_approximation as delta_approximation
    from exactbounds.verify.kernels import gaussian_approximation as gaussian_approximation
    from exactbounds.verify.kernels import jackson_approximation as jackson_approximation
    from exactbounds.verify.kernels import jackson_kernel as jackson_kernel
    from exactbounds.verify.lemma_checks import LemmaCheck as LemmaCheck
    from exactbounds.verify.lemma_checks import check_lemma_2_1 as check_lemma_2_1
    from exactbounds.verify.lemma_checks import check_lemma_2_2 as check_lemma_2_2
    from exactbounds.verify.lemma_constants import LemmaConstants as LemmaConstants
    from exactbounds.verify.proof import Proof as Proof

_NAMES_BY_MODULE = {
    "algebra.cosine_field": ["CosineNumber"],
    "verify.decomposition": ["check_decomposition"],
    "verify.error_bounds": ["error_bound", "error_constant", "sharp_error_bound"],
    "verify.jackson_coefficients": [
        "jackson_coefficient",
        "jackson_coefficient_ball",
        "lemma_2_2_polynomials",
    ],
    "verify.jackson_densities": ["JacksonDensity", "jackson_density"],
    "verify.jackson_squares": ["SchmudgenRepresentation"],
    "verify.kernels": [
        "delta_approximation",
        "gaussian_approximation",
        "jackson_approximation",
        "jackson_kernel",
    ],
    "verify.lemma_checks": ["LemmaCheck", "check_lemma_2_1", "check_lemma_2_2"],
    "verify.lemma_constants": ["LemmaConstants"],
    "verify.proof": ["Proof"],
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> _typing.Any:
    if name in _MODULE_OF:
        return getattr(_importlib.import_module(f"exactbounds.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
