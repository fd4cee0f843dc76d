"""What `prove` says and stores about claims with functions and logic."""

import json
import pickle
from fractions import Fraction

import pytest
import sympy

import exactbounds
from exactbounds import InputError, InputWarning, prove

pytestmark = pytest.mark.filterwarnings("ignore::exactbounds.InputWarning")
TWELVE = [f"x{k}" for k in range(12)]


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ("a/b + b/a >= 2 for a, b > 0", "Multiplying by "),
        ("|x| + x >= 0 or x > 3", "Suppose that "),
        ("(2*n - 1)^2 >= 1 for n integer", "Case "),
        ("x^2 <= 10 for 0 <= x <= pi", "(pi is the constant 3.14159...)"),
        ("exp(x) > x^2 for 0 <= x <= 3", "Ball arithmetic"),
        (
            "exp(x) >= 1 + x",
            "Both sides agree at x = 0, and the derivative of their difference is exp(x) - 1.",
        ),
        (
            "a/sqrt(a^2 + 8*b*c) + b/sqrt(b^2 + 8*a*c) + c/sqrt(c^2 + 8*a*b) >= 1 for a, b, c > 0",
            "By Hölder's inequality for ",
        ),
        (
            f"{' + '.join(TWELVE)} >= 12 for {', '.join(TWELVE)} > 0 and {'*'.join(TWELVE)} = 1",
            "By the inequality of the means for x",
        ),
        ("k <= 2 for x^4 + 1 >= k*x for all x", "Taking x = "),
        ("x + 1/x >= 2", "where its formulas are defined, which needs x != 0"),
        ("exp(x) <= 2 for x = 1", "the two sides are about 2.71828 and 2."),
        ("1/x <= 1 and x^2 >= 0 for x = 1/2", "the sides of 1/x <= 1 are 2 and 1."),
    ],
)
def test_the_argument_in_words(claim, words):
    result = prove(claim)
    assert words in str(result) and "{}" not in str(result)
    assert result.latex().count("{") == result.latex().count("}") and result._repr_latex_().startswith("$")
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_conditions_are_added_only_where_they_do_not_follow():
    with pytest.warns(InputWarning, match="assumes x != 0, y >= 0"):
        result = prove("1/x^2 + sqrt(y) + log(z)^2 >= 0", where="z >= 1")
    assert result.holds and result.defined_where == ("x != 0", "y >= 0")
    assert result.to_dict()["defined_where"] == ["x != 0", "y >= 0"]
    assert "needs x != 0, y >= 0" in str(exactbounds.check(result))
    assert prove("1/(x^2 - x + 1) <= 4/3").to_dict()["defined_where"] == []


def test_the_letter_e_warns_only_where_the_answer_may_rest_on_it(recwarn):
    assert prove("e^2 + 1 >= 2*e") and prove("exp(1)^2 > 7") and not recwarn.list
    with pytest.warns(InputWarning, match="Euler"):
        assert not prove("e^2 > 7")
    with pytest.warns(InputWarning, match="E is read as a variable"):
        assert not prove(str(sympy.Symbol("x") < sympy.E), where="x < 2")


def test_a_bound_variable_may_have_the_name_of_the_root():
    result = prove("x > 0", where=["x^2 = 2", "t^2 + x*t + 1 >= 0 for all t"])
    assert result.witness == {"x": -sympy.sqrt(2)} and exactbounds.check(result)


def test_witnesses_and_identities_reach_sympy():
    assert prove("sin(x) < 1", where="0 <= x <= 2").witness == {"x": sympy.pi / 2}
    assert prove("1/x < 2", where="x >= 1/2").witness == {"x": Fraction(1, 2)}
    identities = prove("a/b + b/a >= 2 for a, b > 0").to_sympy()
    assert identities and all(sympy.simplify((e.lhs - e.rhs).doit()) == 0 for e in identities)


@pytest.mark.parametrize(
    "changes",
    [
        {"claim": "1/x^2 + sqrt(y) > 1"},
        {"claim": "1/x^2 + sqrt(y) >= 0 and x > 0"},
        {"claim": "1/x^2 + sqrt(y) + 0/(x - 1) >= 0"},
        {"claim": "1/x^2 + sqrt y >= 0"},
        {"claim": "1/x^2 + sqrt(y) >= 0 # if x > 0"},
        {"defined_where": []},
        {"defined_where": ["x != 0", "x > 5"]},
        {"where": []},
        {"variables": ["x"]},
        {"holds": False},
        {"refutations": []},
        {"format": {"name": "exactbounds-inequality", "version": 1}},
    ],
)
def test_forged_heads(changes, tmp_path):
    prove("1/x^2 + sqrt(y) >= 0", where="y >= 1").save(path := tmp_path / "claim.json")
    assert exactbounds.check(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    try:
        assert not exactbounds.check(path)
    except InputError as error:
        assert "certificate" in str(error)


def test_a_variable_named_like_a_word_of_logic_is_shown_as_a_variable(tmp_path):
    """In version 1, this text is one chain with a product in the middle."""
    prove('0 <= x^2*var"and"^2*0 <= 0').save(path := tmp_path / "claim.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"claim": "0 <= x^2 and 0*x <= 0"}))
    try:
        shown = str(exactbounds.check(path))
    except InputError:
        return
    assert 'var"and"' in shown.splitlines()[0] or "invalid" in shown


@pytest.mark.parametrize(
    ("claim", "point"),
    [
        ("x*log(x) > -1/exp(1)", sympy.exp(-1)),
        ("exp(x) - 2*x > 2 - 2*log(2)", sympy.log(2)),
        ("sin(1/x) < 1 for 1/2 < x < 1", 2 / sympy.pi),
    ],
)
def test_a_strict_claim_fails_at_its_one_point_of_equality(claim, point):
    result = prove(claim)
    assert result.witness == {"x": point} and exactbounds.check(result)


def test_an_identity_that_holds_on_most_of_the_range_is_false_on_the_rest():
    assert prove("asin(sin(x)) = x for 0 <= x <= 2").witness["x"] > sympy.pi / 2


@pytest.mark.parametrize("claim", ["x + 1/x >= 2 for x > 0", "sqrt(x) <= x", "exp(x) - 2*x > 2 - 2*log(2)"])
def test_a_result_equals_its_stored_copy(claim, tmp_path):
    (result := prove(claim)).save(tmp_path / "proof.json")
    assert {result} == {exactbounds.load(tmp_path / "proof.json")} != {prove("x^2 >= 0")}
