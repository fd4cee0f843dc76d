"""The paper's analysis as objects to compute with, and the checked steps that proofs/ is written in."""

from exactbounds.paper.cosine_field import CosineNumber as CosineNumber
from exactbounds.paper.error_bounds import error_bound as error_bound
from exactbounds.paper.error_bounds import error_constant as error_constant
from exactbounds.paper.error_bounds import sharp_error_bound as sharp_error_bound
from exactbounds.paper.jackson_coefficients import jackson_coefficient as jackson_coefficient
from exactbounds.paper.jackson_coefficients import jackson_coefficient_ball as jackson_coefficient_ball
from exactbounds.paper.jackson_coefficients import lemma_2_2_polynomials as lemma_2_2_polynomials
from exactbounds.paper.jackson_densities import JacksonDensity as JacksonDensity
from exactbounds.paper.jackson_densities import jackson_density as jackson_density
from exactbounds.paper.jackson_squares import SchmudgenRepresentation as SchmudgenRepresentation
from exactbounds.paper.kernels import delta_approximation as delta_approximation
from exactbounds.paper.kernels import gaussian_approximation as gaussian_approximation
from exactbounds.paper.kernels import jackson_approximation as jackson_approximation
from exactbounds.paper.kernels import jackson_kernel as jackson_kernel
from exactbounds.paper.lemma_checks import LemmaCheck as LemmaCheck
from exactbounds.paper.lemma_checks import check_lemma_2_1 as check_lemma_2_1
from exactbounds.paper.lemma_checks import check_lemma_2_2 as check_lemma_2_2
from exactbounds.paper.lemma_constants import LemmaConstants as LemmaConstants
from exactbounds.results.decomposition import check_decomposition as check_decomposition
from exactbounds.steps.proof import Proof as Proof

__all__ = [name for name in dir() if not name.startswith("_")]


def __dir__() -> list[str]:
    return __all__
