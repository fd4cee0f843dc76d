import subprocess
import sys
from fractions import Fraction

import pytest

from exactbounds.results import relaxation

F = "(1 - x^2)*(1 - y^2)"


def test_the_record(cli):
    run = cli("relax", "x + y", "--where", "x^2 + y^2 <= 1", "--maximize", "--digits", 10, "--json")
    [record] = run.records
    lo, hi = map(Fraction, record["enclosure"])
    assert run.status == 0 and lo**2 < 2 < hi**2 and hi - lo < 2e-10 and Fraction(record["bound"]) == hi
    assert [record[key] for key in ("sense", "method", "r", "variables")] == ["max", "putinar", 2, ["x", "y"]]


def test_a_range_resumes_from_its_file(cli, tmp_path, monkeypatch):
    arguments = "relax", F, "--json", "--output", tmp_path / "results.jsonl"
    [first] = cli(*arguments, "-r", 4).records
    solved, solve = [], relaxation._relaxation
    monkeypatch.setattr(relaxation, "_relaxation", lambda *job: solved.append(job[1]) or solve(*job))
    records = cli(*arguments, "-r", "4:6:2").records
    assert solved == [6] and records[0] == first and records[1]["bound"].startswith("-0.0088834764")
    assert cli(*arguments, "-r", 4, "--method", "schmudgen").status == 2


def test_workers_give_certificates_that_check(cli, tmp_path):
    run = cli("relax", F, "-r", "4:6:2", "--jobs", 2, "--certificate", tmp_path / "f{r}.json")
    assert run.status == 0 and "4  [-0.125, -0.125]" in run.out
    assert [cli("check", tmp_path / f"f{r}.json").status for r in (4, 6)] == [0, 0]


def test_a_missing_end_is_null(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(relaxation.RelaxationProgram, "_by_point", lambda *_: None)
    where = "--where", "x^2 = 2", "--where", "x >= 0"
    run = cli("relax", "x^3", *where, "--json", "--certificate", tmp_path / "half.json")
    [record] = run.records
    assert run.status == 3 and record["enclosure"] == [record["bound"], None] and "digits" in run.err
    assert 7.99 < Fraction(record["bound"]) ** 2 < 8 and cli("check", tmp_path / "half.json").status == 0


def test_no_bound(cli):
    run = cli("relax", "x^4*y^2 + x^2*y^4 - 3*x^2*y^2", "--domain", "real", "--json")
    assert run.status == 3 and "no bound at this degree" in run.err
    assert (run.records[0]["enclosure"], run.records[0]["bound"]) == ([None, None], None)


@pytest.mark.parametrize("options", [("--where", "x^2 <= -1"), ("--box", "0:1", "--where", "x^3 >= 2")])
def test_an_empty_set(cli, options):
    run = cli("relax", "x", *options)
    assert run.status == 2 and "empty" in run.err


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_a_program_past_a_cap_on_memory_is_refused():
    limits = "--limit equations=30000 --limit unknowns=1000000 --limit memory_mb=100000"
    script = f'ulimit -v 2000000; exec "$0" -m exactbounds relax "a+b+c+d+e+f+g+h+k" -r 8 {limits}'
    command = ["sh", "-c", script, sys.executable]
    run = subprocess.run(command, capture_output=True, text=True, check=False, timeout=120)
    assert run.returncode == 2 and "memory in MB for the semidefinite program would be" in run.stderr
