"""Files and claims that try to get a false statement printed as true, or to keep the checker busy."""

import pytest
from flint import fmpq, fmpz

import exactbounds
from exactbounds import InputError, InputWarning, LimitError
from exactbounds.expressions.meaning import rational_value
from exactbounds.expressions.printing import text
from exactbounds.expressions.strict import read_formula
from exactbounds.limits import time_budget


def document(claim, **evidence):
    head = {"format": {"name": "exactbounds-inequality", "version": 2}, "claim": claim, "where": []}
    return head | {"variables": ["x"], "holds": "witness" not in evidence} | evidence


def derived(claim, **line):
    proof = {"lines": [{"fact": claim, "from": [], **line}], "conclusions": [0]}
    return document(claim, defined_where=[], proof=proof)


def nested(pattern, innermost, depth=35):
    return pattern.format(nested(pattern, innermost, depth - 1)) if depth else innermost


def test_a_root_that_is_read_as_an_exponential_has_no_laws(verdict):
    def quoted(n):
        law = f"(a^(1/{n}))^{n} = a for all a with a >= 0"
        return verdict(derived(law, rule="law", of=f"root{n}", name="power"))

    assert quoted(1000)
    with pytest.raises(InputError, match="must be"):
        quoted(1001)  # At a = 0 it would say that an exponential is 0.


@pytest.mark.parametrize("claim", ["(1/(1/x))^2 > 0", "((1/x)^(-1))^2 > 0", "x^2/(2/x)^2 > 0"])
def test_a_counterexample_lies_where_the_formulas_are_defined(claim, verdict):
    assert not verdict(document(claim, witness={"x": "0"}))
    with pytest.warns(InputWarning, match="x != 0"):
        assert exactbounds.prove(claim).holds


@pytest.mark.parametrize("claim", ["x^(1/0) > 1", "1/(1/0) > 1"])
def test_a_division_by_zero_is_no_polynomial(claim, verdict):
    with pytest.raises(InputError, match="division by zero"):
        verdict(document(claim, witness={"x": "1"}))


def test_a_decimal_that_prints_as_a_fraction_keeps_its_brackets():
    places = 50_001
    formula = read_formula(f"1/{fmpz(5) ** places}e-{places}")
    assert rational_value(read_formula(text(formula))) == fmpq(2) ** places


def test_functions_that_double_in_size_are_refused(verdict):
    with time_budget(20), pytest.raises(LimitError, match="functions within one"):
        verdict(derived(nested("tan({})", "x") + " >= 0", rule="assumption"))


def test_a_tower_of_powers_is_read_once(verdict):
    with time_budget(20):
        assert not verdict(derived(nested("2^(-{})", "1") + " >= 0", rule="assumption"))


def test_the_verdict_shows_the_values_that_for_all_leaves_out(verdict):
    """The hypothesis is false at t = 0, were that not outside the domain of the power."""
    lines = [
        {"fact": "exp(a) > 0 for all a", "rule": "law", "from": [], "of": "exp", "name": "positive"},
        {"fact": "t^1.0001 > 0", "rule": "instance", "from": [0], "terms": ["1.0001*log(t)"]},
        {"fact": "t^1.0001 > 0 for all t with t >= 0 and t > 0", "rule": "generalisation", "from": [1]},
    ]
    evidence = {"witness": {"x": "0"}, "proof": {"lines": lines, "conclusions": [2]}, "defined_where": []}
    found = verdict(document("x > 0", where=["x + t^1.0001 > 0 for all t with t >= 0"], **evidence))
    assert found and "`for all t` keeps to the values with t > 0" in str(found)


def test_a_problem_without_variables_has_none_in_its_constraints(verdict):
    head = {"format": {"name": "exactbounds-minimum", "version": 1}, "polynomial": "0", "sense": "min"}
    the_set = {"box": {}, "where": ["x >= 1"], "variables": []}
    evidence = {"witness": None, "search": {"tolerance": "1", "nodes": 1}, "summands": []}
    with pytest.raises(InputError, match="x is not among the variables"):
        verdict(head | the_set | {"outcome": "empty", "enclosure": [None, None], "evidence": evidence})
