"""The rule of enclosures: what it accepts is true, and each forged field is refused."""

import copy
import random

import flint
import mpmath
import pytest
from flint import arb, fmpq

from exactbounds.checker.derivation import Derivation, check_derivations
from exactbounds.checker.enclosure import BoxLeaf, Cut, Enclosures
from exactbounds.checker.fields import Field
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.proof_document import DERIVATIONS
from exactbounds.checker.taylor_forms import upper_bound
from exactbounds.errors import InputError, LimitError
from exactbounds.expressions.facts import facts_of
from exactbounds.expressions.meaning import polynomial_of
from exactbounds.expressions.strict import read_claim, read_formula
from exactbounds.precision import working_precision
from exactbounds.search.lemmas.steps import assume


def term(written):
    return polynomial_of(read_formula(written))


def leaf(weights, order=0, bits=128, **centre):
    """The weights are a dictionary, or the number of the one hypothesis."""
    weights = weights if isinstance(weights, dict) else {weights: "1"}
    point = tuple((name, fmpq(x)) for name, x in centre.items())
    return BoxLeaf(tuple((k, term(w)) for k, w in weights.items()), bits, order, point)


def line(claim, given, *steps):
    (fact,) = facts_of(read_claim(claim))
    return Derivation(fact, Enclosures(steps), tuple(map(assume, facts_of(read_claim(given)))))


def accepted(derivation):
    try:
        check_derivations([derivation], derivation.assumptions)
    except Flaw:
        return False
    return True


def test_constants():
    assert accepted(line("3 < pi", "True", leaf(0)))
    assert accepted(line("exp(pi) != pi^exp(1)", "True", leaf({0: "-1"})))
    assert not accepted(line("3.1416 < pi", "True", leaf(0)))
    assert not accepted(line("sqrt(2)^2 != 2", "True", leaf(0)))
    assert not accepted(line("pi = 4", "True", leaf(0)))


@pytest.mark.parametrize(("level", "holds"), [("1 - 1e-30", True), ("1 + 1e-30", False)])
def test_one_leaf_closes_round_a_minimum(level, holds):
    assert accepted(line(f"exp(x) - x >= {level}", "-1 <= x <= 1", leaf(2, 8, x=0))) == holds
    # This Hessian is positive definite, and is not diagonally dominant.
    tilted = f"exp(x + 2*y) - x - 2*y + y^2 >= {level}"
    box = "-0.002 <= x <= 0.002 and -0.002 <= y <= 0.002"
    assert accepted(line(tilted, box, leaf(4, 3, x=0, y=0))) == holds
    on_a_face = f"exp(x) - x + y - y^2 + x*y >= {level}"
    assert accepted(line(on_a_face, "-0.1 <= x <= 0.1 and 0 <= y <= 0.1", leaf(4, 3, x=0, y=0))) == holds


def test_an_end_is_rounded_outward():
    assert accepted(line("x^2 < pi^2/4 + 1e-30", "0 <= x <= pi/2", leaf(2, 3, x=1)))
    assert not accepted(line("x^2 < pi^2/4", "0 <= x <= pi/2", leaf(2, 3, x=1)))
    assert not accepted(line("x^2 < pi^2/4 - 1e-60", "0 <= x <= pi/2", leaf(2, 3, x=1)))


@pytest.mark.parametrize("bound", ["x != 1", "x^2 - x >= 0", "x + sin(x) >= 0", "x + y >= 0", "x*pi <= 1"])
def test_only_a_side_bounds_a_variable(bound):
    assert not accepted(line("x < 5", f"x >= 0 and {bound}", leaf(2)))


def test_the_edge_of_a_domain():
    assert accepted(line("asin(x) + sqrt(1 - x^2) > 1.4", "0.999 <= x <= 1", leaf(2)))
    assert not accepted(line("asin(x) < 1.57", "0.999 <= x <= 1", leaf(2)))


@pytest.mark.parametrize("order", [0, 3, 9])
@pytest.mark.parametrize(
    "claim",
    [
        "1/x > -1000",
        "atan(1/x) > 0",
        "log(x) + 1000 > 0",
        "abs(x) > 0.001",
        "max(x, -x) > 0.001",
        "sqrt(x^2) > 0.001",
        "cbrt(x)^2 > 0.001",
        "exp(exp(exp(100 + x))) < 0",
        "sin(exp(exp(100 + x))) < 0.99",
    ],
)
def test_poles_kinks_and_towers_prove_nothing(claim, order):
    assert not accepted(line(claim, "-0.01 <= x <= 0.1", leaf(2, order, x="1/20")))


def test_a_centre_outside_the_part_is_joined_to_it():
    assert not accepted(line("abs(x) < 0", "1 <= x <= 2", leaf(2, 3, x=-1)))


def test_weights():
    given = "-2 <= x <= 2 and sin(x) >= 1/2"
    assert accepted(line("sin(x) > 0", given, leaf({2: "1", 3: "1"})))
    assert not accepted(line("sin(x) > 1", given, leaf({2: "-1", 3: "-1"})))
    assert not accepted(line("False", "-2 <= x <= 2 and 1 >= 0", leaf({2: "x - 3"})))
    assert not accepted(line("False", "-1 != 0", leaf(0)))
    assert not accepted(line("False", "1 >= 0", leaf({0: "y"})))
    assert not accepted(line("False", "1 >= 0", leaf({})))
    assert accepted(line("x*y < 2", "x*y = 1", leaf({0: "-1", 1: "1"})))


def test_other_facts_are_refused():
    assert not accepted(line("x integer", "-1 >= 0", leaf(0)))
    assert not accepted(line("False", "(x > 0 or x < 0) and -1 >= 0", leaf(0)))
    assert accepted(line("False", "-1 >= 0", leaf(0)))


def forged(change):
    steps = Cut("x", fmpq(1)), leaf(2, 8, x=0), leaf(2, 8, x="3/2")
    genuine = line("exp(x) - x >= 1 - 1e-30", "-1 <= x <= 2", *steps)
    document = copy.deepcopy(DERIVATIONS.write([genuine]))
    change(document["lines"][-1])
    check_derivations(DERIVATIONS.read(Field(document)), genuine.assumptions)


@pytest.mark.parametrize(
    "change",
    [
        lambda line: line.update(fact="exp(x) - x - 1.000000000000000000000000000001 >= 0"),
        lambda line: line.update(fact="False"),
        lambda line: line["steps"].pop(),
        lambda line: line["steps"].clear(),
        lambda line: line["steps"].append(line["steps"][-1]),
        lambda line: line["steps"][0].update(cut="y"),
        lambda line: line["steps"][0].update(at="-1"),
        lambda line: line["steps"][0].update(extra=1),
        *(
            lambda line, fields=fields: line["steps"][1].update(fields)
            for fields in (
                *({"bits": bits} for bits in (0, 64, -1, "128")),
                *({"order": order} for order in (0, 1, 2, True)),
                *({"centre": centre} for centre in ({}, {"x": "1/2"}, {"y": "0"}, {"x": 0})),
                *({"weights": w} for w in ([], [[0, "1"]], [[3, "1"]], [[2, "-1"]], [[2, "0"]], [[2]])),
            )
        ),
    ],
)
def test_forged_fields(change):
    forged(lambda line: None)
    with pytest.raises((Flaw, InputError)):
        forged(change)


@pytest.mark.parametrize("fields", [{"bits": 10**9}, {"order": 10**9}, {"bits": 70_000, "order": 400}])
def test_forged_sizes_meet_limits(fields):
    with pytest.raises(LimitError):
        forged(lambda line: line["steps"][1].update(fields))


def test_the_length_of_series_is_set_and_restored():
    before = flint.ctx.cap
    assert not accepted(line("x^12 < 1/2", "-1 <= x <= 1", leaf(2, 14, x=0)))
    assert flint.ctx.cap == before


def test_no_value_exceeds_a_bound():
    rng = random.Random(1)
    pieces = ["sin(3*x + y)", "exp(x*y)", "-x^2", "-y^2", "x*y", "sqrt(5 + x)", "abs(x - y)", "atan(x)", "y"]
    names = {name: getattr(mpmath, name) for name in ("sin", "exp", "sqrt", "atan")}
    finite = 0
    for _ in range(300):
        written = " + ".join(f"({rng.randint(1, 9)})*({piece})" for piece in rng.sample(pieces, 4))
        written = written.replace("y", "(1/3)") if rng.random() < 0.4 else written
        p, width = term(written), rng.choice([2, 16, 64])
        starts = {name: rng.randint(-64, 64) for name in "xy"}
        box = {name: (arb(a / 64), arb((a + width) / 64)) for name, a in starts.items()}
        centre = {name: fmpq(starts[name] + rng.randint(-2, width + 2), 64) for name in sorted(p.variables)}
        with working_precision(64):
            bound = upper_bound(p, box, rng.randint(3, 12), centre)
        finite += bound.is_finite()
        code = compile(written.replace("^", "**"), "formula", "eval")
        for _ in range(10):
            point = {name: (a + width * rng.choice([0, 1, rng.random()])) / 64 for name, a in starts.items()}
            assert not bound < float(eval(code, names | point)) - 1e-12, written
    assert finite > 200
