"""Random proofs by subdivision, with every kind of step, whichever of them `minimum` happens to write.

Each proves the greatest bound that the Python checker allows, so Coq's tests must be as sharp.
"""

import random
from types import SimpleNamespace

import pytest
from coqc import AXIOMS_OF_REALS, axioms, is_rejected, together
from flint import fmpq

from exactbounds import check, export
from exactbounds.checker.coefficients import termwise_bound
from exactbounds.checker.identity import Cases, Identity, Multiple, Sum, Term
from exactbounds.checker.minimum import MinimumCertificate, SummandProof, separate
from exactbounds.checker.subdivision import Faces, Leaf, Lemma, Roots, Split, leaf_bound, subgoals
from exactbounds.exports.coq.evidence import constant, coordinate
from exactbounds.problems.intake import as_problem

BOTH = (0, 1)
T0, T1 = (coordinate(("t0", "t1"), i) for i in BOTH)


def result(problem, lo, level, steps):
    summand = SummandProof((BOTH,), level, tuple(steps))
    certificate = MinimumCertificate(problem, "enclosed", (lo, None), None, (summand,), (fmpq(1), 0))
    return SimpleNamespace(_certificate=certificate)


def random_steps(goal, depth, chance):
    """Steps, and the greatest level that they prove."""
    i, at = chance.choice(BOTH), fmpq(chance.randint(-2, 2), 3)
    if not depth:
        square = Term((chance.randrange(len(goal.hypotheses)),), ((fmpq(1, 3), T0 - T1),))
        equalities = [k for k, h in enumerate(goal.hypotheses) if h.relation == "="]
        less = chance.choice([Sum(()), Sum((square,), tuple(Multiple(k, T1) for k in equalities))])
        leaf = Leaf(less, chance.choice([None, (at, fmpq(chance.randint(-3, 3), 2))]))
        return [leaf], leaf_bound(goal, leaf)
    step = chance.choice([Split(i, at), Faces(i, chance.choice([(-1,), (1,), (-1, 1)])), Lemma(T0 * T1 + 1)])
    steps, parts = [step], subgoals(goal, step)
    if isinstance(step, Lemma):
        steps, parts = [step, Leaf()], parts[1:]
    proofs = [random_steps(part, depth - 1, chance) for part in parts]
    return steps + [step for own, _ in proofs for step in own], min(level for _, level in proofs)


def random_result(seed):
    chance = random.Random(seed)
    terms = (f"{chance.randint(-9, 9)}*x^{i}*y^{j}" for i in range(4) for j in range(4 - i))
    where = chance.choice([None, "x^3 + y <= 1", "x*y = 1/2", "y^3 - y >= 0"])
    problem = as_problem(" + ".join(terms), box={"x": (0, 3), "y": ("-1/2", 1)}, where=where)
    total, (goal,) = separate(problem.polynomial, problem._domain, [BOTH])
    steps, level = random_steps(goal, seed % 3, chance)
    return result(problem, total + level, level, steps)


def written_results():
    """Steps that chance would not make valid: empty parts, half-lines, and a refutation by cases."""
    outside = Sum((Term((4,), ((fmpq(1), T0**0),)),))
    empty = [Leaf(outside, empty=True), Leaf(outside, (fmpq(0), fmpq(1, 2)), empty=True)]
    corner = as_problem("x*y", box=(-1, 1), where="x^3 >= 9 + y^2")
    yield result(corner, fmpq(7), fmpq(7), [Split(1, fmpq(0)), *empty])

    origin = Leaf(centre=(fmpq(0), fmpq(0)))
    plane = as_problem("x^4 + x^2*y^2 + x^2 - x*y + y^2 - x", box={"x": ("-inf", "inf"), "y": (0, "inf")})
    yield result(plane, fmpq(-1, 2), fmpq(-1, 2), [Split(0, fmpq(0)), origin, origin])

    one = ((fmpq(1), constant(1)),)
    absurd = Identity(Sum((Term((4,), one), Term((0, 2), one))))
    quadrant = as_problem("x*y", box=(0, "inf"))
    yield result(quadrant, fmpq(0), fmpq(0), [Cases(T0 - T1, absurd, absurd)])


def roots_result():
    """In the goal's coordinates the roots are -2, outside the range, then -1 twice, 1/2 and 1."""
    where = ["(x + 1)*x^2*(2*x - 3)*(x - 2) = 0", "x*y <= 1"]
    problem = as_problem("x^2*y - x + y^2", box={"x": (0, 2), "y": (-1, 1)}, where=where)
    total, (goal,) = separate(problem.polynomial, problem._domain, [BOTH])
    number = [g.relation for g in goal.constraints].index("=")
    step = Roots(number, ((fmpq(-1), fmpq(-1)), (fmpq(1, 4), fmpq(1))))
    level = min(leaf_bound(part, Leaf()) for part in subgoals(goal, step))
    return result(problem, total + level, level, [step, Leaf(), Leaf()])


def termwise_result(seed, more=0):
    """A bound with no steps, which is the sum of the minima of the terms."""
    chance = random.Random(seed)
    ranges = [(-3, 2), ("-1/3", "5/2"), (-2, "-1/7"), (-1, 0), (0, 3), ("0.1", 2), (-2, -2)]
    terms = (f"{chance.randint(-9, 9)}/6*x^{i}*y^{j}" for i in range(4) for j in range(5))
    box = {"x": chance.choice(ranges), "y": chance.choice(ranges), "z": (0, "inf")}
    problem = as_problem(" + ".join([*terms, "0*z"]), box=box, maximize=bool(seed % 2))
    sign = -1 if problem.maximize else 1
    end = sign * (termwise_bound(sign * problem.polynomial, problem._domain.ranges) + more)
    certificate = MinimumCertificate(problem, "enclosed", (end, None)[::sign], None, (), (fmpq(1), 0))
    return SimpleNamespace(_certificate=certificate)


def raised(valid):
    """The same steps for a slightly greater bound."""
    certificate, more = valid._certificate, fmpq(1, 10**9)
    (summand,) = certificate.summands
    return result(certificate.problem, certificate.enclosure[0] + more, summand.level + more, summand.steps)


@pytest.mark.coq
def test_coq_accepts_every_step(tmp_path):
    results = [*map(random_result, range(24)), *written_results(), *map(termwise_result, range(16))]
    texts = {f"Case{k}": export(each) for k, each in enumerate([*results, roots_result()])}
    assert axioms(together(texts), tmp_path, *(f"{name}.claim" for name in texts)) <= AXIOMS_OF_REALS


@pytest.mark.coq
@pytest.mark.parametrize("module", ["subdivision", "minimum"])
def test_coq_rejects_what_the_checker_rejects(module, tmp_path, monkeypatch):
    invalid = raised(random_result(2)) if module == "subdivision" else termwise_result(0, fmpq(1, 10**9))
    assert not check(invalid)
    monkeypatch.setattr(f"exactbounds.checker.{module}.require", lambda *_: None)
    assert is_rejected(export(invalid), "Qed.", "Qed.", tmp_path)
