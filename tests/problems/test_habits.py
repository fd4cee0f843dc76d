"""What a new user tries first."""

import numbers
import re
from fractions import Fraction

import click
import numpy as np
import pytest
import sympy

from exactbounds import InputError, InputWarning, bound, chebyshev, decompose, load, minimum, prove, relax
from exactbounds.cli import main
from exactbounds.problems.intake import as_problem


def commands(group):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        yield from commands(command) if isinstance(command, click.Group) else [command]


def test_degree_stands_for_r_on_every_command():
    (root,) = (value for value in vars(main).values() if isinstance(value, click.Group))
    spellings = [param.opts for command in commands(root) for param in command.params if "-r" in param.opts]
    assert len(spellings) >= 6 and all("--degree" in names for names in spellings)


def test_a_path_in_place_of_a_polynomial_names_the_option(cli, tmp_path):
    (tmp_path / "f.txt").write_text("x^2")
    assert "write --file" in cli("bound", tmp_path / "f.txt", "-r", 2).err


def test_an_example_is_no_variable():
    with pytest.raises(InputError, match=r'example\("motzkin"\)'):
        bound("motzkin", 12)
    with pytest.raises(InputError, match="--example rosenbrock-3"):
        bound("Rosenbrock_3", 2)


def test_a_variable_may_have_the_name_of_an_example():
    density = bound("booth - 2", 0, box=(0, 4)).density
    with pytest.warns(InputWarning, match="--example booth"):
        assert density.mean("booth") == 2
    with pytest.warns(InputWarning, match="--example booth"):
        assert bound("booth", 0, box={"booth": (0, 4)}).bound == 2


def test_values_on_arrays():
    x, y = np.linspace(-2, 3, 7)[:, None], np.array([0, 1, 5])
    for f in (chebyshev("x^3*y - y/2"), as_problem("x^3*y - y/2", box=(0, 9))):
        assert f.evaluate(x, y) == pytest.approx(x**3 * y - y / 2)
        assert f.evaluate(Fraction(1, 2), 8) == -3
        with pytest.raises(InputError, match="one array for each"):
            f.evaluate(x)
    angles = np.linspace(0.1, 3, 5)
    assert chebyshev("T_200(x)").evaluate(np.cos(angles)) == pytest.approx(np.cos(200 * angles), abs=1e-9)


@numbers.Rational.register
class SageRational:
    """In Sage, numerator and denominator are methods, which return Sage's own integers."""

    def __init__(self, p, q=1):
        self.p, self.q = p, q

    def numerator(self):
        return SageInteger(self.p)

    def denominator(self):
        return SageInteger(self.q)


@numbers.Integral.register
class SageInteger(SageRational):
    def __index__(self):
        return self.p


def test_the_numbers_of_sage():
    ends = SageRational(-1, 3), SageInteger(2)
    found = bound("x^2 - x", SageInteger(4), box=ends, digits=SageInteger(8))
    assert found.enclosure == bound("x^2 - x", 4, box=("-1/3", 2), digits=8).enclosure
    assert chebyshev("3*x")(SageRational(1, 3)) == chebyshev(SageInteger(1))() == 1


@pytest.mark.parametrize(
    "words",
    ["for all", "for every real", "for real x with", "for all x such that", "when", "whenever", "assuming"],
)
def test_words_that_introduce_hypotheses(words):
    result = prove(f"x^3 >= 0 {words} x >= 0")
    assert (result.holds, result.variables, result.where) == (True, ("x",), ("x >= 0",))


def test_a_quantifier_asks_nothing():
    assert prove("x^2 + y^2 >= 0 for all real x, y").where == ()
    assert prove("x*y >= 0 for all x, y >= 0").where == ("x >= 0", "y >= 0")
    assert minimum("x^2 such that x >= 2").enclosure == (4, 4)


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("Show that x^2 >= 0", "the word 'Show'"),
        ("x^3 >= 0 for all positive x", "no relation"),
        ("for x >= 0, x^3 >= 0", "write the claim first"),
    ],
)
def test_prose_is_never_a_product_of_variables(claim, message):
    with pytest.raises(InputError, match=message):
        prove(claim)


def test_a_word_may_still_name_a_variable():
    assert prove("when^2 + 2*real*when + real^2 >= 0").variables == ("real", "when")


def test_an_indexed_variable_is_not_taken_for_a_symbol_of_its_name():
    with pytest.raises(InputError, match="same name"):
        prove(sympy.IndexedBase("a")[1] >= sympy.Symbol("a[1]"))


@pytest.mark.parametrize("assumption", ["positive", "nonzero", "irrational"])
def test_assumptions_of_sympy_are_not_dropped_silently(assumption):
    a = sympy.Symbol("a", **{assumption: True})
    with pytest.warns(InputWarning, match="assumptions on a are ignored"):
        assert prove(a**3 >= a - 1).holds is False


@pytest.mark.parametrize("solve", [minimum, relax, decompose, lambda f, box: bound(f, 2, box=box)])
def test_a_result_says_its_problem_and_set(solve):
    result = solve("x^2 + 7*x", box=(3, 5))
    for text in (str(result), repr(result)):
        assert "x^2 + 7*x" in text and "[3, 5]" in text


def test_a_saved_proof_equals_the_result(tmp_path):
    result = prove("x^3 >= 0", box=[(0, 1)])
    result.save(tmp_path / "proof.json")
    assert load(tmp_path / "proof.json") == result


def test_answers_are_shown_in_short_numbers():
    assert not re.search("[0-9]{25}", str(relax("x^2 - x*y", domain="ball", digits=5)))
    assert "along x = -s, as s grows" in str(minimum("x", domain="real"))


def test_slips_on_the_command_line(cli):
    assert cli("-h").out == cli("--help").out and cli("prove", "-h").out == cli("prove", "--help").out
    assert cli("bound", "-h", "-r=2").out == cli("bound", "0 - h", "-r", 2).out != ""
    assert "in quotes" in cli("minimum", "x^2", "+", "y").err
    assert "No such option '-r'" in cli("minimum", "x^2", "-r", 4).err


def test_o_stands_for_output_on_every_command():
    options = [param.opts for command in commands(main.commands) for param in command.params]
    assert {tuple(names) for names in options if "--output" in names} == {("-o", "--output")}


def test_an_unknown_command_lists_the_known_ones(cli):
    assert "prove, minimum" in cli("minimize", "x").err and "problem" in cli("plot", "x^2").err


def test_an_answer_is_not_a_certificate(cli, tmp_path):
    answer, results = tmp_path / "answer.json", tmp_path / "results.jsonl"
    answer.write_text(cli("bound", "x", "-r", 2, "--json").out)
    cli("bound", "x", "-r", "2:4", "-o", results)
    for run in (cli("check", answer), cli("check", results), cli("export", answer)):
        assert run.status == 2 and "use --certificate" in run.err


@pytest.mark.parametrize("kind", ["methods", "error"])
def test_a_study_is_drawn_on_a_set_without_densities(cli, tmp_path, kind):
    run = cli("plot", kind, "x*y", "--where", "x^4 + y^4 <= 1", "-r", 4, "-o", tmp_path / "f.svg")
    assert run.status == 0 and "relax" in (tmp_path / "f.svg").read_text()
