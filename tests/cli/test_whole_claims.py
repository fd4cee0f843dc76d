"""No part of a claim, and no default that shaped an answer, is hidden from the reader."""

import pickle
import re

import pytest
from IPython.core.formatters import DisplayFormatter
from sympy import Symbol

import exactbounds
from exactbounds.verify import Proof

TERMS = [f"{1000 + k}*x^{k}" for k in range(2, 82, 2)]
LONG = " + ".join(TERMS)
NAMES = [f"variable{k}" for k in range(30)]
WALLS = [f"x + {k}*y <= {k * k}" for k in range(2, 15)]
CLAIMS = {
    "minimum": (lambda: exactbounds.minimum("x + y", box=(0, 9), where=WALLS), WALLS),
    "ranges": (lambda: exactbounds.minimum("+".join(NAMES)), [f"{x} in [-1, 1]" for x in NAMES]),
    "relax": (lambda: exactbounds.relax("x + y", 2, box=(0, 9), where=WALLS), WALLS),
    "bound": (lambda: exactbounds.bound(LONG, 2), TERMS),
    "jackson": (lambda: exactbounds.bound("x", 8, method="jackson", centre=["-3/7"]), ["-3/7"]),
    "decompose": (lambda: exactbounds.decompose(f"{LONG} - 1"), TERMS),
    "claim": (lambda: exactbounds.prove(f"{LONG} >= 0"), TERMS),
    "counterexample": (lambda: exactbounds.prove(f"{LONG} > 0"), TERMS),
    "hypothesis": (lambda: exactbounds.prove("y^2 >= 0", where=f"{LONG} >= y"), TERMS),
}


@pytest.mark.parametrize("kind", CLAIMS)
def test_check_prints_the_whole_claim(cli, tmp_path, kind):
    solve, parts = CLAIMS[kind]
    solve().save(tmp_path / "c.json")
    run = cli("check", tmp_path / "c.json")
    assert run.status == 0 and "..." not in run.out
    assert [part for part in parts if part not in run.out] == []


def test_a_notebook_shows_a_verdict_with_its_claim():
    short = DisplayFormatter().format(exactbounds.check(exactbounds.prove("x + 71 >= x")))[0]
    assert "x + 71" in short["text/latex"] and "x + 71" in short["text/plain"]
    long = DisplayFormatter().format(exactbounds.check(exactbounds.prove(f"{'x + ' * 1200}71 >= 1200*x")))[0]
    assert list(long) == ["text/plain"] and "71" in long["text/plain"]


def test_a_displayed_proof_keeps_all_that_was_not_checked():
    proof = Proof("Lemma 7", "Every number is positive.")
    proof.hence("we may start.")
    for k in range(25):
        proof.cite(f"Fact number {k}.", f"book {k}")
    proof.check("Small cases.", lambda n: n > 0, n=[3, 5])
    proof.hence("all numbers are squares.")
    with pytest.raises(exactbounds.ProofError):
        proof.inequality("The crux.", Symbol("x"), ">", 0)
    expected = ["Lemma 7", "Every number is positive.", "not proved", "not machine-checked): we may start."]
    expected += [
        "Fact number 24.",
        "book 24",
        "Small cases.",
        "3, 5",
        "not machine-checked): all numbers are",
    ]
    expected += ["FAILED", "x > 0", "The crux.", "it is false"]
    for shown in (proof, pickle.loads(pickle.dumps(proof))):
        assert re.search(".*".join(map(re.escape, expected)), shown._repr_latex_())


def test_a_proof_from_an_earlier_release_still_owns_up_to_its_prose():
    old = Proof.__new__(Proof)
    old.__setstate__({"_title": "Lemma 7", "_labels": ["cited"], "_paragraphs": 2, "_has_failed": False})
    assert old._repr_latex_().count("not machine-checked") == 2


def test_the_words_of_a_proof_stay_text():
    proof = Proof(words := r"}$ \input{x} <b> & 5% #", words)
    proof.cite(words, words)
    proof.hence(words)
    latex = proof._repr_latex_()
    assert latex.count("$") == 2 and not re.search(r"\\input|<b|[^\\][%#]", latex)


@pytest.mark.parametrize("command", ["minimum", "relax"])
@pytest.mark.parametrize(
    ("arguments", "is_noted"),
    [
        (["(x-5)^2"], True),
        (["(x+5)^2 + (y-1/3)^2", "--json"], True),
        (["x^2 + y^2", "--maximize"], True),
        (["(x-1/2)^2"], False),
        (["(x-5)^2", "--box=-1:1"], False),
        (["minimize (x-5)^2 over x in [-1, 1]"], False),
        (["(x-5)^2", "--domain", "ball"], False),
        (["(x-1)^2", "--domain", "real"], False),
        (["3"], False),
    ],
)
def test_an_answer_on_the_edge_of_the_default_box_names_the_real_domain(cli, command, arguments, is_noted):
    run = cli(command, *arguments)
    assert run.status == 0 and ("--domain real" in run.err) == is_noted
