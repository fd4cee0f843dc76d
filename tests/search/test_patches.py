"""The rules on a patch, checked by exact evaluation of the polynomial that it came from."""

from itertools import product

from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactbounds import ChebyshevPolynomial, chebyshev
from exactbounds.algebra.rationals import fraction
from exactbounds.search.branching.patches import Patch
from exactbounds.search.branching.quadratic import QuadraticModel

GRID = [fmpq(k, 3) for k in range(-3, 4)]
exponents = st.tuples(st.integers(0, 6), st.integers(0, 3))
polynomials = st.dictionaries(
    exponents, st.fractions(-50, 50, max_denominator=7), min_size=1, max_size=8
).map(lambda coefficients: ChebyshevPolynomial(["x", "y"], coefficients))
paths = st.lists(st.tuples(st.integers(0, 1), st.integers(0, 1)), max_size=7)


def patch_of(text, scale=2**40):
    return Patch.whole_cube(chebyshev(text), fmpq(scale))


def as_function(patch):
    return ChebyshevPolynomial.from_terms(["x", "y"], {index: fmpq(c) for index, c in patch.terms.items()})


def follow(g, scale, path):
    patch = Patch.whole_cube(g, fmpq(scale))
    for position, side in path:
        if any(j == position for index in patch.terms for j, _ in index):
            patch = patch.halves(position)[side]
    return patch


@given(polynomials, paths, st.sampled_from([1, 3, 2**60]))
def test_a_patch_stays_just_below_the_objective_however_coarse_the_unit(g, path, scale):
    patch = follow(g, scale, path)
    p = as_function(patch)
    for t in product(GRID, repeat=2):
        loss = scale * g(*patch.point(dict(enumerate(t)))) - p(*t)
        assert 0 <= loss <= 2 * 28 * (len(path) + 1)
        assert patch.lower_bound <= p(*t)
    assert patch.central_value == p(0, 0)


def test_halves_cover_the_range():
    left, right = patch_of("x^3 + x*y").halves(0)
    assert [fraction(half.point({0: fmpq(t)})[0]) for half in (left, right) for t in (-1, 1)] == [-1, 0, 0, 1]


@given(polynomials, paths, st.sampled_from([-1, 1]))
def test_a_face_is_an_exact_restriction(g, path, end):
    patch = follow(g, 1000, path)
    face = patch.face({0: end})
    assert all(as_function(face)(0, t) == as_function(patch)(end, t) for t in GRID)
    assert face.point({}) == patch.point({0: fmpq(end)})


@given(polynomials, paths)
def test_monotone_and_concave_variables_are_so(g, path):
    patch = follow(g, 2**20, path)
    p, monotone, concave = as_function(patch), patch.monotone_variables(), patch.concave_variables()
    for position, other in product((0, 1), GRID):
        values = [p(other, t) if position else p(t, other) for t in GRID]
        if position in monotone:
            assert values[0 if monotone[position] == -1 else -1] == min(values)
        if position in concave:
            assert all(6 * v >= (6 - k) * values[0] + k * values[-1] for k, v in enumerate(values))


def test_least_ends_and_chords_are_found_up_to_their_edges_and_not_beyond():
    assert patch_of("x^2 + 2*x - y^3").monotone_variables() == {0: -1, 1: 1}
    assert patch_of("x^2 + 1.999*x - y^3 + y/4").monotone_variables() == {}
    # x^3 - a x^2 less its chord is (1 - x^2) (a - x).
    assert patch_of("x^3 - x^2 + x*y").concave_variables() == {0, 1}
    assert patch_of("x^3 - 0.999*x^2 + y^2").concave_variables() == set()


@given(polynomials, paths)
def test_the_quadratic_model_bounds_from_below(g, path):
    patch = follow(g, 2**30, path)
    if patch.spread:
        least = min(as_function(patch)(*t) for t in product(GRID, repeat=2))
        assert patch.lower_bound <= QuadraticModel(patch, int(least)).lower_bound <= least


def test_convexity_is_guessed_when_singular_and_not_when_false():
    def convexity(text):
        return QuadraticModel(patch_of(text, 10**60), 0).convexity()

    assert abs(convexity("(x - y)^2")) < 1e-15
    assert convexity("4*x^2 + x^3 + y^2") > 0.5
    assert convexity("2.999*x^2 + x^3 + y^2") < -1e-4
    assert convexity("x^2 + y^2 + 4*x^2*y^2") < -1e-4
