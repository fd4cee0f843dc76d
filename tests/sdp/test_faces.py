import numpy as np
import pytest
from flint import fmpq

from exactbounds.sdp.centre import Centre, primal_cone
from exactbounds.sdp.faces import Pruning, lifted, orthogonal_to, range_of, restricted
from exactbounds.sdp.program import COST, IntegerProgram, Program, table_of
from exactbounds.sdp.rounding import is_definite, round_dual, round_plainly, solve_sparse


def gram_program(coefficients):
    """The X with (1, x, x^2, ...) X (1, x, x^2, ...)' equal to this polynomial."""
    size = len(coefficients) // 2 + 1
    entries = [(i + j, 0, i, j, 1) for i in range(size) for j in range(i, size)]
    return Program([size], 0, coefficients, *table_of(entries))


def coefficients_of(squares, size):
    roots = [
        (weight, np.array([root.get(i, 0) for i in range(size)], dtype=object)) for weight, root in squares
    ]
    return list(sum(np.convolve(root, root) * weight for weight, root in roots))


def test_rows_that_must_vanish_are_pruned():
    assert Pruning(gram_program([0, 0, 1, 1, 1, 0, 0])).kept[0].tolist() == [False, True, True, False]


def test_an_irrational_kernel_takes_its_conjugate_along():
    powers = 2 ** (np.arange(3) / 2)
    [vector] = orthogonal_to((powers / np.linalg.norm(powers))[:, None], 1e14).T.tolist()
    assert vector in ([2, 0, -1], [-2, 0, 1])


def test_the_range_of_a_precise_matrix():
    vector = np.array([[1234], [-9877]], dtype=object)
    gram = (vector @ vector.T << 773) + (np.eye(2, dtype=object) << 500)
    assert abs(range_of(gram, 800)).tolist() == abs(vector).tolist()


@pytest.mark.parametrize("digits", [None, 40])
def test_a_polynomial_with_zeros_is_rounded_on_its_face(digits):
    coefficients = [4, 0, 0, 0, -3, 0, 1]  # (x^2 - 2)^2 (x^2 + 1)
    program = gram_program(coefficients)
    centre = Centre(primal_cone(program), digits)
    assert not centre.is_definite and not centre.has_no_solution
    face = next(centre.faces())[:-1]
    point = round_plainly(IntegerProgram(restricted(program, face)), [np.eye(2)], np.zeros(0))
    assert coefficients_of(lifted(point, face).squares[0], 4) == coefficients


def test_a_polynomial_with_a_negative_value_has_no_gram_matrix():
    program = gram_program([1, 3, 1])
    assert Centre(primal_cone(program)).has_no_solution
    assert round_plainly(IntegerProgram(program), [np.eye(2)], np.zeros(0)) is None


def test_a_dual_point_is_accepted_only_with_definite_slacks():
    exact = IntegerProgram(Program([1], 0, [1], *table_of([(0, 0, 0, 0, 1), (COST, 0, 0, 0, 1)])))
    below, above = (round_dual(exact, np.array([y], dtype=object), 2) for y in (3, 5))
    assert (below.value, above) == (fmpq(3, 4), None)


@pytest.mark.parametrize(("last", "solution"), [(2, {0: fmpq(1, 2), 1: fmpq(1, 2)}), (3, None)])
def test_dependent_equations(last, solution):
    values, rhs = np.array([1, 1, 1, -1, 2, 2], dtype=object), np.array([1, 0, last], dtype=object)
    assert solve_sparse(np.repeat([0, 1, 2], 2), np.tile([0, 1], 3), values, rhs) == solution


@pytest.mark.parametrize("unit", [1, 2**3000], ids=["short", "long"])
def test_definiteness_agrees_with_the_eigenvalues(unit):
    random, answers = np.random.default_rng(0), set()
    for size in [2, 3, 4] * 100:
        upper = np.triu(random.integers(-1, 2, (size, size)), 1)
        matrix = upper + upper.T + np.diag(random.integers(0, 4, size))
        answers.add(expected := np.linalg.eigvalsh(matrix)[0] > 1e-9)
        assert is_definite(matrix.astype(object) * unit, 32) == expected
    assert answers == {True, False}


def test_positive_pivots_after_an_exchange_of_rows_are_not_minors():
    assert not is_definite(np.array([[0, 1], [1, 0]], dtype=object), 32)


@pytest.mark.parametrize("wrong", range(5))
def test_every_one_of_too_many_equations_counts(wrong):
    matrix = np.array([[1, 1], [1, -1], [2, 1], [3, 5], [1, 7]], dtype=object)
    rows, columns = np.nonzero(matrix)
    rhs = matrix @ [4, -9]
    assert solve_sparse(rows, columns, matrix.ravel(), rhs) == {0: 4, 1: -9}
    rhs[wrong] += 1
    assert solve_sparse(rows, columns, matrix.ravel(), rhs) is None
