"""Sharp claims with exp, log and the trigonometric functions. Every proof here is checked."""

import random

import mpmath
import pytest
from lemmas import settled, verdict
from reference import load

from exactbounds.checker.derivation import Monotone, lines_of
from exactbounds.search.lemmas import plan
from exactbounds.search.lemmas.analysis.calculus import by_calculus

CASES = {case["name"]: case for case in (*load("lemmas"), *load("sharp"))}


NEEDS = {
    "a zero of high order": "cusa",
    "an anchor at a multiple of pi": "jordan",
    "an anchor at a constant that is recognised": "steiner",
    "an anchor at another variable": "pinsker",
    "an anchor that solves an equation": "fenchel",
    "a tail with a sine": "redheffer",
    "a limit at infinity": "atan-tail",
    "an angle as a variable": "jackson-eigenvalue-upper",
    "an equation among the hypotheses": "entropy-of-three",
    "multiple angles": "fejer-jackson-5",
    "sums of angles": "triangle-cosines",
    "squaring": "acos-upper",
    "an identity": "double-angle",
    "absolute values": "exp-remainder",
}


@pytest.mark.parametrize("name", NEEDS.values(), ids=NEEDS)
def test_a_classical_inequality(name):
    assert verdict(CASES[name]["claim"], " and ".join(CASES[name]["where"]) or "True", effort=5_000) is True


@pytest.mark.parametrize(
    ("claim", "where"),
    [
        pytest.param("x/(exp(x) - 1) >= 1 - x/2", "x != 0", id="a pole"),
        pytest.param("exp(x) <= 1/(1 - x)", "x^2 < 1", id="a hypothesis that is no bound"),
        pytest.param("sin(x) <= x*y", "x >= 0 and 1 <= y <= 1", id="bounds that meet"),
        pytest.param("exp(x) <= 1 + 2*x", "x >= 0 and x^3 + x <= 2.5", id="an end that has no formula"),
        pytest.param("2*log(cbrt(x)) <= x - 1", "x >= 1", id="the logarithm of a root"),
        pytest.param("cos(asin(x)) >= 1 - x^2", "-1 <= x <= 1", id="a function of its inverse"),
        pytest.param("sin(x) < x", "x > 0", id="a derivative with zeros"),
        pytest.param("y*log(1 + x)*exp(x*y) + x^2*exp(y) >= 0", "x >= 0 and y >= 0", id="term by term"),
        pytest.param("exp(x) + x*sin(x*y^2 + log(1 + y^2)) >= 1", "x >= 0", id="the range of a sine"),
        pytest.param(
            "atan((x^2 + y^2 + z^2)/(x*y + y*z + z*x)) >= 0.785", "x > 0 and y > 0 and z > 0", id="a tangent"
        ),
    ],
)
def test_a_move(claim, where):
    assert verdict(claim, where) is True


@pytest.mark.parametrize(
    ("claim", "where", "derivatives"),
    [
        ("a^a*b^b >= a^b*b^a", "a > 0 and b > 0", 0),
        ("cos(x) > cos(y)", "0 < x < y < 3", 0),
        ("sin(x)/x < (2 + cos(x))/3", "0 < x < pi/2", 1),
        ("log(1 + x) >= 2*x/(2 + x)", "x >= 0", 1),
    ],
)
def test_the_proof_is_as_short_as_the_textbook_one(claim, where, derivatives):
    assert sum(isinstance(line.rule, Monotone) for line in lines_of(settled(claim, where))) == derivatives


@pytest.fixture
def calculus_alone(monkeypatch):
    """No search for a point can end a test before the calculus has had its chance to go wrong."""
    monkeypatch.setattr(plan, "STRATEGIES", [s for s in plan.STRATEGIES if s.steps is by_calculus])


@pytest.mark.usefixtures("calculus_alone")
@pytest.mark.parametrize(
    ("gap", "where"),
    [
        ("exp(x) - 1 - x", "True"),
        ("sin(x) - 2*x/pi", "0 < x < pi/2"),
        ("log(1 + x) - 2*x/(2 + x)", "x > 0"),
        ("p*log(p/q) - p + q", "p > 0 and q > 0"),
    ],
)
def test_a_sharp_claim_that_is_lowered_by_a_hair_is_not_proved(gap, where):
    assert verdict(f"{gap} >= 0", where, effort=1_000) is True
    for digits in random.Random(gap).randint(6, 30), 120:  # Samples cannot see the second.
        assert verdict(f"{gap} >= 10^(-{digits})", where, effort=500) is not True


@pytest.mark.usefixtures("calculus_alone")
@pytest.mark.parametrize(
    ("claim", "where", "edge", "gap"),
    [
        ("tan(x) > x", "0 < x < {}", mpmath.pi / 2, lambda x: mpmath.tan(x) - x),
        ("exp(x) <= 1/(1 - x)", "0 <= x < {}", 1, lambda x: 1 / (1 - x) - mpmath.exp(x)),
        ("atan(1/(1 - x)) >= pi/4", "0 <= x < {}", 1, lambda x: mpmath.atan(1 / (1 - x)) - mpmath.pi / 4),
        ("asin(sin(x)) >= x", "0 <= x < {}", mpmath.pi / 2, lambda x: mpmath.asin(mpmath.sin(x)) - x),
        ("tan(x) >= x", "0 <= x < {} and (x - 1)*(x - 2) >= 0", 2, lambda x: mpmath.tan(x) - x),
    ],
    ids=["a pole of tan", "a pole", "a jump", "a branch point", "a gap"],
)
def test_a_range_that_crosses_a_singularity_is_not_proved(claim, where, edge, gap):
    for digits in 1, random.Random(claim).randint(10, 14):  # No sample falls into the second excess.
        with mpmath.workdps(40):
            end = mpmath.nstr(edge + mpmath.mpf(10) ** -digits, 20)
            assert gap((edge + mpmath.mpf(end)) / 2) < 0
        assert verdict(claim, where.format(end), effort=500) is not True


def test_a_range_past_floating_point_is_no_error():
    assert verdict("exp(x) >= 1 + x", "0 < x < 10^400") is True
