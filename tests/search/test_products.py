"""Linear relaxations of polynomial models. Expected values come from enumerating vertices, or by hand."""

import json
import pickle
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise, product

import pytest
import sympy
from coqc import AXIOMS_OF_REALS, axioms, together
from flint import fmpq

import exactbounds
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.minimum import SummandProof, check_minimum
from exactbounds.problems.hypotheses import as_implication
from exactbounds.problems.intake import as_problem
from exactbounds.search import models, prove, summand
from exactbounds.search.branching.tree import Budget
from exactbounds.search.minimise import Minimiser
from exactbounds.search.schedule import within


@pytest.fixture
def only_products(monkeypatch):
    monkeypatch.setattr(summand, "AT_FIRST", [summand.Strategy(summand.SummandSearch.by_products)])
    monkeypatch.setattr(summand, "ON_A_SET", [])
    monkeypatch.setattr(summand.SummandSearch, "sharpen", lambda _: iter(()))
    monkeypatch.setattr(models, "_EFFORT_ALONE", -1)


@pytest.mark.parametrize("seed", range(12))
def test_a_concave_program_has_its_best_vertex_exactly(seed, only_products):
    draw, names = random.Random(seed).randint, sympy.symbols("x y z")
    x = sympy.Matrix([*names, 1])
    rows = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [-1, -2, -3, 12]]
    rows += [[draw(-5, 5), draw(-5, 5), draw(-5, 5), draw(1, 9)] for _ in range(3)]
    sides = sympy.Matrix(rows) * x
    f = sum(-((sympy.Matrix([[draw(-3, 3) for _ in x]]) * x)[0] ** 2) for _ in range(3)) - sum(x) ** 2 / 7
    corners = (sympy.solve(three, names, dict=True) for three in combinations(sides, 3))
    vertices = [v for found in corners for v in found if len(v) == 3 and min(sides.subs(v)) >= 0]
    result = exactbounds.minimum(f, where=[side >= 0 for side in sides if side.free_symbols])
    assert result.enclosure == (Fraction(str(min(f.subs(v) for v in vertices))),) * 2
    assert exactbounds.check(result)


@pytest.mark.parametrize(
    ("f", "where", "least"),
    [
        # Complementarity: x or y is 0.
        ("-2*x - 3*y - s", "x*y = 0, x + y + s = 4, x >= 0, y >= 0, s >= 0", -12),
        ("x*y - z", "z = x - y, x + y = 3, x >= 1, y >= 1, -10^8 <= z <= 10^8", 1),
        ("x*y", "x + y >= 2*10^6 + 1, 10^6 <= x <= 10^6 + 3, 10^6 <= y <= 10^6 + 5", 10**12 + 10**6),
        ("x*y", "x + y = 1, 2*x + 2*y = 3", None),
        ("x + y", "x*y >= 1, x*y + x <= 1, 0 <= x <= 3, 0 <= y <= 3", None),
    ],
)
def test_equalities_far_ends_and_empty_sets(f, where, least, only_products):
    result = exactbounds.minimum(f, where=where)
    assert result.enclosure == (least, least) and (result.outcome == "empty") == (least is None)
    assert exactbounds.check(result)


@pytest.mark.parametrize("seed", range(8))
def test_two_valued_variables_against_enumeration(seed, only_products):
    draw, monomials = random.Random(seed).randint, ["a", "b", "c", "d", "a*b", "b*c", "c*d", "a*d", "a*c"]
    f, g = (" + ".join(f"({draw(-9, 9)})*{m}" for m in monomials) for _ in range(2))
    points = [dict(zip("abcd", x, strict=True)) for x in product((0, 1), (0, 1), (-1, 1), (-1, 1))]
    least = min((eval(f, x) for x in points if eval(g, x) >= 7), default=None)
    result = exactbounds.minimum(
        f, where=f"{g} >= 7, a^2 = a, b^2 = b, c^2 = 1, d^2 = 1", box=(-2, 2), tolerance=0.5
    )
    lo, hi = result.enclosure
    assert exactbounds.check(result) and (result.outcome == "empty" if least is None else lo <= least == hi)


def test_a_convex_problem_ends_at_its_first_descent(monkeypatch):
    starts, descend = [], summand.SetDescent.descend
    monkeypatch.setattr(summand.SetDescent, "descend", lambda self: starts.append(descend(self)))
    result = exactbounds.minimum("x^2 + 2*y^2 + 3*z^2 + x*y", where="x + y + z >= 1, x - y <= 5")
    assert result.closed and len(starts) == 1


PRODUCT = "a*b*c*d", {"where": "a + b + c + d <= 10", "box": (2, 3), "maximize": True}
"""By the inequality of the means, the maximum is (5/2)^4."""
CHAIN = "a*b*c*d + a", {"where": "a + b + c + d >= 5, a*b + c*d <= 30", "box": (1, 3)}
"""a = b = c = 1 and d = 2 give 3. That is the minimum, as a*b*c*d >= a + b + c + d - 3 on the box."""
EMPTY = "a", {"where": "a*b*c*d >= 40, a + b + c + d <= 8", "box": (1, 3)}


@pytest.fixture
def only_the_rival(monkeypatch):
    """The engine finds points, and then idles."""

    def idle(_):
        while True:
            yield 100

    monkeypatch.setattr(summand, "AT_FIRST", [summand.Strategy(summand.SummandSearch.by_multistart)])
    monkeypatch.setattr(summand.SummandSearch, "_by_lagrange", lambda *_: None)
    monkeypatch.setattr(summand, "ON_A_SET", [summand.Strategy(idle)])


def test_a_derivation_stands_for_the_summands(only_the_rival, tmp_path):
    result = exactbounds.minimum(CHAIN[0], **CHAIN[1])
    assert result.closed and result.enclosure[0] < 3 == result.value
    assert result.problem == as_problem(CHAIN[0], **CHAIN[1])
    result.save(path := tmp_path / "minimum.json")
    assert exactbounds.load(path) == result and exactbounds.check(pickle.loads(pickle.dumps(result)))
    document = json.loads(path.read_text())
    assert document["format"]["version"] == 2 and document["evidence"]["summands"] == []

    for change in ({"enclosure": ["3", "3"]}, {"where": document["where"][1:]}, {"sense": "max"}):
        path.write_text(json.dumps(document | change))
        assert not exactbounds.check(path)
    path.write_text(json.dumps(document | {"format": {"name": "exactbounds-minimum", "version": 1}}))
    with pytest.raises(exactbounds.InputError, match="version 1 lacks"):
        exactbounds.load(path)
    for false in (
        {"outcome": "empty", "enclosure": (None, None), "witness": None},
        {"enclosure": (None, fmpq(3))},
        {"summands": (SummandProof(((0,),), fmpq(0), ()),)},
    ):
        with pytest.raises(Flaw):
            check_minimum(replace(result._certificate, **false))


def test_the_rival_finds_a_maximum_and_an_empty_set(only_the_rival):
    greatest = exactbounds.minimum(PRODUCT[0], **PRODUCT[1], tolerance=2)
    assert greatest.closed and greatest.enclosure[0] <= Fraction(5, 2) ** 4 <= greatest.enclosure[1]
    assert exactbounds.check(exactbounds.minimum(CHAIN[0], **CHAIN[1], digits=3))
    empty = exactbounds.minimum(EMPTY[0], **EMPTY[1])
    assert empty.outcome == "empty" and exactbounds.check(empty) and exactbounds.check(greatest)


@pytest.mark.coq
def test_coq_accepts_the_rivals_proofs(only_the_rival, tmp_path):
    texts = {
        name: exactbounds.export(exactbounds.minimum(f, **where))
        for name, (f, where) in [("Chain", CHAIN), ("Empty", EMPTY)]
    }
    assert axioms(together(texts), tmp_path, "Chain.claim", "Empty.claim") <= AXIOMS_OF_REALS


def test_an_easy_minimum_does_not_import_the_rival():
    code = "import sys, exactbounds; exactbounds.minimum('x*y', where='x + y <= 1', box=(0, 1))"
    code += "; print('exactbounds.search.lemmas.plan' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


def effort_of(steps):
    return sum(within(2_000, steps))


def test_the_rival_closes_a_high_degree_far_sooner(monkeypatch):
    """As for CHAIN, the product is at least the sum less 5, so the minimum is 7/2."""
    monkeypatch.setattr(models, "_HEAD_START", 0)
    monkeypatch.setattr(models, "_EFFORT_ALONE", 0)
    problem = as_problem("a*b*c*d*f*g + a", where="a + b + c + d + f + g >= 7.5", box=(1, 3))
    search = models.ModelSearch(problem, None, Budget(), None)
    effort, (lo, hi) = effort_of(search.steps()), search.found().enclosure
    assert lo <= fmpq(7, 2) == hi <= lo + search.tolerance
    assert (
        effort_of(Minimiser(problem.polynomial, problem._domain, None, Budget(), None).steps()) > 4 * effort
    )


def test_an_irrational_minimiser_gets_few_linear_relaxations(monkeypatch):
    def parts():
        where = "x*y + z*w >= 1, x^2 + y*z <= 2, w^2 + x*z <= 3"
        return exactbounds.minimum("x*y + y*z + w*x - z", where=where, box=(-2, 2)).nodes

    few = parts()
    monkeypatch.setattr(summand, "_DISFAVOUR", 1)
    assert parts() > 1.5 * few


def test_prove_turns_to_the_search_of_minimum_sooner_on_a_model(monkeypatch):
    names = [f"x{i}" for i in range(8)]
    claim = " + ".join(f"({a} - {b}/3)^4" for a, b in pairwise(names)) + " >= 1"
    where = [" + ".join(names[k : k + 3]) + " >= 4" for k in range(6)]
    (link,), hypotheses = as_implication(claim, where=where, box=(1, 3)).polynomial
    assert not isinstance(prove.settle(link, hypotheses, effort=250), prove.NotFound)
    monkeypatch.setattr(prove, "is_model", lambda _: False)
    assert isinstance(prove.settle(link, hypotheses, effort=500), prove.NotFound)
