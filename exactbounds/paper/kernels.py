"""The Jackson kernel and what it approximates (sections 2.2 and 2.3), as functions of a point.

Give NumPy arrays or numbers and the result is floating point, for plots: it proves nothing. Give a SymPy
symbol or number as a point and the result is an exact SymPy expression. At x = -1 and x = 1 the weight
1 / (pi sqrt(1 - x^2)) is infinite.
"""

import sys
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from flint import fmpq
from numpy.polynomial.chebyshev import chebval
from numpy.typing import ArrayLike

from exactbounds.algebra.floats import float_arrays
from exactbounds.algebra.jackson import jackson_ball
from exactbounds.algebra.measures import LEBESGUE
from exactbounds.algebra.rationals import fraction, rational, sympy_rational
from exactbounds.algebra.sparse import SparsePolynomial, total_degree
from exactbounds.density.form import Floats
from exactbounds.errors import InputError
from exactbounds.limits import require_within, whole_number
from exactbounds.paper.jackson_coefficients import jackson_coefficient
from exactbounds.problems.intake import as_problem
from exactbounds.problems.types import PolynomialLike

if TYPE_CHECKING:
    from sympy import Expr

Points: TypeAlias = "ArrayLike | Fraction | Expr"

_LEAST_NODES = 1 << 14


def jackson_kernel(r: int, x: Points, y: Points) -> "Floats | Expr":
    """The Jackson kernel K_r(x, y) of section 2.2, of degree `r`, at points `x` and `y` in [-1, 1].

    If a point is a SymPy expression, the result is one too, and is exact. Otherwise it is floating point and
    proves nothing. Arrays broadcast against each other.

    >>> round(float(exactbounds.verify.jackson_kernel(0, 0.0, 0.0)), 4)  # 1 / pi^2
    0.1013
    """
    x, y = points(x, y)
    return _weighted(_weighted(density_values(r, y, x), x), y)


def delta_approximation(r: int, centre: Points, x: Points) -> "Floats | Expr":
    """The kernel's approximation h_r(x) / (pi sqrt(1 - x^2)) to the Dirac delta at `centre`.

    `r` is the degree, and `centre` and `x` lie in [-1, 1]. If either is a SymPy expression, the result is one
    too, and is exact. Otherwise it is floating point and proves nothing.

    >>> import sympy
    >>> exactbounds.verify.delta_approximation(1, 1, sympy.Symbol("x"))
    (x + 1)/(pi*sqrt(1 - x**2))
    """
    centre, x = points(centre, x)
    return _weighted(density_values(r, centre, x), x)


def gaussian_approximation(r: int, centre: Points, x: Points) -> "Floats | Expr":
    """The Gaussian density of (2.14) for the degree `r`, with the variance as printed there.

    `centre` and `x` lie in [-1, 1]. If either is a SymPy expression, the result is one too, and is exact.
    Otherwise it is floating point and proves nothing. A variance that is not positive is refused.

    >>> import sympy
    >>> exactbounds.verify.gaussian_approximation(3, 0, sympy.Integer(0))
    4/pi**(3/2)
    """
    r = whole_number(r, "r")
    centre, x = points(centre, x)
    library = _library(x)
    spread = ((r + 1) * (1 - centre**2) + 3 * centre**2 - 2) / (r + 1) ** 3
    if np.any(spread <= 0) if library is np else spread.is_nonpositive:
        raise InputError(f"the variance in (2.14) is not positive at this centre for r = {r}; take r >= 2")
    variance = library.pi**2 * spread
    return library.exp(-((x - centre) ** 2) / (2 * variance)) / library.sqrt(2 * library.pi * variance)


def jackson_approximation(
    f: PolynomialLike | Callable[[Floats], Floats], r: int, x: Points
) -> "Floats | Expr":
    """The convolution (2.10) of `f` with the kernel of degree `r`, at points `x` in [-1, 1].

    f is a polynomial in one variable, in any form that `bound` takes. If x is a SymPy expression, the result
    is one too, and is exact. Otherwise it is floating point and proves nothing. In that case f may also be a
    function of NumPy arrays, whose integrals are estimated by the midpoint rule in arccos(y).

    >>> import sympy
    >>> exactbounds.verify.jackson_approximation("x", 1, sympy.Symbol("x"))
    2*x/(3*pi*sqrt(1 - x**2))
    """
    r = _degree(r)
    (x,) = points(x)
    is_polynomial = isinstance(f, SparsePolynomial) or type(f).__module__.startswith(("sympy", "flint"))
    if is_polynomial or not callable(f):
        moments: Any = _exact_moments(f, r)
    elif _library(x) is np:
        moments = _estimated_moments(f, r)
    else:
        raise InputError("an exact approximation needs a polynomial, not a Python function")
    return _weighted(_damped_series(moments, x), x)


def density_values(r: int, centre: Any, x: Any) -> Any:
    """h_r(x) of (2.15), for a centre and an x that came from `points`."""
    r = _degree(r)
    library = _library(x)
    if library is not np:
        require_within("degree", r, "the degree")
        return _damped_series([library.chebyshevt(k, centre) for k in range(r + 1)], x)
    # h_r is the mean of the kernel's cosine series at the sum and the difference of the two angles.
    angle, centre_angle = np.arccos(x), np.arccos(centre)
    values = _damped_series([1] * (r + 1), np.cos([angle - centre_angle, angle + centre_angle]))
    return np.maximum(values.mean(axis=0), 0)


def points(*given: Any) -> list[Any]:
    """The arguments as SymPy expressions if any is one, and as float arrays otherwise. All lie in [-1, 1]."""
    if any(_library(point) is not np for point in given):
        import sympy

        exact = [p if isinstance(p, sympy.Expr) else sympy_rational(rational(p)) for p in given]
        if any(p.is_number and not (p.is_real and abs(p) <= 1) for p in exact):
            raise InputError("every point must lie in [-1, 1]")
        return exact
    arrays = float_arrays(given)
    if not all(np.all(np.abs(array) <= 1) for array in arrays):
        raise InputError("every point must lie in [-1, 1]")
    return arrays


def _library(point: Any) -> Any:
    """SymPy or NumPy, whichever has the functions for this point."""
    sympy = sys.modules.get("sympy")
    return sympy if sympy and isinstance(point, sympy.Expr) else np


def _degree(r: int) -> int:
    r = whole_number(r, "r")
    require_within("terms", r, "the terms of the kernel")
    return r


def _weighted(values: Any, x: Any) -> Any:
    library = _library(x)
    with np.errstate(divide="ignore", invalid="ignore"):
        weighted = values / (library.pi * library.sqrt(1 - x**2))
    # A polynomial that vanishes at an end does so faster than the square root.
    return np.where(values == 0, 0.0, weighted)[()] if library is np else weighted


def _damped_series(moments: Any, x: Any) -> Any:
    """m_0 + 2 sum_k g_k^r m_k T_k(x), where m_r is the last moment."""
    r, library = len(moments) - 1, _library(x)
    if library is np:
        if max(map(abs, moments)) > sys.float_info.max:
            raise InputError("the polynomial is too large for floating point; give x as a SymPy number")
        damped = [float(jackson_ball(k, r, 64)) * float(m) * (2 if k else 1) for k, m in enumerate(moments)]
        return chebval(x, damped)
    require_within("degree", r, "the degree")
    return library.Add(
        *(
            jackson_coefficient(k, r).to_sympy() * m * (2 if k else 1) * library.chebyshevt(k, x)
            for k, m in enumerate(moments)
        )
    )


def _exact_moments(f: Any, r: int) -> list[Fraction]:
    """The integrals of f T_k over [-1, 1] for k <= r, by T_a T_k = (T_{a+k} + T_{|a-k|}) / 2."""
    problem = as_problem(f)
    if len(problem.variables) > 1 or problem.where or set(problem.box.values()) - {(-1, 1)}:
        raise InputError("the approximation (2.10) is for a polynomial in one variable on [-1, 1]")
    g = problem.on_cube
    halves = LEBESGUE.chebyshev_moments(g.degree + r + 1)
    terms = [(total_degree(index), c) for index, c in g.terms.items()]
    return [
        fraction(sum((c * (halves[a + k] + halves[abs(a - k)]) for a, c in terms), fmpq()))
        for k in range(r + 1)
    ]


def _estimated_moments(f: Callable[[Any], Any], r: int) -> Any:
    from scipy.fft import dct

    nodes = max(_LEAST_NODES, 16 * r)
    angles = (np.arange(nodes) + 0.5) * np.pi / nodes
    return dct(f(np.cos(angles)) * np.sin(angles))[: r + 1] * np.pi / (2 * nodes)
