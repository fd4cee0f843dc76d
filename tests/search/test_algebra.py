"""Claims with quotients, roots, absolute values, logic and integers."""

import json
import warnings

import pytest
from lemmas import cyclic, each, settled, verdict
from reference import ROOT

from exactbounds import InputWarning, check, override_limits, prove

LEMMAS = json.loads((ROOT / "tests/data/lemmas.json").read_text(encoding="utf-8"))
POSITIVE = "a > 0 and b > 0 and c > 0"


@pytest.mark.parametrize(
    ("claim", "where"),
    [
        ("a/(b + c) + b/(c + a) + c/(a + b) >= 3/2", POSITIVE),
        ("(x + 1/x)^2 >= 4", "True"),
        ("1/(1 + 1/x) < 1", "x > 0"),
        ("1/(3 - a*b) <= 1/2", "a + b = 2 and a >= 0 and b >= 0"),
        ("x/x = 1", "True"),
        ("abs(x + y) <= abs(x) + abs(y)", "True"),
        ("max(x, y) + min(x, y) = x + y and max(x, y, z) >= (x + y + z)/3", "True"),
        ("x = 0 or y = 0", "x*y = 0"),
        ("x^2 > 0", "x != 0"),
        ("x^2 >= 1", "x >= 1 or x <= -1"),
        ("(2*n - 1)^2 >= 1", "n integer"),
        ("sqrt(a*b) <= (a + b)/2", POSITIVE),
        ("sqrt(2)*sqrt(3) = sqrt(6)", "True"),
        ("x*sqrt(y^2 + 1) + y*sqrt(x^2 + 1) > 0", "x + y > 0"),
        ("sin(x)*cos(x) <= 1/2", "True"),
        ("x^2 + k >= 0 for all x", "k >= 0"),
    ],
)
def test_a_true_claim_is_proved(claim, where):
    assert verdict(claim, where) is True


@pytest.mark.parametrize(
    ("claim", "where"),
    [
        ("x + 1/x >= 2", "True"),
        ("a/(b + c) + b/(c + a) + c/(a + b) > 3/2", POSITIVE),
        ("abs(x + y) < abs(x) + abs(y)", "x*y != 0"),
        ("x > 0 and x < 1", "0 < x <= 1"),
        ("n^2 != 2*m^2 + 1", "n integer and m integer and m >= 1"),
        ("sqrt(x)^2 > x", "x = 2"),
        ("sqrt(x) > 1/x^2 + 1", "x^2 = 2"),
        ("k > 0", "x^2 + k >= 0 for all x"),
    ],
)
def test_a_false_claim_gets_a_point(claim, where):
    assert verdict(claim, where) is False


def test_a_named_value_is_not_a_free_variable_in_a_counterexample():
    assert verdict("exp(x) >= 1 + x", effort=200) is not False


def test_a_proof_assumes_only_what_it_needs():
    (proof,) = settled("x + 1/x >= 2", "x > 0 and y > 3 and (z = 1 or z = 2)")
    assert {name for fact in proof.assumptions for name in fact.polynomial.variables} == {"x"}


NONNEGATIVE = each("{} >= 0", "abc")
TWELVE = [f"x{k}" for k in range(12)]
PRODUCT = "*".join(TWELVE)
# Each is decided in about half of its effort or less, by the method that names it.
METHODS = {
    "squaring": (
        "abs(a*b*(a^2 - b^2) + b*c*(b^2 - c^2) + c*a*(c^2 - a^2)) <= sqrt(81/512*(a^2 + b^2 + c^2)^4)",
        "True",
        300,
    ),
    "squaring where a sign is in doubt": (
        "sqrt((x^4 + y^4 + 1)*(x^2*y^2 + 2)) >= x^3*y + y^2 + 1",
        "True",
        40,
    ),
    "homogenising by squaring": ("a^2/b + b^2/c + c^2/a >= 3", POSITIVE + " and a^4 + b^4 + c^4 = 3", 400),
    "differences": (
        cyclic("{0}^3/({1}^2 + {2}^2 + {3}^2)", "abcd") + " >= (a + b + c + d)/3",
        each("{} > 0", "abcd"),
        600,
    ),
    "cutting a cone": (cyclic("{0}^20 + 20*{0}*{1}^19 - 2*{0}^17*{1}^3") + " >= 0", NONNEGATIVE, 330),
    "the facts about one unknown": (
        "x^9*y*z + w^7*y < 100",
        "T_12(x) > 1.5 and -1 <= x <= 1 and y*z*w > 3",
        100,
    ),
    "many roots as variables": ("a^2 + b^2 + c^2 >= " + cyclic("{0}*sqrt({1}*{2})"), NONNEGATIVE, 20),
    "means": (cyclic("{0}", TWELVE) + " >= 12", each("{} > 0", TWELVE) + f" and {PRODUCT} = 1", 400),
    "Hölder with fitted weights": (cyclic("sqrt(1 + 48*{0}/({1} + {2}))") + " >= 15", NONNEGATIVE, 400),
    "Hölder from above, where all may vanish": (
        cyclic("cbrt({0}^4 + 7*{1}^2*{2}^2)") + " <= cbrt(24*(a^2 + b^2 + c^2)^2)",
        "True",
        400,
    ),
    "tangents with roots on both sides": (
        cyclic("sqrt(({0} + 4*{1})*({0} + 4*{2})) - 4*sqrt({1}*{2})") + " >= a + b + c",
        POSITIVE,
        1_500,
    ),
    "rounding": (
        "m*n + 1 >= m + n and 2*k != 4*m + 1",
        "m > 0 and n > 0 and " + each("{} integer", "kmn"),
        50,
    ),
}


@pytest.mark.parametrize("method", METHODS)
def test_a_method_within_a_strategy(method):
    assert verdict(*METHODS[method]) is True


@pytest.mark.parametrize(
    ("claim", "where"),
    [
        (cyclic("{0}/sqrt({0}^2 + 8*{1}*{2})") + " > 1", POSITIVE),
        (cyclic("sqrt({0}/({1} + {2}))") + " >= 2.1", POSITIVE),
        (cyclic("{0}^2", TWELVE) + " > 12", f"{PRODUCT} >= 1"),
    ],
)
def test_a_near_miss_of_a_classical_inequality_gets_a_point(claim, where):
    assert verdict(claim, where) is False


@pytest.mark.parametrize(
    "case", [c for c in LEMMAS if c["kind"] == "algebraic"], ids=lambda case: case["name"]
)
def test_the_algebraic_lemmas_of_the_literature_are_decided(case):
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        assert prove(case["claim"], where=case["where"]).holds is case["holds"]


def test_a_polynomial_claim_that_the_engine_misses_gets_the_other_strategies():
    result = prove(cyclic("{0}^2", TWELVE) + " >= 1", where=f"{PRODUCT} > 1")
    assert result.holds
    assert check(result)


def test_an_undecided_claim_says_where_it_stuck_and_what_may_help():
    answer = settled("sqrt(X^3 + 7) != n", "X integer and n integer and (X <= -5 or X >= 3)", effort=300)
    assert "It stuck in the case X" in str(answer)
    assert "a polynomial bound for sqrt(X^3 + 7)" in str(answer)
    assert "a bounded range for " in str(answer)


def test_the_number_of_cases_has_a_limit():
    pigeons = each("({0} = 0 or {0} = 1)", "abc"), "a = b or b = c or a = c"
    assert verdict(*pigeons[::-1]) is True
    with override_limits(cases=1):
        assert "past the limit cases = 1" in str(settled(*pigeons[::-1]))
