"""Runs a notebook in this process, and computes the bounds that it should find without the product."""

import ast
import io
from contextlib import redirect_stdout
from functools import reduce
from itertools import product
from types import SimpleNamespace

import nbformat
import numpy as np
import scipy.sparse
import scipy.sparse.linalg
import sympy


def run(path):
    """The notebook's variables, with its `prose` and what it `printed`. Each slider is moved to both ends."""
    cells = nbformat.read(path, as_version=4).cells
    names = {"display": _typeset}
    with redirect_stdout(io.StringIO()) as printed:
        for cell in (cell for cell in cells if cell.cell_type == "code" and cell.source):
            tree = ast.parse(cell.source)
            last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
            exec(compile(tree, path.name, "exec"), names)
            if last:
                _typeset(eval(compile(ast.Expression(last.value), path.name, "eval"), names))
            elif "@interact" in cell.source:
                _move_sliders(names[tree.body[-1].name])
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return SimpleNamespace(**names, prose=prose, printed=printed.getvalue())


def _typeset(*values):
    for value in values:
        getattr(value, "_repr_latex_", value.__repr__)()


def _move_sliders(draw):
    controls = draw.widget.kwargs_widgets
    for end in (0, -1):
        draw(**{c.description: (getattr(c, "options", None) or (c.min, c.max))[end] for c in controls})


def least_mean(f, r, a=-0.5, *, weights=True):
    """f^(r) on the cube for the measure (1 - x^2)^a dx, in floats, from the recurrence of Gegenbauer."""
    f = sympy.Poly(sympy.sympify(f))
    n, values = len(f.gens), []
    for subset in product((0, 1) if weights else (0,), repeat=n):
        if (half := r // 2 - sum(subset)) >= 0:
            x = [_times_x(a + i, half + f.total_degree() + 1) for i in subset]
            rows = np.flatnonzero(np.indices([m.shape[0] for m in x]).sum(axis=0) <= half)
            whole = sum(
                float(c) * reduce(scipy.sparse.kron, map(scipy.sparse.linalg.matrix_power, x, alpha))
                for alpha, c in f.terms()
            )
            values.append(_least_eigenvalue(whole.tocsr()[rows][:, rows]))
    return min(values)


def _times_x(a, size):
    k = np.arange(2, size)
    beside = np.sqrt([1 / (2 * a + 3), *(k * (k + 2 * a) / (4 * (k + a) ** 2 - 1))])
    return scipy.sparse.diags_array([beside, beside], offsets=[1, -1]).tocsr()


def _least_eigenvalue(matrix):
    if matrix.shape[0] < 400:
        return np.linalg.eigvalsh(matrix.toarray())[0]
    # The large cases are nonnegative polynomials, so the least eigenvalue is the nearest to 0.
    return scipy.sparse.linalg.eigsh(matrix.tocsc(), 1, sigma=0, v0=np.ones(matrix.shape[0]))[0][0]
