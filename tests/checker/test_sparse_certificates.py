"""Cliques in a relaxation, the step for roots, and many equalities near a point: samples and forgeries."""

import json

import pytest
from documents import changed
from flint import fmpq

from exactbounds import InputError, check, load
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.witness import require_common_zero

SPARSE, ROOTS, STEPS = "relaxation-sparse", "minimum-roots", "evidence.summands.0.steps"


@pytest.fixture
def stored(samples):
    return lambda name: json.loads((samples / f"v2-{name}.json").read_text())


@pytest.mark.parametrize("name", [SPARSE, ROOTS])
def test_samples_are_written_back_unchanged(name, samples, stored, verdict, tmp_path):
    load(samples / f"v2-{name}.json").save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == stored(name)
    with pytest.raises(InputError, match="version 1 lacks"):
        verdict(changed(stored(name), "format.version", 1))


def test_the_cliques_are_printed_with_the_claim(samples):
    assert "on the cliques {x, y}, {y, z}" in str(check(samples / f"v2-{SPARSE}.json"))


@pytest.mark.parametrize(
    ("name", "path", "value", "reason"),
    [
        (SPARSE, "cliques", [["x", "y"], ["z"]], "a square lies in none"),
        (SPARSE, "cliques", [["x", "y", "z"]], "not shown to be positive semidefinite"),
        (SPARSE, "cliques", [], "list of cliques is empty"),
        (SPARSE, "cliques.0", ["x", "w"], "a variable that the claim lacks"),
        (SPARSE, "cliques.0", ["x", "y", "x"], "names a variable twice"),
        (SPARSE, "method", "putinar", "belong to the sparse method"),
        (SPARSE, "enclosure.1", "-1.2501", "beyond the end"),
        (SPARSE, "evidence.moments.values", lambda text: text + " - y*z/100", "positive semidefinite"),
        (SPARSE, "evidence.moments.values", lambda text: text + " - z^2/100", "do not vanish"),
        (ROOTS, f"{STEPS}.0.parts", [["-1", "0"]], "a root lies in none"),
        (ROOTS, f"{STEPS}.0.parts", [["1", "-1"]], "a root lies in none"),
        (ROOTS, f"{STEPS}.0.parts", [["-1", "-1"], ["1", "1"]], "unexamined"),
        (ROOTS, f"{STEPS}.0.roots", 3, "no constraint number 3"),
        (ROOTS, "where.0", "x^2 >= 1", "a few rational values"),
        (ROOTS, "where.0", "x^2 = z", "a few rational values"),
        (ROOTS, "where.0", "(x^2 - 1)*(x^2 - 2) = 0", "a few rational values"),
        (ROOTS, "where.0", "(x^2 - 1)*(x - 2) = 0", "a root lies in none"),
    ],
)
def test_a_forgery_is_refused(name, path, value, reason, stored, verdict):
    found = verdict(changed(stored(name), path, value))
    assert not found and reason in str(found)


def test_a_multiple_must_lie_in_a_clique(stored, verdict):
    document = changed(stored(SPARSE), "r", 3)
    document["evidence"]["identity"]["multiples"] += [{"equality": 3, "polynomial": q} for q in ("x", "-x")]
    assert "a multiple lies in none" in str(verdict(document))


def test_many_equalities_near_a_point():
    """3 u_k - u_(k+1) = c, around a circle, has the one solution u = c/2."""

    def equations(c, diagonal=3):
        return [{((k, 1),): fmpq(diagonal), (((k + 1) % 40, 1),): fmpq(-1), (): -c} for k in range(40)]

    require_common_zero(equations(fmpq(199, 100)), range(40))
    for false in (equations(fmpq(201, 100)), equations(fmpq(1, 1000), diagonal=1)):
        with pytest.raises(Flaw, match="not shown to have a solution"):
            require_common_zero(false, range(40))
