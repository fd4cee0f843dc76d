"""Each forgery changes one field of a stored certificate, and the checker must say why it fails."""

import json

import pytest
from documents import changed
from flint import fmpq_mat

from exactbounds import InputError, LimitError, ProofError, check, load, relax
from exactbounds.checker.relaxation import _is_semidefinite
from exactbounds.sos.scaling import ScaledProblem

NAMES = ["relaxation", "relaxation-maximum", "relaxation-point"]


@pytest.mark.parametrize("name", NAMES)
def test_the_stored_samples_open(name, samples, sample):
    assert check(samples / f"v1-{name}.json")
    assert load(samples / f"v1-{name}.json").to_dict()["enclosure"] == sample(name)["enclosure"]


SQUARE = "evidence.identity.terms.0.squares.0"


@pytest.mark.parametrize(
    ("name", "path", "value", "reason"),
    [
        ("relaxation", "polynomial", lambda text: text + " - x/10^40", "two sides of an identity differ"),
        ("relaxation", "box.x", ["-1", "2"], "two sides of an identity differ"),
        ("relaxation", "box.x", [None, None], "no hypothesis number"),
        ("relaxation", "sense", "max", "two sides of an identity differ"),
        ("relaxation", "variables", ["x", "z"], "the evidence is for the variables"),
        ("relaxation", "r", 3, "degree above r"),
        ("relaxation", "r", 6, "not shown to be positive semidefinite"),
        ("relaxation", "method", "schmudgen", "not shown to be positive semidefinite"),
        ("relaxation", "enclosure.0", "-0.1249999", "two sides of an identity differ"),
        ("relaxation", "enclosure.1", "-0.1250001", "beyond the end"),
        ("relaxation", "enclosure.0", None, "must come together"),
        ("relaxation", "enclosure.1", None, "must come together"),
        ("relaxation", "enclosure", [None, None], "claims nothing"),
        ("relaxation", "evidence.identity", None, "must come together"),
        ("relaxation", "evidence.moments", None, "must come together"),
        ("relaxation", "evidence.point", {"witness": {"x": "1", "y": "1"}}, "not both"),
        ("relaxation", f"{SQUARE}.weight", "1/7", "two sides of an identity differ"),
        ("relaxation", f"{SQUARE}.weight", "-1/8", "not positive"),
        ("relaxation", f"{SQUARE}.root", "x", "two sides of an identity differ"),
        ("relaxation", f"{SQUARE}.root", "z", "a variable that the claim lacks"),
        ("relaxation", "evidence.identity.terms.1.factors", [], "two sides of an identity differ"),
        (
            "relaxation",
            "evidence.identity.multiples",
            [{"equality": 0, "polynomial": "0"}],
            "not an equality",
        ),
        ("relaxation", "evidence.moments.centre", ["0"], "a centre and scale for each"),
        ("relaxation", "evidence.moments.centre.0", "1/2", "not shown to be positive semidefinite"),
        ("relaxation", "evidence.moments.scale.0", "2", "not shown to be positive semidefinite"),
        ("relaxation", "evidence.moments.scale.0", "0", "beyond the end"),
        ("relaxation", "evidence.moments.values", lambda text: f"2*({text})", "the moment of 1 is not 1"),
        ("relaxation", "evidence.moments.values", lambda text: text + " + x^5", "too high a degree"),
        ("relaxation", "evidence.moments.values", lambda text: text + " - x^2*y^2/10^50", "semidefinite"),
        ("relaxation", "evidence.moments.values", "1", "beyond the end"),
        ("relaxation-maximum", "where.0", "x^2 + y^2 >= 1", "not an equality"),
        ("relaxation-maximum", "where", lambda texts: [*texts, "x <= 0"], "semidefinite"),
        ("relaxation-maximum", "where", lambda texts: [*texts, "x = 0"], "do not vanish on the multiples"),
        ("relaxation-maximum", "enclosure.0", "1.5", "beyond the end"),
        ("relaxation-maximum", "enclosure.1", "1.4", "two sides of an identity differ"),
        ("relaxation-maximum", "evidence.identity.multiples.0.polynomial", "1", "two sides"),
        ("relaxation-maximum", "evidence.identity.multiples.0.equality", 9, "no hypothesis number 9"),
        (
            "relaxation-maximum",
            "evidence.moments.values",
            lambda text: text + " + x^2/10^50",
            "do not vanish",
        ),
        ("relaxation-point", "enclosure.1", "2.8284", "not shown to satisfy"),
        ("relaxation-point", "evidence.point.witness.x", lambda text: f"-({text})", "not shown to satisfy"),
        ("relaxation-point", "evidence.point.root.between", ["5", "6"], "does not change sign"),
        ("relaxation-point", "evidence.point", {"witness": {"x": "1.4"}}, "not shown to satisfy"),
    ],
)
def test_a_forgery_is_rejected(name, path, value, reason, sample, verdict):
    result = verdict(changed(sample(name), path, value))
    assert not result and reason in str(result)


@pytest.mark.parametrize(
    ("f", "terms", "multiples", "reason"),
    [
        ("(1 - x^2)*(1 - y^2)", [([0, 1], "1")], [], "does not allow one of the products"),
        ("0", [([], "z^3")], [(2, "-z^5")], "a square has too high a degree"),
        ("0", [], [(2, "x^4"), (2, "-x^4")], "a multiple has too high a degree"),
    ],
)
def test_a_true_identity_outside_the_cone_is_rejected(f, terms, multiples, reason, sample, verdict):
    identity = {
        "terms": [
            {"factors": factors, "squares": [{"weight": "1", "root": root}]} for factors, root in terms
        ],
        "multiples": [{"equality": number, "polynomial": q} for number, q in multiples],
    }
    document = sample("relaxation") | {
        "polynomial": f,
        "enclosure": ["0", None],
        "variables": ["x", "y", "z"],
    }
    document["box"]["z"], document["evidence"] = (
        ["0", "0"],
        {"identity": identity, "moments": None, "point": None},
    )
    assert reason in str(verdict(document))
    assert verdict(document | {"r": 6, "method": "schmudgen"})


def test_digits_are_recomputed_and_not_believed(sample, written):
    assert load(written(sample("relaxation-maximum"))).closed
    assert not load(written(sample("relaxation-maximum") | {"digits": 50})).closed


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("format.version", 3, "format version is 3"),
        ("method", "lasserre", "'method' must be one of"),
        ("enclosure", ["0"], "two numbers"),
        ("r", -4, "whole number"),
        ("r", 10**9, "past the limit"),
        ("evidence.moments.scale", "1", "must be a list"),
    ],
)
def test_a_malformed_field_is_named(path, value, cause, sample, verdict):
    with pytest.raises(InputError, match=cause):
        verdict(changed(sample("relaxation"), path, value))


def test_constraints_that_describe_a_box_stay_as_they_are_written(written, verdict):
    """With x and 1 - x for constraints, -x^2 has no bound of degree 2. With x (1 - x) it has."""
    relax("-x^2", 2, box=(0, 1)).save(path := written(""))
    forged = json.loads(path.read_text()) | {"box": {"x": [None, None]}, "where": ["x >= 0", "x <= 1"]}
    assert "two sides of an identity differ" in verdict(forged).reason


def test_relax_returns_nothing_that_the_checker_refuses(monkeypatch):
    value = ScaledProblem.value
    monkeypatch.setattr(ScaledProblem, "value", lambda self, point: value(self, point) + 1)
    with pytest.raises(ProofError, match="failed its check"):
        relax("x + y", where="x^2 + y^2 <= 1")


def test_a_vast_change_of_variables_is_refused(sample, verdict):
    document = sample("relaxation") | {"polynomial": "x", "r": 2000, "enclosure": [None, "1"]}
    document["where"] = ["x^2000 = 1"]
    document["evidence"]["identity"] = None
    with pytest.raises(LimitError, match="a change of variables"):
        verdict(changed(document, "evidence.moments.centre.0", "1e99999"))


def test_more_products_than_the_stack_holds_are_a_clear_error(sample, verdict):
    document = sample("relaxation") | {"polynomial": "0", "r": 0, "enclosure": [None, "0"]}
    document |= {"method": "schmudgen", "where": ["1 >= 0"] * 1200}
    document["evidence"]["identity"] = None
    with pytest.raises(InputError, match="nested too deeply"):
        verdict(changed(document, "evidence.moments.values", "1"))


@pytest.mark.parametrize("size", [3, 10, 11, 14])
@pytest.mark.parametrize("shift", [-1, 0, 1])
def test_a_singular_gram_matrix_is_semidefinite_unless_it_is_lowered(size, shift):
    rows = [[10**40 * (1 + i * j) + shift * (i == j) for j in range(size)] for i in range(size)]
    assert _is_semidefinite(fmpq_mat(rows)) == (shift >= 0)
