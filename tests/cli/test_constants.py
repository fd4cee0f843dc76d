import subprocess
import sys

import pytest


def test_json(cli):
    assert cli("constants", "--degree", 12, "--json").records == [
        {"degree": 12, "psi": "2", "c": "6912", "C": "1990800"}
    ]


def test_text(cli):
    assert cli("constants", "--degree", 6)[:2] == (0, "psi(6) = 1\nc_6 = 48\nC_6 = 3492\n")


def test_numbers_past_pythons_limit_on_digits(cli):
    (record,) = cli("constants", "--degree", 20_000, "--json").records
    assert record["c"].isdigit()
    assert len(record["c"]) > 7600


@pytest.mark.parametrize(
    ("degree", "cause"),
    [(0, "at least 1"), (-3, "at least 1"), ("2.5", "integer"), (10**12, "number_digits")],
)
def test_bad_degree(cli, degree, cause):
    run = cli("constants", "--degree", degree)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_does_not_load_sympy():
    command = [sys.executable, "-X", "importtime", "-m", "exactbounds", "constants", "--degree", "3"]
    assert "sympy" not in subprocess.run(command, capture_output=True, text=True, check=True).stderr
