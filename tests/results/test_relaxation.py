import json
import math
import pickle
import random
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import clarabel_relaxation as peer
import numpy as np
import pytest
import sympy
from reference import ROOT

import exactbounds
from exactbounds import InputError, LimitError, ProofError, check, load, relax, relax_range

VALUES = json.loads((ROOT / "tests" / "data" / "relaxations.json").read_text(encoding="utf-8"))
REAL, HALF_LINE = {"domain": "real"}, {"box": {"x": (0, math.inf)}}
DISCS = ["x^2 + y^2 <= 1", "(x - 2)^2 + y^2 <= 1"]


def assert_encloses(result, value, digits=30):
    lo, hi = result.enclosure
    assert result.closed and check(result)
    exact = sympy.sympify(value)
    assert lo <= Fraction(str(exact if exact.is_Rational else exact.evalf(3 * digits))) <= hi
    assert hi - lo <= Fraction(1, 10**digits) * (min(abs(lo), abs(hi)) if lo * hi > 0 else 1)


@pytest.mark.parametrize("case", VALUES, ids=lambda case: case["why"])
def test_reference_values(case):
    options = {key: case[key] for key in ("box", "where", "domain", "method") if key in case}
    result = relax(case["polynomial"], case["r"], **options)
    assert result.closed and check(result)
    assert all(abs(end - Fraction(case["value"])) <= Fraction(case["tolerance"]) for end in result.enclosure)


@pytest.mark.parametrize(
    ("f", "options", "value"),
    [
        ("x^3 - x", HALF_LINE, "-2*sqrt(3)/9"),
        ("x*y + y", {"box": {"x": (0, 0), "y": (-3, 3)}}, "-3"),
        ("x^3 - x", {"box": {"x": (-math.inf, 0)}, "maximize": True, "r": 3}, "2*sqrt(3)/9"),
        ("x + y", {"domain": "ball", "digits": 200}, "-sqrt(2)"),
        ("x*y*z", {"domain": "sphere", "maximize": True}, "sqrt(3)/9"),
        ("x*y*z", {"domain": "simplex", "maximize": True, "method": "schmudgen"}, "1/27"),
        ("x*y*z", {"domain": "probability-simplex", "maximize": True}, "1/27"),
        ("x^2*y - y^3 + x", {"domain": "simplex", "r": 10}, "-1"),
        ("x*y + y*z + x*z", {"where": ["x^2 = 1", "y^2 = 1", "z^2 = 1"]}, "-3/2"),
        ("x*y + y*z + x*z", {"where": ["x^2 = 1", "y^2 = 1", "z^2 = 1"], "r": 4}, "-1"),
        ("2*x + 3*y", {"where": ["x + y >= 1", "x >= 0", "y >= 0"], "r": 1}, "2"),
        ("x*y", {"where": ["x >= 0", "y >= 0"], "method": "schmudgen"}, "0"),
        ("x*y - y", {"box": {"x": (3, 3), "y": (-1, 1)}}, "-2"),
        ("3", {}, "3"),
        ("x^24 - 24*x/2^23", {}, "-23/2**24"),
        ("x^2 - x", {"box": (10**6, 10**6 + 1)}, "10**12 - 10**6"),
        ("(x - 1000)^4 + (y + 500)^2 + 4*x", REAL, "3997"),
        ("10^30*x^4 - 4*x/10^30", REAL, "-3/10**50"),
    ],
)
def test_values_that_calculus_gives(f, options, value):
    assert_encloses(relax(f, **options), value, options.get("digits", 30))


@pytest.mark.parametrize(
    ("f", "options", "value"),
    [
        pytest.param("(x - 1/3)^6 + (y - x)^2", REAL, "0", id="a multiple zero"),
        pytest.param("(x^2 + y^2 - 1)^2", REAL, "0", id="a curve of minimisers"),
        pytest.param("(x - y)^4 + 4*(x - y)", REAL, "-3", id="no definite Gram matrix"),
        pytest.param("(x*y - 1)^2 + x^2", REAL, "0", id="an infimum that is no minimum"),
        pytest.param("x + y", {"where": DISCS, "r": 4}, "1", id="a supremum that is not attained"),
        pytest.param("x + y", {"where": ["x >= y", "y >= x", "x^2 <= 2"], "r": 4}, "-2*sqrt(2)", id="flat"),
        pytest.param("x^3", {"where": ["x^2 = 2", "x >= 0"]}, "2*sqrt(2)", id="no rational moments"),
    ],
)
def test_degenerate_programs(f, options, value):
    assert_encloses(relax(f, **options), value)


def test_two_minima_that_nearly_tie():
    x = sympy.Symbol("x")
    f = (x**2 - sympy.Rational(1, 4)) ** 2 + x / 10**12
    least = f.subs(x, sympy.Poly(f.diff(x)).real_roots()[0].evalf(100))
    assert_encloses(relax("(x^2 - 1/4)^2 + x/10^12 + y^2"), sympy.Rational(least))


def random_problem(seed):
    choose = random.Random(seed)
    names = "xyz"[: choose.randint(2, 3)]
    squares = " + ".join(f"{name}^2" for name in names)

    def polynomial(degree, terms):
        monomials = ("*".join(choose.choices(names, k=choose.randint(1, degree))) for _ in range(terms))
        return " + ".join(f"({choose.choice([-5, -3, -2, 1, 2, 4])})*{monomial}" for monomial in monomials)

    f, maximize = f"{polynomial(3, 6)} + ({squares})^2/3", seed % 3 == 0
    return f, [
        {
            "box": {name: (choose.randint(-2, 0), choose.randint(1, 2)) for name in names},
            "maximize": maximize,
        },
        {"box": dict.fromkeys(names, (-1, math.inf))},
        {"domain": "real"},
        {"where": [f"{squares} <= 3", f"{polynomial(2, 3)} >= -1"], "maximize": maximize},
        {"where": [f"{squares} <= 3", f"x*y + {polynomial(1, 2)} = 0"], "maximize": maximize},
        *({"domain": d, "maximize": maximize} for d in ("ball", "sphere", "simplex", "probability-simplex")),
    ][seed % 9] | {"maximize": maximize and seed % 9 not in (1, 2)}


@pytest.mark.parametrize("method", ["putinar", "schmudgen"])
@pytest.mark.parametrize("seed", [*range(9), *range(10, 19)])
def test_random_problems_against_clarabel(seed, method):
    f, options = random_problem(seed)
    if method == "putinar" and "simplex" in options.get("domain", ""):
        options["r"] = 5  # Linear constraints reach a quartic term only from this degree on.
    result = relax(f, method=method, **options)
    assert result.closed and check(result)
    assert float(result) == pytest.approx(peer.value(result.problem, result.r, method), rel=1e-5, abs=1e-5)


@pytest.mark.parametrize(
    "where",
    [
        ["x^2 + y^2 <= 1", "x + y >= 3"],
        ["x^2 + y^2 = -1"],
        ["x + y = 1", "x + y = 2"],
        ["x*y >= 1", "x >= 0", "y <= 0"],
    ],
)
def test_an_empty_set_is_reported_with_its_proof(where):
    with pytest.raises(InputError, match=r"(?s)the set is empty.*Expanding shows that\n  0 = "):
        relax("x + y", where=where)


@pytest.mark.parametrize(
    ("f", "options"),
    [
        ("x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1", REAL),  # Motzkin's: no constant makes it a sum of squares.
        ("x*y", {"where": ["x >= 0", "y >= 0"]}),
    ],
)
def test_no_bound_is_an_error(f, options):
    with pytest.raises(ProofError, match="no bound at this degree"):
        relax(f, **options)


@pytest.mark.parametrize(
    ("f", "options", "words"),
    [
        ("x^3", REAL, "below on the set along x = -s,"),
        ("(x - y)^2 + x", REAL, "below on the set along x = -s, y = -s,"),
        ("x", HALF_LINE | {"maximize": True}, "above on the set along x = s,"),
        ("x*y", {"box": {"x": (2, 2), "y": (-math.inf, 0)}}, "below on the set along x = 2, y = -s,"),
    ],
)
def test_an_unbounded_polynomial_is_reported_with_a_curve(f, options, words):
    with pytest.raises(InputError, match=f"f is unbounded {words}"):
        relax(f, **options)


def test_the_safe_end_keeps_the_digits_of_float64_where_that_stalls():
    squares = "(a + b + c - 5)^2 + (a^2 + b^2 + c^2 - 9)^2 + (a^4 + b^4 + c^4 - 33)^2"  # 0 at (1, 2, 2)
    with exactbounds.override_limits(precise_equations=1):
        assert -0.01 < relax(squares, box=(0, 4)).bound <= 0


def test_a_degree_without_a_bound_does_not_end_a_range():
    first, second = relax_range("x", [1, 2])
    assert (first.enclosure, float(first), first.closed, second.bound) == ((None, None), -math.inf, False, -1)
    with pytest.raises(ProofError, match="no bound"):
        first.to_sympy()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"r": 2}, "less than the degree of f"),
        ({"r": 4.0}, "whole number"),
        ({"method": "sos"}, "putinar or schmudgen"),
        ({"digits": 0}, "at least 1"),
    ],
)
def test_bad_settings(options, cause):
    with pytest.raises(InputError, match=cause):
        relax("x^4", **options)


@pytest.mark.parametrize(
    ("n", "r", "method"), [(3, 40, "putinar"), (8, 8, "putinar"), (30, 6, "putinar"), (40, 60, "schmudgen")]
)
def test_a_large_program_is_refused_with_its_size(n, r, method):
    with pytest.raises(LimitError, match=r"semidefinite program would be (about )?\d"):
        relax(" + ".join(f"x{k}" for k in range(n)), r, method=method)


def test_past_the_limit_on_precise_work_the_bound_is_still_proved():
    with exactbounds.override_limits(precise_equations=5):
        result = relax(str(sympy.expand("(x - 1/3)^6 + (y - x)^2")))  # Typed squares would close it.
    assert not result.closed and check(result) and -1e-5 < result.bound <= 0 <= result.enclosure[1]


@pytest.mark.parametrize("maximize", [False, True])
def test_float_is_the_safe_end_rounded_the_safe_way(maximize):
    for slope in range(1, 8):
        value = Fraction(float(relax(f"{slope}*x + y", domain="ball", maximize=maximize)))
        assert 0 < value**2 - (slope**2 + 1) < 1e-13 and (value > 0) == maximize


@pytest.mark.parametrize("options", [{"box": (0, 3)}, {"domain": "sphere", "maximize": True}])
def test_the_sympy_expression_keeps_its_squares_and_expands_to_f(options):
    x, y = sympy.symbols("x y")
    identity = relax(x**3 - 2 * x * y, **options).to_sympy()
    assert any(power.base.is_Add for power in identity.atoms(sympy.Pow))
    assert sympy.expand(identity.doit()) == x**3 - 2 * x * y


def test_a_short_identity_is_shown_exactly_with_its_problem():
    result = relax("x*y", domain="ball")
    assert str(result).startswith("minimize x*y") and "x^2 + y^2 <= 1" in str(result)
    assert str(result).endswith("f + 0.5 = 0.5*(x + y)^2\n    + 0.5*(1 - x^2 - y^2)")
    assert r"\left(x + y\right)^2" in result.latex() and r"\min f & \ge -0.5" in result._repr_latex_()


def test_a_long_identity_is_shown_rounded_and_says_so():
    result = relax("4*x^4 - 4*x^2 + x/2")
    assert "~" in str(result) and "rounded" in str(result) and len(str(result)) < 700
    assert r"\approx" in result._repr_latex_() and r"\approx" not in result.latex()


def test_results_survive_files_pickles_and_processes(tmp_path):
    result = relax("x^3 - x*y", where="x^4 + y^4 <= 1")
    result.save(tmp_path / "proof.json")
    with ProcessPoolExecutor(1) as executor:
        remote = relax(result.problem, executor=executor)
    for copy in (load(tmp_path / "proof.json"), pickle.loads(pickle.dumps(result)), remote):
        assert copy == result and str(copy) == str(result) and check(copy)


def test_slow_work_reports_its_progress():
    heard = []
    list(relax_range("(x - 1/3)^6 + (y - x)^2", [6], domain="real", progress=heard.append))
    assert len(heard) > 3 and 0 <= min(heard) < 0.5 < max(heard) <= 1


@pytest.mark.parametrize("arguments", [{"domain": "real"}, {"where": "x >= 0"}])
def test_a_quartic_that_is_moved_far_out_closes(arguments):
    result = relax("(x - 10^6)^4 - (x - 10^6)", digits=10, **arguments)
    assert result.closed and float(result) == pytest.approx(-3 / 4 ** (4 / 3), rel=1e-9)


def test_an_inner_point_is_sought_where_the_first_iterates_give_none():
    with exactbounds.override_limits(precise_equations=1):
        result = relax("7*y^2 - 2*y - x - 5*x^2*y + (x^4 + y^4)/1000", **REAL)
    assert check(result) and result.bound <= result.problem.polynomial(5946, 14142)


def test_a_small_ellipse_far_out_needs_no_higher_precision():
    with exactbounds.override_limits(precise_equations=1):
        result = relax("x^2*y^4 - 3*x^2*y^2", where="25*(x - 50)^2 + (y + 25)^2 <= 1", box=(-999, 999))
    angles = np.linspace(0, 2 * np.pi, 10**5)  # f has no critical point inside.
    on_the_rim = result.problem.polynomial.evaluate(50 + np.cos(angles) / 5, -25 + np.sin(angles))
    assert result.closed and float(result) == pytest.approx(on_the_rim.min(), rel=1e-8)
