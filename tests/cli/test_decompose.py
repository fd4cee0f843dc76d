from fractions import Fraction

import pytest
import sympy

x = sympy.Symbol("x")


def expanded(squares):
    return sum(
        sympy.Rational(square["weight"])
        * sum(sympy.Rational(c) * x**k for k, c in enumerate(square["coefficients"])) ** 2
        for square in squares
    )


@pytest.mark.parametrize("flags", [[], ["--markov"]])
def test_sigma0_and_sigma1_always_mean_the_fekete_form(cli, flags):
    run = cli("decompose", "x^3 - 2*x + 2", "--box=-1.5:3", "--json", *flags)
    (record,) = run.records
    above, below, p = x + sympy.Rational(3, 2), 3 - x, x**3 - 2 * x + 2
    assert (run.status, record["nonnegative"], "tau0" in record) == (0, True, bool(flags))
    assert sympy.expand(expanded(record["sigma0"]) + above * below * expanded(record["sigma1"])) == p
    if flags:
        assert sympy.expand(above * expanded(record["tau0"]) + below * expanded(record["tau1"])) == p


def test_a_negative_value_exits_1_with_a_witness(cli):
    run = cli("decompose", "(x^2 - 1/2)^2 - 1e-100", "--json")
    assert (run.status, run.records[0]["nonnegative"]) == (1, False)
    assert (Fraction(run.records[0]["witness"]) ** 2 - Fraction(1, 2)) ** 2 < Fraction(1, 10**100)


@pytest.mark.parametrize("box", ["2:3", "x=2:3"])
def test_the_witness_of_a_constant_lies_in_the_box(cli, box):
    run = cli("decompose", "-1", "--box", box, "--json")
    assert 2 <= Fraction(run.records[0]["witness"]) <= 3


def test_people_see_the_problem_and_then_the_proof(cli):
    run = cli("decompose", "-x^2 + 1", "--markov")
    assert run.out.startswith("p = -x^2 + 1\np >= 0 on [-1, 1]")
    assert run.out.endswith("sigma0 = 0\nsigma1 = 1\n")
    assert "the Markov form is for odd degree" in run.err


@pytest.mark.parametrize(("text", "status"), [("x^4 - x + 1", 0), ("x^4 - x", 1)])
def test_either_answer_has_a_certificate(cli, tmp_path, text, status):
    assert cli("decompose", text, "--certificate", tmp_path / "proof.json").status == status
    assert cli("check", tmp_path / "proof.json").status == 0


def test_two_variables_are_bad_input(cli):
    run = cli("decompose", "x*y", "--json")
    assert (run.status, run.out) == (2, "")
    assert "one variable" in run.err
