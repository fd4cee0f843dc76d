"""Claims with quotients, roots, absolute values, logic and integers."""

import pytest
from lemmas import settled, verdict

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
