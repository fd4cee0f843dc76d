"""Each rule of the language of proofs, in a small proof and in forgeries of it."""

import json
from dataclasses import replace

import pytest
from flint import fmpq

from exactbounds.checker.counterexample import Root
from exactbounds.checker.derivation import Derivation, Instance, Integrality, Law, Monotone, check_derivations
from exactbounds.checker.example import Example, check_example
from exactbounds.checker.fields import Field
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.proof_document import DERIVATIONS
from exactbounds.expressions.facts import ABSURD, facts_of, with_terms
from exactbounds.expressions.meaning import polynomial_of
from exactbounds.expressions.strict import read_claim, read_formula
from exactbounds.search.lemmas.steps import (
    assume,
    by_cases,
    by_contradiction,
    by_identity,
    for_all,
    instances,
    quoted,
)


def fact(text):
    (found,) = facts_of(read_claim(text))
    return found


def term(text):
    return text and polynomial_of(read_formula(text))


def given(text):
    return assume(fact(text))


def accepted(line, *hypotheses):
    """Through the form of a file."""
    try:
        (again,) = DERIVATIONS.read(Field(json.loads(json.dumps(DERIVATIONS.write([line])))))
        check_derivations([again], list(map(fact, hypotheses)))
    except Flaw:
        return False
    assert again.fact == line.fact
    return True


def test_a_law_needs_its_condition():
    (square,) = instances(quoted("sqrt", "power"), [term("x + 1")], given("x + 1 >= 0"))
    assert square.fact == fact("sqrt(x + 1)^2 = x + 1") and accepted(square, "x + 1 >= 0")
    assert not accepted(square)
    assert not accepted(replace(square, premises=square.premises[:1]))
    assert not accepted(replace(square, rule=Instance((term("x"),))), "x + 1 >= 0")
    assert not accepted(replace(square, fact=fact("sqrt(x + 1)^2 = x")), "x + 1 >= 0")
    assert not accepted(Derivation(fact("sqrt(a)^2 = a for all a"), Law("sqrt", "power")))


def test_algebra_proves_both_halves_of_an_equation():
    line = by_identity(fact("x^2 = 1"), multiples=[(given("x = 1"), term("x + 1"))])
    assert accepted(line, "x = 1")
    assert not accepted(
        replace(line, rule=replace(line.rule, refutations=line.rule.refutations[:1])), "x = 1"
    )
    assert not accepted(replace(line, fact=fact("x^2 = 2")), "x = 1")
    assert not accepted(replace(line, fact=fact("y^2 = 1")), "x = 1")
    assert not accepted(replace(line, fact=ABSURD), "x = 1")
    assert not accepted(replace(line, fact=fact("x integer")), "x = 1")


def test_every_case_must_be_closed():
    split, low, high = given("x > 1 or x < -1"), given("x + 1 >= 0"), given("1 - x >= 0")
    cases = [
        by_identity(ABSURD, [([given(case)], 1, 1), ([bound], 1, 1)])
        for case, bound in (("x > 1", high), ("x < -1", low))
    ]
    hypotheses = "x > 1 or x < -1", "x + 1 >= 0", "1 - x >= 0"
    assert accepted(by_cases(split, cases), *hypotheses)
    assert not accepted(by_cases(split, cases[:1]), *hypotheses)
    assert not accepted(by_cases(split, cases[::-1]), *hypotheses)
    assert not accepted(by_cases(low, []), *hypotheses)
    assert accepted(by_contradiction(fact("x > 1"), by_cases(split, cases)), *hypotheses[:2])
    assert not accepted(by_contradiction(fact("x >= 1"), by_cases(split, cases)), *hypotheses[:2])
    assert not accepted(by_contradiction(fact("x > 1"), high))


def test_only_an_arbitrary_variable_is_generalised():
    line = given("x > 0")
    assert accepted(for_all(["x"], [line.fact], line))
    assert not accepted(for_all(["x"], [], line), "x > 0")
    assert not accepted(replace(for_all(["x"], [line.fact], line), fact=fact("x > 1 for all x with x > 0")))


@pytest.mark.parametrize(
    ("formula", "holds"), [("2*n^2 - 1", True), ("n/2", False), ("n*x", False), ("pi", False)]
)
def test_integers(formula, holds):
    line = Derivation(fact(f"({formula}) integer"), Integrality(), (given("n integer"),))
    assert accepted(line, "n integer") == holds


def test_monotone():
    rule = Monotone(term("x^2"), "x", term("0"), None, term("1"), term("x"))
    slope = by_identity(fact("2*x >= 0"), [([None], 1, 1), ([given("x > 0")], 2, 1)])
    line = Derivation(rule.conclusion, rule, (slope, given("x - 1 >= 0"), given("1 >= 0")))
    hypotheses = "x >= 1", "1 >= 0", "x > 0"
    assert line.fact == fact("x^2 >= 1") and accepted(line, *hypotheses[:2])
    assert not accepted(replace(line, fact=fact("x^2 > 1")), *hypotheses)
    assert not accepted(replace(line, rule=replace(rule, strict=True), fact=fact("x^2 > 1")), *hypotheses)
    # The slope is then known at the point x alone.
    assert not accepted(
        replace(line, rule=replace(rule, lower=None), premises=line.premises[:2]), *hypotheses
    )


@pytest.mark.parametrize(
    ("function", "lower", "upper"),
    [("-1/x", None, None), ("tan(x) - x", "0", "3"), ("abs(x)", "-1", None), ("x^2", "x - 1", None)],
)
def test_monotone_does_not_cross_a_pole_or_a_corner(function, lower, upper):
    """Not even if all that it needs is true at the point x."""
    rule = Monotone(term(function), "x", term(lower), term(upper), term("y"), term("x"))
    needed = [*rule.throughout, *rule.at_the_ends]
    with pytest.raises(Flaw, match=r"whole interval|moves with"):
        check_derivations([Derivation(rule.conclusion, rule, tuple(map(assume, needed)))], needed)


def test_monotone_needs_the_function_at_both_ends():
    rule = Monotone(term("log(x)"), "x", term("0"), None, term("0"), term("1/2"))
    assert fact("0 > 0") in rule.at_the_ends


def test_a_quantifier_does_not_capture_a_term():
    (there,) = with_terms([fact("t^2 >= x*t_ for all t")], {"x": term("t")})
    assert there == fact("t__^2 >= t*t_ for all t__")


def test_a_line_cannot_use_itself_or_be_idle():
    line = {"fact": "False", "rule": "contradiction", "from": [0]}
    with pytest.raises(Flaw, match="no earlier line"):
        DERIVATIONS.read(Field({"lines": [line], "conclusions": [0]}))
    with pytest.raises(Flaw, match="not used"):
        DERIVATIONS.read(Field({"lines": [line | {"from": []}], "conclusions": []}))


ROOT_TWO = Root((fmpq(-2), fmpq(0), fmpq(1)), fmpq(14, 10), fmpq(15, 10))


@pytest.mark.parametrize(
    ("x", "claim", "holds"),
    [
        ("pi/2", "sin(x) = 1", True),
        ("pi/2", "sin(x) > 1", False),
        ("1", "sin(x) < 0.8415 or x > 2", True),
        ("1", "sin(x) < 0.8414 or x > 2", False),
        ("-1", "log(x) != 7", False),
        ("t", "x^2 = 2 and exp(x) > 4", True),
        ("t", "exp(x) > 4.2", False),
        ("y", "x = x", False),
        ("1", "x + y = 1", False),
        ("1/2", "x integer", False),
        ("1", "y^2 >= x for all y", False),
    ],
)
def test_examples(x, claim, holds):
    try:
        check_example(Example({"x": term(x)}, ROOT_TWO), facts_of(read_claim(claim)))
    except Flaw:
        assert not holds
    else:
        assert holds
