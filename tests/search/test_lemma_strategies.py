"""Each strategy for derivations earns its place, and so does each move within one.

Some claim is settled with it, and not without it in much more effort. The effort is about a third more than
the claim needs. A row or a move that has no claim here fails.
"""

import inspect

import pytest
from lemmas import cyclic, each, verdict

from exactbounds.search.lemmas import algebra, plan
from exactbounds.search.lemmas.analysis import calculus, laws, one_variable
from exactbounds.search.lemmas.calculation import strategy as calculation
from exactbounds.search.lemmas.for_all import instances
from exactbounds.search.schedule import Strategy

POSITIVE = each("{} > 0", "abc")
TWELVE = [f"x{k}" for k in range(12)]

TABLES = {"STRATEGIES": plan, "REFORMULATIONS": algebra, "WAYS": instances}
# The claim, its hypotheses, the effort, and whether it holds.
ROWS = {
    "by_enclosures": ("sin(x)/3 + sin(3*x)/6 > 0", "pi/3 <= x <= 2*pi/3", 5, True),
    # The third derivative of a root is positive, and so is its third difference.
    "by_enclosures_after_algebra": (
        "(x + 1)^(1/11) - 3*(x + 2)^(1/11) + 3*(x + 3)^(1/11) - (x + 4)^(1/11) < 0",
        "0 <= x <= 10",
        450,
        True,
    ),
    # The least value of exp(x) - 2.71*x is 2.71*(1 - log(2.71)), about 0.0083.
    "by_sampling": ("exp(x) + exp(y) + exp(z) + exp(w) > 2.71*(x + y + z + w) + 0.04", "True", 50, False),
    "by_calculus": ("exp(x) + exp(y) >= 2*exp((x + y)/2)", "True", 25, True),
    "by_ranges": (
        "T_30(x) < 0.999*y + 0.5",
        "0.99 <= x <= u/3 and u <= 2.99 and y >= 1 + z and z >= 0",
        10,
        True,
    ),
    "by_coordinates": (
        "x^7*y < z^3",
        "s^2 = 3 and 0 < x < y/1000 and 1.6 < y < s - 0.1 and z = x^3*y^5 - x^4",
        30,
        False,
    ),
    "by_algebra": ("1/(1 + 1/x) < 1", "x > 0", 5, True),
    "by_means": (cyclic("{0}^2", TWELVE) + " > 12", "*".join(TWELVE) + " > 1", 160, True),
    "by_field_squares": ("x^4 + 1 >= k*x", "27*k^4 = 256 and k > 0", 70, True),
    "by_instances": ("k <= 1", "sin(x) >= k*x for all x with 0 <= x <= 1", 10, True),
    "by_hoelder": (cyclic("{0}/cbrt({0}^3 + 26*{0}*{1}*{2})") + " >= 1", POSITIVE, 100, True),
    "term_by_term": (cyclic("sqrt({0}^4 + 3)", "abcdef") + " >= 12", "a + b + c + d + e + f = 6", 400, True),
    "by_ordering_roots": (
        "sqrt(a) + sqrt(b) + sqrt(c) <= 2*sqrt((a + b + c - sqrt(a^2 + b^2 + c^2 - a*b - b*c - c*a))/3)"
        " + sqrt((a + b + c + 2*sqrt(a^2 + b^2 + c^2 - a*b - b*c - c*a))/3)",
        each("{} >= 0", "abc"),
        1_200,
        True,
    ),
    # Of three integers with an even sum, one is even.
    "by_linear_relaxations": (
        "a*b*c != 2*d + 4*f + 1",
        each("0 <= {0} <= 3 and {0} integer", "abcdf") + " and a + b + c = 4",
        220,
        True,
    ),
    "by_calculation": ("cos(pi/5) - cos(2*pi/5) = 1/2", "True", 400, True),
    "by_splitting": ("max(x, y)*min(x, y) = x*y", "True", 50, True),
    "by_differences": (cyclic("{0}^7/({1}^6 + {2}^6)") + " >= (a + b + c)/2", POSITIVE, 120, True),
    "by_homogenising": (
        cyclic("{2}/({0}^4 + {1}^4 + {2})") + " <= 1",
        POSITIVE + " and a*b*c = 1",
        120,
        True,
    ),
    "by_eliminating": (
        "p*q*r*s*t*u*v*w >= 0",
        "p = a*b*c and q = b*c*d and r = c*d*e and s = d*e*f and t = e*f*g and u = f*g*a and v = g*a*b"
        " and w = a*b*c*d*e*f*g",
        90,
        True,
    ),
    # The greatest k is e, and e^3 is about 20.086.
    "at_numbers": ("k^3 < 20.1", "exp(x) >= k*x for all x", 20, True),
    "at_terms": ("a^2 <= 4*b", "x^2 + a*x + b >= 0 for all x", 30, True),
    # The best quadratic misses exp on [0, 1] by 0.008756.
    "by_linear_program": (
        "h >= 0.00875",
        "abs(exp(x) - b*x^2 - c*x - d) <= h for all x with 0 <= x <= 1",
        140,
        True,
    ),
}

TERMS = "y*log(1 + x)*exp(x*y) + x^2*exp(y) >= 0", "x >= 0 and y >= 0", 40
LOGARITHMIC_MEAN = "(x - y)/(log(x) - log(y)) <= (x + y)/2", "x > y and y > 0", 180
MOVES_OF_CALCULUS = {
    "_by_factors": TERMS,
    "_past_a_pole": ("x/(exp(x) - 1) >= 1 - x/2", "x != 0", 170),
    "_with_gaps": ("exp(x) <= 1/(1 - x)", "x^2 < 1", 180),
    "by_angle_sums": ("sin(x)*sin(y) <= sin((x + y)/2)^2", "True", 85),
    "by_constancy": ("asin(x) = atan(x/sqrt(1 - x^2))", "0 <= x < 1", 125),
    "by_extremes": ("exp(x) + x*sin(x*y^2 + log(1 + y^2)) >= 1", "x >= 0", 70),
    "by_logarithms": ("x^x >= x", "x > 0", 70),
    "by_moving_a_variable": LOGARITHMIC_MEAN,
    "by_naming_an_angle": ("cos(pi/n) >= 1 - 5/n^2", "n >= 1", 130),
    "by_quoting": LOGARITHMIC_MEAN,
    "by_squaring": ("(x - y)/(log(x) - log(y)) >= sqrt(x*y)", "x > y and y > 0", 170),
    "by_tangents": ("atan((a^2 + b^2 + c^2)/(a*b + b*c + c*a)) >= 0.785", POSITIVE, 70),
    "by_terms": TERMS,
    "on_an_interval": ("atan(x) >= x - x^3/3", "x >= 0", 55),
    "on_the_circle": ("1 + cos(x) + cos(2*x)/2 >= 0", "True", 35),
    "without_interior": ("sin(x) <= x*y", "x >= 0 and 1 <= y <= 1", 70),
}
MOVES_OF_CALCULATION = {
    "by_bounds": (
        "u*(1 + x)^9 >= v*(1 + n*x)",
        "x >= -1 and v >= 0 and u >= v*w and w*(1 + x)^9 >= 1 + n*x",
        20,
    ),
    "_in_order": ("(a - b)*(a^n - b^n) >= 0", "a > 0 and b > 0 and n >= 0", 100),
    "_with_more_laws": ("sin(x) - sin(y) < x - y", "x > y", 100),
    "_at_length": (
        "1 - cos(x + y) <= (n + 1)^2*(1 - cos(y))",
        "n >= 0 and 1 - cos(x) <= n^2*(1 - cos(y))",
        200,
    ),
    "by_splitting": ("x^2 >= 1", "x >= 1 or x <= -1", 20),
}


def more_than(effort):
    return effort + min(effort, 200)


def nothing(*_):
    yield 0


def moves_in(*modules):
    """The functions of a locus and a fact, less the two that choose among the others."""
    functions = (
        (name, f) for module in modules for name, f in inspect.getmembers(module, inspect.isfunction)
    )
    names = {name for name, f in functions if list(inspect.signature(f).parameters) == ["locus", "fact"]}
    return sorted(names - {"_proof", "with_equations"})


@pytest.mark.parametrize(
    ("table", "row"),
    [
        pytest.param(table, row, id=row.steps.__name__)
        for table, module in TABLES.items()
        for row in getattr(module, table)
    ],
)
def test_a_claim_needs_each_row(table, row, monkeypatch):
    claim, where, effort, holds = ROWS[row.steps.__name__]
    assert verdict(claim, where, effort) is holds
    monkeypatch.setattr(TABLES[table], table, [each for each in getattr(TABLES[table], table) if each != row])
    assert verdict(claim, where, more_than(effort)) is None


@pytest.mark.parametrize("name", moves_in(calculus, laws, one_variable))
def test_a_claim_needs_each_move_of_calculus(name, monkeypatch):
    claim, where, effort = MOVES_OF_CALCULUS[name]
    assert verdict(claim, where, effort) is True
    for module in calculus, laws, one_variable:
        monkeypatch.setattr(module, name, nothing, raising=False)
    assert verdict(claim, where, more_than(effort)) is None


@pytest.mark.parametrize("name", MOVES_OF_CALCULATION)
def test_calculating_needs_each_move(name, monkeypatch):
    """It works alone here, as it does at first on a step of a proof."""
    claim, where, effort = MOVES_OF_CALCULATION[name]
    monkeypatch.setattr(plan, "STRATEGIES", [Strategy(calculation.by_calculation)])
    assert verdict(claim, where, effort) is True
    monkeypatch.setattr(calculation, name, nothing)
    assert verdict(claim, where, more_than(effort)) is None


def test_in_many_variables_a_point_is_found_by_jumps_of_one_coordinate(monkeypatch):
    facts = "({0}*{1} > {5} + 1 or {0} + 2*{7}^3 < -1) and {0}^2 != {1}^2 and {0}*{3} < 2 + {2}"
    where = cyclic(facts, TWELVE, " and ")
    assert verdict("False", where, 50) is False
    monkeypatch.setattr("exactbounds.search.lemmas.coordinates._JUMPS_A_VARIABLE", 0)
    assert verdict("False", where, 100) is None
