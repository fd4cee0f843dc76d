"""Classical lemmas as a user would type them, each beside a near miss that is false."""

import pytest
from sympy import (
    Abs,
    Eq,
    Function,
    Max,
    Min,
    Ne,
    Product,
    Rational,
    Sum,
    binomial,
    cbrt,
    ceiling,
    cos,
    cot,
    factorial,
    floor,
    pi,
    sec,
    sin,
    sqrt,
    symbols,
    tan,
)

from exactbounds import ProofError
from exactbounds.steps import cases, guesses
from exactbounds.verify import Proof

j, k, m, n = symbols("j k m n", integer=True)
a, b, c, t, x, y, z = symbols("a b c t x y z", real=True)
HALF, TINY = Rational(1, 2), Rational(1, 1000)
f = Function("f")
POSITIVE = [a > 0, b > 0, c > 0]

# (left, relation, right, hypotheses, a right side for which it is false)
DIRECT = [
    ((x - y) ** 2 + z**2, ">=", 0, [], TINY),
    (x**2 - x + 1, ">", 0, [], Rational(3, 4)),
    (sqrt(a * b), "<=", (a + b) / 2, [a >= 0, b >= 0], (a + b) / (2 + TINY)),
    (3 * sin(t) + 4 * cos(t), "<=", 5, [], 5 - TINY),
    (1 - cos(t), "==", 2 * sin(t / 2) ** 2, [], 2 * cos(t / 2) ** 2),
    (a / (b + c) + b / (a + c) + c / (a + b), ">=", 3 * HALF, POSITIVE, 3 * HALF + TINY),
    (x**2 - a * x + 1, ">=", 0, [Abs(a) <= 2], TINY),
    (k, ">=", 1, [k > 0], 2),
    (n**2, ">=", n, [], 2 * n),
    (Abs(k), ">=", 1, [Ne(k, 0)], 2),
    (cbrt(a * b * c), "<=", (a + b + c) / 3, POSITIVE, (a + b + c) / 4),
    (2 / (1 / a + 1 / b), "<=", sqrt(a * b), [a > 0, b > 0], Min(a, b)),
    ((a + b) / 2, "<=", sqrt((a**2 + b**2) / 2), [], sqrt(a**2 + b**2) / 2),
    (sqrt(a + b), "<=", sqrt(a) + sqrt(b), [a >= 0, b >= 0], sqrt(a) + b),
    (sqrt(n + 1) - sqrt(n), "<", 1 / (2 * sqrt(n)), [n > 0], 1 / (2 * sqrt(n + 1))),
    (sqrt(a * b), "==", sqrt(a) * sqrt(b), [a >= 0, b >= 0], sqrt(a) * b),
    (sqrt(3 + 2 * sqrt(2)), "==", 1 + sqrt(2), [], 1 + sqrt(3)),
    ((a * x + b * y + c * z) ** 2, "<=", (a**2 + b**2 + c**2) * (x**2 + y**2 + z**2), [], a**2 * x**2),
    (Abs(a * x + b * y), "<=", sqrt(a**2 + b**2) * sqrt(x**2 + y**2), [], sqrt(a**2 + b**2) * Abs(x)),
    (sqrt((a + x) ** 2 + (b + y) ** 2), "<=", sqrt(a**2 + b**2) + sqrt(x**2 + y**2), [], Abs(a + x)),
    (Abs(Abs(x) - Abs(y)), "<=", Abs(x - y), [], Abs(x)),
    (Abs(x + y + z), "<=", Abs(x) + Abs(y) + Abs(z), [], Abs(x) + Abs(y + z) / 2),
    (Max(x, y), "==", (x + y + Abs(x - y)) / 2, [], (x + y - Abs(x - y)) / 2),
    ((a + b) * (b + c) * (c + a), ">=", 8 * a * b * c, POSITIVE, 9 * a * b * c),
    (1 / a + 1 / b + 1 / c, ">=", 9, [*POSITIVE, Eq(a + b + c, 1)], 9 + TINY),
    (a + b + c, ">=", 3, [*POSITIVE, Eq(a * b * c, 1)], 3 + TINY),
    (x / (x**2 - x + 1), "<=", 1, [], 1 - TINY),
    (sin(t), "==", 3 * sin(t / 3) - 4 * sin(t / 3) ** 3, [], 3 * sin(t / 3)),
    (sin(x) + sin(y), "==", 2 * sin((x + y) / 2) * cos((x - y) / 2), [], 2 * sin((x + y) / 2)),
    (tan(t / 2), "==", sin(t) / (1 + cos(t)), [Ne(cos(t / 2), 0)], sin(t) / 2),
    (Abs(cos(t / 2)), "==", sqrt((1 + cos(t)) / 2), [], cos(t / 2)),
    (sin(t / 2), "==", sqrt((1 - cos(t)) / 2), [t >= 0, t <= 2 * pi], sqrt((1 + cos(t)) / 2)),
    (sin(x + pi / 3) + sin(x - pi / 3), "==", sin(x), [], cos(x)),
    (sin(x) + cos(x), "==", sqrt(2) * sin(x + pi / 4), [], -sqrt(2) * sin(x + pi / 4)),
    (cos(pi / 7) - cos(2 * pi / 7) + cos(3 * pi / 7), "==", HALF, [], HALF + TINY),
    (sin(x) ** 4 + cos(x) ** 4, ">=", HALF, [], HALF + TINY),
    (sin(x), "<=", x, [x >= 0], x - x**3 / 6),
    (Abs(sin(x)), "<=", Abs(x), [], x),
    (cos(x), ">=", 1 - x**2 / 2, [], 1 - x**2 / 3),
    (sin(pi / (n + 2)), ">", 0, [n >= 0], HALF),
    (cos(1), ">", HALF, [], Rational(55, 100)),
    (binomial(n + 1, k + 1), "==", binomial(n, k) + binomial(n, k + 1), [k >= 0, n >= k + 1], binomial(n, k)),
    (binomial(n + 1, k), "==", binomial(n, k) + binomial(n, k - 1), [n >= 0], 2 * binomial(n, k)),
    (k * binomial(n, k), "==", n * binomial(n - 1, k - 1), [n >= 1], n * binomial(n - 1, k)),
    (binomial(n, k), "==", binomial(n, n - k), [n >= 0], binomial(n, k + 1)),
    (binomial(n, 2) + binomial(n + 1, 2), "==", n**2, [], n**2 + n),
    (4**n - 1, "==", (2**n - 1) * (2**n + 1), [], (2**n - 1) ** 2),
    (x ** (m + n), "==", x**m * x**n, [m >= 0, n >= 0], x ** (m * n)),
    (2**n, ">=", 2, [n > 0], 3),
    (floor(x) + floor(y), "<=", floor(x + y), [], floor(x + y) - 1),
    (floor(n / 2) + ceiling(n / 2), "==", n, [], 2 * floor(n / 2)),
    (1 + tan(x) ** 2, "==", sec(x) ** 2, [Ne(cos(x), 0)], sec(x)),
    (cot(x) - tan(x), "==", 2 * cot(2 * x), [Ne(sin(2 * x), 0)], cot(2 * x)),
    (sin(x), "<", x, [x > 0], x / 2),
    (cos(x), ">", 1 - x**2 / 2, [Ne(x, 0)], 1 - x**2 / 2 + x**4 / 24),
    (sin(x), "<=", x - x**3 / 6 + x**5 / 120, [x >= 0], x - x**3 / 6 + x**5 / 130),
    (sin(x), ">=", 2 * x / pi, [x >= 0, x <= pi / 2], 2 * x / 3),
    (Abs(sin(x) - sin(y)), "<=", Abs(x - y), [], Abs(x - y) / 2),
    (cos(y), "<", cos(x), [x >= 0, x < y, y <= pi], sin(x)),
    (cos(x), ">=", HALF, [Abs(x) <= pi / 3], Rational(6, 10)),
    (cos(x), "<", 1, [x > 0, x < 2 * pi], 1 - TINY),
    (2**m, "<", 2**n, [m < n], 2 ** (n - 1)),
    (a ** (n + 1) + b ** (n + 1), ">=", a**n * b + a * b**n, [a > 0, b > 0, n >= 0], 2 * a**n * b),
    (factorial(m), "<=", factorial(n), [m >= 0, m <= n], factorial(n) / 2),
    (binomial(n, k), ">=", 1, [k >= 0, n >= k], n),
    (Sum(j * factorial(j), (j, 1, n)), "==", factorial(n + 1) - 1, [n >= 0], factorial(n + 1)),
    (Sum(1 / j, (j, 1, n)), ">", 0, [n >= 1], 1),
    (y, "<=", x, [x >= 0, y <= sin(x)], x / 2),
    (sin(x) - sin(y), "<", x - y, [x > y], (x - y) / 2),
    (cos(x + y), "<", 1, [x > 0, y > 0, x + y < 2 * pi], HALF),
    (cos(n * pi + x), "==", (-1) ** n * cos(x), [], cos(x)),
    (sin(x), "==", sin(y), [Eq(x + y, pi)], cos(y)),
]
# (left, relation, right, first, hypotheses, a right side for which it is false)
INDUCTIONS = [
    ((1 + x) ** n, ">=", 1 + n * x, 0, [x >= -1], 1 + n * x + x**2),
    (2**n, ">=", n**2, 4, [], n**2 + 1),
    (factorial(n), ">=", 2 ** (n - 1), 1, [], 2**n),
    (Abs(sin(n * t)), "<=", n * Abs(sin(t)), 0, [], n * sin(t)),
    (3**n, ">=", n**3, 0, [], n**3 + 1),
    (2**n, ">", n, 0, [], n + 1),
    (2**n, ">", n**3, 10, [], n**4),
    (factorial(n), ">", 3**n, 7, [], 4**n),
    (binomial(2 * n, n), "<=", 4**n, 0, [], 3**n),
    (binomial(2 * n, n), ">=", 4**n / (2 * n + 1), 0, [], 4**n / 10),
    (binomial(2 * n, n), "<=", 4**n / sqrt(3 * n + 1), 1, [], 4**n / sqrt(4 * n + 1)),
    ((1 - x) ** n, "<=", 1 / (1 + n * x), 0, [x >= 0, x <= 1], 1 - n * x),
    (x**n, "<=", y**n, 0, [x >= 0, y >= x], y ** (n + 1)),
    ((a + b) ** n, "<=", 2 ** (n - 1) * (a**n + b**n), 1, [a > 0, b > 0], a**n + b**n),
    (1 - cos(n * t), "<=", n**2 * (1 - cos(t)), 0, [], n * (1 - cos(t))),
    (Sum(1 / j**2, (j, 1, n)), "<=", 2 - 1 / n, 1, [], Rational(8, 5)),
    (Sum(1 / sqrt(j), (j, 1, n)), ">=", sqrt(n), 1, [], n),
    (Sum(1 / (j * (j + 1)), (j, 1, n)), "==", n / (n + 1), 1, [], 1 / (n + 1)),
    (factorial(n), "<=", n**n, 1, [], n ** (n - 2)),
    (Sum(1 / j, (j, n + 1, 2 * n)), ">=", HALF, 1, [], Rational(2, 3)),
    (Sum(1 / 2**j, (j, 0, n)), "<", 2, 0, [], 2 - TINY),
    (Sum(binomial(n, j), (j, 0, n)), "==", 2**n, 0, [], n + 1),
    (Product((2 * j - 1) / (2 * j), (j, 1, n)), "<=", 1 / sqrt(3 * n + 1), 1, [], 1 / sqrt(4 * n)),
]
# (term, first, total, hypotheses)
SUMS = [
    (j * factorial(j), 1, factorial(n + 1) - 1, []),
    (j**3, 1, (n * (n + 1) / 2) ** 2, []),
    (x**j, 0, (1 - x ** (n + 1)) / (1 - x), [Ne(x, 1)]),
    (j * 2**j, 1, (n - 1) * 2 ** (n + 1) + 2, []),
    (j / factorial(j + 1), 1, 1 - 1 / factorial(n + 1), []),
    ((-1) ** j * j**2, 1, (-1) ** n * n * (n + 1) / 2, []),
    (binomial(j, 2), 0, binomial(n + 1, 3), []),
    (binomial(j, k), k, binomial(n + 1, k + 1), [k >= 0]),
    ((-1) ** j * binomial(m, j), 0, (-1) ** n * binomial(m - 1, n), [m >= 1]),
    (cos(j * t), 1, sin((n + HALF) * t) / (2 * sin(t / 2)) - HALF, [Ne(sin(t / 2), 0)]),
    (1 / (sqrt(j) + sqrt(j + 1)), 0, sqrt(n + 1), []),
]


def state(left, relation, right, given):
    if relation == "==":
        Proof("Lemma", "").identity("", left, right, given=given)
    else:
        Proof("Lemma", "").inequality("", left, relation, right, given=given)


@pytest.mark.parametrize(("left", "relation", "right", "given", "wrong"), DIRECT, ids=str)
def test_a_lemma_is_proved_and_its_near_miss_is_refuted(left, relation, right, given, wrong):
    state(left, relation, right, given)
    with pytest.raises(ProofError, match="it is false"):
        state(left, relation, wrong, given)


@pytest.mark.parametrize(("left", "relation", "right", "first", "given", "wrong"), INDUCTIONS, ids=str)
def test_an_induction_is_proved_and_its_near_miss_is_refuted(left, relation, right, first, given, wrong):
    Proof("Lemma", "").induction("", left, relation, right, (n, first), given)
    with pytest.raises(ProofError, match="it is false at"):
        Proof("Lemma", "").induction("", left, relation, wrong, (n, first), given)


@pytest.mark.parametrize(("term", "first", "total", "given"), SUMS, ids=str)
def test_a_sum_is_proved_and_its_near_miss_is_refuted(term, first, total, given):
    Proof("Lemma", "").summation("", term, (j, first, n), total, given=given)
    with pytest.raises(ProofError, match="it is false at"):
        Proof("Lemma", "").summation("", term, (j, first, n), total + TINY * (n - first + 1), given=given)


def test_a_lemma_about_any_sequence(capsys, monkeypatch):
    proof, total = Proof("Lemma", ""), Sum(f(j), (j, 1, n))
    proof.induction("", Abs(total), "<=", Sum(Abs(f(j)), (j, 1, n)), (n, 0))
    assert "for all integer n and real functions f with n >= 0" in capsys.readouterr().out
    monkeypatch.setattr(cases, "THOROUGH", cases.QUICK)
    for false_step in (
        lambda: proof.induction("", total, ">=", 0, (n, 0)),
        lambda: proof.induction("", total, ">=", 0, (n, 0), [f(n) >= 0]),
        lambda: proof.inequality("", total, ">=", 0, given=[n >= 0, f(1) >= 0]),
        lambda: proof.identity("", f(x), f(y)),
        lambda: proof.identity("", f(x), Function("g")(x)),
    ):
        with pytest.raises(ProofError, match="no proof was found"):
            false_step()


def test_a_sum_is_known_again_in_another_spelling():
    proof = Proof("Lemma", "")
    proof.induction("", Sum(f(j) * x, (j, 1, n)), "==", x * Sum(f(j), (j, 1, n)), (n, 0))
    doubled = proof.step().subs({x: 2 * y})
    left, right = Sum(2 * y * f(k), (k, 1, n)), 2 * y * Sum(f(m), (m, 1, n))
    proof.identity("", left, right, given=[n >= 0], using=[doubled])


def test_a_wrong_guess_is_not_believed(monkeypatch):
    monkeypatch.setattr(cases, "THOROUGH", cases.QUICK)
    monkeypatch.setattr(cases.ProofSearch, "look_for_counterexample", lambda *_: None)
    monkeypatch.setattr(cases, "refutes", lambda *_: False)
    monkeypatch.setattr(cases, "at_simple_points", lambda *_: None)
    monkeypatch.setattr(guesses, "gosper_term", lambda term, index: (index - 1) / 2)  # right for j, not j^2
    with pytest.raises(ProofError, match="no proof was found"):
        Proof("Lemma", "").identity("", Sum(j**2, (j, 1, n)), n**2 * (n + 1) / 2, given=[n >= 1])
