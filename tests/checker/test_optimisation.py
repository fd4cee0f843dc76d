"""Certificates of minima in the wide language: the stored samples stay valid, and each forgery is refused."""

import json

import pytest

import exactbounds
from exactbounds import InputError

KINDS = "formula", "tiny-box", "ray", "empty"


@pytest.fixture
def stored(samples):
    return lambda kind: json.loads((samples / f"v2-minimum-{kind}.json").read_text())


@pytest.mark.parametrize("kind", [*KINDS, "exact", "derivation"])
def test_samples_are_written_back_unchanged(kind, samples, stored, tmp_path):
    exactbounds.load(samples / f"v2-minimum-{kind}.json").save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == stored(kind)


@pytest.mark.parametrize(
    ("kind", "place", "value"),
    [
        ("formula", "polynomial", "abs(sin(x) - x + x^3/7)"),
        ("formula", "where", ["x >= 0", "x <= pi/3"]),
        ("formula", "where", ["x >= 0"]),
        ("formula", "variables", ["x", "y"]),
        ("formula", "variables", []),
        ("formula", "defined_where", ["x <= 1/2"]),
        ("formula", "sense", "min"),
        ("formula", "outcome", "empty"),
        ("formula", "outcome", "unbounded"),
        ("formula", "enclosure.0", "0.00245412997738"),
        ("formula", "enclosure.1", "0.0024541299773799"),
        ("formula", "enclosure.0", None),
        ("formula", "format.version", 1),
        ("formula", "box", {"x": ["0", "1"]}),
        ("formula", "evidence.witness", None),
        ("formula", "evidence.witness.witness", {"x": "0.8"}),
        ("formula", "evidence.witness.witness", {"x": "0.7"}),
        ("formula", "evidence.witness.witness", {"x": "x"}),
        ("formula", "evidence.witness.radii", {"x": "0.1"}),
        ("formula", "evidence.proof", {"lines": [], "conclusions": []}),
        ("tiny-box", "evidence.witness.radii", {}),
        ("tiny-box", "evidence.witness.radii.x", "1e-30"),
        ("tiny-box", "evidence.witness.radii.x", "0"),
        ("tiny-box", "evidence.witness.radii.x", "-1e-8"),
        ("tiny-box", "evidence.witness.radii.x", "0.01"),
        ("tiny-box", "evidence.witness.radii.z", "1e-8"),
        ("tiny-box", "evidence.witness.witness.x", "0.739"),
        ("tiny-box", "evidence.witness.witness.x", "pi/4"),
        ("ray", "evidence.witness.ray.x", "1/s"),
        ("ray", "evidence.witness.ray.x", "exp(-x)"),
        ("ray", "evidence.witness.parameter", "x"),
        ("ray", "evidence.witness.start", "-5"),
        ("ray", "evidence.witness.proof", {"lines": [], "conclusions": []}),
        ("ray", "where", ["x >= 1/2", "x <= 1"]),
        ("ray", "defined_where", []),
        ("ray", "sense", "max"),
        ("ray", "enclosure", [None, "-5"]),
        ("empty", "where", ["x > 5", "exp(x) < 1000"]),
        ("empty", "outcome", "unbounded"),
    ],
)
def test_forgeries(kind, place, value, stored, verdict):
    holder = document = stored(kind)
    *path, key = (int(part) if part.isdigit() else part for part in place.split("."))
    for part in path:
        holder = holder[part]
    holder[key] = value
    try:
        is_accepted = bool(verdict(document))
    except InputError:
        is_accepted = False
    assert not is_accepted


def test_an_equation_with_a_jump_has_no_tiny_box(stored, verdict):
    document = stored("tiny-box") | {"polynomial": "x", "variables": ["x"], "enclosure": [None, "1"]}
    document["evidence"]["proof"] = {"lines": [], "conclusions": []}
    document["evidence"]["witness"] |= {"witness": {"x": "0"}, "radii": {"x": "0.01"}}
    assert verdict(document | {"where": ["sin(x) = 0.001"]})
    assert not verdict(document | {"where": ["sin(x) = 0.001", "exp(x) = 1.001"]})
    assert not verdict(document | {"where": ["x + atan(1/x) = 0"], "defined_where": ["x != 0"]})
