"""Each lesson and its solutions run, and what they compute and say agrees with an independent route."""

import shutil
from fractions import Fraction
from math import comb, cos, pi, sqrt

import lessons
import numpy as np
import pytest
import scipy.optimize
import set_oracle
import sympy
from lessons import least_mean
from matplotlib import pyplot
from pytest import approx
from reference import ROOT, paper_table
from sympy.abc import a, b, c, t, u, v, x, y

FOLDER = ROOT / "notebooks"
WELLS = "4*x**4 - 4*x**2 + x/2"
LEAST_OF_WELLS = min(4 * z**4 - 4 * z**2 + z / 2 for z in np.roots([16, 0, -8, 0.5]))
MOTZKIN = "64*(x**4*y**2 + x**2*y**4) - 48*x**2*y**2 + 1"
BOOTH = "(10*x + 20*y - 7)**2 + (20*x + 10*y - 5)**2"
MATYAS = "26*(x**2 + y**2) - 48*x*y"

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture
def run(request, tmp_path, monkeypatch):
    """The lesson whose number is in the test's name, and its solutions. They must leave no file behind."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pyplot, "show", lambda: pyplot.close("all"))
    monkeypatch.setattr(shutil, "which", lambda _: None)
    (path,) = FOLDER.glob(f"{request.node.name.split('_')[1]}-*.ipynb")
    yield lessons.run(path), lessons.run(FOLDER / "solutions" / path.name)
    pyplot.close("all")
    assert not list(tmp_path.iterdir())


def near(value):
    return approx(value, rel=1e-5, abs=1e-9)


def largest_coefficient(k):
    return max(map(abs, sympy.chebyshevt_poly(k, x, polys=True).coeffs()))


def jackson(k, r):
    sines = np.sin(np.arange(1, r + 2) * pi / (r + 2))
    return sines[: r + 1 - k] @ sines[k:] / (sines @ sines)


def test_every_lesson_has_its_test():
    assert all(any(n.startswith(f"test_{p.name[:2]}_") for n in globals()) for p in FOLDER.glob("*.ipynb"))


def test_01_first_bound(run):
    lesson, solved = run
    assert f"about ${LEAST_OF_WELLS:.2f}$" in lesson.prose
    assert "about -0.500" in lesson.printed and f"about {-5 / 6:.3f}" in lesson.printed
    assert lesson.flat.enclosure == (-0.5, -0.5) and float(lesson.result) == near(least_mean(WELLS, 16))
    assert "mass of h is 1\n" in lesson.printed and "at most hi: True" in lesson.printed
    assert lesson.value == Fraction(-87, 64) < lesson.lo
    for result in (lesson.twelve, lesson.sixteen):
        assert float(result) == near(least_mean(MOTZKIN, result.r)) and f"{float(result):.2f}" in lesson.prose

    assert float(solved.best) == near(least_mean(WELLS, 2)) and solved.best.bound < -5 / 6
    assert solved.least == 8 and least_mean("x**2 - x + 1/5", 8) < 0 < least_mean("x**2 - x + 1/5", 7)
    assert float(solved.top) == near(-least_mean("x**2 - x*y", 10)) and solved.top.enclosure[1] < 1 / 4
    assert list(map(float, solved.blind)) == near([0, 0]) and "at -1 is -1000" in solved.printed


def test_02_chebyshev(run):
    lesson, solved = run
    assert all(lesson.T(k).to_sympy() == sympy.chebyshevt(k, x) for k in (5, 12))
    assert lesson.product.to_sympy() == sympy.expand(sympy.chebyshevt(7, x) * sympy.chebyshevt(3, x))
    assert np.array_equal(lesson.table, np.diag([1, 0.5, 0.5, 0.5, 0.5])) and lesson.mean == Fraction(-5, 6)
    assert (
        lesson.motzkin.inner(1) == 13 == round(least_mean(MOTZKIN, 0)) and lesson.printed.count("is 81") == 2
    )
    assert (lesson.peak.psi, lesson.peak.c) == (2, largest_coefficient(12)) and lesson.checked.holds

    assert solved.means == [Fraction(comb(2 * m, m), 4**m) for m in range(1, 6)]
    assert solved.composed.to_sympy() == sympy.chebyshevt(12, x)
    assert (
        solved.guess.counterexample["k"]
        == next(k for k in range(2, 50) if largest_coefficient(k) > 2**k)
        == 9
    )
    assert (
        solved.ratio == approx(1 + sqrt(2), abs=1e-3)
        and f"{int(largest_coefficient(50)):.1e}" in solved.printed
    )
    assert abs(solved.in_powers - cos(50 * np.arccos(0.99))) > 0.01


def test_03_eigenvalues(run):
    lesson, solved = run
    assert min(lesson.below) > 0 > min(lesson.above)
    assert sympy.prod(lesson.below) == (lesson.A + lesson.B / 5).det()
    least, most = (3 - sqrt(17)) / 8, (3 + sqrt(17)) / 8
    assert sympy.Matrix([[2, -2], [-2, 1]]) / 16 == lesson.A and sympy.diag(4, 1) / 8 == lesson.B
    assert list(lesson.values) == near([least, most]) and f"{least:.4f}" in lesson.prose
    assert [min(lesson.means), max(lesson.means)] == approx([least, most], abs=1e-3)
    assert lesson.plain_values[0] == near(least_mean("x**2 - x", 4, weights=False))
    assert float(lesson.result) == near(least) and lesson.result.subset == ("x",)
    assert float(lesson.closed_form.to_sympy()) == near(least)
    assert f"best c is {(sqrt(17) - 1) / 2:.4f}" in lesson.printed
    assert lesson.printed.count(f"21 rows, and the least eigenvalue {least_mean(MOTZKIN, 12):.6f}") == 2

    assert solved.same and solved.least == near([-cos(pi / 10), -cos(pi / 5)])
    assert solved.quotient == sympy.Rational(-23, 164) < -0.140 and solved.definite == [True, True]
    assert (solved.count, solved.rows) == ((2**10 + 252) // 2, 3003)


def test_04_jackson_kernel(run):
    lesson, solved = run
    assert list(lesson.from_squares) == near(list(lesson.jackson(6)))
    assert list(lesson.jackson(16)) == near([jackson(k, 16) for k in range(17)])
    cut = lesson.first_attempt(16, 0.3)
    assert (
        lesson.chebval(lesson.x, cut).min() < -1
        and lesson.chebval(lesson.x, cut * lesson.jackson(16)).min() > 0
    )
    assert lesson.checked.holds and lesson.sharper.holds
    assert f"$C_6$ is {36 * (1 + 2 * largest_coefficient(6))}" in lesson.prose

    assert float(solved.best) == near(-cos(pi / 10))
    for constant, attempt in solved.attempts.items():
        first = next(r for r in range(3, 300) if 1 - jackson(3, r) > float(constant) * (1 - jackson(1, r)))
        assert attempt.counterexample["r"] == first and (first > 30) == (constant == "8.9")
    assert solved.errors[100] == near((1 - np.ones(100).sum() / 101, 1 - jackson(1, 100)))
    assert solved.values[-1] == near(jackson(1, 6))
    assert list(np.abs(solved.vectors[:, -1])) == near(list(np.sin(np.arange(1, 8) * pi / 8) / 2))


def test_05_fekete_lukacs(run):
    lesson, solved = run
    assert lesson.expanded == x**3 - x + sympy.Rational(1, 2)
    assert all(weight > 0 for weight, _ in lesson.found.sigma0 + lesson.found.sigma1)
    assert not lesson.first_guess.valid and lesson.second_guess.valid
    assert lesson.above.nonnegative and (lesson.below.witness**2 - Fraction(1, 2)) ** 2 < Fraction(1, 10**40)
    h_2 = 1 + 2 * jackson(1, 2) * 0.2 / 3 + 2 * jackson(2, 2) * (2 / 9 - 1) * (2 * 0.04 - 1)
    assert float(lesson.form.to_sympy().subs(x, 0.2)) == near(h_2)

    assert solved.by_hand.valid and all(solved.sharp) and not any(solved.bolder)
    assert solved.too_small < 2 / sqrt(27) < solved.enough < solved.too_small + 1e-6


def test_06_convergence_rate(run):
    lesson, solved = run
    assert list(lesson.errors[:9]) == near([least_mean(BOOTH, r) for r in lesson.orders[:9]])
    assert lesson.errors[-1] == approx(19000 / 200**2, rel=0.05)

    # Booth's function is 574 - 340 T_1(x) - 380 T_1(y) + 250 T_2(x) + 250 T_2(y) + 800 T_1(x) T_1(y).
    def by_theorem(r):
        return 2594 * 20 * pi**2 / 2 * 8 / (r + 1) ** 2

    def sharp(r):
        return min(
            2140 * (1 - cos(pi / (s + 2))) + 2180 * (1 - cos(pi / (r - s + 2))) for s in range(0, r + 1, 2)
        )

    assert [float(lesson.by_theorem), float(lesson.sharpened)] == near([by_theorem(48), sharp(48)])
    assert by_theorem(48) > 100 * least_mean(BOOTH, 48)
    assert lesson.scaled == near({r: (1 - cos(pi / (r + 2))) * (r + 2) ** 2 for r in lesson.scaled})
    for exponent in (-0.5, 0, 1, 4):
        inside, at_end = (least_mean(f, 6, exponent) for f in ("x**2 - x/2", "x"))
        assert f"{inside:7.4f}, and the bound for x is {at_end:7.4f}" in lesson.printed
    drawn = {(row.method, row.r): float(row.bound) for row in lesson.comparison.rows}
    assert drawn["sos", 20] == near(least_mean(MATYAS, 20, 0, weights=False))
    assert sum(drawn["sos", r] < drawn["schmudgen", r] for r in range(6, 41, 2)) > 9
    wrong = [(row["function"], int(row["r"])) for row in paper_table(2) if row["verdict"] == "wrong"]
    assert sorted((cell.function, cell.bound.r) for cell in lesson.wrong) == sorted(wrong) and len(wrong) == 5
    assert all(row["verdict"] == "rounded" for row in paper_table(1))

    assert by_theorem(solved.by_theorem) < 1 < by_theorem(solved.by_theorem - 1)
    assert sharp(solved.by_sharp) < 1 < sharp(solved.by_sharp - 2) and solved.by_sharp % 2 == 0
    assert [float(solved.before), float(solved.after)] == near([least_mean(BOOTH, r) for r in (132, 134)])
    assert solved.after.bound < 1 < solved.before.enclosure[0]
    for (name, measure), pair in solved.bounds.items():
        f, exponent = MATYAS if name == "Matyas" else name, -0.5 if measure == "chebyshev" else 0
        assert pair == near(tuple(least_mean(f, 14, exponent, weights=w) for w in (False, True)))
    for r, ratio in solved.ratios.items():
        mean = 1 / 2 - jackson(1, r - 1) / 2 - jackson(2, r - 1) / 4
        assert ratio == near((mean + 1 / 4) / (least_mean("x**2 - x", r) + 1 / 4))
    grid = np.linspace(-1, 1, 25)
    assert float(solved.grid) == near(sympy.lambdify((x, y), sympy.sympify(BOOTH))(grid, grid[:, None]).min())
    assert f"the {least_mean(BOOTH, 24):.1f} of" in solved.prose and (solved.pencils, solved.rows) == (
        211,
        231,
    )


def test_07_sums_of_squares(run):
    lesson, solved = run
    assert lesson.multiplied_out == x**4 - 4 * x + 5 - t
    assert np.array_equal(
        lesson.least[:, 1:] >= 0, lesson.T[:, 1:] <= 5 - (s := lesson.S[:, 1:]) ** 2 - 2 / s
    )
    pillow = sympy.expand((1 - x**2) * (1 - y**2))
    for result, f, value in [
        (lesson.on_the_line, x**4 - 4 * x + 5, 2),
        (lesson.putinar, pillow, -1 / 8),
        (solved.double_well, x**4 - 2 * x**2, -1),
        (solved.on_the_disc, x + y, -2),
    ]:
        assert result.bound == value and sympy.expand(result.to_sympy()) == f
    lower = [float(result) for result in lesson.lower.values()]
    assert lower[1] == near(-0.0088834765) and lower == sorted(lower) and lower[-1] < 0
    for row in lesson.both_sides.rows[:5]:
        assert float(row.bound) == near(least_mean(pillow, row.r))
    assert [float(row.bound) for row in lesson.motzkin.rows[4:]] == near([0] * 4)
    assert "no bound" in lesson.printed
    assert list(map(float, lesson.wells.enclosure)) == approx([LEAST_OF_WELLS] * 2, abs=1e-11)

    assert solved.coefficient == b**2


def test_08_other_sets(run):
    lesson, solved = run
    half = Fraction(1, 2)
    terms = {(2, 0): 1, (1, 1): -1, (0, 3): 1, (0, 1): -half}
    assert float(lesson.on_triangle) == near(least_on_set(terms, 2, 16, "simplex"))
    assert float(lesson.on_sphere) == near(-least_on_set({(1, 1, 1): -1}, 3, 16, "sphere"))
    assert list(map(float, lesson.least_on_triangle.enclosure)) == near([-3 / 16] * 2)
    assert float(lesson.from_above) == near(27**-0.5) and f"{27**-0.5:.6f}" in lesson.prose
    assert all(sum(z**2 for z in point) == 1 for point in lesson.samples.points)
    assert lesson.samples.best_value == max(p * q * r for p, q, r in lesson.samples.points) > 0.19
    assert float(lesson.average) == approx(float(lesson.on_sphere), abs=0.02)
    assert list(map(float, lesson.in_lenses.enclosure)) == near([-sqrt(20)] * 2) and "relax" in lesson.printed
    # By the inequality of the means, ab + 2ac + 2bc >= 3 (2abc)^(2/3).
    assert list(map(float, lesson.best_crate.enclosure)) == near([0.5, 0.5])
    assert lesson.best_crate.point == {"a": 1, "b": 1, "c": half}

    assert float(solved.quadratic) == near(-sqrt(0.5))
    assert 0.3 < solved.below.bound < Fraction(1, 3) <= solved.above.bound < 0.33334
    assert solved.fairest.point == dict.fromkeys("xyz", Fraction(1, 3))
    camel = sympy.sympify(solved.camel)
    assert float(solved.whole) == near(least_mean(camel.subs(x, 2 * x), 30))
    assert float(solved.zoomed) == near(least_mean(camel.subs({x: x / 5 - 0.1, y: y / 5 + 0.7}), 10))
    assert f"{scipy.optimize.minimize(sympy.lambdify([(x, y)], camel), [0, 0.7]).fun:.4f}" in solved.prose
    assert list(map(float, solved.with_lid.enclosure)) == near([1, 1])


def least_on_set(terms, n, r, domain):
    pencils = set_oracle.pencils(terms, n, r, domain, Fraction(-1, 2))
    # The monomial basis is ill-conditioned, so B is inverted exactly.
    return min(np.linalg.eigvals(np.array(B.solve(A).tolist(), dtype=float)).real.min() for A, B in pencils)


def test_09_certificates(run):
    lesson, solved = run
    errors = np.abs(lesson.computed - [least_mean("x", r) for r in lesson.orders])
    assert (
        errors[0] < 1e-7 and errors.max() > 1e-4 and lesson.in_chebyshev == approx(-cos(pi / 82), abs=1e-12)
    )
    threshold = sympy.cos(sympy.pi / 60)
    assert sympy.Rational(lesson.smaller) < threshold < sympy.Rational(lesson.larger)
    assert "same float? True" in lesson.printed and lesson.first.bound < 0 < lesson.second.enclosure[0]
    assert float(lesson.hi) == near(least_mean("x**3 - x*y + y/2", 6)) and lesson.verdict.valid
    assert not any(verdict.valid for verdict in (lesson.too_good, lesson.too_high, lesson.other_problem))
    assert "upper end" in lesson.too_good.reason and "lower end" in lesson.too_high.reason

    assert solved.wider.valid and {r: v.valid for r, v in solved.verdicts.items()} == {
        4: False,
        7: True,
        8: False,
    }
    assert solved.weight > 0 and solved.mass == 1 and solved.lo <= solved.mean <= solved.hi
    for notebook in run:
        notebook.folder.cleanup()


def test_10_your_own_inequality(run):
    lesson, solved = run
    difference = a**3 + b**3 - a**2 * b - a * b**2
    assert difference.subs(lesson.first_try.witness) < 0 and min(lesson.first_try.witness.values()) < 0
    assert lesson.strict.holds is False and lesson.strict.witness["a"] == lesson.strict.witness["b"] > 0
    for result in (
        lesson.repaired,
        lesson.motzkin,
        solved.restricted,
        solved.sharp,
        solved.step,
    ):
        assert result.holds and not result.vacuous
        assert all(sympy.expand(equation.lhs - equation.rhs) == 0 for equation in result.to_sympy())
    assert lesson.with_margin and lesson.sharp_lemma and solved.cleared and solved.logarithm
    assert "Ball arithmetic" in str(lesson.with_margin) and "derivative" not in str(lesson.with_margin)
    assert "agree at t = 0" in str(lesson.sharp_lemma) and "agree at x = 0" in str(solved.logarithm)
    assert solved.printed.count("[proved for all parameters]") == 1 and "it is false at" in solved.printed
    assert lesson.empty.vacuous and "not installed" in lesson.opinion
    assert "forall a b : R,\n  a >= 0 ->\n  b >= 0 ->\n  a^3 + b^3 >=" in lesson.printed
    assert lesson.printed.count("[proved for all parameters]") == 4 and "it is false at" in lesson.printed

    assert (a**3 + b**3 + c**3 - 3 * a * b * c).subs(solved.unrestricted.witness) < 0
    assert list(map(float, solved.constant.enclosure)) == near([1 / 8] * 2)
    bolder = sympy.Rational(1, 8) + sympy.Rational(1, 10**9)
    assert (x**4 + y**4 - bolder * (x + y) ** 4).subs(solved.too_bold.witness) < 0


@pytest.mark.coq
def test_10_coq_accepts_the_proofs_and_not_a_forgery(run, monkeypatch):
    lesson, solved = run
    monkeypatch.setattr(shutil, "which", lambda name: name)
    assert lesson.ask_coq(lesson.coq_text) == lesson.ask_coq(solved.coq_text) == "Coq accepts the proof."
    assert lesson.ask_coq(lesson.coq_text.replace("a^3 + b^3 >=", "a^3 >=")) == "Coq rejects the proof."


def test_11_pseudo_moments(run):
    lesson, solved = run
    pillow = sympy.expand((1 - x**2) * (1 - y**2))
    assert lesson.degree_two.bound == -3 / 2 and lesson.moments.eigenvals() == {
        0: 1,
        1: 1,
        sympy.Rational(3, 2): 2,
    }
    assert lesson.schmudgen.bound == 0 and sympy.expand(lesson.schmudgen.to_sympy()) == pillow
    assert solved.passed == [True] * 3 and solved.pseudo_mean == 1 - Fraction(3, 2) + Fraction(3, 8)
    assert not solved.is_nonnegative(pillow, [1])
    assert solved.near_the_corner == sympy.expand(u * v * (2 - u) * (2 - v))


def test_12_best_kernel(run):
    lesson, solved = run
    assert float(lesson.best) == near(4 / 3**0.75)
    assert lesson.fractions_of_pi == near({r: r + 2 for r in (1, 2, 3, 4, 6)})
    assert list(lesson.found) == approx([jackson(k, 6) for k in range(1, 7)], abs=2e-6)
    assert float(solved.constant) == near(2) and float(solved.second) == near(cos(pi / 4))
    assert {name: float(value) for name, value in solved.line.point.items()} == near(
        {"a": -1 / 8, "b": 1, "d": 1 / 8}
    )
