import json
import pickle
import subprocess
import sys
from fractions import Fraction

import flint
import pytest
from documents import bound_from_document, bound_to_document
from oracle import keeps_promise
from reference import load, paper_table

import exactbounds
from exactbounds import InputError, bound, check, decompose, example
from exactbounds.upper.methods import METHODS

KINDS = [*METHODS, "fekete", "markov", "witness"]


@pytest.mark.parametrize("function", sorted({row["function"] for row in paper_table(1)}))
def test_table_1_checks(function, verdict):
    for row in paper_table(1):
        if row["function"] == function:
            assert verdict(bound_to_document(bound(example(function), int(row["r"])))), row


@pytest.mark.parametrize(
    "case", load("reference_values") + load("other_bounds"), ids=lambda case: case["why"]
)
def test_reference_values_check_and_nothing_past_them_does(case, verdict):
    options = {key: case[key] for key in ("box", "digits", "method", "measure") if key in case}
    result = bound(case["polynomial"], case["r"], **options)
    document, (lo, hi) = bound_to_document(result), result.enclosure
    assert verdict(document)
    step = abs(hi) / 10 ** (result.digits + 8)
    assert "lower end is not proved" in verdict(document | {"enclosure": [str(hi + step)] * 2}).reason
    assert "above the upper end" in verdict(document | {"enclosure": [str(lo - step)] * 2}).reason


@pytest.mark.filterwarnings("ignore:the box names unused")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("f", "options"),
    [
        ("0", {}),
        ("7/3", {"maximize": True}),
        ("x", {"box": (2, 2)}),
        ("x^2 - x", {"box": {"x": (0, 1), "unused": (1, 2)}}),
        ("x + y^3 - x*z", {"box": {"x": (0, 3), "y": (2, 2), "z": (-1, 5)}, "maximize": True}),
        ("a^3 - a + b^3 - b + c*d", {}),
        ('var"x[1]"^2 - var"a - b"*θ', {}),
        ("1e5000*x^2 - 1e4999*x*y + 1e-5000", {}),
    ],
)
def test_every_method_saves_checks_and_loads(method, f, options, tmp_path):
    for r in (1, 5):
        result = bound(f, r, method=method, **options)
        result.save(tmp_path / "bound.json")
        loaded = exactbounds.load(tmp_path / "bound.json")
        assert loaded == result and loaded._evidence == result._evidence
        assert bound_from_document(json.loads(json.dumps(bound_to_document(result)))) == result


@pytest.mark.parametrize(
    ("f", "r", "options"),
    [
        ("x^40", 160, {"digits": 5}),
        ("(x - y)^8", 30, {}),
        ("x^2 + 1e-40*y", 16, {}),
        ("x - y^2", 20, {"measure": "jacobi:-999/1000,1000"}),
        ("x^3*y - y^2", 9, {"measure": "jacobi:1/3,2", "method": "pushforward"}),
        ("x^2 - x*y", 10, {"digits": 5000}),
        ("x^2 - 1/2", 0, {}),
        ("x^2 - x", 2000, {}),
        ("10^350 + x^2", 6, {"box": (0, "1e-30"), "digits": 1, "measure": "jacobi:1/7,-1/3"}),
        ("10^350 - 3x^7", 14, {"digits": 2}),
        ("2e-400*x^4 - 1", 24, {"box": (0, "1e-30"), "digits": 1, "maximize": True}),
    ],
)
def test_hard_cases_check(f, r, options, verdict):
    assert verdict(bound_to_document(bound(f, r, **options)))


@pytest.mark.parametrize("method", ["schmudgen", "jackson"])
def test_the_stated_digits_do_not_affect_the_verdict(method, verdict):
    assert verdict(bound_to_document(bound("x^3 - x*y", 8, method=method, digits=6000)) | {"digits": 0})


@pytest.mark.parametrize(
    ("changes", "digits"),
    [
        ({}, 12),
        ({"digits": 5}, 5),
        ({"digits": 500}, 13),
        ({"enclosure": ["-0.1495", "-0.1494"]}, 3),
        ({"enclosure": ["-1", "-0.1"]}, 0),
        ({"enclosure": ["-0.15", "0"]}, 0),
        ({"enclosure": ["-1e9", "1e9"]}, 0),
    ],
)
def test_a_loaded_bound_claims_no_more_digits_than_it_has(changes, digits, sample, written, tmp_path):
    loaded = exactbounds.load(written(sample("schmudgen") | changes))
    scale = loaded.problem.on_cube.coefficient_norm()
    assert loaded.digits == digits and (not digits or keeps_promise(loaded.enclosure, digits, scale))
    loaded.save(tmp_path / "again.json")
    assert exactbounds.load(tmp_path / "again.json") == loaded


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "names",
    [("x", "y", "xy"), ("x", "x2", "pi"), ("e", "x_1", "x1"), ("α", "alpha", "j"), ("х", "x", "x[1]")],
)
def test_the_names_of_a_box_earn_no_warning(names, tmp_path):
    f = exactbounds.ChebyshevPolynomial(names, {(1, 0, 0): "1e-30", (0, 1, 0): 2, (0, 0, 1): 3})
    for result in (bound(f, 2), decompose(exactbounds.ChebyshevPolynomial(names[2:], {(2,): 1}))):
        result.save(tmp_path / "names.json")
        assert check(tmp_path / "names.json") and exactbounds.load(tmp_path / "names.json") == result


@pytest.mark.parametrize("kind", KINDS)
def test_stored_samples_stay_valid_and_are_written_back_unchanged(kind, samples, sample, tmp_path):
    exactbounds.load(samples / f"v1-{kind}.json").save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == sample(kind)


def test_a_loaded_enclosure_about_0_keeps_half_the_digits_of_its_width(written):
    document = bound_to_document(bound("x", 0)) | {"enclosure": ["-1e-7", "1e-7"]}
    assert exactbounds.load(written(document)).digits == 3


def test_the_order_of_variables_survives_sorted_keys(written):
    problem = exactbounds.ChebyshevPolynomial(["y", "x"], {(1, 0): 1, (1, 2): 3})
    result = bound(problem, 6, box={"y": (0, 2), "x": (-1, 3)})
    loaded = exactbounds.load(written(json.dumps(bound_to_document(result), sort_keys=True)))
    assert loaded == result and loaded.variables == ("y", "x")


@pytest.mark.parametrize("f", ["x^2 - x + 1", "x^2 - x", "2"])
def test_decompositions_load_back(f, tmp_path):
    result = decompose(f)
    result.save(tmp_path / "squares.json")
    assert exactbounds.load(tmp_path / "squares.json") == result


def test_load_refuses_what_is_not_proved(sample, written):
    with pytest.raises(InputError, match="does not prove its claim: the value of f"):
        exactbounds.load(written(sample("grid") | {"enclosure": ["0", "1"]}))


def test_a_verdict_is_a_plain_result(sample, verdict):
    yes, no = verdict(sample("beta")), verdict(sample("beta") | {"polynomial": 'var"$\\\\input{a}"'})
    assert (bool(yes), yes.valid, yes.reason) == (True, True, None)
    assert (bool(no), no.valid) == (False, False)
    assert pickle.loads(pickle.dumps(no)) == no and no.reason in repr(no)
    assert "input" in no._repr_latex_() and "\\input" not in no._repr_latex_()


@pytest.mark.parametrize("method", METHODS)
def test_the_working_precision_is_neither_used_nor_changed(method, samples):
    with flint.ctx.workprec(5):
        assert check(samples / f"v1-{method}.json") and flint.ctx.prec == 5


def test_the_checker_loads_none_of_the_solver(samples):
    program = (
        "import sys, exactbounds\n"
        "print(all([exactbounds.check(path) for path in sys.argv[1:]]))\n"
        "print(*sorted({name.split('.')[1] for name, module in sys.modules.items()"
        " if name.startswith('exactbounds.') and hasattr(module, '__file__')}))"
    )
    run = subprocess.run([sys.executable, "-c", program, *samples.iterdir()], capture_output=True, text=True)
    loaded = "algebra atomic blas checker domains errors expressions limits moved precision problems"
    assert run.stdout == f"True\n{loaded}\n"


def test_the_command_prints_the_claim_and_the_verdict(cli, samples, sample, written):
    run = cli("check", samples / "v1-grid.json")
    assert run.status == 0 and run.out.startswith("minimize 500*x1^2")
    assert run.out.endswith("method grid\nf^(7) = 386/49\nvalid: the certificate proves its claim\n")
    assert cli("check", samples / "v1-witness.json", "--json").records == [{"valid": True}]
    false = written(sample("grid") | {"enclosure": [str(Fraction(387, 49))] * 2})
    assert cli("check", false).out.splitlines()[-1].startswith("invalid: the lower end")
    run = cli("check", false, "--json")
    reason = "the lower end is not proved: f has a value beyond it on the grid"
    assert (run.status, run.records) == (1, [{"valid": False, "reason": reason}])


def test_the_command_reads_standard_input(cli, samples, monkeypatch):
    with (samples / "v1-sos.json").open() as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert cli("check", "-").status == 0
