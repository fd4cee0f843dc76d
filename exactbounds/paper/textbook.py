"""The route that the paper describes: the matrices of (4.3), and mpmath for their spectrum."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactbounds.algebra.names import name_text
from exactbounds.algebra.rationals import fraction, rational, short_latex
from exactbounds.algebra.typesetting import aligned
from exactbounds.checker.bounds.claim import subset_text
from exactbounds.checker.bounds.evidence import Subset
from exactbounds.domains.kinds import region_of
from exactbounds.domains.region import Region
from exactbounds.eigen.unproved import UnprovedSpectrum, generalized_spectrum
from exactbounds.errors import InputError
from exactbounds.limits import require_memory, require_within, whole_number
from exactbounds.paper.blocks import SparseMatrix, matrix_pair
from exactbounds.problems.intake import as_polynomial, as_problem
from exactbounds.problems.problem import Problem
from exactbounds.problems.types import BoxLike, ConstraintsLike, PolynomialLike
from exactbounds.results.bound import subset_latex
from exactbounds.upper.spectral.lattice import require_rows

if TYPE_CHECKING:
    import sympy

Matrix = tuple[tuple[Fraction, ...], ...]

_ROWS_DISPLAYED = 10


@dataclass(frozen=True, repr=False)
class Matrices:
    """A^I and B^I of (4.3), for f in the standard coordinates of its set, under the measure chebyshev.

    On a box the basis is T_beta. On another set it is the orthogonal basis P_beta, each scaled by the power
    of 2 that puts its entry of the diagonal matrix B in [1, 4).
    """

    problem: Problem
    r: int
    subset: tuple[str, ...]
    indices: tuple[tuple[int, ...], ...]
    """The exponents beta of the rows, with one entry for each of `variables`."""
    A: Matrix
    B: Matrix

    @property
    def variables(self) -> tuple[str, ...]:
        """The standard coordinates. On a box they are the variables, less those whose range is one point."""
        return self.problem.on_cube.variables

    def unproved_spectrum(self, digits: int = 30) -> UnprovedSpectrum:
        """All generalized eigenvalues and eigenvectors, by mpmath at this working precision. No proof."""
        require_within("digits", whole_number(digits, "digits", least=1), "the number of digits")
        return generalized_spectrum(self.A, self.B, digits)

    def to_sympy(self) -> tuple["sympy.Matrix", "sympy.Matrix"]:
        import sympy

        return sympy.Matrix(self.A), sympy.Matrix(self.B)

    def to_dict(self) -> dict[str, Any]:
        """The record that `--json` prints."""
        return {
            "r": self.r,
            "variables": list(self.variables),
            "subset": list(self.subset),
            "indices": [list(beta) for beta in self.indices],
            "A": _texts(self.A),
            "B": _texts(self.B),
        }

    def __repr__(self) -> str:
        subset = subset_text(self.subset, self.problem.variables)
        return f"<Matrices: {len(self.indices)} rows, r = {self.r}, I = {subset}>"

    def _repr_latex_(self) -> str:
        subset = subset_latex(self.subset, self.problem.variables)
        caption = rf"I = {subset},\; r = {self.r},\; {len(self.A)} \times {len(self.A)}"
        rows = f"A^I & = {_matrix_latex(self.A)}", f"B^I & = {_matrix_latex(self.B)}", rf"& \quad {caption}"
        return f"${aligned(rows)}$"


def matrices(
    f: PolynomialLike,
    r: int,
    *,
    subset: Iterable[object] = (),
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
) -> Matrices:
    """The exact matrices A^I and B^I of (4.3). Their least eigenvalue over all I is the bound f^(r).

    `subset` names the factors in I: variables on a box, and otherwise polynomials such as "1 - x - y". The
    arguments `f`, `r`, `box`, `where` and `domain` are as for `bound`.

    >>> exactbounds.matrices("x", 2).A
    ((Fraction(0, 1), Fraction(1, 2)), (Fraction(1, 2), Fraction(0, 1)))
    """
    problem, r = as_problem(f, box=box, where=where, domain=domain), whole_number(r, "r")
    region = region_of(problem._domain)
    positions = _positions(region, subset)
    if (degree := region.root_degree(r, positions)) < 0:
        least = region.factor_degree * len(positions)
        raise InputError(f"a subset of {len(positions)} needs r >= {least}, the degree of its factors")
    rows = require_rows(len(region.coordinates), degree, region.last_degree)
    require_memory(300 * rows**2, f"two dense matrices of {rows:,} rows")
    indices, a, b = matrix_pair(region, problem.on_cube, r, positions)
    names = tuple(region.factor_names[i] for i in positions)
    return Matrices(problem, r, names, tuple(map(tuple, indices.tolist())), _dense(a, rows), _dense(b, rows))


def _positions(region: Region, subset: Iterable[object]) -> Subset:
    if isinstance(subset, str):
        subset = [name.strip() for name in subset.split(",") if name.strip()]
    elif not isinstance(subset, Iterable):
        raise InputError("the subset must be a list of variables")
    positions = [_position(region, str(name)) for name in subset]
    if repeated := [i for i in positions if positions.count(i) > 1]:
        raise InputError(f"the subset names {name_text(region.factor_names[repeated[0]])} twice")
    return tuple(sorted(positions))


def _position(region: Region, name: str) -> int:
    """A factor that is no variable may be written in any way, and as any positive multiple."""
    if name in region.factor_names:
        return region.factor_names.index(name)
    if set(region.factor_names) <= set(region.variables) and not region.constraints:
        cause = "has a one-point range" if name in region.variables else "is not a variable of the problem"
        raise InputError(f"the subset names {name_text(name)}, which {cause}")
    for position, factor in enumerate(region.factor_names):
        p, q = (as_polynomial(text) for text in (name, factor))
        if p.terms and p * sum(map(abs, q.terms.values())) == q * sum(map(abs, p.terms.values())):
            return position
    listed = ", ".join(region.factor_names) or "none"
    raise InputError(
        f"the subset names {name_text(name)}, but the factors of this {region.name} are: {listed}"
    )


def _dense(upper: SparseMatrix, size: int) -> Matrix:
    rows = [[Fraction(0)] * size for _ in range(size)]
    for (i, j), value in upper.items():
        rows[i][j] = rows[j][i] = fraction(value)
    return tuple(map(tuple, rows))


def _texts(matrix: Iterable[Sequence[Fraction]]) -> list[list[str]]:
    return [[str(rational(entry)) if entry else "0" for entry in row] for row in matrix]


def _entry_latex(entry: Fraction) -> str:
    text = str(rational(entry))
    return text if len(text) <= 20 else short_latex(rational(entry))


def _matrix_latex(matrix: Matrix) -> str:
    rows = [[_entry_latex(entry) for entry in row[:_ROWS_DISPLAYED]] for row in matrix[:_ROWS_DISPLAYED]]
    if len(matrix) > _ROWS_DISPLAYED:
        rows = [[*row, r"\cdots"] for row in rows] + [[r"\vdots"] * _ROWS_DISPLAYED + [r"\ddots"]]
    return r"\begin{pmatrix}" + r" \\ ".join(" & ".join(row) for row in rows) + r"\end{pmatrix}"
