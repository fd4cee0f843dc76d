"""Heuristics within strategies: each has a case that it settles, and that is not settled without it."""

import math

from flint import fmpq
from lemmas import verdict

from exactbounds.expressions.facts import facts_of
from exactbounds.expressions.meaning import polynomial_of
from exactbounds.expressions.strict import read_claim, read_formula
from exactbounds.problems.hypotheses import as_implication
from exactbounds.problems.intake import as_problem
from exactbounds.search.incumbents import LocalMinima
from exactbounds.search.lemmas.inequalities.samples import SampledSet
from exactbounds.search.lemmas.plan import context_of
from exactbounds.search.prove import NotFound, settle
from exactbounds.search.schedule import run
from exactbounds.sos.scaling import frame_of
from exactbounds.sos.shapes import Shapes


def test_descent_finds_a_point_of_equality_off_the_grid(monkeypatch):
    """Minkowski's inequality, which is sharp at (1, 5, 6) * 5/12."""
    claim = "sqrt(a^2 + 1) + sqrt(b^2 + 25) + sqrt(c^2 + 36) >= 13", "a + b + c = 5"
    assert verdict(*claim, effort=400)
    monkeypatch.setattr(SampledSet, "_descended", lambda _, rows: rows[:5])
    assert verdict(*claim, effort=600) is None


def test_an_identity_is_first_sought_in_the_variables_of_the_claim(monkeypatch):
    others = [f"z{k}^2 + z{k + 1}^3 + z{k}*x <= 5" for k in range(6)]
    (motzkin,), hypotheses = as_implication("x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2", where=others).polynomial
    assert not isinstance(settle(motzkin, hypotheses, effort=30), NotFound)
    monkeypatch.setattr(Shapes, "_neighbourhoods", lambda self: [tuple(self.system.positions)])
    assert isinstance(settle(motzkin, hypotheses, effort=60), NotFound)


def test_the_first_descent_on_an_interval_is_into_the_deepest_valley(monkeypatch):
    """The valleys of the cosine lie at the odd multiples of pi/9, and the parabola favours 13*pi/9."""

    def place():
        context = context_of(facts_of(read_claim("0 <= x <= 9")))
        f = polynomial_of(read_formula("cos(9*x) + (x - 4.5)^2/10^6"))
        return float(run(LocalMinima(f, context, ("x",)).next_turn())[0].point["x"])

    assert math.isclose(place(), 13 * math.pi / 9, abs_tol=1e-3)
    monkeypatch.setattr(LocalMinima, "_deepest_valley", lambda _: [])
    assert not math.isclose(place(), 13 * math.pi / 9, abs_tol=1e-3)


def frame(f, **the_set):
    problem = as_problem(f, **the_set)
    return frame_of(problem.polynomial, problem._domain)


def test_a_frame_is_centred_only_on_a_far_polynomial():
    assert frame("(x - 10^6)^4 + x", domain="real").centre == (10**6,)
    assert frame("(x - 1)^4 + x", domain="real").centre == (0,)


def test_a_frame_takes_the_ranges_that_a_linear_constraint_implies():
    small = frame("x*y", where="x + 2*y <= 1/500, x*y <= 1", box=(0, "inf"))
    assert small.centre == small.scale == (fmpq(1, 1000), fmpq(1, 2000))
