"""No false claim about a minimum is accepted, whichever field is forged."""

import copy
from fractions import Fraction

import pytest

from exactbounds import InputError, LimitError, check, load, minimum
from exactbounds.sos.scaling import ScaledProblem

NAMES = ["box", "identity", "equality", "real", "empty", "unbounded", "terms"]
SQUARE = {"x": ["-1", "1"], "y": ["-1", "1"]}
PLANE = {"x": [None, None], "y": [None, None]}
LEAF = {"leaf": "bound"}


def times(*factors, root="1", weight="1"):
    return {
        "terms": [{"factors": list(factors), "squares": [{"weight": weight, "root": root}]}],
        "multiples": [],
    }


def document(polynomial, enclosure, *, box=SQUARE, where=(), outcome="enclosed", witness=None, summands=()):
    search = {"tolerance": "1", "nodes": 0}
    return {
        "format": {"name": "exactbounds-minimum", "version": 1},
        "polynomial": polynomial,
        "box": box,
        "where": list(where),
        "variables": ["x", "y"],
        "sense": "min",
        "outcome": outcome,
        "enclosure": enclosure,
        "evidence": {"witness": witness, "search": search, "summands": list(summands)},
    }


def summand(level, *steps, variables=((0, 1),)):
    return {"variables": variables, "level": level, "steps": steps}


def at_least(polynomial, level, *steps, **others):
    return document(polynomial, [level, None], summands=[summand(level, *steps)], **others)


def at_most(polynomial, level, point, radii=(), **others):
    return document(polynomial, [None, level], witness={"point": point, "radii": radii}, **others)


def unbounded(polynomial, curve, power=0, **others):
    witness = {"curve": curve, "power": power}
    return document(polynomial, [None, None], outcome="unbounded", witness=witness, **others)


@pytest.mark.parametrize("name", NAMES)
def test_stored_certificates_open_and_are_written_back_as_they_were(name, samples, tmp_path):
    stored = samples / f"v1-minimum-{name}.json"
    assert check(stored)
    load(stored).save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == stored.read_text()


@pytest.mark.parametrize(
    "true",
    [
        at_least("x*y", "-1", LEAF),
        at_least("x^2 - 2*x*y + y^2", "0", LEAF | {"less": times(root="t0 - t1")}, box=PLANE),
        at_least("x + y", "0", LEAF | {"less": times(4)}, where=["x + y >= 0"]),
        at_least("x^4*y^2", "0", LEAF | {"centre": ["0", "0"]}, box=PLANE),
        at_least("y^2*x - x^2", "-2", {"faces": 0, "ends": "both"}, LEAF, LEAF),
        at_least("x^3 + 4*x", "-5", {"faces": 0, "ends": "lower"}, LEAF),
        at_least("x*y", "-1", {"split": 0, "at": "1/3"}, LEAF, LEAF),
        document("x^2*y^2 + x", ["-1", None]),
        at_most("x", "1.42", ["1.414", "0"], ["0.001", "0"], box=PLANE, where=["x^2 = 2"]),
        unbounded("-x", [["0", "0", "1"], ["1"]], 1, box=PLANE, where=["x*y = 1"]),
    ],
)
def test_proofs_written_by_hand_are_accepted(true, verdict):
    assert verdict(true)


CIRCLE = {"box": PLANE, "where": ["x^2 + y^2 = 2"]}
HALF = {"x": ["0", None], "y": [None, None]}


@pytest.mark.parametrize(
    ("false", "reason"),
    [
        (at_least("x*y", "-0.999", LEAF), "falls short"),
        (at_least("x", "-1", LEAF, box=PLANE), "unbounded variable"),
        (at_least("x", "0", LEAF | {"centre": ["0", "0"]}, box=PLANE), "without bound"),
        (at_least("x^2 + x^3", "0", LEAF | {"centre": ["0", "0"]}, box=PLANE), "unbounded variable"),
        (at_least("x^2 + y^2 - 2.01*x*y", "0", LEAF | {"centre": ["0", "0"]}), "falls short"),
        (at_least("x*y", "0", LEAF | {"centre": ["0"]}), "number of coordinates"),
        (at_least("-x^2", "0", LEAF | {"less": times(root="t0", weight="-1")}), "weight"),
        (at_least("x", "0", LEAF | {"less": times(4)}), "no hypothesis"),
        (at_least("x", "0", {"leaf": "empty"}), "falls short"),
        (at_least("x", "5", {"leaf": "empty", "less": times(4)}, where=["-x^4 >= 0"]), "falls short"),
        (at_least("x", "0"), "unexamined"),
        (at_least("-x", "0", {"split": 0, "at": "0"}, LEAF), "unexamined"),
        (at_least("x", "-1", LEAF, LEAF), "after its last goal"),
        (at_least("x", "-1", {"split": 0, "at": "1"}, LEAF, LEAF), "outside its range"),
        (at_least("x", "-1", {"split": 2, "at": "0"}, LEAF, LEAF), "no variable"),
        (at_least("x", "1", {"faces": 0, "ends": "upper"}, LEAF), "falls short"),
        (at_least("x^2", "0.001", {"faces": 0, "ends": "both"}, LEAF, LEAF), "falls short"),
        (at_least("-x", "0", {"faces": 0, "ends": "lower"}, LEAF, box=HALF), "no such ends"),
        (
            at_least(
                "y", "0", {"faces": 0, "ends": "lower"}, LEAF | {"less": times(4)}, where=["y >= -1 - x"]
            ),
            "falls short",
        ),
        (at_least("x", "0", {"lemma": "t0"}, LEAF, LEAF | {"less": times(4)}), "falls short"),
        (at_least("x", "0", {"refutation": {"sum": times(4), "then": None}}), "differ"),
        (document("x", ["0", None], summands=[summand("-1", LEAF)]), "fall short"),
        (document("x*y", ["0", None], summands=[summand("0", LEAF, variables=[[0], [1]])]), "in no summand"),
        (document("x + y", ["-1", None], summands=[summand("-1", LEAF, variables=[[0]])]), "in no summand"),
        (
            document("x + 2*y", ["-2", None], summands=[summand("-1", LEAF, variables=[[0], [1]])]),
            "falls short",
        ),
        (
            document("x", ["-1", None], summands=[summand("-1", LEAF, variables=[[0], [0]])]),
            "share a variable",
        ),
        (document("x^2 + x*y", ["-0.2", None]), "terms alone"),
        (document("x", ["-1", None], box=PLANE), "terms alone"),
        (document("x", [None, None], outcome="empty"), "terms alone"),
        (document("x", [None, None], outcome="unbounded"), "does not fit"),
        (document("x", [None, "-5"]), "does not fit"),
        (document("x", ["-1", None], outcome="empty"), "does not fit"),
        (at_most("x", "-1.001", ["-1", "0"]), "past the enclosure"),
        (at_most("x", "-2", ["-2", "0"]), "not in the box"),
        (at_most("x", "-1", ["-1"]), "number of coordinates"),
        (at_most("x", "-1.415", ["-1.415", "0"], **CIRCLE), "not in the set"),
        (at_most("x", "-1.415", ["-1.416", "0"], ["0.001", "0"], **CIRCLE), "not shown"),
        (at_most("x", "-1.415", ["-1.415", "0"], ["0.001", "0"], **CIRCLE), "past the enclosure"),
        (at_most("x", "-1.415", ["-1.415", "0"], ["-0.001", "0"], **CIRCLE), "not in the box"),
        (at_most("x", "2", ["1", "0"], ["0.5", "0"], box=PLANE, where=["x = 1", "x = 1.1"]), "not shown"),
        (at_most("x", "2", ["1", "0"], ["0.5", "0"], box=PLANE, where=["x = 1.2", "x <= 1.1"]), "may fail"),
        (unbounded("x", [["0", "-1"], ["0"]], box=HALF), "leaves the set"),
        (unbounded("x", [["0", "-1"], ["0"]], **CIRCLE), "leaves the set"),
        (unbounded("x", [["0", "1"], ["0"]], box=HALF), "does not run off"),
        (unbounded("y", [["0"], ["0", "-1"]], 1, box=HALF), "does not run off"),
    ],
)
def test_each_rule_stops_a_faulty_proof(false, reason, verdict):
    assert reason in verdict(false).reason


def one_of_each_kind(entries):
    return {tuple(entry) if isinstance(entry, dict) else (): k for k, entry in enumerate(entries)}.values()


def forgeries(value):
    """Copies of a JSON value with one thing changed."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else one_of_each_kind(value):
            for inner in forgeries(value[key]):
                changed = copy.copy(value)
                changed[key] = inner
                yield changed
            changed = copy.copy(value)
            del changed[key]
            yield changed
        if isinstance(value, list):
            yield from (value[::-1], value + value[-1:])
    elif isinstance(value, str):
        yield from ("0", "9", f"-{value}".replace("--", ""), "empty" if value == "bound" else "both")
    else:
        yield from (0, 1, (value or 0) + 1, None)


# Each makes the claim false, by the values -2.16799..., 0, sqrt(6) and -2.04426... of the first four.
FALSE_CLAIMS = [
    ("box", {"enclosure": ["-2.1679", "-2"]}),
    ("box", {"enclosure": ["-3", "-2.1681"]}),
    ("box", {"sense": "max"}),
    ("identity", {"enclosure": ["1e-9", "1"]}),
    ("identity", {"polynomial": "2*x^4*y^2 - 2*x^3*y^3 + 2*x^2*y^4 - 3.001*x^2*y^2 + 1"}),
    ("equality", {"enclosure": ["2.4495", "3"]}),
    ("equality", {"enclosure": ["2", "2.4494"]}),
    ("equality", {"where": ["x^2 + y^2 >= 3"]}),
    ("real", {"enclosure": ["-2.0442", "0"]}),
    ("real", {"box": {"x": ["1", None]}}),
    ("empty", {"where": ["x^2 + y^2 <= 2", "x + y >= 2"]}),
    ("unbounded", {"box": {"x": [None, "9"], "y": [None, None]}}),
    ("terms", {"enclosure": ["1e-99", "1"]}),
]


@pytest.mark.parametrize(("name", "claim"), FALSE_CLAIMS)
def test_no_forged_field_of_the_evidence_rescues_a_false_claim(name, claim, sample, verdict):
    false = sample(f"minimum-{name}") | claim
    assert not verdict(false)
    # Raising a level is the first thing that a forger would do, so the other changes come on top of it.
    if "enclosure" in claim and (summands := false["evidence"]["summands"]):
        summands[-1]["level"] = str(Fraction(summands[-1]["level"]) + Fraction(1, 100))
    for evidence in forgeries(false["evidence"]):
        try:
            assert not verdict(false | {"evidence": evidence})
        except InputError as refusal:
            assert "certificate" in str(refusal)


def test_a_vast_curve_is_refused(verdict):
    curve = {"curve": [["1e99999", "1"], ["0"]], "power": 0}
    with pytest.raises(LimitError, match="on the curve"):
        verdict(document("-x^2000", [None, None], box=PLANE, outcome="unbounded", witness=curve))


def test_the_value_of_a_semidefinite_program_is_not_believed(monkeypatch):
    """Its identity is what counts."""
    value = ScaledProblem.value
    monkeypatch.setattr(ScaledProblem, "value", lambda self, point: value(self, point) + 1)
    result = minimum("x^4 - 2*x^2 + y^4 - y^2 + x*y + x/3", domain="real")
    assert result.closed and check(result)
