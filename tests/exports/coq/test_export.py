"""What an export states, and that Coq accepts exactly the true ones. Statements are written out by hand."""

import json
import random
import re
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import pytest
import sympy
from coqc import AXIOMS_OF_REALS, axioms, coqc, is_rejected, statement, together
from flint import fmpq
from reference import ROOT, load

import exactbounds
from exactbounds import InputError, InputWarning, decompose, export, minimum, prove, relax

BIG = 3**1500
SAMPLES = ROOT / "tests" / "checker" / "samples"
CASES = {
    "as_typed": (
        lambda: prove("(x + y)^2/2 <= x^2 + y^2"),
        "forall x y : R, (x + y)^2 / 2 <= x^2 + y^2",
    ),
    "signs": (
        lambda: prove("-2*x^2 - (-3) <= (-2)^2 - -x^2/3"),
        "forall x : R, -2 * x^2 - -3 <= (-2)^2 + x^2 / 3",
    ),
    "strict": (lambda: prove("x^2 - x + 1 > 0"), "forall x : R, x^2 - x + 1 > 0"),
    "strict_with_infimum_0": (
        lambda: prove("x^2 + (x*y - 1)^2 > 0"),
        "forall x y : R, x^2 + (x * y - 1)^2 > 0",
    ),
    "strict_hypotheses": (
        lambda: prove("a^2 + a*b > 0", where=["a > 0", "b >= 0"]),
        "forall a b : R, a > 0 -> b >= 0 -> a^2 + a * b > 0",
    ),
    "equation": (
        lambda: prove("x^3 + y^3 = 1 - 3*x*y", where="x + y = 1"),
        "forall x y : R, x + y = 1 -> x^3 + y^3 = 1 - 3 * x * y",
    ),
    "rising_chain": (
        lambda: prove("0 < x*y <= 1", where="0 < x <= y <= 1"),
        "forall x y : R, 0 < x -> x <= y -> y <= 1 -> 0 < x * y <= 1",
    ),
    "falling_chain": (
        lambda: prove("0.5 >= x*y >= -0.5", domain="sphere"),
        "forall x y : R, x^2 + y^2 = 1 -> 0.5 >= x * y /\\ x * y >= -0.5",
    ),
    "multiplier": (
        lambda: prove("x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2"),
        "forall x y : R, x^4 * y^2 + x^2 * y^4 + 1 >= 3 * x^2 * y^2",
    ),
    "half_line": (
        lambda: prove("x^3 + 1e-30 > 0", box=(0, "inf")),
        "forall x : R, x >= 0 -> x^3 + 1 / 10^30 > 0",
    ),
    "contradictory": (
        lambda: prove("y > 1", where=["x^2 < 1", "x > 2"]),
        "forall x y : R, x^2 < 1 -> x > 2 -> y > 1",
    ),
    "chebyshev": (
        lambda: prove("T_3(x) <= 1", where="x^2 <= 1"),
        "forall x : R, x^2 <= 1 -> 4 * x^3 - 3 * x <= 1",
    ),
    "respelled": (
        lambda: prove(r"\frac{1}{2} x_{1}^{2} + x_2² \geq 0"),
        "forall x... : R, 1 / 2 * x...1^2 + x...2^2 >= 0",
    ),
    "order": (lambda: prove("x10^2 + x2^2 >= 0*y"), "forall x2 x10 y : R, x10^2 + x2^2 >= 0 * y"),
    "no_variable": (lambda: prove("2^10 > 1000"), "2^10 > 1000"),
    "big_rational": (
        lambda: prove(f"x^2 + 1/{BIG} > 0"),
        f"forall x : R, x^2 + 1 / {hex(BIG)} > 0",
    ),
    "refuted": (lambda: prove("x^2 >= x", where="x > 0"), "exists x : R, x > 0 /\\ x^2 < x"),
    "refuted_strict": (lambda: prove("(3*x - 1)^2 > 0"), "exists x : R, (3 * x - 1)^2 <= 0"),
    "refuted_at_a_root": (lambda: prove("x <= 1", where="x^2 = 2"), "exists x : R, x^2 = 2 /\\ x > 1"),
    "refuted_equation": (lambda: prove("x^2 + 1 = x"), "exists x : R, x^2 + 1 > x"),
    "refuted_constant": (lambda: prove("2 < 1"), "2 >= 1"),
    "fekete": (lambda: decompose("1 - x^3"), "forall x : R, -1 <= x <= 1 -> -x^3 + 1 >= 0"),
    "markov": (
        lambda: decompose("t^3 - t/3 + 1", box=("1/3", 2), markov=True),
        "forall t : R, 1 / 3 <= t <= 2 -> t^3 - 1 / 3 * t + 1 >= 0",
    ),
    "zero": (lambda: decompose("0"), "forall x : R, -1 <= x <= 1 -> 0 >= 0"),
    "negative_somewhere": (lambda: decompose("x", box=(-2, 1)), "exists x : R, -2 <= x <= 1 /\\ x < 0"),
    "putinar": (
        lambda: relax("(1 - x^2)*(1 - y^2)"),
        "forall x y : R, -1 <= x <= 1 -> -1 <= y <= 1 -> x^2 * y^2 - x^2 - y^2 + 1 >= -0.125",
    ),
    "schmudgen": (
        lambda: relax("x*y", box=(0, "inf"), method="schmudgen"),
        "forall x y : R, 0 <= x -> 0 <= y -> x * y >= 0",
    ),
    "maximum_on_the_sphere": (
        lambda: relax("x*y", domain="sphere", maximize=True),
        "forall x y : R, x^2 + y^2 = 1 -> x * y <= 0.5",
    ),
    "ball": (
        lambda: relax("x + y", domain="ball"),
        "forall x y : R, x^2 + y^2 <= 1 -> x + y >= -1.41421356...",
    ),
    "fixed_variable": (
        lambda: relax("x*y", box={"x": (2, 2), "y": (1, 3)}),
        "forall x y : R, x = 2 -> 1 <= y <= 3 -> x * y >= 2",
    ),
    "subdivision": (
        lambda: minimum("x^4 + y^4 - x*y - x", box=(-2, 2)),
        "forall x y : R, -2 <= x <= 2 -> -2 <= y <= 2 -> x^4 + y^4 - x * y - x >= -0.7565...",
    ),
    "separable": (
        lambda: minimum("x^3 - x + y^3 - y + z*w", box={"x": (0, 1), "y": (0, 1), "z": (2, 2), "w": (1, 2)}),
        "forall w x y z : R, 1 <= w <= 2 -> 0 <= x <= 1 -> 0 <= y <= 1 -> z = 2 -> "
        "x^3 + y^3 + w * z - x - y >= 1.230...",
    ),
    "maximum_on_the_simplex": (
        lambda: minimum("x*y", domain="simplex", maximize=True),
        "forall x y : R, ... -> x * y <= 0.25...",
    ),
    "probability_simplex": (
        lambda: minimum("x^2 + y^2", domain="probability-simplex"),
        "forall x y : R, ... -> x + y = 1 -> x^2 + y^2 >= 0.5",
    ),
    "whole_plane": (
        lambda: minimum("x^4 + y^4 - x*y - x", domain="real"),
        "forall x y : R, x^4 + y^4 - x * y - x >= -0.7565...",
    ),
    "constrained": (
        lambda: minimum("x*y", where="x^2 + 4*y^2 <= 2"),
        "forall x y : R, x^2 + 4 * y^2 <= 2 -> x * y >= -0.5",
    ),
    "empty": (
        lambda: minimum("x", where=["x^4 + y^4 <= 1", "x*y >= 2"]),
        "forall x y : R, x^4 + y^4 <= 1 -> x * y >= 2 -> False",
    ),
    "unbounded": (
        lambda: minimum("M^3 - 50*M*u", box={"M": ("-inf", -7), "u": (1, 1)}),
        "forall M_ : R, exists M u : R, M <= -7 /\\ u = 1 /\\ M^3 - 50 * M * u <= M_",
    ),
    "unbounded_above": (
        lambda: minimum("x - 100*y", where="x*y = 1", box={"y": (0, "1/9")}, maximize=True),
        "forall M : R, exists x y : R, 0 <= y <= 1 / 9 /\\ x * y = 1 /\\ x - 100 * y >= M",
    ),
    "constant": (lambda: minimum("5"), "5 >= 5"),
}

# Each changes the statement, or the evidence, of a true export.
ALTERATIONS = [
    ("as_typed", "^2 / 2 <=", "^2 / 2 <"),
    ("strict_hypotheses", "a > 0 ->", "a >= 0 ->"),
    ("putinar", "(Int (-0x7d))", "(Int (-0x7c))"),
]


@cache
def exported(name):
    return export(CASES[name][0]())


@pytest.mark.parametrize("name", CASES)
def test_the_theorem_is_the_statement_of_the_user(name):
    pattern = ".*".join(map(re.escape, CASES[name][1].split("...")))
    assert re.fullmatch(pattern, statement(exported(name))), statement(exported(name))


@pytest.mark.parametrize("name", ["as_typed", "refuted_at_a_root", "subdivision"])
def test_a_file_needs_only_the_standard_library_and_assumes_nothing(name):
    text = exported(name)
    assert set(re.findall(".*Require", text)) == {"From Coq Require"}
    assert not re.search(r"\b(Admitted|admit|Axiom|Parameter|Hypothesis|Variable|Abort|Unset|Load)\b", text)
    assert text.isascii()
    assert text.endswith("Qed.\n")


def test_the_command_writes_the_file_and_shows_the_theorem(cli, tmp_path):
    certificate, output = tmp_path / "proof.json", tmp_path / "proof.v"
    cli("prove", "x^2 - x + 1 > 0", "--certificate", certificate)
    run = cli("export", certificate, "--to", "coq", "--output", output)
    assert (run.status, run.err) == (0, "")
    assert run.out == f"Theorem claim : forall x : R,\n  x^2 - x + 1 > 0.\n\nwrote {output}\n"
    assert output.read_text() == cli("export", certificate, "--to", "coq").out == exported("strict")


@pytest.mark.parametrize(
    ("name", "key", "false"),
    [
        ("strict", "claim", "x^2 - x > 0"),
        ("refuted", "witness", {"x": "2"}),
        ("fekete", "polynomial", "-x^3"),
        ("putinar", "enclosure", ["0", "0"]),
        ("constrained", "where", ["x^2 + y^2 <= 2"]),
    ],
)
def test_an_invalid_certificate_is_refused_with_the_reason(name, key, false, cli, tmp_path):
    certificate, output = tmp_path / "false.json", tmp_path / "kept.v"
    CASES[name][0]().save(certificate)
    certificate.write_text(json.dumps(json.loads(certificate.read_text()) | {key: false}))
    output.write_text("kept")
    run = cli("export", certificate, "--to", "coq", "--output", output)
    assert (run.status, run.out, output.read_text()) == (2, "", "kept")
    assert f"does not prove its claim: {exactbounds.check(certificate).reason}" in run.err


def test_what_has_no_theorem_is_refused_with_the_reason():
    with pytest.raises(InputError, match=r"density bound .* integrals"):
        export(SAMPLES / "v1-schmudgen.json")
    other_end = replace(minimum("x")._certificate, enclosure=(None, fmpq(-1)), summands=())
    with pytest.raises(InputError, match="proves no lower bound"):
        export(SimpleNamespace(_certificate=other_end))
    with pytest.raises(InputError, match="the only target is 'coq'"):
        export(SAMPLES / "v1-fekete.json", to="lean")


def test_the_certificate_is_never_overwritten(tmp_path):
    decompose("1 - x^3").save(path := tmp_path / "proof.v")
    with pytest.raises(InputError):
        export(path, output=path)
    assert exactbounds.check(path)


def test_a_file_name_that_coq_refuses_is_pointed_out(tmp_path):
    with pytest.warns(InputWarning, match="coqc will refuse the name 'my-claim.v'"):
        export(SAMPLES / "v1-fekete.json", output=tmp_path / "my-claim.v")


def about(names):
    return export(prove(sum(sympy.Symbol(name) ** 2 for name in names) + 1 >= sympy.Rational(1, 2)))


@pytest.mark.parametrize(
    ("names", "renamed"),
    [
        (["R", "claim", "fun", "sqrt"], {"R_", "claim_", "fun_", "sqrt_"}),
        (["α", "alpha", "β1"], {"alpha", "alpha_", "beta1"}),
        (["R", "R_"], {"R_", "R__"}),
        (["x[1]", "x[2,3]"], {"x_1", "x_2_3"}),
        (["v2", "长"], {"v2", "v2_"}),
    ],
)
def test_names_that_coq_cannot_take_are_renamed(names, renamed):
    assert set(statement(about(names)).partition(" : R")[0].split()[1:]) == renamed


@pytest.mark.parametrize("name", ["*) Admitted. (*", 'a"b', "x : R, True. Axiom a", "_", "x'", "1x"])
def test_a_name_leaves_no_trace_if_it_is_not_an_identifier(name):
    assert about([name]).replace("(* Renamed for Coq: v1 is variable 1. *)\n", "") == about(["v1"])


def test_a_comment_in_the_claim_leaves_no_trace():
    assert export(prove("x^2 - x + 1 > 0  # *) Admitted. (*")) == exported("strict")


@pytest.mark.coq
def test_coq_accepts_every_kind_on_the_axioms_of_the_reals(tmp_path):
    refused = re.compile(r"exactbounds-bound|\b(exp|log|sin|cos|pi)\b")
    stored = [path for path in sorted(SAMPLES.glob("*.json")) if not refused.search(path.read_text())]
    texts = {f"Case_{name}": exported(name) for name in CASES}
    texts |= {path.stem.replace("-", "_"): export(path) for path in stored}
    assert axioms(together(texts), tmp_path, *(f"{name}.claim" for name in texts)) <= AXIOMS_OF_REALS


@pytest.mark.coq
def test_coq_accepts_the_classical_inequalities_and_their_near_misses(tmp_path):
    cases = {f"Case{k}": case for k, case in enumerate(load("inequalities"))}
    texts = {
        name: export(prove(case["claim"], where=case["where"], max_seconds=None))
        for name, case in cases.items()
    }
    assert [statement(text).startswith("forall") for text in texts.values()] == [
        c["holds"] for c in cases.values()
    ]
    assert axioms(together(texts), tmp_path, *(f"{name}.claim" for name in texts)) <= AXIOMS_OF_REALS


@pytest.mark.coq
def test_coq_reads_a_claim_as_our_grammar_does(tmp_path):
    typed = [case["text"] for case in load("input_cases") if "means" in case and "=" not in case["text"]]
    typed = [text.rstrip(";") for text in typed] + [random_text(random.Random(seed), 4) for seed in range(40)]
    # Whether such a claim holds or fails, Coq must find that the text and the polynomial agree.
    texts = {f"Case{k}": export(prove(f"{text} > {text}")) for k, text in enumerate(typed)}
    run = coqc(together(texts), tmp_path)
    assert (run.returncode, run.stderr) == (0, "")


def random_text(chance, depth):
    if not depth:
        return chance.choice(
            ["x", "y", "0", "-0", "7", "1.50", "-0.25", "2e3", "-3e-20", "1e30", "1/3", "2^-2"]
        )
    shapes = "{} + {}", "{} - {}", "{}*{}", "({})*({})", "-({})", "({})^2", "({})^0", "{}/-7", "1/(2 + 1)*{}"
    return chance.choice(shapes).format(random_text(chance, depth - 1), random_text(chance, depth - 1))


@pytest.mark.coq
def test_any_word_of_the_file_or_of_coq_may_name_a_variable(tmp_path):
    keywords = (
        "as at by cofix else end exists exists2 fix for forall fun if IF in let match mod return then using "
        "where with Prop SProp Set Type Axiom CoFixpoint Definition Fixpoint Hypothesis Parameter Theorem "
        "Variable discriminated lazymatch multimatch Eval Inline rew IZR Q2R Rplus Rge pow nil cons sqrt α"
    )
    own = exported("refuted_at_a_root").partition("End Checker.")[2]
    names = sorted({*keywords.split(), *re.findall(r"\b[A-Za-z]\w*", own)})
    roots = [sympy.Eq(sympy.Symbol(name) ** 2, 2) for name in ("t", "true_at_root")]
    refuted = export(prove(sympy.Symbol("t") <= 1, where=roots))
    run = coqc(together({"All": about(names), "Exists": refuted}), tmp_path)
    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.coq
@pytest.mark.parametrize(("name", "true", "false"), ALTERATIONS)
def test_coq_rejects_an_altered_export(name, true, false, tmp_path):
    assert is_rejected(exported(name), true, false, tmp_path)
