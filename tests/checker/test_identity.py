"""The language of proofs, on identities worked out by hand."""

import json

import pytest
from flint import fmpq

from exactbounds.algebra.monomials import Monomials
from exactbounds.checker.fields import Field
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.identity import Cases, Identity, Multiple, Sum, Term, check_refutation, check_sum
from exactbounds.checker.proof_document import REFUTATION
from exactbounds.domains.domain import Constraint

x, y, one = (Monomials(["x", "y"], {exponents: 1}) for exponents in [(1, 0), (0, 1), (0, 0)])


def term(*factors, root=one, weight=1):
    return Term(factors, ((fmpq(weight), root),))


def identity(*terms, multiples=(), then=None):
    return Identity(Sum(terms, tuple(Multiple(*pair) for pair in multiples)), then)


SQUARE = identity(term(0), term(root=x - y))
# x^2 * (-y) + x^2 y = 0 forces x = 0, where y >= x^2 y gives the contradiction.
MULTIPLIED = identity(term(0, root=x), term(1), then=identity(term(0), term(2), multiples=[(3, x * y)]))


@pytest.mark.parametrize(
    ("refutation", "hypotheses"),
    [
        (SQUARE, [Constraint(2 * x * y - x**2 - y**2, ">")]),
        (MULTIPLIED, [Constraint(-y, ">"), Constraint(x**2 * y), Constraint(y - x**2 * y)]),
        (identity(term(), term(root=x), multiples=[(0, -one)]), [Constraint(x**2 + 1, "=")]),
    ],
)
def test_refutations(refutation, hypotheses):
    stored = json.loads(json.dumps(REFUTATION.write(refutation)))
    assert REFUTATION.read(Field(stored).over(x.variables)) == refutation
    check_refutation(refutation, hypotheses)


def test_each_case_gets_its_own_hypothesis_and_only_the_second_is_strict():
    """No x has both -x > 0 and x >= 0, but 0 has both -x >= 0 and x >= 0."""
    left, right = identity(term(0), term(2)), identity(term(1), term(2))
    check_refutation(Cases(x, left, right), [Constraint(-x, ">"), Constraint(x)])
    for refutation, relation in [(Cases(x, right, left), ">"), (Cases(x, left, right), ">=")]:
        with pytest.raises(Flaw):
            check_refutation(refutation, [Constraint(-x, relation), Constraint(x)])
    with pytest.raises(Flaw, match="differ"):
        check_refutation(Cases(x, left, left), [Constraint(-x, ">"), Constraint(x)])


@pytest.mark.parametrize(
    ("refutation", "hypotheses", "reason"),
    [
        (SQUARE, [Constraint(2 * x * y - x**2 - y**2)], "strictly positive"),
        (SQUARE, [Constraint(x * y - x**2 - y**2, ">")], "differ"),
        (identity(), [Constraint(x, ">")], "strictly positive"),
        (identity(term(root=0 * one)), [Constraint(x, ">")], "strictly positive"),
        (identity(term(weight=0)), [Constraint(x, ">")], "weight"),
        (identity(term(), term(weight=-1)), [Constraint(x, ">")], "weight"),
        (identity(term(0), multiples=[(0, -one)]), [Constraint(x, ">")], "not an equality"),
        (identity(term(0), term(-1)), [Constraint(x, ">"), Constraint(-x)], "no hypothesis"),
        (
            identity(term(0, root=x), term(1)),
            [Constraint(-y, ">"), Constraint(x**2 * y)],
            "strictly positive",
        ),
        (identity(term(0, 1), term(2)), [Constraint(-y, ">"), Constraint(x), Constraint(x * y)], "strictly"),
        (SQUARE, [], "nothing"),
    ],
)
def test_satisfiable_hypotheses_are_not_refuted(refutation, hypotheses, reason):
    with pytest.raises(Flaw, match=reason):
        check_refutation(refutation, hypotheses)


def test_a_factor_that_may_vanish_stays_in_its_consequence():
    """From x * 1^2 + (-x) * 1^2 = 0 follows x = 0, and not 1 = 0."""
    forged = identity(term(0), term(1), then=identity(term(), multiples=[(2, -one)]))
    with pytest.raises(Flaw, match="differ"):
        check_refutation(forged, [Constraint(x), Constraint(-x)])


def test_a_sum_must_expand_to_its_target():
    summands = Sum((term(root=x), term(0, weight=2)))
    check_sum(x**2 + 2 * y, summands, [Constraint(y)])
    with pytest.raises(Flaw):
        check_sum(x**2 + 2 * y - fmpq(1, 10**400), summands, [Constraint(y)])
