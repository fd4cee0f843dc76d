"""Subdivisions whose goals would fill the memory, if they were all kept."""

import json

import pytest
from flint import fmpq

import exactbounds
from exactbounds.algebra.chebyshev import STANDARD_RANGE
from exactbounds.algebra.monomials import univariate
from exactbounds.checker import subdivision
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.subdivision import Goal, Leaf, Split, check_steps

CUT = Split(0, fmpq(0))


def goal(*coefficients):
    return Goal(univariate("t0", coefficients), (STANDARD_RANGE,))


@pytest.fixture
def examined(monkeypatch):
    steps, subgoals = [], subdivision.subgoals
    monkeypatch.setattr(subdivision, "subgoals", lambda g, step: steps.append(step) or subgoals(g, step))
    return steps


def test_splits_that_never_close_are_refused_without_arithmetic(cli, tmp_path, examined):
    exactbounds.minimum("x^2 - x/3").save(path := tmp_path / "c.json")
    document = json.loads(path.read_text())
    summand = {"variables": [[0]], "level": "0", "steps": [{"split": 0, "at": "0"}] * 20_000}
    document["evidence"]["summands"] = [summand]
    path.write_text(json.dumps(document))
    examined.clear()
    run = cli("check", path)
    assert run.status == 1 and "unexamined" in run.out and not examined


@pytest.mark.parametrize("steps", [[CUT] * 5000 + [Leaf()] * 5001, [CUT, Leaf()] * 5000 + [Leaf()]])
def test_a_false_leaf_is_met_before_a_long_branch(examined, steps):
    with pytest.raises(Flaw, match="falls short"):
        check_steps(goal(-1, 0, 1), steps)
    assert len(examined) == 2


def test_each_part_gets_its_own_subproof(examined):
    check_steps(goal(2, 1), steps := [CUT, CUT, Leaf(), Leaf(), Leaf()])
    assert len(examined) == len(steps)
    for slope in (1, -1):  # Each is negative on only one of the outer parts.
        with pytest.raises(Flaw, match="falls short"):
            check_steps(goal(fmpq(9, 10), slope), steps)


@pytest.mark.parametrize(
    ("steps", "reason"),
    [([], "unexamined"), ([CUT, Leaf()], "unexamined"), ([Leaf(), Leaf()], "after its last")],
)
def test_steps_must_form_one_tree(steps, reason):
    with pytest.raises(Flaw, match=reason):
        check_steps(goal(1), steps)


def test_growing_coefficients_meet_the_limit_on_memory():
    with exactbounds.override_limits(memory_mb=1), pytest.raises(exactbounds.LimitError, match="on a part"):
        check_steps(goal(*[fmpq(10) ** 100_000] * 10), [CUT, Leaf(), Leaf()])


@pytest.mark.parametrize("command", ["check", "export"])
def test_a_certificate_past_the_memory_gets_advice_that_fits(cli, monkeypatch, command):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr("exactbounds.checker.files.read_text", exhausted)
    run = cli(command, "c.json")
    assert run.status == 2 and "certificate is too large" in run.err and "smaller r" not in run.err
