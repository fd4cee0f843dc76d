"""Hypotheses and constraints for all x, in `prove` and in `minimum`."""

import json
from fractions import Fraction

import extremal_problems
import pytest
import sympy
from lemmas import verdict
from reference import ROOT

from exactbounds import InputError, check, for_all, minimum, prove

CASES = json.loads((ROOT / "tests" / "data" / "for_all.json").read_text())
QUADRATIC = "a*x^2 + b*x + c >= 0 for all x"
x, y, k, d = sympy.symbols("x y k d")


def encloses(result, value, digits=20):
    lo, hi = result.enclosure
    value = Fraction(str(sympy.N(value, 40)))
    slack = abs(value) / 10**38
    return lo - slack <= value <= hi + slack and (hi - lo) * 10**digits <= abs(value)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_known_optima(case):
    result = minimum(case["polynomial"], where=case["where"], maximize=case["sense"] == "max", digits=20)
    assert encloses(result, case["value"]) and not result.radius and check(result)


@pytest.mark.parametrize(
    ("f", "where", "value"),
    [
        ("-k", "sin(x) >= k*x for all x in [0, pi/2]", "-2/pi"),
        ("-k", "x^2 + 1 >= k*x^2 for all x", "-1"),
        ("-k", "x > 1 implies x^2 >= k for all x", "-1"),
        ("-k", "exp(x) >= 1 + k*x for all x", "-1"),
        ("-a", "1 + 2*a*cos(t) + 2*b*cos(2*t) >= 0 for all t in [0, 4]", "-cos(pi/4)"),
        ("k", "x + 2*y <= k for all x, y with x^2 + y^2 = 1", "sqrt(5)"),
        ("k", "a^2*b <= k for all a, b >= 0 with a + b = 1", "4/27"),
        ("a", "a*(x + 1)^2 + b*x + c = x^2 for all x", "1"),
        ("-k", "x^2 + 1 >= k^2*x for all x", "-sqrt(2)"),
        ("-a", ["x^2 <= 2 for all x in [0, a]", "a >= 0"], "-sqrt(2)"),
    ],
)
def test_other_kinds_of_constraint(f, where, value):
    result = minimum(f, where=where, digits=20)
    assert encloses(result, value) and check(result)


def test_a_form_that_needs_a_multiplier():
    where = "a^3 + b^3 + c^3 - 3*a*b*c >= k*(a - b)*(b - c)*(c - a) for all a, b, c >= 0"
    assert encloses(minimum("k", where=where, maximize=True, digits=12), "sqrt(9 + 6*sqrt(3))", 12)


def test_the_best_approximation_on_a_square():
    p = " + ".join(f"c{i}{j}*x^{i}*y^{j}" for i in range(5) for j in range(5 - i))
    result = minimum("d", where=f"abs(x^3*y^2 - ({p})) <= d for all x, y in [-1, 1]", digits=20)
    assert encloses(result, "1/8")


def test_dozens_of_unknowns():
    assert encloses(minimum(**extremal_problems.kernel(24), digits=30), "cos(pi/26)", 30)
    bound = minimum(**extremal_problems.delsarte(4, 12), digits=20)
    peer = 1 + extremal_problems.least_cost(extremal_problems.pose_delsarte(4, 12))
    assert bound.closed and float(bound) == pytest.approx(peer, rel=1e-6)


def test_the_optimal_polynomial_comes_back_by_substitution():
    c = sympy.symbols("c0:3")
    p = c[0] + c[1] * x + c[2] * x**2
    result = minimum(d, where=for_all(x, abs(x**3 - p) <= d, box=(-1, 1)))
    assert p.subs(result.point) == 3 * x / 4 and result.enclosure == (Fraction(1, 4),) * 2
    result = minimum(d, where=f"{abs(sympy.exp(x) - p) <= d} for all x in [0, 1]", digits=20)
    error = sympy.exp(x) - p.subs(result.point)
    assert all(abs(error.subs(x, sympy.Rational(j, 8)).n(40)) <= result.point["d"] for j in range(9))
    assert prove(k >= 1, where=for_all([x, y], x * y <= k, where=[x + y <= 2, x >= 0, y >= 0])).holds


@pytest.mark.parametrize(
    ("claim", "where", "holds"),
    [
        ("k <= 1.7548", "x^4 + 1 >= k*x for all x", True),
        ("k <= 1.7547", "x^4 + 1 >= k*x for all x", False),
        ("27*k^4 <= 256", "x^4 + 1 >= k*x for all x", True),
        ("a >= 0", QUADRATIC, True),
        ("b^2 <= 4*a*c", QUADRATIC, True),
        ("b^2 < 4*a*c", QUADRATIC, False),
        ("a <= b", "a <= b + t for all t with t > 0", True),
        ("a < b", "a <= b + t for all t with t > 0", False),
        ("a <= 1", "x^2 <= 1 for all x with x >= 0 and x <= a", True),
        ("k <= 0", "n^2 - n >= k for all n with n integer", True),
        ("d >= 1/8", "abs(x^2 - a - b*x) <= d for all x with x >= 0 and x <= 1", True),
        ("d >= 0.13", "abs(x^2 - a - b*x) <= d for all x with x >= 0 and x <= 1", False),
    ],
)
def test_a_hypothesis_for_all_x(claim, where, holds):
    assert verdict(claim, where, effort=20_000) is holds


def test_a_counterexample_is_invalid_without_the_proof_of_its_hypothesis(tmp_path):
    prove("k <= 1", where="x^4 + 1 >= k*x for all x").save(path := tmp_path / "false.json")
    assert check(path)
    document = json.loads(path.read_text())
    path.write_text(json.dumps(document | {"witness": {"k": "2"}}))
    assert not check(path)


@pytest.mark.parametrize(
    ("where", "outcome"),
    [
        (["exp(x) <= k for all x in [0, 1]", "k <= 2"], "empty"),
        ("x >= k for all x", "empty"),
        ("k*x >= 1 for all x in (0, 1]", "empty"),
        ("x^2 >= k for all x", "unbounded"),
    ],
)
def test_no_optimum_is_proved(where, outcome):
    result = minimum("k", where=where)
    assert result.outcome == outcome and check(result)


@pytest.mark.parametrize(
    ("pose", "cause"),
    [
        (lambda: minimum("k", where="(x*y >= k for all x) for all y"), "nested"),
        (lambda: minimum("k", where="for all x there exists y with y > k*x"), "there exists"),
        (lambda: minimum(x, where=for_all(x, x**2 >= k)), "is an unknown too"),
        (lambda: for_all(x, for_all(y, x * y >= k)), "within another"),
        (lambda: for_all(x**2 >= k, x), "takes first a variable"),
        (lambda: for_all(y, x**2 >= k), "does not mention"),
    ],
)
def test_refusals_name_their_cause(pose, cause):
    with pytest.raises(InputError, match=cause):
        pose()
