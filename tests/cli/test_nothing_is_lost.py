"""A run keeps its input files, and an interrupted search keeps what it has proved."""

import json
import os
import signal
import subprocess
import sys
from fractions import Fraction

import click
import pytest

import exactbounds
from exactbounds.cli.main import commands
from exactbounds.search.branching.tree import Budget

MODEL = "minimize x^2 - x"
WRITERS = [
    ["minimum", "--certificate"],
    ["decompose", "--certificate"],
    ["bound", "-r", 2, "--certificate"],
    ["bound", "-r", 2, "-o"],
    ["relax", "--certificate"],
    ["relax", "--output"],
    ["sdpa", "-r", 2, "-o"],
    ["plot", "problem", "-o"],
    ["plot", "density", "-r", 2, "-o"],
]
# The minimum is irrational, so no search reaches this tolerance soon.
ENDLESS = ["minimum", "x^4 + y^4 + z^4 + x*y*z - x*y + x/3 - z/5", "--tolerance", "1e-3000", "--json"]


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "m.svg").write_text(MODEL)
    (tmp_path / "soft.svg").symlink_to(path)
    (tmp_path / "hard.svg").hardlink_to(path)
    (tmp_path / "here").symlink_to(tmp_path)
    return path


@pytest.mark.parametrize("writer", WRITERS, ids=str)
def test_no_command_overwrites_its_input(cli, model, writer):
    for name in ("m.svg", "./m.svg", model, "soft.svg", "hard.svg", "here/m.svg"):
        for source, destination in (("m.svg", name), (name, "m.svg")):
            run = cli(*writer, destination, "--file", source)
            assert (run.status, run.out) == (2, "") and "same run" in run.err
    assert model.read_text() == MODEL


def test_every_option_that_names_a_file_is_guarded():
    def options(command):
        if isinstance(command, click.Group):
            return [
                o for name in command.list_commands(None) for o in options(command.get_command(None, name))
            ]
        return command.params

    unguarded = {o.help for o in options(commands) if o.metavar in ("FILE", "PATH") and not o.callback}
    assert unguarded == {"Write a certificate. In a range, put {r} in the name."}


def test_the_input_may_be_one_certificate_of_a_range(cli, model):
    model.rename("m4")
    run = cli("bound", "--file", "m4", "-r", "2:4:2", "--certificate", "m{r}")
    assert (run.status, run.out) == (2, "") and "same run" in run.err


def test_the_names_beside_an_nl_file_are_input_too(cli, model):
    model.with_suffix(".col").write_text("x\n")
    run = cli("minimum", "--file", model.rename("m.nl"), "--certificate", "m.col")
    assert run.status == 2 and "same run" in run.err


@pytest.mark.parametrize("command", [["minimum", "--file", "-", "--certificate"], ["export", "-", "-o"]])
def test_a_file_on_standard_input_is_input_too(cli, model, monkeypatch, command):
    with model.open() as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        run = cli(*command, "m.svg")
    assert run.status == 2 and "same run" in run.err


def test_a_certificate_does_not_replace_redirected_output(cli, model, monkeypatch):
    with model.open("a") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        run = cli("prove", "x^2 >= 0", "--certificate", "m.svg")
    assert run.status == 2 and model.read_text() == MODEL


def test_two_outputs_do_not_share_a_new_file(cli, model):
    os.symlink("new", "dangling")
    for name in ("here/new", "dangling"):
        run = cli("relax", "x", "--certificate", name, "--output", "new")
        assert run.status == 2 and "same run" in run.err


def test_export_keeps_its_certificate(model):
    exactbounds.decompose("x^2").save("proof.json")
    os.link("proof.json", "proof.v")
    with pytest.raises(exactbounds.InputError, match="same run"):
        exactbounds.export("proof.json", output="proof.v")


def test_a_circle_of_links_is_refused(cli, model):
    os.symlink("loop", "loop")
    run = cli("minimum", "x", "--certificate", "loop")
    assert run.status == 2 and "circle" in run.err


def test_another_file_is_still_replaced(cli, model):
    model.with_name("copy").write_text(MODEL)
    assert cli("minimum", "--file", model, "--certificate", "copy").status == 0
    assert exactbounds.check("copy")


def assert_kept(out, path):
    lo, hi = map(Fraction, json.loads(out)["enclosure"])
    assert lo < hi and lo <= Fraction(-7, 24)  # f(-1/2, -1/2, 0)
    assert exactbounds.check(path) and exactbounds.load(path).enclosure == (lo, hi)


@pytest.fixture
def ctrl_c_in_the_search(monkeypatch):
    usual, spend = signal.signal(signal.SIGINT, signal.default_int_handler), Budget.spend_node
    monkeypatch.setattr(Budget, "spend_node", lambda self: (signal.raise_signal(signal.SIGINT), spend(self)))
    yield monkeypatch
    signal.signal(signal.SIGINT, usual)


def test_ctrl_c_keeps_the_enclosure(cli, tmp_path, ctrl_c_in_the_search):
    ctrl_c_in_the_search.setattr("exactbounds.cli.minimum._SECONDS_OF_ECHO", 1e9)
    run = cli(*ENDLESS, "--max-seconds", "inf", "--certificate", tmp_path / "c.json")
    assert (run.status, run.err) == (130, "error: interrupted\n")
    assert_kept(run.out, tmp_path / "c.json")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_second_ctrl_c_stops_at_once(cli, tmp_path, ctrl_c_in_the_search):
    ctrl_c_in_the_search.setattr("exactbounds.cli.minimum._SECONDS_OF_ECHO", -1)
    ctrl_c_in_the_search.setattr("exactbounds.cli.minimum._SECONDS_TO_FINISH", 60)
    run = cli(*ENDLESS, "--certificate", tmp_path / "c.json")
    assert (run.status, run.out) == (130, "") and not list(tmp_path.iterdir())


def test_sigterm_keeps_the_enclosure_and_ends_the_process(tmp_path):
    script = (
        "import signal, sys; from exactbounds.cli import main, minimum\n"
        "bar = minimum.progress_bar\n"
        "minimum.progress_bar = lambda text: signal.raise_signal(signal.SIGTERM) or bar(text)\n"
        "minimum._SECONDS_OF_ECHO = 1e9\n"
        "main.main(sys.argv[1:])"
    )
    arguments = [*ENDLESS, "--max-seconds", "inf", "--certificate", tmp_path / "c.json"]
    run = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, timeout=120)
    assert run.returncode == -signal.SIGTERM
    assert_kept(run.stdout, tmp_path / "c.json")


def test_ctrl_c_keeps_what_is_known_of_a_formula(cli, tmp_path, monkeypatch):
    usual, spend = signal.signal(signal.SIGINT, signal.default_int_handler), Budget.spend_node

    def interrupt_later(budget):
        spend(budget)
        if budget.nodes_used == 60:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Budget, "spend_node", interrupt_later)
    run = cli(
        "minimum", "sin(1000*x*y) + x^2/9", "--max-seconds", "inf", "--certificate", tmp_path / "c.json"
    )
    signal.signal(signal.SIGINT, usual)
    assert run.status == 130 and exactbounds.load(tmp_path / "c.json").enclosure[1] < 0
