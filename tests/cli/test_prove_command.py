from fractions import Fraction

import pytest


def test_a_proof_has_status_0_and_a_certificate(cli, tmp_path):
    path = tmp_path / "proof.json"
    run = cli("prove", "x^3 + 2 >= 3*x", "--box", "x=0:inf", "--json", "--certificate", path)
    assert run.status == 0
    assert run.records == [
        {"claim": "x^3 + 2 >= 3*x", "where": ["x >= 0"], "variables": ["x"], "holds": True, "vacuous": False}
    ]
    assert cli("check", path).status == 0


def test_a_counterexample_has_status_1_and_a_certificate(cli, tmp_path):
    path = tmp_path / "point.json"
    run = cli("prove", "x*y <= 0.4999999999", "--domain", "sphere", "--json", "--certificate", path)
    (record,) = run.records
    x, y = (Fraction(record["witness"][name]) for name in "xy")
    assert (run.status, record["holds"]) == (1, False)
    assert x**2 + y**2 == 1 and x * y > Fraction("0.4999999999")
    assert "is false" in cli("check", path).out


def test_no_answer_has_status_3_and_no_certificate(cli, tmp_path):
    path = tmp_path / "none.json"
    run = cli("prove", "(x + y + z)^30 >= 0", "--max-seconds", "1e-9", "--json", "--certificate", path)
    assert (run.status, run.records[0]["holds"], path.exists()) == (3, None, False)


def test_the_set_is_shown_as_understood(cli):
    run = cli("prove", "-x*y <= 1 + z^2", "--where", "0 < x < 1", "--box", "y=-1:inf")
    assert run.status == 0
    assert "for real x, y, z with x > 0, x < 1, y >= -1\n" in run.out


def test_a_claim_in_a_file_says_where_it_is_defined(cli, tmp_path):
    (claim := tmp_path / "claim.txt").write_text("# AM-GM\na/b + b/a\n  >= 2\nfor a >= 0,\n    b > 0\n")
    run = cli("prove", "--file", claim, "--json")
    assert run.status == 0 and run.records[0]["defined_where"] == ["a != 0"] and "assumes a != 0" in run.err
    assert cli("prove", "--file", claim, "--certificate", claim).status == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["x^2"], "no relation"),
        ([""], "empty"),
        (["erf(x) <= 1"], "erf is not known"),
        (["x >= 0", "--file", "claim.txt"], "exactly one of"),
        (["x >= 0, y >= 0"], "put `for` before hypotheses"),
        (["x >= 0", "--where", "x"], "no relation"),
        (["x >= 0", "--box", "x=2:1"], "reversed"),
        (["x >= 0", "--max-seconds", "0"], "positive number of seconds"),
        (["x^100000 >= 0"], "degree"),
    ],
)
def test_bad_input_has_status_2(arguments, words, cli):
    run = cli("prove", *arguments)
    assert (run.status, run.out) == (2, "") and words in run.err
