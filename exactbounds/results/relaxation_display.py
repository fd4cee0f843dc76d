"""A relaxation's identity for people: exactly if it is short, and otherwise its leading part, rounded."""

import math
import re
from collections.abc import Sequence

from flint import fmpq

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import decimal_exponent
from exactbounds.algebra.sparse import Index
from exactbounds.checker.identity import Multiple, Refutation, Sum, Term
from exactbounds.domains.domain import Constraint
from exactbounds.problems.problem import Problem
from exactbounds.results.identity_display import LATEX, TEXT, Narration, Notation, is_short, sums
from exactbounds.sos.scaling import frame_of

_SUMMANDS_SHOWN, _DIGITS_SHOWN, _CHARACTERS_SHOWN = 10, 6, 1_600
_LONG_NUMBER = re.compile(r"[0-9]{25}")
_NEGLIGIBLE = fmpq(1, 10**_DIGITS_SHOWN)


def identity_text(problem: Problem, bound: fmpq, whole: Sum) -> str:
    left, (shown, hidden) = _left_side(problem, bound, TEXT), _summands(problem, whole, TEXT)
    if not hidden:
        return f"{left} = " + "\n    + ".join(shown or ["0"])
    rest = f"... (rounded; the exact identity, in the certificate, has {hidden:,} summands)"
    return f"{left}\n    ~ " + "\n    + ".join([*shown, rest])


def identity_latex(problem: Problem, bound: fmpq, whole: Sum, *, shorten: bool) -> list[str]:
    """The rows of an `aligned` environment."""
    generators = problem._domain.generators
    shown, hidden = _summands(problem, whole, LATEX) if shorten else (_exactly(whole, generators, LATEX), 0)
    shown += [rf"\cdots \quad ({hidden} \text{{ summands in all}})"] if hidden else []
    left, relation = _left_side(problem, bound, LATEX), r"\approx" if hidden else "="
    if len(left) > 20:
        left = f"& {left}" + r" \\"
    return [
        f"{left} & {relation} {(shown or ['0'])[0]}",
        *(rf"& \quad {{}} + {summand}" for summand in shown[1:]),
    ]


def emptiness_text(refutation: Refutation, generators: Sequence[Constraint]) -> str:
    if not all(is_short(whole) for whole in sums(refutation)):
        return "the set is empty. The proof is too long to show here; minimum can write it as a certificate"
    argument = Narration(TEXT, None, "").argument(refutation, generators)
    return "\n".join(["the set is empty. Suppose that it had a point.", *(line.text() for line in argument)])


def _left_side(problem: Problem, bound: fmpq, notation: Notation) -> str:
    if problem.maximize:
        return f"{notation.number(bound)} - f" if bound else "-f"
    return f"f {'-' if bound > 0 else '+'} {notation.number(abs(bound))}" if bound else "f"


def _exactly(whole: Sum, generators: Sequence[Constraint], notation: Notation) -> list[str]:
    return notation.summands(whole, [notation.factor(generator.polynomial) for generator in generators])


def _summands(problem: Problem, whole: Sum, notation: Notation) -> tuple[list[str], int]:
    """The summands to show. Unless that is the exact identity, also how many summands that has."""
    generators = problem._domain.generators
    if is_short(whole) and not _LONG_NUMBER.search(" ".join(exact := _exactly(whole, generators, notation))):
        return exact, 0
    shown = _exactly(_leading_part(problem, whole), generators, notation)[:_SUMMANDS_SHOWN]
    while sum(map(len, shown)) > _CHARACTERS_SHOWN:
        shown.pop()
    return shown, sum(len(term.squares) for term in whole.terms) + len(whole.multiples)


def _leading_part(problem: Problem, whole: Sum) -> Sum:
    """The summands that are largest on the set, rounded, and without their negligible terms."""
    frame = frame_of(problem.polynomial, problem._domain)
    extent = [abs(centre) + scale or fmpq(1) for centre, scale in zip(frame.centre, frame.scale, strict=True)]

    def sizes(polynomial: Monomials) -> dict[Index, fmpq]:
        return {i: abs(c) * math.prod(extent[p] ** k for p, k in i) for i, c in polynomial.terms.items()}

    def size(polynomial: Monomials) -> fmpq:
        return max(sizes(polynomial).values(), default=fmpq())

    def rounded(polynomial: Monomials) -> Monomials:
        least = size(polynomial) * _NEGLIGIBLE
        kept = {i: _nearest(polynomial.terms[i]) for i, part in sizes(polynomial).items() if part > least}
        return Monomials.from_terms(polynomial.variables, kept)

    def term(factors: tuple[int, ...], weight: fmpq, root: Monomials) -> Term:
        lead = root.terms[max(by_index := sizes(root), key=by_index.__getitem__)]
        return Term(factors, ((_nearest(weight * lead**2), rounded(root / lead)),))

    factor_sizes = [size(generator.polynomial) for generator in problem._domain.generators]
    squares = [
        (weight * size(root) ** 2 * math.prod(factor_sizes[k] for k in factors), factors, weight, root)
        for factors, squares in whole.terms
        for weight, root in squares
    ]
    squares.sort(key=lambda square: -square[0])
    least = squares[0][0] * _NEGLIGIBLE if squares else 0
    return Sum(
        tuple(term(*square[1:]) for square in squares[:_SUMMANDS_SHOWN] if square[0] > least),
        tuple(Multiple(k, rounded(q)) for k, q in whole.multiples if size(q) * factor_sizes[k] > least),
    )


def _nearest(value: fmpq) -> fmpq:
    unit = fmpq(10) ** (decimal_exponent(value) + 1 - _DIGITS_SHOWN)
    return (value / unit + fmpq(1, 2)).floor() * unit
