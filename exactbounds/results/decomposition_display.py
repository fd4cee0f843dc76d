"""An interval certificate as text, LaTeX and SymPy. Its problem is in one variable, or in none."""

from collections.abc import Callable
from typing import Any

from flint import fmpq

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.names import name_latex, name_text
from exactbounds.algebra.rationals import exact_text, number_latex, round_up, shortened, sympy_rational
from exactbounds.algebra.typesetting import TERMS_DISPLAYED, aligned
from exactbounds.checker.decomposition import SUM_NAMES, IntervalCertificate, Square, short_text, univariate
from exactbounds.results.identity_display import LATEX, TEXT

_TEXT = TEXT._replace(number=short_text)
_LONGEST_VALUE = 40
_LONGEST_FORMULA = 1_000
_SQUARES_DISPLAYED = 6


def summary(certificate: IntervalCertificate) -> str:
    if certificate.witness is not None:
        point = shortened(short_text(certificate.witness), 60)
        return f"negative at {name_text(_variable(certificate))} = {point}"
    count = sum(map(len, certificate.sums))
    return (
        f"nonnegative on {shortened(interval_text(certificate), 80)}, by {count} square{'s' * (count != 1)}"
    )


def as_text(certificate: IntervalCertificate) -> str:
    interval = interval_text(certificate)
    if certificate.witness is not None:
        value, is_exact = _negative_value(certificate, certificate.witness)
        at_witness = f"p({short_text(certificate.witness)}) {'=' if is_exact else '<='} {exact_text(value)}"
        return f"p is negative somewhere on {interval}:\n{at_witness} < 0"
    names = SUM_NAMES[certificate.form]
    factors = factors_text(certificate, name_text, short_text)
    identity = " + ".join("*".join([*factor, name]) for factor, name in zip(factors, names, strict=True))
    lines = [f"p >= 0 on {interval}, because p = {identity} with"]
    for name, squares in zip(names, certificate.sums, strict=True):
        terms = [_TEXT.square(square.weight, _root(certificate, square)) for square in squares]
        lines.append(f"{name} = " + f"\n{' ' * len(name)} + ".join(terms or ["0"]))
    return "\n".join(lines)


def as_latex(certificate: IntervalCertificate, *, shorten: bool) -> str:
    def fitting(formula: str, instead: str) -> str:
        return instead if shorten and len(formula) > _LONGEST_FORMULA else formula

    x = name_latex(_variable(certificate))
    stated = (
        [f"p({x}) & = " + fitting(certificate.problem._given.latex(TERMS_DISPLAYED), r"\ldots")]
        if shorten
        else []
    )
    ends = (fitting(number_latex(end), r"\ldots") for end in univariate(certificate.problem)[1])
    interval = r"\left[{}, {}\right]".format(*ends)
    if certificate.witness is not None:
        value, is_exact = _negative_value(certificate, certificate.witness)
        point = fitting(number_latex(certificate.witness), r"\text{witness}")
        relation = "=" if is_exact else r"\le"
        rows = [*stated, rf"p\left({point}\right) & {relation} {number_latex(value)} < 0"]
        return aligned(
            rows + [rf"& \text{{So }} p \text{{ is negative somewhere on }} {interval}."] * shorten
        )
    names = [rf"\{name[:-1]}_{name[-1]}" for name in SUM_NAMES[certificate.form]]
    factors = factors_text(certificate, name_latex, lambda end: fitting(number_latex(end), r"\ldots"))
    identity = " + ".join(r"\,".join([*factor, name]) for factor, name in zip(factors, names, strict=True))
    rows = [*stated, f"p({x}) & = {identity}"]
    for name, squares in zip(names, certificate.sums, strict=True):
        shown = squares[:_SQUARES_DISPLAYED] if shorten else squares
        terms = [
            fitting(
                LATEX.square(square.weight, _root(certificate, square)),
                rf"\text{{a square of degree {2 * square.root.degree()}}}",
            )
            for square in shown
        ]
        if len(shown) < len(squares):
            terms.append(rf"\cdots \quad ({len(squares)} \text{{ squares}})")
        rows.append(f"{name} & = " + r" \\ & \quad {} + ".join(terms or ["0"]))
    return aligned(rows + [rf"& \text{{So }} p({x}) \ge 0 \text{{ for all }} {x} \in {interval}."] * shorten)


def as_sympy(certificate: IntervalCertificate) -> Any:
    import sympy

    def product(*factors: Any) -> Any:
        # SymPy would multiply a number into a sum, and so hide the structure.
        return sympy.Mul(*(factor for factor in factors if factor != 1), evaluate=False)

    x = sympy.Symbol(_variable(certificate))
    lo, hi = map(sympy_rational, univariate(certificate.problem)[1])
    factors = ([x - lo], [hi - x]) if certificate.form == "markov" else ([], [x - lo, hi - x])
    sums = (
        sympy.Add(*(sympy_rational(s.weight) * _root(certificate, s).to_sympy() ** 2 for s in squares))
        for squares in certificate.sums
    )
    return sympy.Add(*(product(*factor, s) for factor, s in zip(factors, sums, strict=True) if s != 0))


def _variable(certificate: IntervalCertificate) -> str:
    return next(iter(certificate.problem.variables), "x")


def interval_text(certificate: IntervalCertificate) -> str:
    return f"[{', '.join(map(exact_text, univariate(certificate.problem)[1]))}]"


def _negative_value(certificate: IntervalCertificate, witness: fmpq) -> tuple[fmpq, bool]:
    """p at the witness, rounded up if it is long, and whether that is exact."""
    value = univariate(certificate.problem)[0](witness)
    shown = value if len(exact_text(value)) <= _LONGEST_VALUE else round_up(value, 6)
    return shown, shown == value


def factors_text(
    certificate: IntervalCertificate, name: Callable[[str], str], number: Callable[[fmpq], str]
) -> tuple[list[str], list[str]]:
    """The factors in front of each sum."""
    x, (lo, hi) = name(_variable(certificate)), univariate(certificate.problem)[1]
    above = f"({x} {'-' if lo > 0 else '+'} {number(abs(lo))})" if lo else x
    below = f"({number(hi)} - {x})" if hi else f"(-{x})"
    return ([above], [below]) if certificate.form == "markov" else ([], [above, below])


def _root(certificate: IntervalCertificate, square: Square) -> Monomials:
    return Monomials([_variable(certificate)], {(k,): c for k, c in enumerate(square.coefficients)})
