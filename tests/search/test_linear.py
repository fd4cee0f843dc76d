"""Branch and bound on linear relaxations. Expected values come from enumeration, or from calculus by hand."""

import itertools
import math
import random
from fractions import Fraction

import pytest
from flint import fmpq

import exactbounds
from exactbounds.checker.derivation import check_derivations
from exactbounds.checker.example import Example
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.tiny_box import check_example_near
from exactbounds.expressions.facts import ABSURD, facts_of
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.expressions.strict import read_claim
from exactbounds.search.lemmas.linear import relaxation
from exactbounds.search.lemmas.linear.curves import profile_of
from exactbounds.search.lemmas.linear.strategy import by_linear_relaxations
from exactbounds.search.lemmas.plan import context_of
from exactbounds.search.schedule import run, within


def outcome(hypotheses, denial, effort=3_000):
    """Of this strategy alone. An absurdity has passed the checker."""
    given, goal = facts_of(*map(read_claim, hypotheses)), facts_of(read_claim(denial))
    found = run(within(effort, by_linear_relaxations(context_of(given).assuming(*goal, as_goal=True))))
    if found and not isinstance(found, Example):
        assert found.fact == ABSURD
        check_derivations([found], [*given, *goal])
    return found


@pytest.mark.parametrize("seed", range(8))
def test_integer_programs_against_enumeration(seed):
    rng, names = random.Random(seed), "abc"
    monomials = ["a", "b", "c", "a*b", "b*c", "a*a", "c*c", "a*b*c"]
    f, g = (" + ".join(f"({rng.randint(-9, 9)})*{m}" for m in monomials) for _ in range(2))
    points = [dict(zip(names, x, strict=True)) for x in itertools.product(range(-3, 5), repeat=3)]
    least = min(eval(f, x) for x in points if eval(g, x) <= 5)
    given = [f"{g} <= 5", *(f"-3 <= {x} <= 4 and {x} integer" for x in names)]
    assert not isinstance(proof := outcome(given, f"{f} < {least} - 1/2"), Example) and proof
    assert isinstance(outcome(given, f"{f} < {least} + 1/2"), Example)


@pytest.mark.parametrize(
    ("f", "where", "least"),
    [
        ("exp(x) + exp(y) + exp(z)", "x + y + z = 3, -5 <= x <= 5", 3 * math.e),
        ("-log(x) - log(y) - log(z + 1)", "x + y + z <= 5, 1 <= x <= 9, y >= 1, z >= 0", -3 * math.log(2)),
        ("x^(3/5) + 2*y^(3/5) + z", "x + y >= 4, x >= 0, y >= 0, 0 <= z <= 1", 4**0.6),
        ("1/x + 1/y + 4/z", "x + y + z <= 4, 1/9 <= x <= 9, y >= 1/9, z >= 1/9", 4),
        ("sin(x) + cos(y) + atan(z)", "0<=x<=9, 0<=y<=9, 1<=z<=2", math.pi / 4 - 2),
        ("x*y + z", "-1 <= x <= 2, -3 <= y <= 4, z >= pi, z <= 4", math.pi - 6),
        ("(x - y)^2 + (x + y - 1)^2 + (2*n - 1)^2", "n integer", 1),
    ],
)
def test_levels_on_both_sides_of_a_minimum(f, where, least):
    given = where.split(", ")
    below, above = (Fraction(round(least * 10**6) + k, 10**6) for k in (-2, 2))
    assert not isinstance(proof := outcome(given, f"{f} < {below}"), Example) and proof
    assert isinstance(outcome(given, f"{f} < {above}", effort=200), Example | None)


@pytest.mark.parametrize(
    ("function", "degree", "lo", "hi"),
    [("reciprocal", 3, -4, -0.5), ("root5", 3, 0, 7), ("root5", 12, 0, 7), ("sin", 1, -9, 3),
     ("cos", 1, 2, 19), ("atan", 1, -3, 5), ("asin", 1, -0.9, 0.8),
     ("exp", 1, -3, 2), ("log", 1, 0.1, 9)],
)  # fmt: skip
def test_a_line_supports_its_curve(function, degree, lo, hi):
    profile, grid = profile_of(function, degree), [lo + (hi - lo) * k / 4000 for k in range(4001)]
    for side, slope in itertools.product((1, -1), (-1.3, -0.4, 0, 0.4, 1.3)):
        intercept = profile.intercept(side, slope, lo, hi)
        assert 0 < min(side * (profile.value(t) - slope * t - intercept) for t in grid) < 1e-4


def test_a_mixed_model_closes_with_a_certificate(tmp_path):
    """For each b the rest is convex in one variable: x = 2 if b = 1, and x = 0 if b = 0."""
    where = "0 <= x <= 5*b, 0 <= b <= 1, b integer, y = log(1 + x), u^2 + y^2 = 4, u >= 0"
    result = exactbounds.minimum("x + b - 3*y", where=where, max_seconds=None)
    lo, hi = result.enclosure
    assert result.closed and lo <= 3 - 3 * math.log(3) <= hi
    result.save(tmp_path / "proof.json")
    assert exactbounds.load(tmp_path / "proof.json").enclosure == result.enclosure


def test_an_integer_without_bounds_is_not_taken_as_small():
    result = exactbounds.minimum(
        "(n - 1000000.4)^2 + m", where="n integer, m integer, 3*m >= n", max_seconds=None
    )
    lo, hi = result.enclosure
    assert result.closed and lo <= Fraction(16, 100) + 333334 <= hi
    # The least solution of this Pell equation has x = 1766319049.
    assert not outcome(["x integer", "y integer", "x^2 - 61*y^2 = 1", "x >= 0"], "y > 0", effort=150)


def test_a_set_with_no_whole_point_is_empty():
    where = "2*a + 4*b + 6*c = 3*d, 1 <= d <= 1.5, a integer, b integer, c integer, d integer, 0 <= a <= 3"
    assert exactbounds.minimum("a", where=where + ", 0 <= b <= 3, 0 <= c <= 3").outcome == "empty"


def test_an_equation_that_a_fixed_coordinate_empties_is_no_obstacle():
    facts = facts_of(*map(read_claim, ["exp(x) = 2", "b*x = 0"]))

    def check(b):
        point = {"x": Polynomial.of(fmpq(693147, 10**6)), "b": Polynomial.of(b)}
        check_example_near(Example(point), {"x": fmpq(1, 10**5)}, facts)

    check(0)
    with pytest.raises(Flaw):
        check(fmpq(1, 10**30))


def test_a_geometric_program_needs_its_logarithms(monkeypatch):
    """By the inequality of the means, a cyclic sum of five quotients is at least 5."""
    given, denial = [f"1 <= {x} <= 100" for x in "abcdf"], "a/b + b/c + c/d + d/f + f/a < 4.999"
    assert not isinstance(proof := outcome(given, denial, effort=150), Example) and proof
    assert isinstance(outcome(given, denial.replace("4.999", "5.001")), Example)
    monkeypatch.setattr(relaxation, "logarithmic_equations", lambda *_: ())
    assert outcome(given, denial, effort=300) is None


def test_typed_squares_stay_squares(tmp_path):
    """Beale's function is 0 at (3, 1/2). On whole points, enumeration gives the minimum."""
    squares = "sqr(1.5 - i*(1 - j)) + sqr(2.25 - i*(1 - sqr(j))) + sqr(2.625 - i*(1 - power(j, 3)))"
    (path := tmp_path / "beale.gms").write_text(
        f"Variables z; Integer Variables i, j; Equations cost; cost.. -({squares}) + z =E= 0;\n"
        "i.up = 200; j.up = 200; Model m /all/; Solve m using MINLP minimizing z;"
    )
    pairs = itertools.product(range(201), repeat=2)
    least = min(sum((c - i * (1 - j**k)) ** 2 for k, c in enumerate((1.5, 2.25, 2.625), 1)) for i, j in pairs)
    result = exactbounds.minimum(problem := exactbounds.read_problem(path), max_nodes=300)
    assert result.closed and result.enclosure[0] <= least <= result.enclosure[1]
    assert str(problem).startswith("minimize (i*j - i + 1.5)^2 + ")


def test_an_infimum_at_a_pole_of_a_constraint():
    """Both terms grow with each variable, so the infimum is at x = n = 1, y = 0, which is left out."""
    where = "(n^2 - 2)^2*n/y^(3/2) + 2*u*sqrt(u) >= -18, x + y + n + u <= 11, "
    where += "1 <= x <= 4, 0 < y <= 3, 1 <= n <= 4, 0 <= u <= 3, n integer"
    result = exactbounds.minimum("2*n^(2/3) + exp(x/3)*exp(y/3)", where=where, max_nodes=80)
    assert result.closed and result.enclosure[0] <= 2 + math.exp(1 / 3) <= result.enclosure[1]
