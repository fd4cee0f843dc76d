"""Each strategy earns its place: some case is settled with it, and not without it in twice the effort."""

import pytest
from flint import fmpq

from exactbounds.checker.inequality import negation
from exactbounds.problems.hypotheses import as_implication
from exactbounds.problems.intake import as_problem
from exactbounds.search import strategies, summand
from exactbounds.search.branching.tree import Budget
from exactbounds.search.minimise import Minimiser
from exactbounds.search.schedule import run, within
from exactbounds.sos.system import System

SCHUR = "a^{0}*(a-b)*(a-c) + b^{0}*(b-a)*(b-c) + c^{0}*(c-a)*(c-b) >= 0 for {1}"
CLAIMS = {
    "by_identity": ("x^2 + y^2 + z^2 + 1 >= x*y + y*z + x", 20),
    "by_multistart": ("4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4 >= -1.0316284", 50),
    "on_curves": ("x^2*y^2 + 1 >= (x - y)^2/10^12", 40),
    "by_rescaling": ("x + y <= 2*10^12 + 2 for (x - 10^12)^2 + (y - 10^12)^2 <= 2", 90),
    "by_cases": (SCHUR.format(41, "a, b, c >= 0"), 500),
}
SHORTCUTS = {
    "cofactor": ("(x + y + z + 1)^6 * (x^2 + y^2 + z^2 - x*y - z + 1) >= 0", 20),
    "essential_forms": ("(a-b)^4*(c-d)^2 + (a-b)^2*(c-d)^4 + (f-g)^6 >= 3*(a-b)^2*(c-d)^2*(f-g)^2", 30),
    "in_linear_hypotheses": (SCHUR.format(15, "a >= b, b >= c, c >= 0"), 40),
}
VALLEY = "100*x^4 - 200*x^2*y + x^2 - 2*x + 100*y^4 - 200*y^2*z + 101*y^2 - 2*y + 100*z^2 + 2"
"""Rosenbrock's, multiplied out: typed squares would be kept."""
WELLS = " + ".join(f"x{i}^4 - x{i}^2 + x{i}*x{i + 1}/3 + x{i}/7" for i in range(11)) + " + x11^4"
PAIRS = "a*x = 0, b*y = 0, c*z = 0, 2*a + 4*b + c + x = 19, 5*b - 3*c + y = 9, 4*a + 2*b - c + z = 15"
MINIMA = {
    ("ON_A_BOX", 1): ("x^6 + y^6 + z^6 - 3*x^2*y^2*z^2", {}, 200),
    ("ON_A_SET", 1): ("x^4*y^2 + x^2*y^4 + 1 - 3*x^2*y^2", {"domain": "real"}, 160),
    ("IN_A_CELL", 1): (VALLEY, {"box": (-5, 10)}, 50),
    ("ON_A_BOX", 2): (WELLS, {"box": (-2, 2)}, 180),
    ("ON_A_SET", 2): (WELLS, {"domain": "real"}, 180),
    ("ON_A_SET", 3): (
        "2*a - b + 5*c + 3*x + 5*y - 3*a*b + x*y - 5*c*x",
        {"where": PAIRS, "box": (0, 20)},
        68,
    ),
    ("AT_FIRST", 0): ("-x^2 - 2*y^2 - x*z", {"where": "x + y + z <= 3, y <= 2*z + 1", "box": (0, 9)}, 10),
    ("AT_FIRST", 1): ("x^2 + 2*y^2 + 3*z^2 + x*y", {"where": "x + y + z >= 1"}, 15),
    ("IN_A_CELL", 2): ("(x^2 + y^2 + z^2 + w^2 - 1)^2 + x*y*z/10 + w/50", {}, 900),
}
"""The first row of each later table is the branch and bound itself, which the others help."""


def is_decided(text, effort):
    links, hypotheses = as_implication(text).polynomial
    denial = negation(links[0])
    system = System(denial.polynomial.variables, [*hypotheses, denial], len(hypotheses))
    return run(within(effort, strategies.Prover().decide(system))) is not None


@pytest.mark.parametrize("row", strategies.STRATEGIES, ids=lambda row: row.steps.__name__)
def test_prove_needs_each_strategy(row, monkeypatch):
    claim, effort = CLAIMS[row.steps.__name__]
    assert is_decided(claim, effort)
    monkeypatch.setattr(strategies, "STRATEGIES", [other for other in strategies.STRATEGIES if other != row])
    assert not is_decided(claim, 2 * effort)


@pytest.mark.parametrize("name", SHORTCUTS)
def test_prove_needs_each_shortcut(name, monkeypatch):
    claim, effort = SHORTCUTS[name]
    assert is_decided(claim, effort)
    monkeypatch.setattr(strategies, name, lambda _: None)
    assert not is_decided(claim, 2 * effort)


@pytest.mark.parametrize(
    ("table", "place"),
    [
        (name, k)
        for name in ("AT_FIRST", "ON_A_BOX", "ON_A_SET", "IN_A_CELL")
        for k in range(name != "AT_FIRST", len(getattr(summand, name)))
    ],
)
def test_minimum_needs_each_strategy(table, place, monkeypatch):
    f, arguments, effort = MINIMA[table, place]
    problem = as_problem(f, **arguments)

    def closes(effort):
        minimiser = Minimiser(problem.polynomial, problem._domain, fmpq(1, 10**12), Budget(), None)
        run(within(effort, minimiser.steps()))
        lo, hi = minimiser.found().enclosure
        return lo is not None and hi - lo <= minimiser.tolerance

    assert closes(effort)
    rows = getattr(summand, table)
    monkeypatch.setattr(summand, table, rows[:place] + rows[place + 1 :])
    assert not closes(2 * effort)
