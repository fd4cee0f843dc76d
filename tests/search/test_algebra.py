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


def each(condition, names):
    return " and ".join(condition.format(name) for name in names)


def cyclic(term, names="abc"):
    """The sum of a term in {0}, {1}, ... over the rotations of the names."""
    return " + ".join(term.format(*names[k:], *names[:k]) for k in range(len(names)))


NONNEGATIVE = each("{} >= 0", "abc")
TWELVE = [f"x{k}" for k in range(12)]
# Each is decided within its effort by the method that names it, and is not decided without that method.
METHODS = {
    "squaring": (
        "abs(a*b*(a^2 - b^2) + b*c*(b^2 - c^2) + c*a*(c^2 - a^2)) <= sqrt(81/512*(a^2 + b^2 + c^2)^4)",
        "True",
    ),
    "squaring in cases": ("sqrt(x^4 + 3*y^4 + 1) >= x^2*y/sqrt(1 + y^2) + y^2", "True"),
    "homogenising": (cyclic("{0}^4/({1} + {2}^2*{0})") + " >= 3/2", POSITIVE + " and a*b*c = 1"),
    "homogenising by squaring": ("a^2/b + b^2/c + c^2/a >= 3", POSITIVE + " and a^4 + b^4 + c^4 = 3"),
    "differences": (
        cyclic("{0}^5/({1}^4 + {2}^4 + {3}^4)", "abcd") + " >= (a + b + c + d)/3",
        each("{} > 0", "abcd"),
    ),
    "cutting a cone": (
        "a^12*b + b^12*c + c^12*a + 2*a^13 + 2*b^13 + 2*c^13 >= 29*(a^7*b^6 + b^7*c^6 + c^7*a^6)/10",
        NONNEGATIVE,
    ),
    "eliminating": (
        "p*q*r*s*t*u*v*w >= 0",
        "p = a*b*c and q = b*c*d and r = c*d*e and s = d*e*f and t = e*f*g and u = f*g*a and v = g*a*b"
        " and w = a*b*c*d*e*f*g",
    ),
    "ranges": ("T_30(x) < 0.999*y + 0.5", "0.99 <= x <= u/3 and u <= 2.99 and y >= 1 + z and z >= 0"),
    "means": (cyclic("{0}", TWELVE) + " >= 12", each("{} > 0", TWELVE) + " and " + "*".join(TWELVE) + " = 1"),
    "means of squares": (cyclic("{0}^2", TWELVE) + " > 12", "*".join(TWELVE) + " > 1"),
    "Hölder": (cyclic("{0}/cbrt({0}^3 + 26*{0}*{1}*{2})") + " >= 1", POSITIVE),
    "Hölder with fitted weights": (cyclic("sqrt(1 + 48*{0}/({1} + {2}))") + " >= 15", NONNEGATIVE),
    "Cauchy where all vanish": (
        cyclic("cbrt(({0}^2 + {1}^2)^2)") + " <= cbrt(12*(a^2 + b^2 + c^2)^2)",
        "True",
    ),
    "tangents": (
        cyclic("{0}/(4 + {0}^2)", "abcde") + " <= 1",
        each("{} >= 0", "abcde") + " and " + cyclic("1/(4 + {0})", "abcde") + " = 1",
    ),
    "orders of roots": (
        "sqrt(a) + sqrt(b) + sqrt(c) <= 2*sqrt((a + b + c - sqrt(a^2 + b^2 + c^2 - a*b - b*c - c*a))/3)"
        " + sqrt((a + b + c + 2*sqrt(a^2 + b^2 + c^2 - a*b - b*c - c*a))/3)",
        NONNEGATIVE,
    ),
    "rounding": ("m*n + 1 >= m + n and 2*k != 4*m + 1", "m > 0 and n > 0 and " + each("{} integer", "kmn")),
}
