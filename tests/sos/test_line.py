"""The refutation of the line itself, which `prove` needs only where no short identity is found."""

import random

import pytest
import sympy
from flint import fmpq

from exactbounds.algebra.frames import Frame
from exactbounds.checker.counterexample import check_counterexample
from exactbounds.checker.identity import Cases, check_refutation
from exactbounds.checker.inequality import negation
from exactbounds.domains.domain import Constraint
from exactbounds.problems.hypotheses import as_implication
from exactbounds.sos.line import as_line
from exactbounds.sos.scaling import refutation_outward
from exactbounds.sos.system import System

x = sympy.Symbol("x", real=True)


def holds(text):
    """The verdict of the line, after the checker has accepted its evidence."""
    (claim,), hypotheses = as_implication(text).polynomial
    constraints = [*hypotheses, negation(claim)]
    line = as_line(System(claim.polynomial.variables, constraints, len(hypotheses)))
    if witness := line.witness():
        check_counterexample(witness, constraints)
        return False
    check_refutation(line.refutation(), constraints)
    return True


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("(x^2 - 2)*(x^2 + 1) > 0 for x^2 > 2", True),
        ("(x^3 - 2)^3 >= 0 for (x^3 - 2)*(x^4 + 1) >= 0", True),
        ("(x^3 - 2)^3 > 0 for (x^3 - 2)*(x^4 + 1) >= 0", False),
        ("x^2 > 1 for x > 1", True),
        ("x^3 >= 1 for x >= 1, x <= 2, x^2 > 1", True),
        ("x^4 < 1 for x >= 0, x <= 1, x^2 < 1", True),
        ("x^3 > 0 for x >= 0, x^2 > 0", True),
        ("x^30 - x + 1 > 0", True),
        ("x^3 - 3*x <= 2 for x <= 1", True),
        ("x + y < 3.2 for x^2 = 2, y^2 = 3", True),
        ("x + y < 3.1 for x^2 = 2, y^2 = 3", False),
    ],
)
def test_zeros_that_two_conditions_share(text, verdict):
    assert holds(text) == verdict


@pytest.mark.parametrize("seed", range(6))
def test_the_verdict_is_that_of_sympy(seed):
    draw = random.Random(seed)
    shared = draw.choice([x**2 - 2, x**2 - x - 1, x**2 - 1])
    p, q = (shared ** draw.choice([1, 1, 2, 3]) * draw.choice([x**2 + 1, x + 3, 2]) for _ in range(2))
    claim, hypothesis = (draw.choice([sympy.Ge, sympy.Gt])(side.expand(), 0) for side in (p, q))
    assert holds(f"{claim} for {hypothesis}") == (hypothesis.as_set() - claim.as_set()).is_empty


def test_a_refutation_by_cases_is_carried_out_of_a_frame():
    (claim,), hypotheses = as_implication("(x^2 - 2)*(x^2 + 1) > 0 for x^2 > 2").polynomial
    constraints, frame = [*hypotheses, negation(claim)], Frame(("x",), (fmpq(5),), (fmpq(3),))
    framed = [Constraint(frame.inward(g.polynomial), g.relation) for g in constraints]
    refutation = as_line(System(("x",), framed, 1)).refutation()
    assert isinstance(refutation, Cases)
    check_refutation(refutation_outward(frame, refutation), constraints)
