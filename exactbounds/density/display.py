"""Densities as formulas, and the problem that a result is about."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import prod

from flint import fmpq

from exactbounds.algebra.chebyshev import Interval, from_monomials
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import decimal_exponent, number_latex, rational, round_down
from exactbounds.algebra.typesetting import aligned
from exactbounds.density.form import Factor
from exactbounds.problems.problem import Problem

_DIGITS_DISPLAYED = 5
_TERMS_DISPLAYED = 8


def under_problem(problem: Problem, formula: str) -> str:
    """For Jupyter: the problem, and a formula about it on the next line."""
    return f"${aligned(['& ' + problem._repr_latex_()[1:-1], '& ' + formula])}$"


def factors_latex(box: Mapping[str, tuple[Fraction, Fraction]], factors: Sequence[Factor]) -> str:
    """Rounded, with each factor scaled so that its largest coefficient is 1."""
    names, ranges = list(box), [(rational(lo), rational(hi)) for lo, hi in box.values()]
    constant, pieces = fmpq(1), []
    for terms, power in factors:
        largest = max(map(abs, terms.values()))
        constant *= largest**power
        if power and any(terms):
            digits = _DIGITS_DISPLAYED + _cancelled_digits(Monomials.from_terms(names, terms), ranges)
            rounded = Monomials.from_terms(
                names, {index: _rounded(c / largest, digits) for index, c in terms.items()}
            )
            exponent = f"^{{{power}}}" if power > 1 else ""
            pieces.append(rf"\left({rounded.latex(_TERMS_DISPLAYED)}\right){exponent}")
    return " ".join([number_latex(_rounded(constant)), *pieces])


def listed_latex(items: Sequence[str]) -> str:
    return ", ".join(items if len(items) <= 6 else [*items[:3], r"\dots", items[-1]])


def _cancelled_digits(polynomial: Monomials, ranges: Sequence[Interval]) -> int:
    """How far the terms exceed their sum on the box. Far from 0 they do so by many digits."""
    reach = [max(map(abs, ends)) for ends in ranges]
    terms = sum(abs(c) * prod(reach[p] ** k for p, k in index) for index, c in polynomial.terms.items())
    size = rational(from_monomials(polynomial, ranges).coefficient_norm())
    return max(0, decimal_exponent(terms / size)) if size else 0


def _rounded(value: fmpq, digits: int = _DIGITS_DISPLAYED) -> fmpq:
    size = abs(value)
    half_unit = fmpq(10) ** (decimal_exponent(size) + 1 - digits) / 2 if size else size
    return round_down(size + half_unit, digits) * (1 if value > 0 else -1)
