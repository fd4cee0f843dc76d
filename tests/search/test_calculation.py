"""The strategy of calculating, alone and with every derivation checked."""

import pytest

from exactbounds import prove
from exactbounds.checker.derivation import Derivation, check_derivations
from exactbounds.expressions.facts import facts_of
from exactbounds.expressions.strict import read_claim
from exactbounds.search.lemmas.calculation.strategy import calculating
from exactbounds.search.lemmas.context import derive
from exactbounds.search.lemmas.linear_facts import has_no_solution
from exactbounds.search.lemmas.plan import context_of
from exactbounds.search.schedule import run, within


def calculated(claim, where):
    (fact,), given = facts_of(read_claim(claim)), facts_of(read_claim(where))
    line = run(within(300, derive(fact, calculating(context_of(given)))))
    if not isinstance(line, Derivation):
        return False
    check_derivations([line], given)
    return line.fact == fact


@pytest.mark.parametrize(
    ("claim", "where", "too_little"),
    [
        ("cos(x + 2*pi*n) = cos(x)", "n integer", "n > 0"),
        ("a/b = x/y", "b != 0 and y != 0 and a*y = b*x", "b != 0 and y != 0"),
        ("u*(1 + x) >= 1 + (n + 1)*x", "n >= 0 and x >= -1 and u >= 1 + n*x", "n >= 0 and x >= -1"),
        ("2^(m + 1) <= 2^n", "m integer and n integer and m < n", "m < n"),
        ("y <= x", "x >= 0 and y <= sin(x)", "y <= sin(x)"),
    ],
)
def test_a_routine_claim_needs_its_hypotheses(claim, where, too_little):
    assert calculated(claim, where)
    assert not calculated(claim, too_little)


def test_prove_knows_the_cosines_of_parts_of_pi():
    assert prove("cos(pi/7) - cos(2*pi/7) + cos(3*pi/7) = 1/2").holds


@pytest.mark.parametrize(
    ("claim", "is_absurd"),
    [("x < y < z <= x", True), ("x <= y <= z <= x", False), ("x + y = 1 and x >= 1 and y >= 0.1", True)],
)
def test_linear_facts(claim, is_absurd):
    assert (has_no_solution(facts_of(read_claim(claim))) is not None) == is_absurd
