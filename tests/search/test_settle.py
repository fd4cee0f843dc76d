"""The parts of the search that the claims of `prove` reach only now and then."""

import itertools
import random
import subprocess
import sys

import numpy as np
import pytest
import sympy
from flint import fmpq, fmpq_poly, fmpz_mat
from scipy.optimize import nnls

from exactbounds import limits
from exactbounds.algebra import ideals
from exactbounds.algebra.definite import proves_positive_definite
from exactbounds.algebra.floats import nonnegative_fit
from exactbounds.algebra.real_roots import real_zeros, simplest_between
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.identity import Cases, Identity, check_refutation
from exactbounds.checker.inequality import negation
from exactbounds.errors import OutOfTimeError
from exactbounds.limits import override_limits
from exactbounds.problems.hypotheses import as_implication
from exactbounds.search.prove import NotFound, settle
from exactbounds.search.schedule import Entrant, race, run, within
from exactbounds.search.strategies import Prover, by_cases
from exactbounds.sos.system import System


def question(text):
    links, hypotheses = as_implication(text).polynomial
    return links[0], hypotheses


@pytest.mark.parametrize("seed", range(10))
def test_real_zeros_are_those_of_sympy(seed):
    rng = random.Random(seed)
    a, b = (fmpq_poly([rng.randint(-9, 9) for _ in range(5)] + [1]) for _ in range(2))
    p = a**2 * b * fmpq_poly([-1, 3])
    expected = sympy.Poly([int(c) for c in reversed(p.coeffs())], sympy.Symbol("x")).sqf_part()
    zeros = real_zeros([p, a])
    assert len(zeros) == expected.count_roots()
    for zero in zeros:
        assert expected.count_roots(sympy.Rational(str(zero.lo)), sympy.Rational(str(zero.hi))) == 1


def test_the_simplest_fraction_lies_strictly_between_the_ends():
    assert simplest_between(fmpq(314, 100), fmpq(315, 100)) == fmpq(22, 7)
    assert simplest_between(fmpq(-1, 2), fmpq(-1, 3)) == fmpq(-2, 5)
    assert simplest_between(fmpq(2), None) == 3


def test_a_race_shares_the_work_and_a_budget_ends_it():
    def strategy(steps, answer):
        yield from [1] * steps
        return answer

    assert run(race(Entrant(strategy(10, "a")), Entrant(strategy(4, "b"), share=0.5))) == "b"
    assert run(race(Entrant(strategy(10, "a")), Entrant(strategy(4, "b"), share=0.2))) == "a"
    assert run(race(Entrant(strategy(1, None)), Entrant(strategy(4, "b"), start=99))) == "b"
    assert run(within(3, strategy(4, "b"))) is None


def test_too_little_effort_finds_nothing():
    claim, hypotheses = question("x^4*y^2 + x^2*y^4 + z^6 >= 3*x^2*y^2*z^2")
    assert isinstance(settle(claim, hypotheses, effort=1), NotFound)
    check_refutation(settle(claim, hypotheses), [negation(claim)])


def test_a_false_hint_proves_nothing():
    claim, hypotheses = question("x^2 >= y^2")
    x, y = (claim.polynomial.from_terms(("x", "y"), {((k, 1),): fmpq(1)}) for k in range(2))
    a, b = settle(claim, hypotheses, pieces=[x**2, y**2]).rational
    assert a**2 < b**2


@pytest.mark.parametrize(
    "text",
    [
        "r + s >= t for r, s, t >= 0, r^2 = a^2, s^2 = b^2, t^2 = (a + b)^2",
        "a^9*(a-b)*(a-c) + b^9*(b-a)*(b-c) + c^9*(c-a)*(c-b) >= 0 for a, b, c >= 0",
    ],
)
def test_cases_alone_prove_absolute_values_and_schur(text):
    claim, hypotheses = question(text)
    constraints = [*hypotheses, negation(claim)]
    system = System(claim.polynomial.variables, constraints, len(hypotheses))
    refutation = run(within(300, by_cases(Prover(), system)))
    assert isinstance(refutation, Cases)
    check_refutation(refutation, constraints)


@pytest.mark.parametrize(
    ("claim", "holds"),
    [
        ("T_121(x) + 1 >= 0 for -1 <= x <= 1", True),
        ("T_121(x) + 1 >= 0 for x >= -1", True),
        ("T_121(x) + 1 >= 0", False),
        ("T_121(x) + 0.999999 >= 0 for x >= -1", False),
        ("T_121(x) < 2 for x <= 1", True),
        ("T_120(x) + x/2 + 2 > 0", True),
        ("T_120(x) > 1 for x >= 1", False),
        ("x^400 - x + 1 >= 0", True),
        ("x^201 >= 3*x^50 for 2*x <= -3", False),
        ("x^201 <= 3*x^50 for 2*x <= -3", True),
        ("x^150 <= 5*x^149 for x >= 2", False),
    ],
)
def test_one_inequality_of_high_degree_is_decided_without_its_zeros(claim, holds, monkeypatch):
    monkeypatch.setattr("exactbounds.sos.line.real_zeros", None)
    assert isinstance(settle(*question(claim)), Cases | Identity if holds else Counterexample)


@pytest.mark.parametrize(
    ("claim", "holds"),
    [
        ("T_120(x) + 1 > 0", False),
        ("x^121 > 1 for x > 1", True),
        ("(x^2 - 2)^2 * (x^120 + 1) > 0", False),
        ("x^121 >= 2 for x >= 1, x <= 0", True),
        ("x^121 >= 2 for x >= 1, x <= 1", False),
    ],
)
def test_in_high_degree_a_single_point_can_decide(claim, holds):
    assert isinstance(settle(*question(claim)), Cases | Identity if holds else Counterexample)


@pytest.mark.parametrize(("end", "holds"), [(">= 0", True), ("> -1", True), ("> 0", False), (">= 1", False)])
def test_a_dense_quadratic_needs_no_semidefinite_program(end, holds):
    squares, total = (" + ".join(f"(x{k} - 1)^{power}" for k in range(30)) for power in (2, 1))
    with override_limits(unknowns=1):
        answer = settle(*question(f"30*({squares}) - ({total})^2 {end}"))
    assert isinstance(answer, Identity if holds else Counterexample)


def test_too_many_terms_in_too_many_variables_are_refused_before_the_search():
    claim, hypotheses = question(f"({' + '.join(f'x{k}' for k in range(40))})^2 >= x1*x2")
    with override_limits(terms=3000):
        assert "variables would be 3,280" in str(settle(claim, hypotheses, effort=1).refusal)


def test_a_groebner_basis_stays_small_and_heeds_the_clock(monkeypatch):
    """The coefficients for the cyclic equations explode, and FLINT cannot be interrupted in a division."""
    cyclic = [" + ".join("*".join(("abcdfg" * 2)[i : i + k]) for i in range(6)) for k in range(1, 6)]
    claim, hypotheses = question(f"a^2 <= 100 for {' = 0, '.join(cyclic)} = 0, a*b*c*d*f*g = 1")
    divisors = []
    monkeypatch.setattr(ideals, "divmod", lambda p, q: divisors.append(q) or divmod(p, q), raising=False)
    monkeypatch.setattr(ideals, "_MOST_BITS", 40)
    monkeypatch.setattr(limits, "monotonic", itertools.count().__next__)
    assert settle(claim, hypotheses, seconds=3000).out_of_time
    assert 1000 < len(divisors) < 3000
    assert max(c.height_bits() for q in divisors[-50:] for c in q.coeffs()) < 200


def test_a_test_of_definiteness_heeds_the_clock():
    with limits.time_budget(0), pytest.raises(OutOfTimeError):
        proves_positive_definite(fmpz_mat([[2, 1], [1, 2]]), 20)


@pytest.mark.parametrize("seed", range(30))
def test_the_nonnegative_fit_is_as_good_as_that_of_scipy(seed):
    draw = np.random.default_rng(seed)
    matrix = draw.integers(-2, 3, (draw.integers(1, 12), draw.integers(1, 30))).astype(float)
    fit = nonnegative_fit(matrix, target := draw.normal(size=len(matrix)))
    assert fit.min() >= 0
    assert np.linalg.norm(matrix @ fit - target) <= nnls(matrix, target)[1] + 1e-9


def test_a_small_claim_does_not_import_scipy():
    claims = ["x^2 + y^2 + z^2 >= x*y + y*z + z*x", "x + y <= 2 for x <= 1, y <= 1", "x^2 >= x"]
    script = f"import sys, exactbounds; [str(exactbounds.prove(c)) for c in {claims}]; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "numpy" in loaded.split() and not {"scipy", "sympy", "matplotlib"} & set(loaded.split())
    unneeded = "domains.kinds", "checker.minimum", "checker.fields", "results.derivation_display", "atomic"
    assert not {f"exactbounds.{name}" for name in unneeded} & set(loaded.split())
