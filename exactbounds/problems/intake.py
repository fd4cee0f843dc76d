"""From whatever the caller brings to a `Problem`."""

import numbers
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import flint

from exactbounds.algebra.chebyshev import ChebyshevPolynomial, to_monomials
from exactbounds.algebra.expansion import constant, in_chebyshev_basis, require_digits
from exactbounds.algebra.monomials import Monomials, flint_terms, height_bits, univariate
from exactbounds.algebra.rationals import rational
from exactbounds.algebra.sparse import SparsePolynomial
from exactbounds.domains.box import Box
from exactbounds.errors import InputError, NotPolynomialError
from exactbounds.limits import require_within
from exactbounds.problems.claims import Optimisation
from exactbounds.problems.formats.languages import read_statement, without_fences
from exactbounds.problems.problem import Problem
from exactbounds.problems.statement import STANDARD, Statement
from exactbounds.problems.types import BoxLike, ConstraintsLike, PolynomialLike


def as_problem(
    f: PolynomialLike,
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    maximize: bool = False,
) -> Problem:
    """The problem for text, a number, a polynomial of ours, SymPy's, FLINT's or NumPy's, or a `Problem`.

    `box` replaces a `Problem`'s own box, while `where` and `domain` add constraints. But a domain takes the
    place of [-1, 1]^n, where that is only the default of an example or of a NumPy series.
    """
    if not isinstance(f, Problem):
        statement = _statement(f, may_be_variable=isinstance(box, Mapping))
    elif box is None and where is None and domain is None and maximize is False:
        return f
    else:
        ranges = dict(zip(f.variables, f._ranges, strict=True))
        is_replaced = box is not None and isinstance(f._domain, Box) and where is None
        statement = Statement(f._given, {} if is_replaced else ranges, f.maximize, f._domain.constraints)
    if domain is not None and not isinstance(f, str) and set(statement.ranges.values()) == {STANDARD}:
        statement = statement if statement.constraints else replace(statement, ranges={})
    return statement.problem(box, maximize, where, domain)


def as_polynomial(f: PolynomialLike) -> Monomials:
    """The polynomial in anything that `as_problem` takes, without its box and sense."""
    given = _given(f)
    return given if isinstance(given, Monomials) else to_monomials(given)


def chebyshev(f: PolynomialLike) -> ChebyshevPolynomial:
    """The same function in the Chebyshev basis, exactly. No box is mapped.

    f is text, a number, a SymPy, python-flint or `numpy.polynomial` polynomial, or a `Problem`.

    >>> print(exactbounds.chebyshev("x^3"))
    0.25*T_3(x) + 0.75*T_1(x)
    """
    given = f if isinstance(f, ChebyshevPolynomial) else _given(f)
    return in_chebyshev_basis(given) if isinstance(given, Monomials) else given


def _given(f: Any) -> Monomials | ChebyshevPolynomial:
    return f._given if isinstance(f, Problem) else _statement(f).polynomial


def _statement(f: Any, *, may_be_variable: bool = True) -> Statement:
    if isinstance(f, str):
        return read_statement(without_fences(f.replace("\r\n", "\n")), may_be_variable=may_be_variable)
    # Asking for the module spares text and numbers the import of SymPy and NumPy.
    libraries = {str(kind.__module__).partition(".")[0] for kind in type(f).__mro__}
    if "numpy" in libraries and not isinstance(f, numbers.Number):
        from exactbounds.problems.numpy_series import from_numpy

        statement = from_numpy(f)
    elif "sympy" in libraries:
        from exactbounds.problems.sympy_objects import from_sympy

        statement = Statement(from_sympy(f))
    else:
        statement = Statement(_polynomial(f))
    _require_within_limits(statement.polynomial)
    return statement


def _polynomial(f: Any) -> Monomials | ChebyshevPolynomial:
    if isinstance(f, Monomials | ChebyshevPolynomial):
        return f
    if isinstance(f, flint.fmpz_poly | flint.fmpq_poly):
        require_within("degree", f.degree(), "the degree")
        return univariate("x", f.coeffs())
    if isinstance(f, flint.fmpz_mpoly | flint.fmpq_mpoly):
        require_within("terms", len(f), "the number of terms")
        return Monomials.from_terms(f.context().names(), flint_terms(f))
    if not isinstance(f, bool) and (isinstance(f, numbers.Number | flint.fmpz | flint.fmpq)):
        return Monomials.from_terms([], constant(rational(f)))
    kind = type(f).__name__
    if type(f).__module__.startswith("flint"):
        raise InputError(f"python-flint's {kind} is not a polynomial with exact rational coefficients")
    if isinstance(f, Optimisation):
        raise NotPolynomialError("this problem has integers or functions; `minimum` takes it")
    if isinstance(f, os.PathLike):
        raise InputError("expected a polynomial, not a path: exactbounds.read_problem reads a file")
    raise InputError(f"expected a polynomial as text or from SymPy, python-flint or NumPy, not {kind}")


def _require_within_limits(polynomial: SparsePolynomial) -> None:
    require_within("variables", len(polynomial.variables), "the number of variables")
    require_within("terms", len(polynomial.terms), "the number of terms")
    require_within("degree", polynomial.degree, "the degree")
    require_digits(height_bits(polynomial.terms))
