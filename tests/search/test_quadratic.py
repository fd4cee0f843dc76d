from fractions import Fraction
from itertools import product

import numpy as np
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from exactbounds.search.branching.quadratic import bound_from_factor, relax

forms = arrays(int, (4, 4), elements=st.integers(-1000, 1000)).map(lambda a: (a + a.T).tolist())


def least_on_grid(form):
    vectors = (np.array([2, *t]) for t in product(range(-2, 3), repeat=len(form) - 1))
    return min(Fraction(int(v @ np.array(form) @ v), 4) for v in vectors)


@given(forms, arrays(float, (4, 4), elements=st.floats(-3, 3)), st.integers(0, 100))
def test_even_a_senseless_factor_gives_a_true_bound(form, factor, weight):
    assert bound_from_factor(form, np.rint(factor * 64), fmpq(weight, 64**2)) <= least_on_grid(form)


@given(forms.filter(np.any), st.integers(-(10**5), 10**5))
def test_no_goal_pushes_the_bound_past_the_minimum(form, goal):
    assert relax(form, goal).lower_bound <= least_on_grid(form)


def test_the_relaxation_of_a_triangle_has_its_known_value():
    # The least of 2 (x + y + xy) is -2, and three unit vectors at 120 degrees give -3.
    unit = 10**500
    form = [[unit * (i != j) for j in range(3)] for i in range(3)]
    goal = -3 * unit - unit // 10**8
    assert goal <= relax(form, goal).lower_bound <= -3 * unit
