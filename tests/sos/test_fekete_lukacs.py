"""Every answer is judged again here, by Python's fractions and SymPy's root counting."""

from fractions import Fraction

import flint
import pytest
import sympy
from flint import fmpq, fmpq_poly, fmpz_poly
from hypothesis import given, settings
from hypothesis import strategies as st

from exactbounds import InputError, LimitError, ProofError, decompose, override_limits
from exactbounds.algebra.monomials import Monomials
from exactbounds.sos import fekete_lukacs

x = fmpq_poly([0, 1])
THIRD = fmpq(1, 3)


def T(n):
    return fmpq_poly(fmpz_poly.chebyshev_t(n))


def tiny(digits):
    return fmpq(1, 10**digits)


def as_fractions(p):
    return [Fraction(int(c.p), int(c.q)) for c in p.coeffs()]


def horner(coefficients, point):
    total = 0
    for c in reversed(coefficients):
        total = total * point + c
    return total


def value(squares, point):
    return sum(weight * horner(coefficients, point) ** 2 for weight, coefficients in squares)


def degree(squares):
    return max((2 * (len(coefficients) - 1) for _, coefficients in squares), default=-2)


def decide(p, box=(-1, 1), markov=False):
    """The answer for p, once its evidence has passed a check that shares no code with ours."""
    f = Monomials(["x"], {(k,): c for k, c in enumerate(p.coeffs())})
    result = decompose(f, box=box, markov=markov)
    (a, b), coefficients, m = map(Fraction, box), as_fractions(p), max(p.degree(), 0)
    if not result.nonnegative:
        assert a <= result.witness <= b
        assert horner(coefficients, result.witness) < 0
        return result
    sigma0, sigma1, tau0, tau1 = result.sigma0, result.sigma1, result.tau0, result.tau1
    for point in (Fraction(-2, 7), Fraction(1009)):
        if sigma0 is not None:
            total = value(sigma0, point) + (point - a) * (b - point) * value(sigma1, point)
            assert total == horner(coefficients, point)
        if tau0 is not None:
            total = (point - a) * value(tau0, point) + (b - point) * value(tau1, point)
            assert total == horner(coefficients, point)
    if sigma0 is not None:
        assert max(degree(sigma0), degree(sigma1) + 2) <= m + m % 2
    if tau0 is not None:
        assert max(degree(tau0), degree(tau1)) <= m
    assert sigma0 is not None or (a == b and tau0 is not None)
    assert all(weight > 0 for squares in (sigma0, sigma1, tau0, tau1) for weight, _ in squares or ())
    return result


HARD = {
    "T_20": T(20) + 1 + tiny(6),
    "T_41": T(41) + 1,
    "T_50": T(50) + 1 + tiny(6),
    "T_100": T(100) + 1 + tiny(6),
    "quartic": (x**2 - fmpq(1, 2)) ** 2 + tiny(100),
    "geometric": fmpq_poly([1] * 201),
    "Fejer": 1 + 2 * sum((1 - fmpq(k, 61)) * T(k)(THIRD) * T(k) for k in range(1, 61)),
    "zero": fmpq_poly(),
    "constant": fmpq_poly([7]),
    "line": 3 - 2 * x,
    "both ends": (1 - x) ** 3 * (1 + x) ** 5 * (x**2 - x + 1),
    "irrational zeros": (x**3 - x + fmpq(1, 5)) ** 4 * (2 - x),
    "zeros just outside": (1 + tiny(200) - x) * (1 + tiny(90) + x) * (x**2 - x + THIRD),
    "huge": 10**500 * (x**4 - x + 1),
    "small": tiny(500) * (x**4 - x + 1),
    "deep and wide": (x - THIRD) ** 20 * (2 + x) + tiny(100),
}


@pytest.mark.parametrize("markov", [False, True])
@pytest.mark.parametrize("name", HARD)
def test_nonnegative_polynomials_are_decomposed(name, markov):
    result = decide(HARD[name], markov=markov)
    assert result.nonnegative
    assert (result.tau0 is not None) == (markov and HARD[name].degree() > 0 and HARD[name].degree() % 2 == 1)


TOUCHING = {
    "irrational": (x**2 - fmpq(1, 2)) ** 2 * (2 + x),
    "flat": (x - THIRD) ** 4 * (2 + x),
    "cluster": ((x - THIRD) * (x - THIRD - tiny(9)) * (x - THIRD + tiny(30))) ** 2 * (3 - x),
    "many": (T(7) - THIRD) ** 2 * (2 + x),
    "at an end": (1 - x) * (3 + x**7),
    "next to an end": (1 - tiny(20) - x) ** 2 * (2 + x),
}


@pytest.mark.parametrize("digits", [5, 100, 1000])
@pytest.mark.parametrize("name", TOUCHING)
def test_the_sign_of_a_tiny_minimum_is_decided(name, digits):
    assert decide(TOUCHING[name] + tiny(digits)).nonnegative
    assert not decide(TOUCHING[name] - tiny(digits)).nonnegative


@pytest.mark.parametrize(
    "box",
    [
        (0, 1),
        (-2, 3),
        (10**30, 10**30 + 1),
        (-(10**9), 10**9),
        ("1/3", Fraction(1, 3) + Fraction(1, 10**100)),
    ],
)
def test_any_interval(box):
    assert decide(fmpq_poly([1] * 13), box).nonnegative
    a, b = (fmpq(*Fraction(end).as_integer_ratio()) for end in box)
    touching = (x - (2 * a + b) / 3) ** 2 * (x - a + 1)
    assert decide(touching + tiny(300), box, markov=True).nonnegative
    assert not decide(touching - tiny(300), box).nonnegative


@pytest.mark.parametrize(
    "p", [-(x**2) * (1 - x**2), x * (1 - x**2), (x**2 - 1) * T(9) ** 2, x**2 * (x**2 - tiny(80)), x**2 - 1]
)
def test_a_witness_avoids_the_zeros(p):
    assert not decide(p).nonnegative


@pytest.mark.parametrize("p", [x, 20 - x**4, x**5 - 3 * x, -((x - 2) ** 2), (x - 2) ** 3, fmpq_poly([3])])
def test_a_one_point_interval_has_the_fekete_form(p):
    assert decide(p, (2, 2)).sigma0 is not None


@pytest.mark.parametrize("p", [x - 2, 4 - x**2, x**5 - 32])
def test_a_simple_zero_on_a_one_point_interval_has_only_the_markov_form(p):
    result = decide(p, (2, 2))
    assert result.nonnegative
    assert result.sigma0 is None
    assert decide(p - 1, (2, 2)).witness == 2


small_polynomials = st.lists(st.integers(-4, 4), min_size=1, max_size=4).map(fmpq_poly)
ends = st.fractions(-2, 2, max_denominator=3)


@settings(max_examples=300)
@given(st.lists(st.tuples(small_polynomials, st.integers(1, 3)), max_size=3), ends, ends, st.booleans())
def test_the_verdict_agrees_with_sturm_counts(factors, a, b, markov):
    p, (a, b) = fmpq_poly([1]), sorted((a, b))
    for factor, power in factors:
        p *= factor**power
    expected = p == 0 or horner(as_fractions(p), a) >= 0
    if p != 0 and a < b:
        reference = sympy.Poly(as_fractions(p)[::-1], sympy.Symbol("x"))
        odd = [factor for factor, power in reference.sqf_list()[1] if power % 2]
        crossings = sum(f.count_roots(a, b) - (f.eval(a) == 0) - (f.eval(b) == 0) for f in odd)
        expected = crossings == 0 and horner(as_fractions(p), a + (b - a) / 1009) > 0
    assert decide(p, (a, b), markov).nonnegative == expected


@given(st.lists(st.integers(-99, 99), min_size=2, max_size=25), st.lists(st.integers(-99, 99), max_size=24))
def test_what_was_built_from_squares_is_found_nonnegative(first, second):
    assert decide(fmpq_poly(first) ** 2 + (1 - x**2) * fmpq_poly(second) ** 2).nonnegative


def test_short_answers_stay_short():
    assert decide(1 - x**2).sigma1 == ((1, (1,)),)
    assert decide(x**2 - x + 1, (-9, 9)).sigma0 == ((Fraction(1, 4), (-1, 2)), (Fraction(3, 4), (1,)))
    assert len(decide(HARD["T_100"]).sigma0) == 2
    assert len(str(decide(HARD["geometric"]).to_dict())) < 100_000
    assert decide((x - THIRD) ** 2 - tiny(4)).witness in (Fraction("0.33"), Fraction("0.34"))


def test_a_constant_keeps_its_interval():
    assert 2 <= decompose("-1", box=(2, 3)).witness <= 3


def test_only_the_variable_that_occurs_counts():
    result = decompose(Monomials(["s", "t"], {(0, 1): 1}), box={"s": (-5, -4), "t": (0, 1)})
    assert result.nonnegative
    assert result.problem.box == {"t": (0, 1)}
    with pytest.raises(InputError, match="one variable, but the polynomial has x, y"):
        decompose("x*y")


def test_the_working_precision_neither_matters_nor_changes():
    p = TOUCHING["irrational"] + tiny(40)
    with flint.ctx.workprec(7):
        coarse = decide(p)
        assert flint.ctx.prec == 7
    assert coarse == decide(p)


def test_limits_come_before_the_work():
    with pytest.raises(LimitError, match="number_digits"):
        decompose("x^2000 + 1", box=(0, "1e-900"))
    with override_limits(memory_mb=1), pytest.raises(LimitError, match="memory_mb"):
        decide(HARD["geometric"], (10**30, 10**30 + 1))


def test_a_wrong_proposal_is_never_returned(monkeypatch):
    monkeypatch.setattr(fekete_lukacs, "dominated_moduli", lambda *_: [])
    with pytest.raises(ProofError, match="do not add up"):
        decompose("x^4 - x + 1")


@pytest.mark.parametrize(
    "p", [fmpq_poly([3]), x - 2, x**3 - 3 * x + 2, (x - 2) * x**2, x**45 - 50 * x + 49, 9 - x]
)
@pytest.mark.parametrize(("lo", "hi"), [(2, None), (0, None), (None, 3), (2, 5)])
def test_squares_between_two_ends_add_up_or_a_point_is_negative(p, lo, hi):
    found = fekete_lukacs.squares_between(p, lo and fmpq(lo), hi and fmpq(hi))
    if isinstance(found, fmpq):
        assert p(found) < 0 and (lo is None or lo <= found) and (hi is None or found <= hi)
    else:
        terms = (w * (x - lo if a else 1) * (hi - x if b else 1) * root**2 for a, b, w, root in found)
        assert sum(terms) == p and all(w >= 0 for _, _, w, _ in found)
