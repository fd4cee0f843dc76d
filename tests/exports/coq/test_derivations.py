"""Exports of claims with quotients, roots and logic. The statements are written out by hand."""

import random
import re
from functools import cache
from types import SimpleNamespace

import pytest
from coqc import AXIOMS_OF_REALS, AXIOMS_OF_TRIGONOMETRY, axioms, coqc, is_rejected, statement, together

from exactbounds import InputError, export, minimum, prove
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.enclosure import BoxLeaf, Enclosures
from exactbounds.checker.inequality import InequalityCertificate
from exactbounds.exports.coq import derivations as translation
from exactbounds.exports.coq.derivations import derived_for_all
from exactbounds.expressions.facts import ABSURD, claim_of, facts_of, laws_of
from exactbounds.expressions.meaning import polynomial_of
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.expressions.strict import read_claim, read_formula
from exactbounds.expressions.tree import free_names
from exactbounds.problems.claims import Implication
from exactbounds.search.lemmas import steps
from exactbounds.search.prove import NotFound

pytestmark = pytest.mark.filterwarnings("ignore::exactbounds.InputWarning")

CLAIMS = {
    "a/b + b/a >= 2 for a, b > 0": "forall a b : R, a > 0 -> b > 0 -> a / b + b / a >= 2",
    "x/x = 1": "forall x : R, x <> 0 -> x / x = 1",
    "sqrt(x) <= (x + 1)/2": "forall x : R, x >= 0 -> sqrt x <= (x + 1) / 2",
    "x^(-3/2) > 0": "forall x : R, x > 0 -> 1 / (sqrt x)^3 > 0",
    "|x - y| >= -abs(-2)": "forall x y : R, Rabs (x - y) >= -Rabs (-2)",
    "max(a, b, 1) >= min(a, b)": "forall a b : R, Rmax (Rmax a b) 1 >= Rmin a b",
    "x > 1 and y > 1 or x <= 1 or not y > 1": r"forall x y : R, (x > 1 /\ y > 1) \/ x <= 1 \/ ~ (y > 1)",
    "(x > 0 implies x > 1) implies x != 1": "forall x : R, (x > 0 -> x > 1) -> x <> 1",
    "k^2 >= k for integer k": "forall k : R, (exists k_ : Z, k = IZR k_) -> k^2 >= k",
    "sqrt(Rabs^2) >= Z - Z": "forall Rabs_ Z_ : R, sqrt (Rabs_^2) >= Z_ - Z_",
    "sqrt(x) >= x": r"exists x : R, x >= 0 /\ ~ (sqrt x >= x)",
    "1/x < 0 for x > 0": r"exists x : R, x > 0 /\ x <> 0 /\ ~ (1 / x < 0)",
    "sqrt(2)*x <= 1 for x^2 = 3": r"exists x : R, x^2 = 3 /\ ~ (sqrt 2 * x <= 1)",
    "n/2 != 3 for integer n": r"exists n : R, (exists k : Z, n = IZR k) /\ ~ (n / 2 <> 3)",
    "max(sqrt(2), x) > x for x = 2": r"exists x : R, x = 2 /\ ~ (Rmax (sqrt 2) x > x)",
}
HIGHER_ROOTS = {
    "cbrt(-x) + cbrt(8)*x^(1/3) = cbrt(x)": "forall x : R, x >= 0 -> cbrt (-x) + cbrt 8 * cbrt x = cbrt x",
    "x^(1/4) <= 1.1 for x = 2": r"exists x : R, x = 2 /\ x >= 0 /\ ~ (root 4 x <= 1.1)",
}
MINIMA = {
    ("x + 1/x", "x > 0", False): r"forall x : R, x > 0 -> x \+ 1 / x >= (2|1\.9999\d+)",
    ("sqrt(x) - x", "x >= 0", True): r"forall x : R, x >= 0 -> sqrt x - x <= 0\.25\d*",
    ("x", "abs(x) < -1", False): r"forall x : R, Rabs x < -1 -> False",
    ("abs(M)", "M > 0", True): r"forall M_ : R, exists M : R, M > 0 /\\ Rabs M >= M_",
}
ALGEBRAIC = "numbers", "reciprocal", "sqrt", "cbrt", "root5", "abs", "max"


@cache
def exported(claim):
    return export(prove(claim))


@cache
def exported_minimum(f, where, maximize):
    return export(minimum(f, where=where, domain="real", maximize=maximize))


def fact(text):
    (only,) = facts_of(read_claim(text))
    return only


def by_hand(claim, hypotheses, *derivations):
    trees = [read_claim(each) for each in (claim, *hypotheses)]
    implication = Implication(variables=free_names(*trees), claim=trees[0], hypotheses=tuple(trees[1:]))
    return export(SimpleNamespace(_certificate=InequalityCertificate(implication, derivations=derivations)))


def from_a_hypothesis_for_all():
    """A lemma for all t, from an instance of the hypothesis, is used at another term."""
    hypothesis, t = "abs(x) >= a for all x with x < 1", polynomial_of(read_formula("t"))
    below = steps.assume(fact("-t < 1"))
    lemma = steps.for_all(["t"], [below.fact], *steps.instances(steps.assume(fact(hypothesis)), [-t], below))
    used = steps.instances(lemma, [polynomial_of(read_formula("2*t"))], steps.assume(fact("-2*t < 1")))
    return by_hand("abs(2*t) >= a", [hypothesis, "-2*t < 1"], *used)


def from_the_sign_of_a_constant(premise):
    wrong = fact("sqrt(sqrt(2) + 1/(1 - sqrt(5))) <= abs(1 - max(sqrt(3), 1))")
    rule = Enclosures((BoxLeaf(((0, Polynomial.of(1)),), 64),))
    if not premise:
        return Derivation(wrong.negation, rule)
    return steps.by_contradiction(wrong.negation, Derivation(ABSURD, rule, (steps.assume(wrong),)))


def from_its_assumptions(*derivations):
    """Whether or not the formulas are defined: each step of a derivation holds everywhere."""
    hypotheses = tuple(claim_of(assumed) for line in derivations for assumed in line.assumptions)
    claim = claim_of(*(line.fact for line in derivations))
    setting = Implication(variables=free_names(claim, *hypotheses), claim=claim, hypotheses=hypotheses)
    return derived_for_all(setting, claim, derivations)


def from_a_law(owner, name):
    law = steps.quoted(owner, name)
    terms = list(map(Variable, law.fact.variables))
    return from_its_assumptions(*steps.instances(law, terms, *map(steps.assume, law.fact.conditions)))


def modules(texts):
    """As one file, and the names of their theorems."""
    named = {f"Case{k}": text for k, text in enumerate(texts)}
    return together(named), [f"{name}.claim" for name in named]


@pytest.mark.parametrize(("claim", "expected"), [*CLAIMS.items(), *HIGHER_ROOTS.items()])
def test_the_theorem_is_the_claim_as_typed_with_its_conditions(claim, expected):
    assert statement(text := exported(claim)) == expected
    assert not re.search(r"\b(Admitted|admit|Axiom|Parameter|Hypothesis|Variable|Abort|Unset|Load)\b", text)
    assert ("Definition root" in text.partition("End Certificate.")[2]) == (claim in HIGHER_ROOTS)


@pytest.mark.parametrize(("problem", "expected"), MINIMA.items())
def test_the_theorem_of_a_minimum_is_its_safe_end(problem, expected):
    assert re.fullmatch(expected, statement(exported_minimum(*problem)))


def test_a_hypothesis_for_all_keeps_its_quantifier():
    expected = "forall a t : R, (forall x : R, x < 1 -> Rabs x >= a) -> -2 * t < 1 -> Rabs (2 * t) >= a"
    assert statement(from_a_hypothesis_for_all()) == expected


def test_a_name_leaves_no_trace_if_it_is_not_an_identifier():
    def about(name):
        return exported(f"abs({name}) >= {name}")

    assert about('var"*) Admitted. (*"').replace("(* Renamed for Coq: v1 is variable 1. *)\n", "") == about(
        "v1"
    )


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ("exp(x) > 0", "it has exp"),
        ("pi > 3", "it has pi"),
        ("2^x > 0", r"2\^x, which is defined by exp and log"),
    ],
)
def test_an_elementary_function_is_refused_by_name(claim, cause):
    with pytest.raises(InputError, match=f"cannot be exported to Coq yet: .*{cause}"):
        exported(claim)


def by_an_enclosure():
    ends = "x >= 1", "x <= 2"
    rule = Enclosures((BoxLeaf(((2, Polynomial.of(1)),), 64),))
    line = Derivation(fact("abs(x) > 0"), rule, tuple(steps.assume(fact(end)) for end in ends))
    return by_hand("abs(x) > 0", ends, line)


def test_an_enclosure_on_a_range_is_replaced_or_else_refused_by_name(monkeypatch):
    assert statement(by_an_enclosure()) == "forall x : R, x >= 1 -> x <= 2 -> Rabs x > 0"
    monkeypatch.setattr(translation, "settle_facts", lambda *args, **kwargs: NotFound(()))
    with pytest.raises(InputError, match="a step by enclosures, and a short search found no other proof"):
        by_an_enclosure()


@pytest.mark.coq
def test_coq_accepts_every_rule_on_the_axioms_of_the_reals(tmp_path):
    signs = [from_the_sign_of_a_constant(premise) for premise in (False, True)]
    texts = [*map(exported, CLAIMS), *(exported_minimum(*problem) for problem in MINIMA)]
    texts += [from_a_hypothesis_for_all(), by_an_enclosure(), *map(from_its_assumptions, signs)]
    text, theorems = modules(texts)
    assert axioms(text, tmp_path, *theorems) <= AXIOMS_OF_REALS


@pytest.mark.coq
def test_coq_has_every_law_and_gives_each_formula_our_meaning(tmp_path):
    texts = list(map(exported, HIGHER_ROOTS))
    texts += (from_a_law(owner, name) for owner in ALGEBRAIC for name in laws_of(owner))
    texts += (there_and_back(random.Random(seed)) for seed in range(40))
    text, theorems = modules(texts)
    assert axioms(text, tmp_path, *theorems) <= AXIOMS_OF_TRIGONOMETRY


def there_and_back(chance):
    """From a formula as typed to its normal form, and through a lemma for all x to an instance."""
    typed, term = (random_formula(chance, depth) for depth in (2, 1))
    stated = steps.assume(fact(f"{typed} >= 0"))
    lemma, terms = steps.for_all(["x"], [stated.fact], stated), [polynomial_of(read_formula(term))]
    (instance,) = steps.instances(lemma, terms, steps.assume(lemma.fact.at(terms)[0][0]))
    hypotheses = read_claim(f"{typed} >= 0"), claim_of(instance.fact)
    setting = Implication(
        variables=("x", "y"), claim=claim_of(stated.fact, instance.fact), hypotheses=hypotheses
    )
    return derived_for_all(setting, setting.claim, [stated, instance])


def random_formula(chance, depth):
    if not depth:
        return chance.choice(["x", "x", "y", "(x + 1)", "(2 - 4*y)", "4", "0.25", "(-8)", "(1/x)", "(x*y)"])
    shapes = (
        "({} + {})|({} - {})|({}*{})|({}/{})|(1/({}*{}))|(1/(-{}*{}))|(1/(x - x + {}*{}))|(1/({}/{})^2)|"
        "({}^(-2))|(-{})|sqrt({})|cbrt({})|abs({})|({}^(-3/4))|max({}, {})|min({}, {}, y)|T_2({})"
    )
    return chance.choice(shapes.split("|")).format(*(random_formula(chance, depth - 1) for _ in range(2)))


@pytest.mark.coq
def test_coq_rejects_a_statement_without_its_condition(tmp_path):
    assert is_rejected(exported("x/x = 1"), "x <> 0 ->", "", tmp_path)


@pytest.mark.coq
def test_coq_rejects_a_false_step_although_statement_and_data_agree(tmp_path):
    claim, hypothesis = read_claim("1/(-x - 1) >= 0"), "1/(x + 1) >= 0"
    setting = Implication(variables=("x",), claim=claim, hypotheses=(read_claim(hypothesis),))
    text = derived_for_all(setting, claim, [steps.assume(fact(hypothesis))])
    run = coqc(text, tmp_path)
    assert run.returncode == 1
    assert "true = true" in run.stderr
