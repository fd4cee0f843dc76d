"""A bound as an exact algebraic number."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import chain, combinations, product
from math import comb, gcd, prod
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq, fmpq_poly, fmpz_poly

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import (
    exact_text,
    fraction,
    number_latex,
    rational,
    round_down,
    round_up,
    shortened,
)
from exactbounds.algebra.real_roots import real_zeros
from exactbounds.checker.bounds.claim import BoundCertificate, subset_text
from exactbounds.checker.bounds.evidence import Subset
from exactbounds.eigen.algebraic import characteristic_polynomial, least_root
from exactbounds.eigen.least import may_reach
from exactbounds.errors import InputError
from exactbounds.limits import current_limits, require_within
from exactbounds.precision import working_precision
from exactbounds.upper.spectral.method import pencils_of, plan_subsets, require_room
from exactbounds.upper.task import Task, make_task

if TYPE_CHECKING:
    import sympy

# Past these sizes a formula is slow to find, and says less than the polynomial.
_MOST_DEGREE, _MOST_BITS = 8, 600
_MOST_SHIFTS = 16


@dataclass(frozen=True, repr=False)
class ExactValue:
    """The only root of an irreducible integer polynomial in a rational interval. Made by `exact()`."""

    minimal_polynomial: tuple[int, ...]
    """Coefficients in rising powers, coprime, and the last one positive. That of a bound has real roots."""
    interval: tuple[Fraction, Fraction]
    subsets: tuple[tuple[str, ...], ...]
    """Every subset I that attains the value exactly."""
    _is_greatest_root: bool
    _variables: tuple[str, ...] = field(default=(), compare=False)
    _roots_below: int | None = None
    """Of a root that need not be the least or the greatest."""

    @property
    def degree(self) -> int:
        return len(self.minimal_polynomial) - 1

    def to_sympy(self) -> "sympy.Expr":
        """A rational, or real radicals where SymPy finds them, or else a `CRootOf`."""
        if self._radicals is not None:
            return self._radicals
        place = self.degree - 1 if self._is_greatest_root else self._roots_below or 0
        return _indexed_root(self.minimal_polynomial, place)

    def to_dict(self) -> dict[str, Any]:
        """The value of the key `exact` in `--json` output."""
        radicals = exact_text(self.interval[0]) if self.degree == 1 else self._radicals
        return {
            "minimal_polynomial": [str(fmpq(c)) for c in self.minimal_polynomial],
            "interval": [exact_text(end) for end in self.interval],
            "closed_form": None if radicals is None else str(radicals),
            "subsets": [list(subset) for subset in self.subsets],
        }

    def __str__(self) -> str:
        return describe_exact(self.to_dict(), self._variables)

    def __repr__(self) -> str:
        return f"<ExactValue: {shortened(str(self).splitlines()[0], 200)}>"

    def _repr_latex_(self) -> str:
        import sympy

        if self.degree == 1:
            return f"${number_latex(self.interval[0])}$"
        if (radicals := self._radicals) is not None:
            return f"${sympy.latex(radicals)}$"
        lo, hi = map(rational, self.interval)
        is_short = self.degree <= 8 and max(map(abs, self.minimal_polynomial)) < 10**20
        polynomial = (
            _in_t(self.minimal_polynomial).latex()
            if is_short
            else rf"\text{{a polynomial of degree {self.degree}}}"
        )
        which = "greatest root" if self._is_greatest_root else "root" if self._roots_below else "least root"
        near = f"[{number_latex(round_down(lo, 15))}, {number_latex(round_up(hi, 15))}]"
        return rf"$\text{{the {which} of }} {polynomial}, \text{{ in }} {near}$"

    @cached_property
    def _radicals(self) -> Any:
        return (
            _radical_root(self.minimal_polynomial, *map(rational, self.interval)) if self.degree > 1 else None
        )


def describe_exact(record: dict[str, Any], variables: Sequence[str]) -> str:
    """For people, from the record of `ExactValue.to_dict`."""
    coefficients = record["minimal_polynomial"]
    lines = [f"exactly {record['closed_form']}"] if record["closed_form"] else []
    if len(coefficients) > 2:
        lines.append(f"the only root in [{', '.join(record['interval'])}] of {_in_t(coefficients)}")
    if record["subsets"]:
        tied = (subset_text(subset, variables) for subset in record["subsets"])
        lines.append(f"attained exactly by I = {', '.join(tied)}")
    return "\n".join(lines)


def exact_value(certificate: BoundCertificate) -> ExactValue:
    claim = certificate.claim
    problem, lo, hi = claim.problem, claim.lo, claim.hi
    task = make_task(problem, claim.r, 1, claim.method, claim.measure.name if claim.measure else None)
    tied: list[Subset] = []
    if task.method.is_spectral:
        classes, subsets = plan_subsets(task)
        candidates = _candidate_polynomials(task, subsets, hi)
        root = least_root((polynomial for _, polynomial in candidates), lo, hi)
        attaining = {subset for subset, polynomial in candidates if polynomial % root.polynomial == 0}
        tied = sorted(_with_images(attaining, classes), key=lambda subset: (len(subset), subset))
    elif lo == hi:
        root = least_root([fmpq_poly([-lo, 1])], lo, hi)
    else:
        raise InputError(
            f"exact values are offered for schmudgen, sos, beta and grid, not for {claim.method}"
        )
    coefficients = [int(c) for c in root.polynomial.coeffs()]
    interval = fraction(root.lo), fraction(root.hi)
    if problem.maximize:
        coefficients = [c * (-1) ** (len(coefficients) - 1 - k) for k, c in enumerate(coefficients)]
        interval = -interval[1], -interval[0]
    names = tuple(tuple(task.region.factor_names[i] for i in subset) for subset in tied)
    return ExactValue(tuple(coefficients), interval, names, problem.maximize, problem.variables)


def exact_root(coefficients: Sequence[fmpq], lo: fmpq, hi: fmpq) -> ExactValue:
    """The one root of an irreducible polynomial in this interval."""
    whole = fmpq_poly(list(coefficients)).numer()
    whole //= whole.content() * (1 if whole.leading_coefficient() > 0 else -1)
    below = sum(zero.compare(lo) < 0 for zero in real_zeros([fmpq_poly(whole)]))
    return ExactValue(tuple(map(int, whole.coeffs())), (fraction(lo), fraction(hi)), (), False, (), below)


def require_small_block(task: Task) -> None:
    """Refuses before the bound is solved if no block, and so not the winner, is within the limit."""
    if task.method.is_spectral:
        _, subsets = plan_subsets(task)
        require_room(task, subsets)
        family, sizes = pencils_of(task.region, task.objective, task.r, task.measure, any(subsets)), []
        for subset in reversed(subsets):
            sizes.append(min(block.size for block in family.pencil(subset).blocks()))
            if sizes[-1] <= current_limits()["exact_rows"]:
                return
        require_within("exact_rows", min(sizes), "the rows of a block that is solved exactly")


def _candidate_polynomials(task: Task, subsets: Sequence[Subset], hi: fmpq) -> list[tuple[Subset, fmpq_poly]]:
    """The characteristic polynomials of all blocks but those that are proved to lie above hi."""
    family = pencils_of(task.region, task.objective, task.r, task.measure, any(subsets))
    eigenvalue = fmpq_poly([-family.value(fmpq(0)), 1]) / family.scale
    blocks = []
    for subset in subsets:
        for block in family.pencil(subset).blocks():
            if may_reach(block, eigenvalue(hi)):
                require_within("exact_rows", block.size, "the rows of a block that is solved exactly")
                blocks.append((subset, block))
    return [(subset, characteristic_polynomial(block)(eigenvalue)) for subset, block in blocks]


def _with_images(subsets: set[Subset], classes: Sequence[Subset]) -> Iterator[Subset]:
    """The subsets, and all that swaps within the classes make of them."""
    for subset in subsets:
        taken = [(members, count) for members in classes if (count := len(set(subset) & set(members)))]
        require_within(
            "subsets", prod(comb(len(members), count) for members, count in taken), "the tied subsets"
        )
        for choice in product(*(combinations(*pair) for pair in taken)):
            yield tuple(sorted(chain(*choice)))


def _in_t(coefficients: Sequence[Any]) -> Monomials:
    return Monomials(["t"], {(k,): c for k, c in enumerate(coefficients)})


def _radical_root(coefficients: Sequence[int], lo: fmpq, hi: fmpq) -> Any:
    """A SymPy expression for a root that ball arithmetic places strictly between lo and hi, or None."""
    degree = len(coefficients) - 1
    if degree > _MOST_DEGREE or max(map(abs, coefficients)).bit_length() > _MOST_BITS:
        return None
    import sympy

    polynomial, shift = _for_sympy(coefficients)
    # The three real roots of an irreducible cubic have no formula in real radicals.
    roots = (root + shift for root in sympy.roots(polynomial, cubics=False, quartics=degree == 4))
    with working_precision(4 * (lo.height_bits() + hi.height_bits() + _MOST_BITS)):
        return next((root for root in roots if arb(lo) < _ball(root) < arb(hi)), None)


def _indexed_root(coefficients: Sequence[int], place: int) -> Any:
    """The real root with that many below it, as a rational or through `CRootOf`."""
    import sympy

    polynomial, shift = _for_sympy(coefficients)
    return sympy.CRootOf(polynomial, place) + shift


def _for_sympy(coefficients: Sequence[int]) -> tuple[Any, int]:
    """(p(t + shift), shift). SymPy factors the gcd of all coefficients but the leading one: keep it small."""
    import sympy

    for shift in range(_MOST_SHIFTS):
        shifted = list(map(int, fmpz_poly(list(coefficients))(fmpz_poly([shift, 1])).coeffs()))
        if len(shifted) == 2 or gcd(*shifted[:-1]) < 2**48:
            break
    return sympy.Poly(shifted[::-1], sympy.Symbol("t")), shift


def _ball(expression: Any) -> arb:
    """Not a number, which fails every comparison, unless the expression is made of real radicals."""
    if expression.is_Rational:
        return arb(fmpq(expression.p, expression.q))
    if expression.is_Add:
        return sum(map(_ball, expression.args))
    if expression.is_Mul:
        return prod(map(_ball, expression.args))
    return _ball(expression.base) ** _ball(expression.exp) if expression.is_Pow else arb.nan()
