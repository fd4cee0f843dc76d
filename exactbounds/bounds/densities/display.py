"""Densities as formulas, in SymPy and in LaTeX."""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq

from exactbounds.algebra.measures import Jacobi
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import decimal_exponent, number_latex, round_down
from exactbounds.bounds.densities.form import Factor
from exactbounds.bounds.densities.ranges import Range
from exactbounds.certificates.evidence import JacksonEvidence
from exactbounds.limits import require_within

_DIGITS_DISPLAYED = 5
_TERMS_DISPLAYED = 8


def factors_latex(names: Sequence[str], factors: Sequence[Factor]) -> str:
    """Rounded, with each factor scaled so that its largest coefficient is 1."""
    constant, pieces = fmpq(1), []
    for terms, power in factors:
        largest = max(map(abs, terms.values()))
        constant *= largest**power
        if power and any(terms):
            rounded = Monomials.from_terms(
                names, {index: _rounded(c / largest) for index, c in terms.items()}
            )
            exponent = f"^{{{power}}}" if power > 1 else ""
            pieces.append(rf"\left({rounded.latex(_TERMS_DISPLAYED)}\right){exponent}")
    return " ".join([number_latex(_rounded(constant)), *pieces])


def listed_latex(items: Sequence[str]) -> str:
    return ", ".join(items if len(items) <= 6 else [*items[:3], r"\dots", items[-1]])


def _rounded(value: fmpq) -> fmpq:
    size = abs(value)
    half_unit = fmpq(10) ** (decimal_exponent(size) + 1 - _DIGITS_DISPLAYED) / 2 if size else size
    return round_down(size + half_unit, _DIGITS_DISPLAYED) * (1 if value > 0 else -1)


def jackson_sympy(evidence: JacksonEvidence, ranges: Mapping[str, Range]) -> Any:
    """H_r itself, with the coefficients g_k^r of (2.11) as trigonometric numbers."""
    import sympy

    def factor(name: str, interval: Range, position: int) -> Any:
        r, centre = evidence.degrees[position], _sympy_number(evidence.centre[position])
        require_within("degree", r, "the degree of the expanded density")
        shift, slope = map(_sympy_number, interval.to_cube.coeffs())
        t, angle = slope * sympy.Symbol(name) + shift, sympy.pi / (r + 2)
        terms = []
        for k in range(1, r + 1):
            g = ((r + 2 - k) * sympy.cos(k * angle) + sympy.sin(k * angle) * sympy.cot(angle)) / (r + 2)
            terms.append(2 * g * sympy.chebyshevt_poly(k, centre) * sympy.chebyshevt(k, t, evaluate=False))
        return sympy.Add(1, *terms)

    return sympy.Mul(
        *(factor(name, ends, ends.position) for name, ends in ranges.items() if ends.position is not None)
    )


def measure_sympy(measure: Jacobi, ranges: Mapping[str, Range]) -> Any:
    """The measure's density with respect to dx."""
    import sympy

    a, b = map(_sympy_number, (measure.a, measure.b))
    mass = sympy.gamma(a + 1) * sympy.gamma(b + 1) / sympy.gamma(a + b + 2)
    factors = []
    for name, interval in ranges.items():
        x, lo, hi = sympy.Symbol(name), _sympy_number(interval.lo), _sympy_number(interval.hi)
        if lo < hi:
            factors.append((hi - x) ** a * (x - lo) ** b / (mass * (hi - lo) ** (a + b + 1)))
    return sympy.Mul(*factors)


def _sympy_number(value: fmpq) -> Any:
    import sympy

    return sympy.Rational(int(value.p), int(value.q))
