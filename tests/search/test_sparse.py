"""Problems whose variables meet in small groups. Expected values come from grids, enumeration or Clarabel."""

import itertools
import pickle
import random
from fractions import Fraction

import clarabel_relaxation as peer
import numpy as np
import pytest

from exactbounds import LimitError, check, minimum, override_limits, prove, relax
from exactbounds.algebra.cliques import chordal_cliques
from exactbounds.algebra.sparse import typed_squares
from exactbounds.problems.intake import as_problem
from exactbounds.search.relax import RelaxationProgram


def wells(n, tilted=True):
    """The text, and the slopes and couplings of a chain of double wells."""
    draw = random.Random(n)
    slopes = [Fraction(draw.randint(-3, 3) * tilted, 5) for _ in range(n)]
    couplings = [Fraction(draw.choice([-2, -1, 1, 2]), 3) for _ in range(n - 1)]
    terms = [f"x{i}^4 - x{i}^2 + ({a})*x{i}" for i, a in enumerate(slopes)]
    return " + ".join(terms + [f"({b})*x{i}*x{i + 1}" for i, b in enumerate(couplings)]), slopes, couplings


def least_on_a_grid(slopes, couplings):
    x = np.linspace(-1.5, 1.5, 401)
    best = np.zeros(len(x))
    for a, b in zip(slopes, [0, *couplings], strict=True):
        best = (best[:, None] + float(b) * np.outer(x, x)).min(axis=0) + x**4 - x**2 + float(a) * x
    return best.min()


def rosenbrock(n):
    return " + ".join(f"100*(x{i + 1} - x{i}^2)^2 + (1 - x{i})^2" for i in range(n - 1))


@pytest.mark.parametrize("seed", range(20))
def test_the_cliques_are_maximal_cover_the_links_and_have_running_intersections(seed):
    draw = random.Random(seed)
    links = [draw.sample(range(14), draw.randint(1, 3)) for _ in range(draw.randint(1, 16))]
    cliques = list(map(set, chordal_cliques(links)))
    assert all(any(clique >= set(link) for clique in cliques) for link in links)
    assert not any(a <= b for a, b in itertools.permutations(cliques, 2))
    for k in range(1, len(cliques)):
        assert any(cliques[k] & set().union(*cliques[:k]) <= earlier for earlier in cliques[:k])


@pytest.mark.parametrize(
    "the_set",
    [
        {"domain": "real"},
        {"box": (-1, "1/2"), "where": [f"x{i}^2 + x{i + 1} <= 1" for i in range(0, 39, 3)]},
        {"domain": "real", "where": [f"x{i}^2 + x{i + 1}^2 = 1" for i in range(0, 39, 4)]},
    ],
)
def test_the_sparse_bound_is_clarabels(the_set):
    problem = as_problem(wells(40)[0], **the_set)
    assert RelaxationProgram(problem, 4, "sparse").posed.program.is_sparse
    result = relax(problem, method="sparse", digits=20)
    cliques = result.to_dict()["cliques"]
    assert cliques == [[f"x{i}", f"x{i + 1}"] for i in range(39)]
    assert result.closed and "on 39 cliques of at most 2 variables" in str(result)
    solution = peer.clarabel.DefaultSolver(*peer.pose_on_cliques(problem, 4, cliques)).solve()
    assert float(result) == pytest.approx(solution.obj_val, rel=1e-6)


def test_a_fixed_variable_and_the_chebyshev_basis_keep_to_the_cliques():
    result = relax(
        "x*y + y*z^2 + z*w", 10, box={"x": (0, 1), "y": (2, 2), "z": (-1, 1), "w": (0, 1)}, method="sparse"
    )
    assert result.enclosure[0] <= Fraction(-1, 8) <= result.enclosure[1] and result.closed
    assert check(result) and pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_refusal_names_the_sparse_method_only_where_it_helps():
    with pytest.raises(LimitError, match=r"--method sparse.* 29 cliques of at most 2"):
        relax(rosenbrock(30))
    with pytest.raises(LimitError) as refusal:
        relax("x0^4 + x1 + (" + " + ".join(f"x{i}" for i in range(30)) + ")^2")
    assert "sparse" not in str(refusal.value)


@pytest.mark.parametrize(("n", "tilted"), [(16, True), (60, True), (60, False)])
def test_the_minimum_of_a_chain_of_wells(n, tilted):
    text, *data = wells(n, tilted)
    result = minimum(text, domain="real")
    assert result.closed and check(result)
    assert 0 <= least_on_a_grid(*data) - float(result) < 1e-4 * n


def test_typed_squares_stay_squares():
    problem = as_problem(f"-3 - ({rosenbrock(120)})/2", domain="real", maximize=True)
    assert len(typed_squares(problem.polynomial)) == 238
    result = minimum(problem, max_nodes=1)
    assert result.enclosure == (-3, -3) and result.nodes == 0 and check(result)


def test_squares_that_cancel_or_are_subtracted_mislead_nothing():
    assert minimum("(x + y)^2 - (x - y)^2 + (z - w)^2 + 2*z*w").enclosure == (-4, -4)


def test_many_nonlinear_equalities():
    """x_k = (x_(k-1)^2 + 1)/3 - u_k, from x_0 = 1. The controls u = 0 give the value 0."""
    where = ["x0^2 + x0 = 1", "x0 >= 0", *(f"x{k} = (x{k - 1}^2 + 1)/3 - u{k}" for k in range(1, 40))]
    result = minimum(" + ".join(f"u{k}^2" for k in range(1, 40)), where=where, domain="real")
    assert result.closed and result.enclosure[0] <= 0 <= result.enclosure[1]
    assert result.radius and check(result)


def test_prove_uses_the_cliques():
    text, *data = wells(50)
    least = round(least_on_a_grid(*data), 3)
    assert prove(f"{text} >= {least - 0.01}").holds is True
    assert prove(f"{text} >= {least + 0.01}").holds is False
    assert prove(f"{rosenbrock(200)} >= 0").holds is True


@pytest.mark.parametrize("seed", [0, 2, 3])
@pytest.mark.parametrize("is_constrained", [False, True])
def test_two_point_sets_against_enumeration(seed, is_constrained):
    draw, n = random.Random(seed), 6
    pairs = itertools.combinations_with_replacement(range(n), 2)
    f = " + ".join(f"({draw.randint(-5, 5)})*x{i}*x{j}" for i, j in pairs) + " + x0"
    values = [draw.choice([(-1, 1), (0, 1), (-2, 3)]) for _ in range(n)]
    where = [f"(x{i} - ({a}))*(x{i} - {b}) = 0" for i, (a, b) in enumerate(values)]
    total = " + ".join(f"x{i}" for i in range(n))
    problem = as_problem(
        f, where=where + [f"{total} <= 3/2", f"{total} >= -1/2"] * is_constrained, domain="real"
    )
    points = (x for x in itertools.product(*values) if not is_constrained or 0 <= sum(x) <= 1)
    least, result = min(problem.polynomial(*x) for x in points), minimum(problem)
    assert result.closed and result.enclosure[0] <= least == result.value and check(result)


def test_the_maximum_cut_of_petersens_graph():
    edges = [pair for i in range(5) for pair in ((i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5))]
    cut = " + ".join(f"(x{i} - x{j})^2/4" for i, j in edges)
    result = minimum(cut, where=[f"x{i}^2 = 1" for i in range(10)], domain="real", maximize=True)
    assert result.enclosure == (12, 12) and check(result)


def test_far_bounds_do_no_harm():
    """By the inequality of the means."""
    result = minimum("x + y + z", where="x*y*z >= 1", box=(0, 10**8), max_nodes=20)
    assert result.closed and result.enclosure[0] <= 3 <= result.enclosure[1]


def test_typed_squares_and_a_point_close_a_degenerate_bound():
    """Broyden's equations have two real solutions, and no rational one."""
    x = ["0", *(f"x{i}" for i in range(40)), "0"]
    f = " + ".join(f"((3 - 2*{b})*{b} - {a} - 2*{c} + 1)^2" for a, b, c in zip(x, x[1:], x[2:], strict=False))
    with override_limits(precise_equations=1):
        result = relax(f"7 - ({f})", domain="real", method="sparse", digits=20, maximize=True)
    assert result.closed and result.bound == 7 and check(result)


def test_a_typed_square_outside_the_cliques_is_not_used():
    with override_limits(precise_equations=1):
        result = relax("(x + z)^2 + (x - z)^2 + (x - y^3)^2 + (z^2 - y^3)^2", domain="real", method="sparse")
    assert result.to_dict()["cliques"] == [["x", "y"], ["y", "z"]] and result.bound <= 0
    assert check(result)


def test_few_monomials_serve_where_one_constraint_joins_all_variables():
    """f is convex in the squares of the variables, so they are all 1/9 at the minimum."""
    f = " + ".join(f"x{i}^4 - x{i}^2/2" for i in range(18))
    result = minimum(f, where=" + ".join(f"x{i}^2" for i in range(18)) + " <= 2", box=(-1, 1), max_nodes=3)
    assert result.closed and result.enclosure[0] <= Fraction(-7, 9) <= result.enclosure[1]
