"""A stored certificate of `prove` that ends in a subdivision, and forgeries of it."""

import json

import pytest

from exactbounds import InputError


@pytest.fixture
def document(samples):
    return json.loads((samples / "v2-inequality-subdivision.json").read_text(encoding="utf-8"))


def test_the_sample_is_valid_and_only_in_version_2(document, verdict):
    assert verdict(document).valid
    with pytest.raises(InputError, match="version 1 lacks"):
        verdict(document | {"format": {"name": "exactbounds-inequality", "version": 1}})


@pytest.mark.parametrize(
    "changes",
    [
        {"denied": None},
        {"denied": 0},
        {"denied": 9},
        {"sides": [0, 1, 2]},
        {"sides": [0, 1, 2, 3, 4]},
        {"constraints": [7]},
        {"subdivision": []},
    ],
)
def test_a_forged_leaf(changes, document, verdict):
    assert not verdict(document | {"refutations": [document["refutations"][0] | changes]}).valid


@pytest.mark.parametrize(
    "changes",
    [
        {"claim": "x^3*y - x*y >= -0.38"},
        {"where": ["x >= -2", "x <= 1", "y >= -1", "y <= 1"]},
        {"where": ["x >= 1", "x <= -1", "y >= -1", "y <= 1"]},
        {"where": ["x + y >= -1", "x <= 1", "y >= -1", "y <= 1"]},
    ],
)
def test_another_claim(changes, document, verdict):
    assert not verdict(document | changes).valid


@pytest.mark.parametrize(("sign", "is_valid"), [(">=", True), (">", False)])
def test_a_bound_that_is_attained_proves_no_strict_claim(sign, is_valid, document, verdict):
    leaf = document["refutations"][0] | {"subdivision": []}
    assert verdict(document | {"claim": f"x*y {sign} -1", "refutations": [leaf]}).valid is is_valid
