"""Claims with a margin fall to enclosures, and false ones to a numerical search."""

import mpmath
import pytest
from lemmas import settled, verdict

from exactbounds.expressions.meaning import PI

SQUARE = "-1 <= x <= 1 and -1 <= y <= 1"


@pytest.mark.parametrize(
    ("claim", "where", "holds"),
    [
        ("exp(pi) > pi^exp(1)", "True", True),
        ("exp(pi) - pi > 20", "True", False),
        ("x*pi > 3*x", "x > 0", True),
        ("False", "x >= pi and x <= 3.1415926", True),
        ("sin(x)/3 + sin(3*x)/6 > 0", "pi/3 <= x <= 2*pi/3", True),
        ("asin(x) + sqrt(1 - x^2) <= pi/2 + 1e-4", "0 <= x <= 1", True),
        ("exp(abs(x)) >= 1 - 1e-9 + x/2", "-1 <= x <= 2", True),
        ("exp(x)*y >= -1.5", "x^2 + y^2 = 1", True),
        ("x > 0.7", "cos(x) = x and 0 <= x <= 1", True),
        ("exp(x) + y >= -0.25", "x^2 + y^2 = 1", False),
        ("exp(x) + exp(y) + exp(z) >= 3 + 1e-30", "x + y + z = 0", False),
        ("tan(x) > -100", "0 <= x <= 3", False),
        ("sin(n) < 0.9999", "n integer and 0 <= n <= 1000", False),
        ("1 - cos(pi/(r + 2)) <= 4.934/(r + 2)^2", "r integer and r >= 0", False),
        ("log(1 - p + p*exp(h)) - p*h <= h^2/8.01", "0 <= p <= 1", False),
    ],
)
def test_verdicts(claim, where, holds):
    assert verdict(claim, where) is holds


@pytest.mark.parametrize(
    ("f", "where", "least", "hair"),
    [
        ("exp(x) - 2*x", "0 <= x <= 1", lambda: 2 - 2 * mpmath.log(2), 500),
        ("sin(x) - x", "0 <= x <= pi/5", lambda: mpmath.sin(mpmath.pi / 5) - mpmath.pi / 5, 200),
        ("max(sin(x), cos(x))", "0 <= x <= pi/2", lambda: mpmath.sqrt(0.5), 40),
        ("exp(x + y) - 2*(x + y) + (y - 1/7)^2", SQUARE, lambda: 2 - 2 * mpmath.log(2), 100),
        ("exp(x + y)", f"x^2 + y^2 <= 1/3 and {SQUARE}", lambda: mpmath.exp(-mpmath.sqrt(6) / 3), 60),
    ],
)
def test_a_hair_decides(f, where, least, hair):
    with mpmath.workdps(hair + 20):
        level = mpmath.nstr(least(), hair + 15)
    assert verdict(f"{f} >= {level} - 1e-{hair}", where) is True
    assert verdict(f"{f} >= {level} + 1e-{hair}", where) is False


def test_the_only_counterexample_is_found():
    assert settled("sin(x) < 1", "0 <= x <= 2").point == {"x": PI / 2}


@pytest.mark.parametrize(
    ("claim", "where"),
    [
        ("sin(exp(exp(100))) > 0", "True"),
        ("exp(exp(exp(100 + x))) > exp(exp(exp(99))) + sin(x)", "0 <= x <= 1"),
        ("sin(1e1000*x) + sin(pi*1e1000*x) < 2", "1 <= x <= 2"),
        ("sin(1/x) + sin(pi/x) < 2", "0 < x <= 1"),
    ],
)
def test_towers_and_oscillation_end_within_the_effort(claim, where):
    assert verdict(claim, where, effort=150) is not False
