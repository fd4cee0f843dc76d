"""The linear equations which say that sums of squares, times products of hypotheses, add up to 0.

The unknowns are the entries (i, j), i <= j, of one Gram matrix for each product. Each is a column of the
table, and each monomial is a row.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from operator import mul

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly

from exactbounds.limits import require_memory
from exactbounds.sdp.centre import balancing_shifts
from exactbounds.sdp.faces import Face, Pruning
from exactbounds.sdp.rounding import Square
from exactbounds.sos.posing import Equations
from exactbounds.sos.shapes import Squares
from exactbounds.sos.system import Summand, System


class Table:
    """`blocks` lacks the polynomials that no square can use."""

    def __init__(self, system: System, blocks: Sequence[Squares]) -> None:
        require_memory(200 * sum(len(b.basis) ** 2 * len(b.product) for b in blocks), "the Gram matrices")
        self.system, equations, remainder = system, Equations(), system.ideal.remainder
        for _, product, basis in blocks:
            equations.add_squares(basis, product, mul, lambda p, q: remainder(p * q).terms())
        pruning = Pruning(equations.program())
        pairs = zip(blocks, pruning.kept, strict=True)
        self.blocks = [b._replace(basis=list(compress(b.basis, kept))) for b, kept in pairs if kept.any()]
        places, sizes = pruning.program.places.copy(), [len(block.basis) for block in self.blocks]
        places[1] = (np.cumsum(np.array(pruning.program.sizes) > 0) - 1)[places[1]]
        self.program = replace(pruning.program, sizes=sizes, places=places)
        columns = [(k, i, j) for k, size in enumerate(sizes) for i in range(size) for j in range(i, size)]
        self.block, self.i, self.j = np.array(columns, dtype=np.intp).reshape(-1, 3).T
        self.height, self.width = len(self.program.rhs), len(columns)

    @cached_property
    def dense(self) -> np.ndarray:
        """Each row is divided by its largest entry in a balanced basis."""
        require_memory(32 * self.height * self.width, "the Gram matrices")
        program, matrix, sizes = self.program, np.zeros((self.height, self.width)), np.zeros(self.height)
        row, _, i, j = program.places
        matrix[row, np.flatnonzero(self.i == self.j)[program.lines[0]] + j - i] = program.floats
        shifts = balancing_shifts(program)[program.lines].sum(axis=0)
        np.maximum.at(sizes, row, np.ldexp(abs(program.floats), shifts))
        return matrix / sizes.clip(1e-300)[:, None]

    def on_face(self, face: Face) -> "Table":
        def basis(block: Squares, vectors: np.ndarray) -> list[fmpq_mpoly]:
            found = (sum(c * p for c, p in zip(v, block.basis, strict=True) if c) for v in vectors.T)
            return sorted(found, key=lambda p: (-p.total_degree(), -len(p)))

        return Table(
            self.system, [b._replace(basis=basis(b, v)) for b, v in zip(self.blocks, face, strict=True)]
        )

    def summands(self, squares: list[list[Square]]) -> list[Summand]:
        return [
            Summand(block.factors, weight, sum(c * block.basis[i] for i, c in root.items()))
            for block, found in zip(self.blocks, squares, strict=True)
            for weight, root in found
        ]


def coefficient_matrix(polynomials: Sequence[fmpq_mpoly]) -> fmpq_mat:
    """A column for each polynomial, and a row for each monomial."""
    row_of: dict[object, int] = {}
    places = [[row_of.setdefault(exponents, len(row_of)) for exponents in p.monoms()] for p in polynomials]
    matrix = fmpq_mat(len(row_of), len(polynomials))
    for column, (rows, p) in enumerate(zip(places, polynomials, strict=True)):
        for row, c in zip(rows, p.coeffs(), strict=True):
            matrix[row, column] = c
    return matrix


def first_relation(polynomials: Sequence[fmpq_mpoly]) -> list[fmpq] | None:
    """The first polynomial that depends on those before it: the weights, ending in 1, that make them 0."""
    echelon, rank = coefficient_matrix(polynomials).rref()
    last = next((k for k in range(rank) if not echelon[k, k]), rank)
    return None if last == len(polynomials) else [*(-echelon[k, last] for k in range(last)), fmpq(1)]
