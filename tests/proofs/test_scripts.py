import runpy
import shutil
import subprocess
import sys

import pytest
from reference import ROOT

from exactbounds import ProofError
from exactbounds.steps.cases import ProofSearch

SCRIPTS = sorted(path.stem for path in (ROOT / "proofs").glob("*.py"))

# (script, a piece of it, a false variant of that piece)
FALSE_VARIANTS = [
    ("section_2_1", "end**k * (k + 1)", "end**k * (k + 1) ** 2"),
    ("section_2_1", "(k - 1 - 2 * m) * factorial(k - m - 1)", "(k - 1 - m) * factorial(k - m - 1)"),
    ("appendix_b", "abs(a - b) + c, abs(abs(a - b) - c)]", "abs(a - b) + c, abs(a - b - c)]"),
    ("appendix_b", "Fraction(twos, 16)", "Fraction(twos, 8)"),
    ("lemma_2_1", 'u(k, m), "<=", t(k, m)', 'u(k, m), "<", t(k, m)'),
    ("lemma_2_1", "m1 = (4 * k - 5 -", "m1 = (4 * k - 4 -"),
    ("lemma_2_1", "m < m1]", "m < m1 + 1]"),
    ("lemma_2_1", "k <= 4])", "k <= 5])"),
    ("lemma_2_2_coefficients", "big_p = 1 - (r", "big_p = 1 + (r"),
    ("lemma_2_2_coefficients", "bound_on_p = 1 + 2 * c", "bound_on_p = 1 + c"),
    ("lemma_2_2_coefficients", "constant = d**2 *", "constant = d *"),
    ("lemma_2_2", "(k**3 - k) *", "(k**2 - k) *"),
    ("lemma_2_2", "c_d) * pi**2 / (2 *", "c_d) * pi**2 / (3 *"),
    ("lemma_2_3", "+ wronskian(defect)", "- wronskian(defect)"),
    ("theorem_3_1", "weight = 1 - x**2", "weight = (1 - x) ** 2"),
    ("lemma_3_2", "Abs(f(k)) * gap", "f(k) * gap"),
    ("lemma_3_2", "error_constant(f) / (r + 2) ** 2", "error_constant(f) / (r + 2) ** 3"),
    ("theorem_3_3", "constant / (r + 1) ** 2", "constant / (r + 3) ** 2"),
    ("lemma_3_4", "2 * (size + 1)", "2 * (size + 2)"),
    ("lemma_3_4", "(r1 + 1) // 2 + (r2 + 1) // 2", "(r1 + r2 + 1) // 2"),
    ("lemma_3_5", "+ (1 - b),", "* (1 - b),"),
    ("theorem_3_6", "n**3 / (r + 1) ** 2", "n**3 / (r + 2) ** 2"),
    ("theorem_3_6", "r >= n * (d + 2)", "r >= n * d"),
    ("lemma_4_1", '"1 - {x}^2"', '"(1 - {x})^2"'),
    ("theorem_4_2", "b > 0, Eq(a, least * b)", "b > 0, a >= least * b"),
    ("theorem_4_2", "for size in range(r // 2 + 1)", "for size in range(1)"),
    ("sharp_constant", "k**2 * (1 - cos(pi / (r + 2)))", "k * (1 - cos(pi / (r + 2)))"),
    ("sharp_constant", "constant=d**2)", "constant=d)"),
    ("table_2", '"9.2373"', '"9.2381"'),
    ("errata", "(4 * b - 3) / n", "(3 * b - 2) / n"),
]


@pytest.fixture(scope="module", autouse=True)
def each_claim_is_proved_once():
    """A false variant repeats its script up to the false step, so what was proved is remembered."""
    proofs, prove = {}, ProofSearch.prove

    def remembered(search, statement, **options):
        if statement not in proofs:
            proofs[statement] = prove(search, statement, **options)
        return proofs[statement]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ProofSearch, "prove", remembered)
        yield


def variant(directory, script, true, false):
    source = (ROOT / "proofs" / f"{script}.py").read_text(encoding="utf-8")
    assert source.count(true) == 1
    shutil.copytree(ROOT / "proofs" / "table_2", directory / "table_2")
    path = directory / f"{script}.py"
    path.write_text(source.replace(true, false), encoding="utf-8")
    return str(path)


@pytest.mark.parametrize("script", SCRIPTS)
def test_script_runs_to_its_summary(script, capsys):
    runpy.run_path(str(ROOT / "proofs" / f"{script}.py"))
    assert capsys.readouterr().out.endswith("cited.\n")


@pytest.mark.parametrize(("script", "true", "false"), FALSE_VARIANTS)
def test_a_false_variant_fails(script, true, false, tmp_path):
    with pytest.raises(ProofError, match="step"):
        runpy.run_path(variant(tmp_path, script, true, false))


def test_a_script_written_for_the_first_release_still_runs(capsys):
    runpy.run_path(str(ROOT / "tests" / "data" / "released_lemma_2_3.py"))
    assert "5 proved for all parameters, 1 checked exactly on a range, 2 cited." in capsys.readouterr().out


def test_every_script_has_a_false_variant_and_a_row_in_the_readme():
    assert sorted({script for script, _, _ in FALSE_VARIANTS}) == SCRIPTS
    readme = (ROOT / "proofs" / "README.md").read_text(encoding="utf-8")
    assert [script for script in SCRIPTS if f"| `{script}.py` |" not in readme] == []


def test_a_failing_script_exits_with_an_error(tmp_path):
    run = subprocess.run(
        [sys.executable, variant(tmp_path, *FALSE_VARIANTS[4])], capture_output=True, text=True
    )
    assert run.returncode == 1
    assert "[FAILED]" in run.stdout
