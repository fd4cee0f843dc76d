"""The work on a long list of linear constraints stays in proportion to its length."""

import random

import pytest
from flint import fmpq, fmpq_mat

from exactbounds import minimum
from exactbounds.algebra import names
from exactbounds.domains import facets
from exactbounds.domains.separation import needed_rows
from exactbounds.problems.intake import as_problem


def test_the_variables_are_spelled_once_for_all_constraints(monkeypatch):
    problem = as_problem("w0", where=[f"w{k} + 2*w{k + 1} <= 1" for k in range(400)])
    calls, respellings = [], names.respellings
    monkeypatch.setattr(names, "respellings", lambda some: calls.append(some) or respellings(some))
    assert "400 constraints" in str(problem) and len(calls) <= 1


def simplex_and(n, count, offset):
    """x >= 0 and sum x <= 1, and walls 1 + offset - a.x >= 0 with 0 < a <= 1 and some a_i = 1."""
    rng = random.Random(n)
    rows = [[int(i == j) for j in range(n + 1)] for i in range(n)] + [[-1] * n + [1]]
    for k in range(count):
        rows.append([-1 if i == k % n else -fmpq(rng.randint(1, 500), 1000) for i in range(n)] + [1 + offset])
    return fmpq_mat(rows)


@pytest.mark.parametrize("skew", [0, 10**15, 10**25])
def test_many_facets_are_shown_without_a_pivot(monkeypatch, skew):
    shear = fmpq_mat([[int(i == j) + skew * (i == 0) * j for j in range(31)] for i in range(31)])
    monkeypatch.setattr(facets, "_reduced", None)
    assert facets.irredundant(simplex_and(30, 30, fmpq(-1, 10)) * shear, 31) is None


def test_the_test_for_a_simplex_leaves_time_for_the_search(monkeypatch):
    monkeypatch.setattr("exactbounds.domains.simplex._SHARE_OF_TIME", 0)
    result = minimum("x - y", where=["x >= 0", "y >= 0", "x + y <= 1", "x + 2*y <= 3"])
    assert result.enclosure == (-1, -1) and "time did not suffice" in result.problem._domain.obstacle


@pytest.mark.parametrize("offset", [0, fmpq(1, 10**30), 1, fmpq(10) ** 400])
def test_redundant_walls_do_not_hide_a_simplex(offset):
    functions = simplex_and(6, 40, offset)
    assert set(needed_rows(functions)) <= set(range(7))
    assert facets.irredundant(functions, 7) == list(range(7))


@pytest.mark.parametrize("rows", [[[0, 0]] * 3, [[1, 0], [-1, 0], [0, 1]], [[1, 1]] * 3, [[1, 0], [0, 0]]])
def test_a_flat_or_repetitive_system_gives_no_false_facet(rows):
    assert not list(needed_rows(fmpq_mat(rows * 2)))
