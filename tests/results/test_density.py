import pickle
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy
from scipy.integrate import quad
from scipy.special import roots_jacobi

from exactbounds import InputError, LimitError, bound, chebyshev, example, override_limits

F = "x^2*y - 3*x*y*c + y^2 + 2*x^2 - x*z + z^2"
BOX = {"c": (Fraction(1, 3), Fraction(1, 3)), "x": (-1, 2), "y": (0, 3), "z": (Fraction(-1, 2), 1)}
POINT = Fraction(1, 3), Fraction(2, 7), Fraction(5, 2), Fraction(-1, 9)
CASES = [
    ("schmudgen", "chebyshev", 6),
    ("schmudgen", "jacobi:5/2,-9/10", 7),
    ("sos", "lebesgue", 4),
    ("beta", "lebesgue", 9),
    ("jackson", "chebyshev", 10),
    ("pushforward", "jacobi:2,1/2", 4),
]
PARAMETERS = {
    "chebyshev": (-0.5, -0.5),
    "lebesgue": (0, 0),
    "jacobi:5/2,-9/10": (2.5, -0.9),
    "jacobi:2,1/2": (2, 0.5),
}


@cache
def solved(method, measure, r, maximize=False):
    return bound(F, r, box=BOX, method=method, measure=measure, maximize=maximize)


@pytest.fixture(params=CASES, ids=str)
def density(request):
    return solved(*request.param).density


def gauss_rule(measure):
    """Nodes for x, y and z that broadcast to a grid, and each one's weights."""
    nodes, weights = roots_jacobi(14, *PARAMETERS[measure])
    axes = [float(lo) + float(hi - lo) * (nodes + 1) / 2 for lo, hi in (BOX[name] for name in "xyz")]
    return np.meshgrid(*axes, indexing="ij", sparse=True), weights / weights.sum()


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("case", CASES, ids=str)
def test_mass_one_and_the_mean_of_f_in_the_enclosure(case, maximize):
    result = solved(*case, maximize)
    assert result.density.mean("1") == 1 == result.density.marginal()()
    assert result.enclosure[0] <= result.density.mean() <= result.enclosure[1]


def test_a_subset_is_among_the_cases():
    assert all(solved(*case).subset for case in CASES[:2])


def test_moments_and_marginals_against_gauss_quadrature(density):
    (x, y, z), w = gauss_rule(density.measure)
    h = density(1 / 3, x, y, z)
    assert np.einsum("ijk,i,j,k", h * x**3 * y * z**2 / 3, w, w, w) == pytest.approx(
        density.moment(1, 3, 1, 2)
    )
    assert np.einsum("ijk,i,j,k", h * y**2, w, w, w) == pytest.approx(density.moment(y=2))
    assert density.marginal("y")(y.ravel()) == pytest.approx(np.einsum("ijk,i,k", h, w, w))
    assert density.marginal("z", "x")(z, x)[:, 0] == pytest.approx(np.einsum("ijk,j", h, w))
    assert density.marginal("z", "x").marginal("x").moment(2) == density.moment(x=2)


@pytest.mark.parametrize("names", ["cxyz", "zycx", "zx", "y", "c"])
def test_every_form_has_the_same_value(density, names):
    density = density.marginal(*names)
    point = [POINT["cxyz".index(name)] for name in names]
    value = density(*point)
    weight, root = density.factored()
    assert isinstance(value, Fraction) and value > 0
    assert value == density.polynomial()(*point) == weight(*point) * root(*point) ** 2
    assert value == density(**dict(zip(names, map(str, point), strict=True)))
    assert density(*map(float, point)) == pytest.approx(value, rel=1e-11)
    symbolic = density.to_sympy().xreplace(
        dict(zip(sympy.symbols(list(names)), map(sympy.S, point), strict=True))
    )
    assert symbolic == value if density.is_exact else abs((symbolic - value).evalf(100)) < 1e-75


def test_the_pdf_is_relative_to_dx(density):
    marginal = density.marginal("y")
    assert quad(lambda y: y * marginal.pdf(y), 0, 3)[0] == pytest.approx(density.moment(y=1), rel=1e-6)
    symbolic = density.to_sympy(pdf=True).xreplace(
        dict(zip(sympy.symbols("c x y z"), map(sympy.S, POINT), strict=True))
    )
    assert density.pdf(*POINT) == pytest.approx(float(symbolic))


def test_it_pickles_and_prints(density):
    density(*map(float, POINT))
    for original in (density, density.marginal("z")):
        copy = pickle.loads(pickle.dumps(original))
        assert copy == original and hash(copy) == hash(original) and copy.mean("z") == density.mean("z")
        assert density.measure in repr(copy) and r"\approx" in copy._repr_latex_()


def test_outside_the_box_and_at_its_ends():
    density = bound("x^2", 2, box=(-0.1, 0.1)).density
    assert density(Fraction(1, 9)) == 0
    values = density.pdf([-0.2, -0.1, 0.1, np.inf, np.nan])
    assert values[:4].tolist() == [0, 0, 0, 0] and np.isnan(values[4])
    assert bound("x", 2).density.pdf(-1) == np.inf
    assert density(np.empty((0, 3))).shape == (0, 3)


def test_a_short_range_far_from_zero():
    lo = 10**12 + Fraction(1, 3)
    density = bound("x", 6, box=(lo, lo + 1)).density
    assert density(1e12 + 0.5) == pytest.approx(density(10**12 + Fraction(1, 2)), rel=1e-12)
    huge = bound("x", 2, box=(0, 10**400)).density
    assert huge(0) > 0
    with pytest.raises(InputError, match="cannot represent"):
        huge(1.0)


@pytest.mark.parametrize(
    ("method", "r", "digits"),
    [("schmudgen", 600, 1000), ("beta", 3000, 30), ("jackson", 600, 30), ("pushforward", 100, 30)],
)
def test_floats_are_stable_at_high_degree(method, r, digits):
    density = bound("10^400*(x - 1/3)^2", r, method=method, digits=digits).density
    points = [Fraction(k, 64) for k in (-64, -20, 19, 21, 22, 60)]
    exact = [float(density(x)) for x in points]
    assert density(np.array(points, dtype=float)) == pytest.approx(exact, rel=1e-8, abs=1e-9)
    assert len(density._repr_latex_()) < 200


def test_many_variables_need_no_expansion():
    f = " + ".join(f"(x{k} - x{k + 1}/2 + 1/3)^2" for k in range(11))
    result = bound(f, 6, method="sos")
    density = result.density
    with override_limits(terms=2000):
        assert result.enclosure[0] <= density.mean() <= result.enclosure[1]
        assert density(*[0.25] * 12) == pytest.approx(density(*[Fraction(1, 4)] * 12))
        assert density.marginal("x3").polynomial().degree == 6
        with pytest.raises(LimitError, match="expanded density"):
            density.polynomial()


@pytest.mark.parametrize("method", ["schmudgen", "sos", "beta", "jackson", "pushforward"])
def test_constants(method):
    assert bound("3", 4, method=method).density() == 1
    density = bound("x^2", 4, box=(2, 2), method=method).density
    assert (density(2), density(2.0), density(1), density.mean(), density.polynomial()) == (1, 1, 0, 4, 1)
    assert 0 < bound("0*x", 4, box=(0, 1), method=method).density.mean("x") < 1


def test_jackson_says_what_is_exact():
    density = bound("x", 3, method="jackson", centre=[1]).density
    x = sympy.Symbol("x")
    assert not density.is_exact and density.point == {"x": 1}
    assert sympy.expand(density.to_sympy().doit()) == x**2 + sympy.sqrt(2) * x + sympy.S.Half
    # H_r has a double root, where mere rounding could make it negative.
    polynomial = density.polynomial().coefficients()
    assert polynomial[1,] ** 2 <= 4 * polynomial[0,] * polynomial[2,]


def test_the_grid_gives_a_point():
    result = bound(example("booth"), 7, method="grid")
    density = result.density
    assert density.point == {"x1": Fraction(1, 7), "x2": Fraction(1, 7)}
    assert density.mean() == result.bound == result.problem.polynomial(**density.point)
    assert "x1 = 1/7" in str(density) and r"\frac{1}{7}" in density._repr_latex_()
    for attempt in (lambda: density(0, 0), lambda: density.pdf(0, 0), density.to_sympy, density.polynomial):
        with pytest.raises(InputError, match="no density function"):
            attempt()


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda h: h(0), "one value for each"),
        (lambda h: h(0, x=0), "one value for each"),
        (lambda h: h([0, 1], [0, 1, 2]), "broadcast"),
        (lambda h: h(np.array([1j]), 0), "real numbers"),
        (lambda h: h.marginal("x", "x"), "distinct variables"),
        (lambda h: h.marginal("w"), "distinct variables"),
        (lambda h: h.marginal("x").mean(), "y is not among"),
        (lambda h: h.moment(w=1), "one value for each"),
        (lambda h: h.moment(-1, 0), "at least 0"),
        (lambda h: h.moment(10**9, 0), "limit degree"),
        (lambda h: h.marginal("x").sample(1, seed=0), "whole density"),
    ],
)
def test_bad_input(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt(bound("x*y", 2).density)


def test_a_bound_pickles_after_its_density_was_used():
    result = bound("x*y", 4)
    mean = result.density.mean()
    copy = pickle.loads(pickle.dumps(result))
    assert (copy, copy.density.mean()) == (result, mean)


def test_the_displayed_formula_is_right_far_from_zero():
    density = bound("(x - 100.3)^2", 8, box=(100, 101)).density
    shown = density._repr_latex_().partition(r"\approx")[2].partition(r"\qquad")[0]
    shown = shown.replace(r"\\ & \quad {}", "")
    assert float(chebyshev(shown)("100.3")) == pytest.approx(float(density("100.3")), rel=1e-2)
