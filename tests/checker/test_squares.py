import pytest

from exactbounds import InputError, LimitError
from exactbounds.checker.decomposition import find_flaw
from exactbounds.checker.documents import read_decomposition, write_decomposition
from exactbounds.checker.fields import Field


def from_document(document):
    return read_decomposition(Field(document))


def square(weight, *coefficients):
    return {"weight": weight, "coefficients": list(coefficients)}


CLAIM = {"polynomial": "x + 1", "box": {"x": ["-1", "1"]}, "nonnegative": True}
FEKETE = CLAIM | {"form": "fekete", "sigma0": [square("0.5", "1", "1")], "sigma1": [square("0.5", "1")]}
MARKOV = CLAIM | {"form": "markov", "tau0": [square("1", "1")], "tau1": []}
WITNESS = {"polynomial": "x + 1", "box": {"x": ["-2", "1"]}, "nonnegative": False, "witness": "-4/3"}
CONSTANT = FEKETE | {"polynomial": "4", "box": {}, "sigma0": [square("1", "2")], "sigma1": []}


@pytest.mark.parametrize("document", [FEKETE, MARKOV, WITNESS, CONSTANT, CONSTANT | {"box": CLAIM["box"]}])
def test_true_certificates_pass_and_are_written_as_they_were_read(document):
    assert find_flaw(from_document(document)) is None
    assert write_decomposition(from_document(document)) == document


@pytest.mark.parametrize(
    ("document", "reason"),
    [
        (FEKETE | {"polynomial": "x + 1 + 1e-100"}, "differ in degree 0"),
        (FEKETE | {"box": {"x": ["-2", "1"]}}, "do not add up"),
        (FEKETE | {"sigma1": [square("1", "1"), square("-0.5", "1")]}, "square 2 of sigma1 has a negative"),
        (FEKETE | {"sigma1": [square("1", "0", "1")]}, "has degree 2, where the theorem allows at most 0"),
        (CONSTANT | {"sigma1": [square("1", "1")]}, "allows no square"),
        (MARKOV | {"tau0": [], "tau1": MARKOV["tau0"]}, "do not add up"),
        (MARKOV | {"tau1": [square("1", "0", "1")]}, "tau1 has degree 2"),
        (WITNESS | {"witness": "-3"}, "outside the interval"),
        (WITNESS | {"witness": "-1"}, "not negative"),
    ],
)
def test_false_certificates_fail(document, reason):
    assert reason in find_flaw(from_document(document))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"nonnegative": 1}, "true or false"),
        ({"nonnegative": False}, "'witness' is missing"),
        ({"form": "putinar"}, "one of fekete, markov"),
        ({"box": {}}, "no range for x"),
        ({"box": {"x": ["1", "-1"]}}, "range of x is empty"),
        ({"box": {"x": ["1"]}}, "two numbers"),
        ({"box": {"x": [-1, 1]}}, "written as a string"),
        ({"box": {"x": ["0", "1"], "y": ["0", "1"]}}, "one variable"),
        ({"sigma0": [["1", "1"]]}, "must be an object"),
        ({"sigma0": [square(0.5, "1")]}, "written as a string"),
        ({"sigma0": [square("1", "1") | {"sign": -1}]}, "sign' is unknown"),
    ],
)
def test_malformed_documents_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        from_document(FEKETE | change)


def test_an_oversized_square_is_refused_before_it_is_read():
    with pytest.raises(LimitError, match="degree"):
        from_document(FEKETE | {"sigma0": [square("1", *["1"] * 3000)]})
