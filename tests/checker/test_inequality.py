"""Stored certificates of `prove`, and forgeries of each of their fields."""

import json
from copy import deepcopy

import pytest

import exactbounds
from exactbounds import InputError

PROOFS, COUNTEREXAMPLES = ["multiplier", "chain", "cases"], ["point", "root"]


@pytest.fixture
def accepted(verdict):
    def run(document):
        try:
            return verdict(document).valid
        except InputError:
            return False

    return run


def places(value, path=()):
    """The path to every value within a JSON value."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*path, key), inner
            yield from places(inner, (*path, key))


def changed(document, path, new=...):
    """A copy with another value at this path, or with none."""
    holder = copy = deepcopy(document)
    for key in path[:-1]:
        holder = holder[key]
    if new is ...:
        del holder[path[-1]]
    else:
        holder[path[-1]] = new
    return copy


@pytest.mark.parametrize("name", PROOFS + COUNTEREXAMPLES)
def test_samples_stay_valid_and_are_written_back_unchanged(name, samples, sample, tmp_path):
    result = exactbounds.load(samples / f"v1-inequality-{name}.json")
    assert result.holds is (name in PROOFS)
    result.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == sample(f"inequality-{name}")


@pytest.mark.parametrize("name", PROOFS + COUNTEREXAMPLES)
def test_no_field_can_be_left_out(name, sample, accepted):
    document = sample(f"inequality-{name}")
    needs_hypotheses = name in PROOFS and document["where"]
    paths = [path for path, _ in places(document) if needs_hypotheses or path[0] != "where"]
    assert [path for path in paths if accepted(changed(document, path))] == []


@pytest.mark.parametrize("name", PROOFS)
def test_no_field_of_a_proof_can_be_altered(name, sample, accepted):
    document, forged = sample(f"inequality-{name}"), []
    for path, value in places(document["refutations"], ("refutations",)):
        if isinstance(value, int):
            forged += [(path, other) for other in (value + 1, value - 1, 99)]
        elif path[-1] == "weight":
            forged += [(path, other) for other in ("0", f"-{value}", f"{value}0", "x")]
        elif isinstance(value, str):
            forged += [(path, other) for other in ("0", f"{value} + 1e-40", f"{value} + unknown")]
        elif path[-1] == "then" and value:
            forged.append((path, None))
    assert len(forged) > 30
    assert [forgery for forgery in forged if accepted(changed(document, *forgery))] == []


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("multiplier", {"claim": "x^4*y^2 + x^2*y^4 + z^6 > 3*x^2*y^2*z^2"}),
        ("multiplier", {"claim": "x^4*y^2 + x^2*y^4 + z^6 = 3*x^2*y^2*z^2"}),
        ("multiplier", {"claim": "x^4*y^2 + x^2*y^4 + z^6 <= 3*x^2*y^2*z^2"}),
        ("multiplier", {"claim": "x^4*y^2 + x^2*y^4 + z^6 >= 3*x^2*y^2*z^2 >= 1"}),
        ("multiplier", {"claim": [], "refutations": []}),
        ("multiplier", {"holds": False}),
        ("multiplier", {"holds": None}),
        ("multiplier", {"witness": {"x": "1", "y": "1", "z": "1"}}),
        ("multiplier", {"variables": ["x", "y", "z", "z"]}),
        ("multiplier", {"box": {"x": ["0", "1"]}}),
        ("multiplier", {"format": {"name": "exactbounds-inequality", "version": 3}}),
        ("chain", {"claim": "0 < x*y < 1/4"}),
        ("chain", {"claim": "0 < x*y <= 0.2499999999999999999999"}),
        ("chain", {"where": ["x >= 0", "y > 0", "x + y = 1"]}),
        ("chain", {"where": ["x > 0", "y > 0", "x + y >= 1"]}),
        ("chain", {"where": ["x > 0", "y > 0", "x + y = 1.0000000000000000001"]}),
        ("cases", {"claim": "y > 0", "where": ["y >= x", "y >= -x"]}),
        ("point", {"holds": True}),
        ("point", {"refutations": []}),
        ("point", {"claim": "x*y <= 1/2"}),
        ("point", {"where": ["x^2 + y^2 < 1"]}),
        ("point", {"witness": {"x": "1", "y": "1"}}),
        ("point", {"witness": {"x": "1", "y": "0"}}),
        ("point", {"witness": {"x": "0.70710678118654752440", "y": "0.70710678118654752440"}}),
        ("point", {"witness": {"x": "t", "y": "t"}}),
        ("root", {"claim": "(x^2 - 2)^2 >= 0"}),
        ("root", {"witness": {"x": "t", "y": "t"}}),
        ("root", {"witness": {"x": "-t", "y": "1 - t"}}),
        ("root", {"root": {"name": "s", "of": "t^2 - 2", "between": ["1.4", "1.5"]}}),
        ("root", {"root": {"name": "t", "of": "t^2 - 2.1", "between": ["1.4", "1.5"]}}),
        ("root", {"root": {"name": "t", "of": "t^2 - 2", "between": ["1.5", "1.6"]}}),
        ("root", {"root": {"name": "t", "of": "t^2 - 2", "between": ["1.5", "1.4"]}}),
        ("root", {"root": {"name": "t", "of": "t^2 - 2", "between": ["-1.5", "-1.4"]}}),
        ("root", {"root": {"name": "t", "of": "0", "between": ["1.4", "1.5"]}}),
        ("root", {"root": {"name": "t", "of": "1", "between": ["1.4", "1.5"]}}),
    ],
)
def test_forged_claims_and_witnesses(name, changes, sample, accepted):
    assert not accepted(sample(f"inequality-{name}") | changes)


def test_a_complex_zero_is_no_counterexample(sample, verdict):
    root = {"name": "t", "of": "t^2 + 1", "between": ["-1", "1"]}
    forged = sample("inequality-root") | {"claim": "x^2 + 1 > 0", "where": [], "root": root}
    assert "does not change sign" in verdict(forged).reason


def test_an_interval_with_three_zeros_names_no_point(sample, verdict):
    root = {"name": "t", "of": "t^3 - t", "between": ["-2", "2"]}
    forged = sample("inequality-root") | {"claim": "x^3 > x", "where": [], "root": root}
    assert "more than one root" in verdict(forged).reason


def test_a_multiplier_that_vanishes_on_the_set_proves_nothing(sample, verdict):
    """x^2 (1 - y^2) + (-x^2)(1 - y^2) = 0 is true, but y^2 >= 1 fails at the origin, where x^2 <= 0."""
    terms = [
        {"factors": [1], "squares": [{"weight": "1", "root": "x"}]},
        {"factors": [0, 1], "squares": [{"weight": "1", "root": "1"}]},
    ]
    refutation = {"sum": {"terms": terms, "multiples": []}, "then": None}
    changes = {"claim": "y^2 >= 1", "where": ["x^2 <= 0"], "refutations": [refutation]}
    assert "strictly positive" in verdict(sample("inequality-cases") | changes).reason


def test_the_verdict_shows_the_claim_and_its_set(samples):
    text = str(exactbounds.check(samples / "v1-inequality-chain.json"))
    assert "0 < x*y <= 1/4\n    holds for real x, y with x > 0, y > 0, x + y = 1" in text


@pytest.mark.parametrize(
    ("written_as", "variables", "meaning"),
    [
        ("x >= x + 1 #\n - 1", ["x"], "x >= x + 1 - 1"),
        ("x >= x /* + 1 */ + 0", ["x"], "x >= x + 0"),
        ("x >= x (* + 1 *) + 0", ["x"], "x >= x + 0"),
        (r"x >= x \tag{+ 1} + 0", ["x"], "x >= x + 0"),
        ("x >= x \u200f+ 0", ["x"], "x >= x + 0"),
        ("Subscript[x, 1] >= x1", ["Subsc", "x1"], "x1 >= x1"),
        ("x_{1} >= x1", ["x1", "x_1"], "x1 >= x1"),
        ("x + 1 - 1 >= x", ["x"], "x + 1 - 1 >= x"),
    ],
)
def test_words_that_could_mislead_are_shown_as_understood(written_as, variables, meaning, sample, written):
    trivial = {"terms": [{"factors": [1], "squares": [{"weight": "1", "root": "1"}]}], "multiples": []}
    changes = {"claim": written_as, "where": [written_as], "variables": variables}
    path = written(sample("inequality-chain") | changes | {"refutations": [{"sum": trivial, "then": None}]})
    shown, where, outcome = str(exactbounds.check(path)).splitlines()
    assert shown == meaning and where.endswith(f"with {meaning}") and outcome.startswith("valid")
    assert exactbounds.load(path).claim == meaning
    assert f"{meaning}.\nProof." in exactbounds.export(path)


def test_a_counterexample_does_not_claim_failure_everywhere(samples):
    assert "is false for some real x, y" in str(exactbounds.check(samples / "v1-inequality-point.json"))


@pytest.mark.parametrize("hypothesis", ["x + 1 >= 0", "1e9999 >= 0"])
def test_a_short_file_cannot_ask_for_a_vast_product(hypothesis, sample, verdict):
    terms = [{"factors": [0] * 20_000, "squares": [{"weight": "1", "root": "1"}]}]
    refutations = [{"sum": {"terms": terms, "multiples": []}, "then": None}]
    changes = {"claim": "x >= 0", "where": [hypothesis], "refutations": refutations}
    with pytest.raises(exactbounds.LimitError, match="of a product"):
        verdict(sample("inequality-chain") | changes)


DERIVED = ["quotient", "monotone", "enclosure", "integer", "for-all", "example"]


def derived(samples, name):
    return json.loads((samples / f"v2-inequality-{name}.json").read_text())


@pytest.mark.parametrize("name", DERIVED)
def test_samples_with_derivations_stay_valid(name, samples, tmp_path):
    result = exactbounds.load(samples / f"v2-inequality-{name}.json")
    assert result.holds is (name != "example") and str(result)
    result.save(tmp_path / "again.json")
    assert exactbounds.load(tmp_path / "again.json").to_dict() == result.to_dict()


@pytest.mark.parametrize("name", DERIVED)
def test_no_line_of_a_derivation_can_be_forged(name, samples, accepted):
    document, forged = derived(samples, name), []
    for k, line in enumerate(document["proof"]["lines"]):
        path = "proof", "lines", k
        forged += [((*path, key), ...) for key in line]
        forged += [
            ((*path, "fact"), fact) for fact in ("False", f"not ({line['fact']})") if fact != line["fact"]
        ]
        forged += [((*path, "from"), other) for other in ([k], [*line["from"], k + 1])]
        forged += [((*path, "from"), line["from"][1:])] * bool(line["from"])
        forged += [((*path, "rule"), "assumption")] * (line["rule"] != "assumption")
        for key in {"function", "a", "b", "lower", "variable", "name", "of"} & line.keys():
            forged.append(((*path, key), "y"))
        forged += [((*path, "terms", 0), "y")] * ("terms" in line) + [((*path, "strict"), True)] * (
            "strict" in line
        )
    assert len(forged) > 15
    assert [forgery for forgery in forged if accepted(changed(document, *forgery))] == []
