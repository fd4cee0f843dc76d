"""What `minimum` certifies, `prove` proves. The leaf that this takes is checked, shown and exported."""

import json
import random
from fractions import Fraction
from itertools import combinations_with_replacement

import pytest
from coqc import AXIOMS_OF_REALS, axioms, together

from exactbounds import InputError, check, export, load, minimum, prove
from exactbounds.search import prove as settling
from exactbounds.search import strategies

CAMEL = "4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4"
SETS = [{"box": (-1, 2)}, {"domain": "ball"}, {"domain": "simplex"}, {"domain": "sphere"}, {"domain": "real"}]


@pytest.fixture
def only_subdivision(monkeypatch):
    """The prover that `minimum` consults keeps its strategies."""
    monkeypatch.setattr(settling, "Prover", lambda: strategies.Prover(()))


def version(result, path):
    result.save(path)
    return json.loads(path.read_text())["format"]["version"]


@pytest.mark.parametrize("seed", range(10))
def test_a_certified_bound_is_proved_and_a_higher_one_refuted(seed, only_subdivision):
    draw, arguments = random.Random(seed).randint, SETS[seed % len(SETS)]
    terms = combinations_with_replacement("1xyz", 3)
    f = "x^4 + y^4 + z^4 + (w^2 - 2)^2 + " + " + ".join(f"({draw(-5, 5)})*{'*'.join(t)}" for t in terms)
    lo, hi = minimum(f, **arguments).enclosure
    proved = prove(f"{f} >= {lo}", max_seconds=600, **arguments)
    assert proved.holds and check(proved)
    assert prove(f"{f} >= {hi + Fraction(1, 1000)}", max_seconds=600, **arguments).holds is False


def test_a_sparse_claim_in_many_variables(tmp_path):
    f = " + ".join(f"x{i}^4 - x{i}*x{(i + 1) % 24}*x{(i + 2) % 24} + x{i}/3" for i in range(24))
    result = prove(f"{f} >= -30", box=(-1, 1), max_seconds=600)
    assert result.holds and not result.vacuous and check(result)
    assert version(result, tmp_path / "proof.json") == 2 and load(tmp_path / "proof.json") == result
    assert version(prove("x^2 >= 0"), tmp_path / "proof.json") == 1


def test_a_margin_far_below_the_default_tolerance(only_subdivision):
    assert check(prove(f"{CAMEL} > -1.03162845348987735042", box=(-3, 3), max_seconds=600))


CLAIMS = {
    "Weak": f"{CAMEL} >= -1.04 for -3 <= 2*x <= 3, -1 <= y <= 1, y <= 5",
    "Strict": "x^3*y + z^3 - z > -1 for x^2 + y^2 < 1, 0 < z < 1",
    "Reworded": "x^3*y - x*y >= -1/2 for x^2 <= 1, y^2 <= 1",
    "Equality": "x^3 + y > -2 for x^2 + y^2 = 1",
    "Fixed": "x^3*y - x*y*z >= -1/2 for -1 <= x <= 1, -1 <= y <= 1, 2*z = 2",
    "Empty": "x*y >= 7 for x^2 + y^2 <= 1, x*y >= 1",
}


@pytest.mark.coq
def test_coq_accepts_the_leaf(only_subdivision, tmp_path):
    results = {name: prove(claim, max_seconds=600) for name, claim in CLAIMS.items()}
    assert all(version(result, tmp_path / "proof.json") == 2 for result in results.values())
    text = together({name: export(result) for name, result in results.items()})
    assert axioms(text, tmp_path, *(f"{name}.claim" for name in CLAIMS)) <= AXIOMS_OF_REALS


def test_an_empty_set_makes_the_claim_vacuous(only_subdivision):
    assert prove(CLAIMS["Empty"]).vacuous


def test_where_no_step_can_be_taken_the_terms_alone_give_the_bound(only_subdivision, monkeypatch):
    monkeypatch.setattr("exactbounds.search.subdivision._EFFORT_FOR_STEPS", -1)
    result = prove("x^3*y - x*y >= -2", box=(-1, 1))
    assert check(result) and "Bounding each term" in str(result)
    with pytest.raises(InputError, match="has no steps"):
        export(result)
