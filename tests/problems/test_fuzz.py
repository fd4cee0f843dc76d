"""Any input gives a problem or an InputError, and a formula means what it was built to mean."""

import json
from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactbounds import InputError, override_limits, read_problem
from exactbounds.problems.box import parse_box_options
from exactbounds.problems.intake import as_polynomial, as_problem

pytestmark = pytest.mark.filterwarnings("ignore::exactbounds.errors.InputWarning")

WORDS = r"""
x y x1 x_1 xy e f T_2 T 0 1 2 10 .5 1e3 + - * / ^ ** ( ) [ ] { } ( ) , ; : = . _ ² ⁻ ₁ ½ α ∈ <= -> @
in over max minimize sense lambda sin \frac \alpha \mathrm{ \mathtt{ \left \\ \ var" " # % ... $ s.t.
"""
PIECES = [*WORDS.split(), " ", " ", "\n", "x in [0, 1]", "f(x) =", "0 <= y <= 1", "ChebyshevT[2,"]
soup = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-2, 3)
    | st.floats()
    | st.sampled_from(["inf", ">=0", "x", "1/0"]),
    lambda values: (
        st.lists(values, max_size=3) | st.dictionaries(st.sampled_from(["num", "den", "set"]), values)
    ),
    max_leaves=6,
)
POEMA = {
    "type": "polynomial",
    "variables": ["x"],
    "nvar": 1,
    "objective": {"set": "inf", "polynomial": {"coeftype": "Int64", "terms": [[1, [2], [1]], [3, [1]]]}},
    "constraints": [{"set": [0, 1], "polynomial": {"terms": [[-1, [2], [1]], [1]]}}],
}


def check(read, source):
    """A problem that is accepted must print as text that reads back to it."""
    with override_limits(terms=2000, degree=200, number_digits=2000):
        try:
            problem = read(source)
        except InputError as error:
            assert str(error)
            return
    assert " ... " in str(problem) or as_problem(str(problem)) == problem


@settings(max_examples=1000)
@given(soup | st.text(max_size=20))
def test_any_text(text):
    check(as_problem, text)
    with suppress(InputError):
        check(lambda box: as_problem("x", box=box), parse_box_options((text,)))


@settings(max_examples=200)
@given(st.binary(max_size=30) | st.text("0123 -.e/\n", max_size=20).map(str.encode))
def test_any_bytes(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    check(read_problem, tmp_path / "file")


@settings(max_examples=300)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=6), json_values)
def test_any_change_to_a_poema_file(tmp_path, route, value):
    node = document = json.loads(json.dumps(POEMA))
    for step in route:
        if isinstance(node, dict | list):
            parent, keys = node, list(node) if isinstance(node, dict) else range(len(node))
            node = parent[key := keys[step % len(keys)]]
    parent[key] = value
    (tmp_path / "file").write_text(json.dumps(document))
    check(read_problem, tmp_path / "file")


POINT = {"x": Fraction(2, 3), "y1": Fraction(-5, 7)}
ATOMS = [
    ("x", POINT["x"]),
    ("y_{1}", POINT["y1"]),
    ("y[1]", POINT["y1"]),
    ("3", 3),
    ("2.5e-1", Fraction(1, 4)),
]
FORMS = [
    ("{} + {}", lambda a, b: a + b),
    ("{} − ({})", lambda a, b: a - b),
    ("({})*({})", lambda a, b: a * b),
    ("({})({})", lambda a, b: a * b),
    ("-({})^2 + {}", lambda a, b: -(a**2) + b),
    (r"\frac{{{}}}{{3}}\left[{}\right]²", lambda a, b: a * b**2 / Fraction(3)),
    ("({})/4/2*T_2({})", lambda a, b: a * (2 * b**2 - 1) / Fraction(8)),
]


def combined(form, left, right):
    return form[0].format(left[0], right[0]), form[1](left[1], right[1])


@settings(max_examples=200)
@given(
    st.recursive(
        st.sampled_from(ATOMS), lambda f: st.builds(combined, st.sampled_from(FORMS), f, f), max_leaves=8
    )
)
def test_a_formula_has_the_value_it_was_built_with(formula):
    text, value = formula
    f = as_polynomial(text)
    assert f(*(POINT[name] for name in f.variables)) == value
