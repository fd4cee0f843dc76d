from fractions import Fraction

import pytest


def test_output_for_people_starts_with_the_problem(cli):
    run = cli("minimum", "-x^2 + y", "--box", "x=0:3", "--box", "y=-1:1")
    assert run.status == 0
    assert run.out.startswith("minimize -x^2 + y")
    assert run.out.endswith("min f = -10\nf = -10 at x = 3, y = -1\n")


def test_json_for_a_maximum(cli):
    run = cli("minimum", "x - x^3", "--box=0:1", "--maximize", "--tolerance", "1e-40", "--json")
    (record,) = run.records
    lo, hi = map(Fraction, record["enclosure"])
    x = Fraction(record["point"]["x"])
    assert (run.status, record["sense"], record["closed"]) == (0, "max", True)
    assert lo**2 <= Fraction(4, 27) <= hi**2
    assert hi - Fraction(1, 10**40) <= lo <= x - x**3 == Fraction(record["value"])


def test_a_spent_budget_prints_the_enclosure_and_exits_3(cli):
    run = cli("minimum", "--example", "motzkin", "--max-nodes", 2, "--max-seconds", "inf", "--json")
    (record,) = run.records
    assert (run.status, record["closed"]) == (3, False)
    assert Fraction(record["enclosure"][0]) < 0 <= Fraction(record["enclosure"][1])
    assert "budget ran out" in run.err


def test_a_bad_tolerance_exits_2(cli):
    run = cli("minimum", "x", "--tolerance", "-1", "--json")
    assert (run.status, run.out) == (2, "")
    assert "tolerance" in run.err


def test_the_certificate_is_written_and_checked(cli, tmp_path):
    path = tmp_path / "minimum.json"
    assert cli("minimum", "x*y", "--where", "x^2 + 4*y^2 <= 2", "--certificate", path).status == 0
    run = cli("check", path)
    assert run.status == 0 and "min f = -0.5" in run.out


@pytest.mark.parametrize(("where", "word"), [("x^2 + y^2 <= -1", "empty"), ("x*y >= 1", "unbounded")])
def test_a_problem_without_a_minimum_exits_2_with_its_proof(where, word, cli, tmp_path):
    run = cli("minimum", "x + y", "--where", where, "--json", "--certificate", tmp_path / "none.json")
    assert (run.status, run.records[0]["outcome"]) == (2, word)
    assert word in run.err and word in cli("check", tmp_path / "none.json").out


def test_a_missing_end_is_null(cli):
    run = cli("minimum", "x", "--where", "x^2 - 2*y^2 = 1", "--max-nodes", 1, "--json")
    assert (run.status, run.records[0]["enclosure"][0]) == (3, None)


def test_only_a_spent_budget_is_blamed(cli, monkeypatch):
    arguments = "minimum", "x^4*y^2 + x^2*y^4 - 2*x^2*y^2", "--domain", "real"
    assert "raise --max-seconds" in cli(*arguments, "--max-nodes", 1).err
    monkeypatch.setattr("exactbounds.search.summand.ON_A_SET", ())
    run = cli(*arguments)
    assert run.status == 3 and "nothing more to try" in run.err and "--max-seconds" not in run.err
