import lzma
import pickle
from fractions import Fraction

import pytest
from reference import ROOT
from sympy import (
    Abs,
    Derivative,
    Eq,
    Function,
    IndexedBase,
    Ne,
    Product,
    Rational,
    Subs,
    Sum,
    Symbol,
    cos,
    exp,
    factorial,
    floor,
    pi,
    sin,
    sqrt,
    symbols,
    sympify,
)

from exactbounds import InputError, ProofError, check, export, load
from exactbounds.steps import cases
from exactbounds.verify import Proof

j, k, n = symbols("j k n", integer=True)
x, y = symbols("x y", real=True)


@pytest.fixture
def proof():
    return Proof("Lemma", "A statement.")


def state(proof, left, relation, right, assumed):
    if relation == "==":
        proof.identity("A claim.", left, right, given=assumed)
    else:
        proof.inequality("A claim.", left, relation, right, given=assumed)


TRUE = [
    ((x**2 - 1) / (x - 1), "==", x + 1, [Ne(x, 1)]),
    (1 / (1 + x**2), "<=", 1, []),
    (1 / x, "<", 0, [x < 0]),
    (x**2 + y**2, ">=", 2 * x * y, []),
    (x**2, "<=", x, [x >= 0, x <= 1]),
    (x**3, ">", 10**30, [x > 10**10]),
    (Abs(x + y), "<=", Abs(x) + Abs(y), []),
    (sqrt(x**2 + 1), ">", x, [x >= 0]),
    (sqrt(x) * sqrt(x + 1), ">=", 0, [x >= 0]),
    (sin(3 * x), "==", 3 * sin(x) - 4 * sin(x) ** 3, []),
    (Subs(cos(k * x), x, pi), "==", (-1) ** k, []),
    (factorial(n + 2), "==", (n + 2) * (n + 1) * factorial(n), [n >= 0]),
    (factorial(n - 1) * n, "==", factorial(n), [n >= 1]),
    (2 ** (n + 1), ">", 2**n, []),
    (x ** (n + 1) - x**n, ">=", 0, [x >= 1]),
    (x * y, "==", 1 - x**2, [Eq(x * (x + y), 1)]),
    (pi, "<", Fraction(22, 7), []),
    (sin(x), "==", sin(y), [Eq(x + y, pi)]),
]


@pytest.mark.parametrize("step", TRUE, ids=str)
def test_true_steps_are_proved(proof, step, capsys):
    state(proof, *step)
    assert "1. [proved for all parameters] A claim." in capsys.readouterr().out


# Each is false or undefined at some point that its hypotheses allow.
FALSE = [
    ((x**2 - 1) / (x - 1), "==", x + 1, []),
    (1 / x, "==", 1 / x, [x >= 0]),
    (Abs(x) / x, "<=", 1, []),
    (1 / x, ">", 0, [Ne(x, 0)]),
    (x, ">", 0, [1 / x > 0, y / (y - 1) > 0]),
    (x**2, ">", 0, []),
    (x * y, ">", 0, [x >= 0, y > 0]),
    (x, ">=", 0, [x * y >= 0, y >= 0]),
    (x**2, "<=", x, [x >= 0, x <= 1 + Rational(1, 10**30)]),
    (x**2 - 2 * x + 1 - Rational(1, 10**40), ">=", 0, []),
    (sqrt(x), ">=", 0, []),
    (sqrt(x), ">", 0, [x >= 0]),
    (sqrt(x**2 - 2 * x + 1), "==", x - 1, []),
    (factorial(n - 1) * n, "==", factorial(n), [n >= 0]),
    (sin(2 * x), "==", 2 * sin(x), []),
    (sin(k * x) / sin(x), "==", sin(k * x) / sin(x), [x > 0]),
    (sin(pi * x), "==", 0, []),
    (cos(pi * k / 2) ** 2, "==", 1, []),
    ((-1) ** k, ">", 0, []),
    ((-1) ** x * (-1) ** y, "<=", 1, []),
    (x**n, ">", 0, [Ne(x, 0)]),
    (Subs(1 / x, x, y - 1), "==", 1 / (y - 1), [y >= 1]),
    (Abs(x - y), "==", x - y, []),
    (pi, ">", Rational(31416, 10000), []),
    (sin(x), "<", x, [x >= 0]),
    (x**n, "<", y**n, [x > 0, x < y, n >= 0]),
    (Product(j - 1, (j, 1, n)), ">", 0, [n >= 1]),
    (Product(j, (j, k, n)), "==", 0, [k <= n, Eq(Product(j, (j, k - 1, n)), 0)]),
]


@pytest.mark.parametrize("step", FALSE, ids=str)
def test_false_steps_fail(proof, step, capsys):
    with pytest.raises(ProofError, match="step 1"):
        state(proof, *step)
    printed = capsys.readouterr().out
    assert "[FAILED]" in printed
    assert "[proved" not in printed


def test_a_failure_names_its_cause(proof):
    with pytest.raises(ProofError, match="it is false at k = 1"):
        proof.inequality("", k**2, ">", k, given=[k >= 1])
    with pytest.raises(ProofError, match="denominator x"):
        proof.identity("", 1 / x, 1 / x)
    with pytest.raises(ProofError, match="does not make it false"):
        proof.inequality("", factorial(n), ">", 2**n, given=[n >= 4])
    with pytest.raises(ProofError, match="contradict"):
        proof.inequality("", x, ">", 5, given=[x > 1, x < 0])
    with pytest.raises(ProofError, match="contradict"):
        proof.identity("", x, 0, given=[Ne(x, 0), Eq(x, 0)])


def test_a_check_that_breaks_off_leaves_the_proof_unfinished(proof):
    proof.cite("A fact.", "a book")
    with pytest.raises(ZeroDivisionError):
        proof.check("", lambda a: 1 / a > 0, a=range(3))
    with pytest.raises(ProofError, match="a step failed"):
        proof.qed()


def test_summation(proof, capsys):
    proof.summation("Squares.", j**2, (j, 1, n), n * (n + 1) * (2 * n + 1) / 6)
    proof.summation("Geometric.", x**j, (j, 0, n), (x ** (n + 1) - 1) / (x - 1), given=[x > 1])
    assert "for all integer n with n >= 0" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("term", "first", "total"),
    [(j, 1, n * (n + 1) / 2 + 1), (j, 1, n**2), (1 / (j * (j + 1)), -3, -1 / (n + 1) - Rational(1, 3))],
)
def test_a_false_sum_fails(proof, term, first, total):
    with pytest.raises(ProofError):
        proof.summation("", term, (j, first, n), total)


def test_check_states_its_range_and_its_counterexample(proof, capsys):
    proof.check("Small.", lambda a, b: a < b, a=range(10), b=iter([10, 20]))
    assert "for a in {0, 1, ..., 9}; b in {10, 20}" in capsys.readouterr().out
    with pytest.raises(ProofError, match="false at a = 7"):
        proof.check("Smaller.", lambda a: a < 7, a=range(10))


def test_qed_counts_steps_and_needs_them_all(proof, capsys):
    with pytest.raises(ProofError):
        proof.qed()
    proof.cite("A fact.", "a book")
    proof.hence("so it is.")
    proof.qed()
    tally = "1 argued in unchecked prose, 0 proved for all parameters, 0 checked exactly on a range, 1 cited."
    assert tally in capsys.readouterr().out
    with pytest.raises(ProofError):
        proof.identity("", 0, 1)
    with pytest.raises(ProofError, match="a step failed"):
        proof.qed()


@pytest.mark.parametrize(
    "step",
    [
        lambda proof: proof.identity("", "x + ", x + 1),
        lambda proof: proof.identity("", 0.5 * x, x / 2),
        lambda proof: proof.identity("", Sum(IndexedBase("a")[j], (j, 1, n)), 0),
        lambda proof: proof.identity("", Derivative(x**2, x), 2 * x),
        lambda proof: proof.identity("", Symbol("p", prime=True), 1),
        lambda proof: proof.identity("", Symbol("x"), x),
        lambda proof: proof.identity("", Function("x")(1), x),
        lambda proof: proof.identity("", Function("f", positive=True)(1), 1),
        # As printed, each of these four is false.
        lambda proof: proof.identity("", Subs(x**4, x**2, y), x**4),
        lambda proof: proof.identity("", Subs(x - y, (x, y), (y, x)), y - x),
        lambda proof: proof.identity("", Subs(Symbol("x"), x, 1), Symbol("x")),
        lambda proof: proof.summation("", Symbol("j"), (j, 1, n), n * Symbol("j")),
        lambda proof: proof.identity("", x, 1, given=[x == 1]),
        lambda proof: proof.inequality("", x, "!=", 1),
        lambda proof: proof.summation("", n, (j, 1, n), n**2),
        lambda proof: proof.summation("", 1, (j, 1, n), n, given=[n <= 5]),
        lambda proof: proof.summation("", 1, (j, 1, x), x),
        lambda proof: proof.identity("", Sum(j, (j, 1, n)), j),
        lambda proof: proof.identity("", Sum(j, (j, 1, x)), 1),
        lambda proof: proof.identity("", Subs(Sum(j * n, (j, 1, 3)), n, j), 14),
        lambda proof: proof.induction("", x, ">=", 0, (x, 0)),
        lambda proof: proof.induction("", n, ">=", 0, (n, n)),
        lambda proof: proof.induction("", n, ">=", 0, (n, Rational(1, 2))),
        lambda proof: proof.induction("", n, ">=", 0, n),
        lambda proof: proof.induction("", n, "!=", 0, (n, 1)),
        lambda proof: proof.identity("", x, x, using=[x > 0]),
        lambda proof: proof.check("", lambda a: True, a=[]),
        lambda proof: proof.check("", lambda a: x > a, a=[1]),
    ],
)
def test_malformed_steps_are_refused(proof, step):
    proof.cite("A fact.", "a book")
    with pytest.raises(InputError):
        step(proof)
    with pytest.raises(ProofError, match="a step failed"):
        proof.qed()


def test_a_proof_displays_as_mathematics_and_names_stay_text():
    odd = Symbol(r"\input{x}", real=True)
    proof = Proof("Squares", "They are nonnegative.")
    proof.inequality("Indeed.", odd**2, ">=", 0)
    proof.cite("So it is known.", "a book")
    latex = proof._repr_latex_()
    assert r"^{2} \ge 0" in latex
    assert r"\text{cited}" in latex
    assert r"\input" not in latex


def test_a_hypothesis_without_variables_is_decided_and_printed(proof, capsys):
    with pytest.raises(ProofError, match=r"the hypothesis cos\(1\) < 0 is false"):
        proof.inequality("", cos(1), "<", 0, given=[Subs(cos(x), x, 1) < 0])
    proof.inequality("", cos(1), "<", 1, given=[Subs(cos(x), x, 1) > 0])
    assert "with cos(1) > 0" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["_n", "_j", "u1", "v0", "pi", "n - 1"])
def test_a_step_depends_neither_on_earlier_ones_nor_on_names(proof, name):
    total, other = n * (n + 1) * (2 * n + 1) / 6, Symbol(name)
    proof.summation("", j**2, (j, 1, n), total)
    with pytest.raises(ProofError, match="it is false"):
        proof.summation("", j * other, (j, 1, n), total)
    proof.summation("", j * other, (j, 1, n), other * n * (n + 1) / 2)


def test_a_new_variable_does_not_take_the_name_of_an_integer(proof):
    u1, f = Symbol("u1", integer=True), Function("f")
    with pytest.raises(ProofError, match="the base"):
        proof.induction("", floor(f(x)) + u1, "==", f(x) + u1, (u1, 0))


def test_a_name_cannot_pass_for_a_formula(proof, capsys):
    two, fake_pi = Symbol("2"), Symbol("pi")
    proof.inequality("", fake_pi, ">", two, given=[fake_pi > two])
    assert 'var"pi" > var"2"' in capsys.readouterr().out
    proof.inequality("", Function("cos")(x), ">", 1, given=[Function("cos")(x) > 2])
    assert 'var"cos"(x) > 1' in capsys.readouterr().out


def test_a_counterexample_refutes_the_sum_itself(proof):
    with pytest.raises(ProofError, match="it is false at n = ") as error:
        proof.summation("", 2 * j - 1, (j, 1, n), n**2 + n * (n - 8))
    found = int(str(error.value).rpartition(" ")[2])
    assert sum(2 * i - 1 for i in range(1, found + 1)) != found**2 + found * (found - 8)


def test_a_declared_sign_is_used_and_printed(proof, capsys):
    p = Symbol("p", positive=True)
    proof.inequality("", p + 1 / p, ">=", 2)
    assert "for all real p with p > 0" in capsys.readouterr().out
    with pytest.raises(ProofError, match="false at m = 0"):
        proof.induction("", 2 * (m := Symbol("m", integer=True, positive=True)), ">", m, (m, 0))


def test_an_induction_needs_its_base_and_its_hypotheses_on_the_way(proof, monkeypatch):
    monkeypatch.setattr(cases.ProofSearch, "look_for_counterexample", lambda *_: None)
    monkeypatch.setattr(cases, "THOROUGH", cases.QUICK)
    monkeypatch.setattr(cases, "refutes", lambda *_: False)
    monkeypatch.setattr(cases, "at_simple_points", lambda *_: None)
    with pytest.raises(ProofError, match="the base"):
        proof.induction("", n, "==", n + 1, (n, 0))
    with pytest.raises(ProofError, match="that n >= 5 if it holds at n"):
        proof.induction("", n, "==", n + 1, (n, 0), [n >= 5])
    with pytest.raises(ProofError, match="denominator"):
        proof.induction("", Sum(1 / (j - 2), (j, 1, n)), "==", Sum(1 / (j - 2), (j, 1, n)), (n, k), [k >= 5])
    proof.induction("", Sum(k - j, (j, 1, n)), ">=", 0, (n, 0), [n <= k])


def test_an_earlier_step_is_used_only_where_its_hypotheses_hold(proof, capsys):
    proof.induction("", 2**n, ">=", n**2, (n, 4))
    lemma = proof.step()
    proof.inequality("", 4**k, ">=", 4 * k**2, given=[k >= 2], using=lemma.subs({n: 2 * k}))
    assert "by step 1 at n = 2*k" in capsys.readouterr().out
    with pytest.raises(ProofError, match="false at n = 3"):
        proof.inequality("", 2**n, ">=", n**2, given=[n >= 3], using=[lemma])
    with pytest.raises(ProofError, match="the hypothesis n >= 4 of step 1"):
        proof.inequality("", n**2, ">=", 0, using=[lemma])
    for values in ({n: x}, {n: k / 2}, {x: 1}):
        with pytest.raises(InputError):
            lemma.subs(values)
    with pytest.raises(InputError, match="no step 3"):
        proof.step(3)


def test_a_step_that_is_not_found_says_what_was_tried_and_what_would_help(proof):
    with pytest.raises(ProofError, match=r"Tried: .*factorial\(n\).*would help.*`induction`"):
        proof.inequality("", factorial(n), ">", 2**n, given=[n >= 4])


def test_a_certificate_is_an_identity_that_holds(proof):
    proof.inequality("", x**2 - x + 1, ">", 0)
    lines = proof.step().certificate().splitlines()
    (identity,) = (line for line in lines if line.strip().startswith("p = "))
    assert "^2" in identity
    assert (sympify(identity.partition("=")[2], {"x": x}, rational=True) - (x**2 - x + 1)).expand() == 0


def test_a_released_pickle_of_a_proof_still_displays():
    old = Proof.__new__(Proof)
    proved = {1: ((Sum(j, (j, 1, n)), "==", n * (n + 1) / 2), [(n, ">=", Rational(0))])}
    labels = ["proved for all parameters"]
    old.__setstate__({"_title": "Old", "_labels": labels, "_proved": proved, "_has_failed": False})
    assert r"\sum_{j = 1}^{n} j = \frac{n \cdot \left(n + 1\right)}{2}" in old._repr_latex_()
    old.qed()


def test_a_proof_pickles_with_its_certificates(proof):
    proof.inequality("", x**2 - x + 1, ">", 0)
    copy = pickle.loads(pickle.dumps(proof))
    assert copy.step().certificate() == proof.step().certificate()
    assert copy._repr_latex_() == proof._repr_latex_()


def test_a_special_case_claims_no_more_than_was_proved(proof):
    proof.inequality("", x**2 + y**2, ">=", 0)
    step = proof.step()
    assert repr(step.subs({x: y + 1})) == "(y + 1)^2 + y^2 >= 0 for all real y"
    for special in (step.subs({x: sqrt(y)}), step.subs({x: 1 / y}).subs({y: k})):
        assert repr(special).endswith("wherever its formulas are defined")
        assert "wherever its formulas are defined" in special._repr_latex_()
        assert special.certificate() == step.certificate()
    with pytest.raises(ProofError, match=r"sqrt\(y\) needs y >= 0"):
        proof.inequality("", y + y**2, ">=", -1, using=step.subs({x: sqrt(y)}))
    for value in (Symbol("y", integer=True), Function("y")(1), Sum(y, (y, 1, n))):
        with pytest.raises(InputError):
            step.subs({x: value})


@pytest.mark.parametrize("names", ["x1 x_1", "alpha α"])
def test_names_that_are_typeset_alike_are_refused(proof, names):
    first, second = symbols(names)
    with pytest.raises(InputError, match="typeset alike"):
        proof.inequality("", first, ">", second, given=[first > second + 1])


@pytest.mark.parametrize("term", [Symbol("π"), Function("min")(x, y), Function("exp")(x)], ids=str)
def test_a_name_is_not_typeset_as_a_known_constant_or_function(proof, term):
    proof.inequality("", term, "<", 0, given=[term < -1])
    assert proof.step()._repr_latex_().startswith(r"$\mathtt{")


def test_a_failed_step_shows_the_statement_that_failed(proof, capsys):
    m = Symbol("m", integer=True, positive=True)
    with pytest.raises(ProofError, match="false at m = 0"):
        proof.induction("", m**2, ">=", 1, (m, 0), [m >= 1])  # SymPy turns this hypothesis into True.
    assert "m^2 >= 1 for all integer m with m >= 0 it is false" in " ".join(capsys.readouterr().out.split())


def test_a_very_long_number_is_printed(proof, capsys):
    proof.inequality("", x**2 + 10**5000 + 1, ">", 0)
    assert "1" + "0" * 4999 + "1" in capsys.readouterr().out


def test_the_index_of_an_outer_sum_does_not_become_a_free_variable(proof):
    with pytest.raises(ProofError, match="no proof was found") as error:
        proof.inequality("", Sum(j * Sum(k, (k, 1, j)), (j, 1, n)), "<=", n**4, given=[n >= 0])
    assert "if j < 1" not in str(error.value)


def test_a_step_gives_up_when_its_effort_is_spent(proof, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ProofError, match="no proof was found"):
        patch.setattr(cases, "THOROUGH", 1)
        proof.inequality("", x**4 + y**4 + 2, ">", 3 * x * y * sin(x))
    proof.inequality("", x**2 + 2, ">", x + sin(x))


def test_steps_as_text(proof, capsys):
    proof.inequality("", "a/b + b/a >= 2 for a, b > 0")
    proof.inequality("", "k <= 0 or k >= 1", given="k integer")
    proof.inequality("", "exp(x)", ">=", 1 + x)
    proof.inequality("", "exp(pi*y)", ">=", "1 + pi*y", using=proof.step().subs({"x": "pi*y"}))
    proof.identity("", "log(2*x)", "log(x) + log(2)", given=[x > 0])
    proof.induction("", "2^n", ">=", "n^2", ("n", 4))
    proof.inequality("", "4^k >= 4*k^2", given="k >= 2, k integer", using=proof.step().subs({"n": "2*k"}))
    proof.summation("", "2*j - 1", ("j", 1, "n"), "n^2")
    proof.inequality("", "c >= 1", given="t^2 + c >= 1 for all t")
    printed = " ".join(capsys.readouterr().out.split())
    assert "k <= 0 or k >= 1 for all integer k 3." in printed
    assert "Sum(2*j - 1, (j, 1, n)) = n^2 for all integer n with n >= 0" in printed
    with pytest.raises(InputError, match="k is an integer in a step that is used"):
        proof.inequality("", "k <= 0 or k >= 1", using=proof.step(2))


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ("k <= 0 or k >= 1", "false at k = "),
        ("exp(x) > 1 + x", "false at x = 0"),
        ("log(x) <= x for x >= 0", r"log\(x\) needs x > 0"),
        ("x = 0 or 1/x^2 > 0", "denominator x"),
    ],
)
def test_text_that_is_false_or_undefined_fails(proof, claim, cause):
    with pytest.raises(ProofError, match=cause):
        proof.inequality("", claim)


def test_a_step_in_the_language_of_prove_is_checked_and_saved(proof, tmp_path):
    proof.inequality("", exp(x) / y, ">", 0, given=[y > 0])
    assert check(proof.step())
    proof.step().save(tmp_path / "step.json")
    stored = load(tmp_path / "step.json")
    assert (stored.claim, stored.where, stored.defined_where) == ("exp(x)/y > 0", ("y > 0",), ())
    proof.induction("", 2**n, ">=", 1, (n, 0))
    proof.inequality("", factorial(n), ">", 0, given=[n >= 0])
    for number in (2, 3):
        with pytest.raises(InputError, match=f"step {number} has no single certificate"):
            check(proof.step(number))


def test_a_sum_in_a_limit_keeps_its_own_index(proof):
    five = floor(Sum(k + 1, (k, 1, 2)), evaluate=False)
    whole = Sum(2 * Sum(k * j, (k, 1, 2)), (j, five, five))
    proof.identity("", whole, 2 * (1 * 5 + 2 * 5))
    with pytest.raises(ProofError, match="it is false"):
        proof.identity("", whole, 2 * (1 * 4 + 2 * 6))


def test_a_step_is_exported(proof):
    proof.inequality("", x**2 + y**2, ">=", 2 * x * y)
    assert "Theorem claim : forall x y : R" in export(proof.step(), to="coq")


def test_the_steps_of_a_released_pickle_are_shown_and_used():
    stored, special = pickle.loads(
        lzma.decompress((ROOT / "tests/data/released-proof.pickle.xz").read_bytes())
    )
    assert repr(special) == "2^(2*k) >= (2*k)^2 for all integer k with 2*k >= 4"
    assert r"\sum_{j = 1}^{n}" in stored._repr_latex_() and "FAILED" in stored._repr_latex_()
    assert "In the case floor(x) >= -3*sqrt(x)/(2*pi):" in stored.step(4).certificate()
    assert "p = x - u1 - u5 + u6 is nonnegative" in stored.step(4).certificate()
    stored.inequality("", 4**k, ">=", 4 * k**2, given=[k >= 2], using=special)
