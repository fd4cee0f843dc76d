import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from flint import arb, ctx

from exactbounds.limits import time_budget
from exactbounds.sdp import schur
from exactbounds.sdp.floating import FloatSpace
from exactbounds.sdp.layout import Layout
from exactbounds.sdp.newton import refine
from exactbounds.sdp.program import COST, FREE, IntegerProgram, Program, table_of
from exactbounds.sdp.solve import solve, solve_precisely


def program_of(blocks, free, rhs):
    """A block is (size, entries, cost), and a free variable is (coefficients by equation, cost)."""
    entries = [(row, k, i, j, a) for k, (_, rows, _) in enumerate(blocks) for row, i, j, a in rows]
    entries += [(COST, k, i, j, a) for k, (*_, cost) in enumerate(blocks) for i, j, a in cost]
    entries += [
        (row, FREE, k, k, a) for k, (rows, c) in enumerate(free) for row, a in (rows | {COST: c}).items()
    ]
    return Program([size for size, *_ in blocks], len(free), rhs, *table_of(entries))


def theta_of_cycle(n):
    """Lovasz's number: maximise the sum of the entries of X, with trace 1 and zeros on the edges."""
    entries = [(0, i, i, 1) for i in range(n)] + [(1 + i, i, (i + 1) % n, 1) for i in range(n)]
    cost = [(i, j, -1) for i in range(n) for j in range(i, n)]
    return program_of([(n, entries, cost)], [], [1] + [0] * n)


def planted(sizes, equations, free, seed):
    """A program made from a complementary pair of solutions, and its value."""
    random = np.random.default_rng(seed)
    y, rhs, blocks = random.integers(-2, 3, equations), np.zeros(equations, dtype=int), []
    for size in sizes:
        diagonal = random.integers(0, 2, size)
        cost, entries = [(i, i, int(1 - diagonal[i])) for i in range(size)], []
        for row in random.choice(equations, min(equations, 2 * size**2), replace=False).tolist():
            for i, j, a in random.integers([0, 0, -3], [size, size, 4], (3, 3)).tolist():
                entries.append((row, i, j, a))
                cost.append((i, j, a * int(y[row])))
                rhs[row] += a * diagonal[i] * (i == j)
        blocks.append((size, entries, cost))
    columns = random.integers(-2, 3, (free, equations))
    variables = [(dict(enumerate(column.tolist())), int(column @ y)) for column in columns]
    rhs += columns.sum(axis=0)
    return program_of(blocks, variables, rhs.tolist()), int(rhs @ y)


@pytest.mark.parametrize("n", [5, 7, 51])
def test_lovasz_number_of_an_odd_cycle(n):
    solution = solve(theta_of_cycle(n), tolerance=1e-10)
    assert solution.status == "optimal"
    assert -solution.value == pytest.approx(n / (1 + 1 / math.cos(math.pi / n)), rel=1e-7)
    assert np.trace(solution.blocks[0]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("sizes", "equations", "free"), [([6, 3, 3, 1, 0], 12, 2), ([1] * 900 + [2] * 40 + [12] * 3, 70, 3)]
)
@pytest.mark.parametrize("large", [0, 1000])
def test_planted_optimum(sizes, equations, free, large, monkeypatch):
    monkeypatch.setattr(schur, "_LARGE", large)
    program, value = planted(sizes, equations, free, seed=1)
    solution = solve(program)
    assert solution.value == pytest.approx(value, abs=1e-5)
    assert np.dot(solution.dual, program.rhs) == pytest.approx(value, abs=1e-5)
    assert [len(block) for block in solution.blocks] == sizes


def test_dependent_equations_and_free_variables():
    block = (1, [(0, 0, 0, 1), (1, 0, 0, 2)], [(0, 0, 1)])
    free = [({0: 1, 1: 2, 2: 1}, 0), ({0: 2, 1: 4, 2: 2}, 0)]
    assert solve(program_of([block], free, [5, 10, 2, 0])).value == pytest.approx(3)
    assert solve(program_of([block], free, [5, 11, 2, 0])).status == "infeasible"


@pytest.mark.parametrize("solver", [solve, partial(solve_precisely, digits=60)])
def test_rays(solver):
    assert solver(program_of([(2, [(0, 0, 0, 1), (0, 1, 1, 1)], [])], [], [-1])).status == "infeasible"
    assert solver(program_of([(1, [(0, 0, 0, 1)], [])], [({0: 1}, 1)], [1])).status == "unbounded"


@pytest.mark.parametrize("is_sparse", [False, True])
def test_small_and_large_blocks_give_the_schur_complement_of_its_definition(is_sparse, monkeypatch):
    monkeypatch.setattr(schur, "_CHUNK", 10_000)
    program = replace(planted([20, 20, 4, 4, 2, 1, 1], 90, 0, seed=3)[0], is_sparse=is_sparse)
    space, random = FloatSpace(layout := Layout(program, pack=True)), np.random.default_rng(0)
    roots = [random.normal(size=(2, stack.height, stack.size, stack.size)) for stack in layout.stacks]
    left, right = zip(*(root @ root.mT for root in roots), strict=True)
    dy, _ = space.schur.solver(left, right, 0)(top := random.normal(size=90), np.zeros(0))
    products = [p @ k.of(space.adjoint(dy)) @ q for k, p, q in zip(layout.stacks, left, right, strict=True)]
    assert space.apply(np.concatenate(products, axis=None)) == pytest.approx(top)


def test_a_deadline_that_has_passed():
    with time_budget(-1):
        assert solve(theta_of_cycle(5)).status == solve_precisely(theta_of_cycle(5), 30).status == "deadline"


def test_higher_precision():
    solution = solve_precisely(theta_of_cycle(5), 50)
    with ctx.workprec(300):
        assert solution.status == "optimal"
        assert abs(solution.blocks[0].sum() - arb(5).sqrt()) < 1e-48


def test_higher_precision_with_free_variables():
    program, value = planted([4, 2, 1, 0], 8, 2, seed=2)
    with ctx.workprec(300):
        assert abs(solve_precisely(program, 30).dual @ program.rhs - value) < 1e-26


@pytest.mark.parametrize("bits", [100, 3000])
def test_newton_reaches_the_square_root_of_five(bits):
    program = theta_of_cycle(5)
    point = refine(FloatSpace(Layout(program, pack=True)), IntegerProgram(program), solve(program), bits)
    value = Fraction((point.factors[0].sum(axis=0) ** 2).sum(), 4**point.bits)
    assert point.factors[0].shape == (5, 3)
    assert abs(value**2 - 5) < Fraction(100, 2**bits)
