"""Bounds on the ball, the sphere and the simplices."""

import ast
import json
import math
import pickle
from fractions import Fraction

import numpy as np
import oracle
import pytest
import set_oracle
from flint import fmpq_mat
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import DATA, ROOT
from scipy.linalg import eigh

import exactbounds
from exactbounds import InputError, bound, check

DOMAINS = ["ball", "sphere", "simplex", "probability-simplex"]
CASES = json.loads((DATA / "domains.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['why']}, r = {case['r']}")
def test_values_from_exact_moments(case):
    options = {key: case[key] for key in ("domain", "where", "method", "measure") if key in case}
    result = bound(case["polynomial"], case["r"], digits=45, **options)
    value = Fraction(case["value"])
    assert all(abs(end - value) < abs(value) / 10**40 for end in result.enclosure)
    assert check(result)


@pytest.mark.parametrize("domain", DOMAINS)
@settings(max_examples=25)
@given(
    problem=oracle.small_problems(), a=st.sampled_from(["-1/2", "0", "-4/5", "7/3"]), weighted=st.booleans()
)
def test_the_enclosure_holds_the_least_eigenvalue_of_the_moment_matrices(domain, problem, a, weighted):
    terms, n, r = problem
    r, a = min(r, 7), "0" if domain == "sphere" else a
    method = "schmudgen" if weighted else "sos"
    result = bound(oracle.text(terms, n), r, domain=domain, method=method, measure=f"jacobi:{a},{a}")
    assert set_oracle.encloses(
        result.enclosure, set_oracle.pencils(terms, n, r, domain, Fraction(a), weighted)
    )
    assert oracle.keeps_promise(result.enclosure, 30, result.problem.on_cube.coefficient_norm())
    assert check(result)


@pytest.mark.parametrize("domain, relation", [("ball", "<="), ("sphere", "=")])
@pytest.mark.parametrize(
    "squared_radius", [Fraction(2), Fraction(9, 4), Fraction(7, 10**9), Fraction(10**21)]
)
@pytest.mark.parametrize("n", [1, 3])
def test_a_moved_ball_or_sphere_of_any_radius(domain, relation, squared_radius, n):
    terms = {(3, 0, 0)[:n]: 1, (1, 1, 1)[:n]: -2, (2, 0, 1)[:n]: 5}
    f, squares = oracle.text(terms, n), " + ".join(f"x{i}^2" for i in range(n))
    moved = [text.replace("x0", "(x0 - 7/3)") for text in (f, f"5*({squares}) {relation} 5*{squared_radius}")]
    result = bound(moved[0], 4, where=moved[1])
    expected = set_oracle.pencils(terms, n, 4, domain, Fraction(-1, 2), squared_radius=squared_radius)
    assert set_oracle.encloses(result.enclosure, expected)
    assert check(result)


@pytest.mark.parametrize("r", [4, 5])
def test_any_triangle_is_an_image_of_the_standard_one(r):
    u, v = "(2*x - y + 1)", "(x + 3*y - 5)/7"
    result = bound(f"{u}^2*{v} - {u}/3", r, where=[f"4*{u} >= 0", f"{v} >= 0", f"{u} + {v} <= 1", "x <= 100"])
    expected = set_oracle.pencils({(2, 1): 1, (1, 0): Fraction(-1, 3)}, 2, r, "simplex", Fraction(-1, 2))
    assert set_oracle.encloses(result.enclosure, expected)
    assert check(result)


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("f", ["x^2*y - y/2", "x"])
def test_a_maximum_and_its_certificate_and_pickle(domain, f, tmp_path):
    result = bound(f, 5, domain=domain, maximize=True)
    assert result.enclosure == tuple(-end for end in reversed(bound(f"-({f})", 5, domain=domain).enclosure))
    result.save(tmp_path / "bound.json")
    assert exactbounds.load(tmp_path / "bound.json") == result == pickle.loads(pickle.dumps(result))


def test_a_polynomial_that_is_constant_on_the_set():
    assert bound("(x^2 + y^2 + z^2)^2", 6, domain="sphere").enclosure == (1, 1)
    assert bound("(x + y + z)^3 - 1", 5, domain="probability-simplex").enclosure == (0, 0)


def test_the_sphere_in_one_variable_is_two_points():
    assert bound("x^3 + 2", 0, domain="sphere").enclosure == (2, 2)
    assert bound("x^3 + 2", 10**6, domain="sphere").exact().minimal_polynomial == (-1, 1)


def test_exact_values():
    """On the circle, x has the least mean -cos(pi / (r + 2)). On the 2-sphere it is Legendre's least root."""
    assert bound("x + 0*y", 4, domain="sphere").exact().minimal_polynomial == (-3, 0, 4)
    assert bound("x + 0*y*z", 4, domain="sphere").exact().minimal_polynomial == (-3, 0, 5)
    exact = bound("x + y", 1, domain="simplex", measure="lebesgue").exact()
    assert (exact.interval[0], exact.subsets) == (Fraction(1, 2), (("1 - x - y",),))


def test_the_subset_names_the_factors():
    assert bound("x^2 + y^2 + x/5", 6, domain="ball").subset == ("1 - x^2 - y^2",)
    assert bound("-x + 0*y", 1, domain="simplex").subset == ("x",)


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("method", ["beta", "grid", "jackson", "pushforward"])
def test_a_method_of_the_box_is_refused_by_name(domain, method):
    with pytest.raises(InputError, match=f"method {method} exists only on a box.* {domain}"):
        bound("x*y", 4, domain=domain, method=method)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"where": "x^2 + y^2 <= -1"}, "ball is empty"),
        ({"where": "x^2 + y^2 <= 0"}, "single point"),
        ({"where": "x^2 + y^2 = -1"}, "sphere is empty"),
        ({"where": ["x >= 0", "y >= 0", "x + y <= 0"]}, "flat"),
        ({"where": ["x >= 0", "y >= 0", "x + y <= -1"]}, "simplex is empty"),
        ({"where": ["x >= 0", "y >= 0", "x + y = -1"]}, "simplex is empty"),
        ({"where": "x^2 + 2*y^2 <= 1"}, "none of them.*relax"),
        ({"domain": "ball", "where": "x >= 0"}, "none of them.*relax"),
        ({"domain": "real"}, "none of them.*relax"),
        ({"domain": "ball", "measure": "jacobi:0,1"}, "ball lacks the measure jacobi:0,1"),
        ({"domain": "simplex", "measure": "jacobi:0,1"}, "simplex lacks the measure"),
        ({"domain": "sphere", "measure": "jacobi:1,1"}, "surface measure"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        bound("x*y", 4, **options)


@pytest.mark.parametrize(
    "domain, subset, place",
    [
        ("ball", ["2 - 2*x0^2 - 2*x1^2"], 1),
        ("sphere", [], 0),
        ("simplex", "1-x0-x1,x1", 6),
        ("probability-simplex", "x0", 1),
    ],
)
def test_matrices_are_congruent_to_the_moment_matrices(domain, subset, place):
    terms = {(2, 1): 3, (1, 0): -1, (0, 0): 5}
    pair = exactbounds.matrices(oracle.text(terms, 2), 6, domain=domain, subset=subset)
    a, b = (fmpq_mat([[oracle.q(entry) for entry in row] for row in matrix]) for matrix in (pair.A, pair.B))
    a_moments, b_moments = list(set_oracle.pencils(terms, 2, 6, domain, Fraction(-1, 2)))[place]
    assert b.solve(a).charpoly() == b_moments.solve(a_moments).charpoly()
    assert all(1 <= row[i] == sum(row) < 4 for i, row in enumerate(pair.B))
    assert b[0, 0] / b_moments[0, 0] in [4**k for k in range(5)]


def test_a_factor_that_the_set_lacks():
    with pytest.raises(InputError, match="factors of this ball are: 1 - x"):
        exactbounds.matrices("x*y", 4, domain="ball", subset="x^2 + y^2 - 1")


@pytest.mark.parametrize("domain", DOMAINS)
def test_the_sdpa_program_has_the_bound_as_its_value(domain, tmp_path):
    exactbounds.write_sdpa(tmp_path / "program", "x^2*y - x*z", 7, domain=domain)
    lines = (tmp_path / "program").read_text().splitlines()
    blocks = [np.zeros((2, int(size), int(size))) for size in lines[3].split()]
    for number, block, i, j, value in map(str.split, lines[5:]):
        blocks[int(block) - 1][int(number), int(j) - 1, int(i) - 1] = float(value)
    greatest = max(eigh(*block, eigvals_only=True)[-1] for block in blocks)
    assert -greatest == pytest.approx(float(bound("x^2*y - x*z", 7, domain=domain)), rel=1e-12)


def test_a_result_names_its_set_and_writes_factors_as_polynomials(cli):
    result = bound("x + y", 1, domain="simplex")
    assert "method schmudgen on the simplex, measure chebyshev, subset I = {1 - x - y}" in str(result)
    assert "I = {1 - x - y}" in str(result.exact()) and "var" not in result._repr_latex_()
    assert "on the sphere, measure surface" in cli("bound", "x*y", "-r", "2:3", "--domain", "sphere").out
    assert 'I = {var"1 - x"}' in str(bound('var"1 - x"^2 + var"1 - x"/9', 2))


def test_a_result_file_resumes_on_its_own_set_only(cli, tmp_path):
    ask = "bound", "x^3 - x", "--json", "--output", tmp_path / "results", "-r"
    first = cli(*ask, "2:3", "--domain", "simplex").records
    assert cli(*ask, "2:4", "--domain", "simplex").records[:2] == first
    assert len((tmp_path / "results").read_text().splitlines()) == 3
    assert "differs in: set" in cli(*ask, 3, "--box", "0:1").err


def test_a_simplex_too_large_to_recognise_is_not_called_another_set():
    with pytest.raises(InputError, match="at most 300 variables"):
        bound(" + ".join(f"x{i}" for i in range(301)), 0, domain="simplex")


def test_no_file_but_its_own_two_and_the_tables_knows_a_kind_of_set():
    """Elsewhere a set is a box or not, and its basis is nested or a product."""
    homes = "domains/", "checker/bounds/sets/", "checker/bounds/spectral.py"
    kinds = {*DOMAINS, "Ball", "Sphere", "Round", "Simplex", "ProbabilitySimplex"}
    for path in (ROOT / "exactbounds").rglob("*.py"):
        if not path.relative_to(ROOT / "exactbounds").as_posix().startswith(homes):
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            words = [node.name for node in nodes if isinstance(node, ast.alias) and node.name != "ball"]
            words += [node.value for node in nodes if isinstance(node, ast.Constant)]
            assert not kinds.intersection(words), path


def test_a_float_is_on_the_safe_side():
    for f in ("x", "x/10^400", "x*10^400", "x + 1/3"):
        for r in (0, 4):
            low, high = bound(f, r), bound(f, r, maximize=True)
            assert math.nextafter(float(low), -math.inf) < low.bound <= float(low)
            assert math.nextafter(float(high), math.inf) > high.bound >= float(high)
