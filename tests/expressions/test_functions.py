"""Every row of the table of functions, against mpmath."""

import itertools
import operator
import random
from fractions import Fraction

import mpmath
import pytest
from flint import arb, arb_series, fmpq

from exactbounds.expressions import tree
from exactbounds.expressions.balls import ball, series
from exactbounds.expressions.facts import laws_of
from exactbounds.expressions.functions import CALLABLE, FUNCTIONS, LAWS_OF_NUMBERS, root
from exactbounds.expressions.meaning import applied, conditions_of, derivative, polynomial_of
from exactbounds.expressions.polynomials import Variable
from exactbounds.expressions.strict import read_claim, read_formula
from exactbounds.precision import working_precision

OWN = {"abs": abs, "max": max, "min": min, "log2": lambda a: mpmath.log(a, 2), "pi": lambda: +mpmath.pi}
OWN["cbrt"] = lambda a: mpmath.sign(a) * mpmath.cbrt(abs(a))
SIGNS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt, "=": operator.eq}
SIGNS["!="] = operator.ne
POINTS = [Fraction(k, 4) for k in (-30, -9, -4, -3, -1, 0, 1, 2, 4, 5, 7, 12, 13, 26)]


@pytest.fixture(autouse=True)
def digits():
    with mpmath.workdps(50), working_precision(200):
        yield


def value(node, point):
    match node:
        case tree.Number(q):
            return mpmath.mpf(int(q.p)) / int(q.q)
        case tree.Name(name):
            return mpmath.mpf(point[name].numerator) / point[name].denominator
        case tree.Chain(sides, signs):
            values = [value(side, point) for side in sides]
            gaps = (mpmath.chop(a - b, 1e-40) for a, b in itertools.pairwise(values))
            return all(SIGNS[sign](gap, 0) for sign, gap in zip(signs, gaps, strict=True))
        case tree.Connective("implies", (condition, body)):
            return not value(condition, point) or value(body, point)
        case tree.Connective(word, operands):
            return (all if word == "and" else any)(value(operand, point) for operand in operands)
    operands = [value(child, point) for child in tree.children(node)]
    if isinstance(node, tree.Apply):
        return (OWN.get(node.function) or getattr(mpmath, node.function))(*operands)
    if isinstance(node, tree.Add | tree.Mul):
        return (mpmath.fsum if isinstance(node, tree.Add) else mpmath.fprod)(operands)
    simple = {tree.Neg: operator.neg, tree.Inv: lambda a: 1 / a, tree.Pow: pow, tree.IsInteger: mpmath.isint}
    return simple[type(node)](*operands)


def agrees(enclosed, expected):
    return bool(abs(enclosed - arb(mpmath.nstr(expected, 45))) < 1e-25 * (1 + float(abs(expected))))


def balls(point):
    return {name: arb(fmpq(x.numerator, x.denominator)) for name, x in point.items()}


CALLS = [f"{name}(a, b)" if FUNCTIONS[name].arity == 2 else f"{name}(a)" for name in sorted(CALLABLE)]


@pytest.mark.parametrize("call", [*CALLS, "1/a", "a^(2/5)", "a^(-1/3)", "a^b", "a^0.12345"])
def test_domain_value_and_derivative(call):
    formula = read_formula(call)
    p = polynomial_of(formula)
    for a in POINTS:
        point = {"a": a, "b": Fraction(3, 7)}
        if not all(value(condition, point) for condition in conditions_of(formula)):
            try:
                outside = value(formula, point)
            except ZeroDivisionError:
                continue
            is_by_convention = call == "acot(a)" or (a == 0 and "^" in call)
            assert is_by_convention or mpmath.im(outside) or not mpmath.isfinite(outside)
            continue
        assert agrees(ball(p, balls(point)), value(formula, point))
        if abs(a) not in (0, 1):
            h = Fraction(1, 10**15)
            slope = (value(formula, point | {"a": a + h}) - value(formula, point | {"a": a - h})) * 10**15 / 2
            assert agrees(ball(derivative(p, "a"), balls(point)), slope)
            series = ball(p, balls(point) | {"a": arb_series([balls(point)["a"], 1], prec=3)})
            assert agrees(series[1], slope)


LAWS = [law for row in (*FUNCTIONS.values(), root(4), root(5)) for law in row.laws.values()]


@pytest.mark.parametrize("law", [*LAWS, *LAWS_OF_NUMBERS.values()])
def test_a_law_holds(law):
    claim, rng = read_claim(law), random.Random(law)
    for a in POINTS:
        for b in [a, 0, *rng.sample(POINTS, 5)]:
            assert value(claim, {"a": a, "b": Fraction(b), "n": rng.choice(POINTS)})


def test_equal_arguments_give_equal_values():
    assert laws_of("reciprocal")["equal"] == "a = b implies 1/a = 1/b"
    assert laws_of("root5")["equal"] == "a = b implies a^(1/5) = b^(1/5)"
    assert laws_of("max")["equal"] == "a = b and c = d implies max(a, c) = max(b, d)"
    assert not laws_of("pi")


def test_exact_values():
    special = [(name, point) for name, row in FUNCTIONS.items() for point in row.exact]
    special += [
        (name, f"{k}*pi/12") for name in ("sin", "cos") for k in range(0, 50) if k % 12 not in (1, 5, 7, 11)
    ]
    special += [("sqrt", "4/9"), ("cbrt", "27/8"), ("abs", "2/3")]
    for name, point in special:
        for sign in "+-" if FUNCTIONS[name].parity else "+":
            formula = read_formula(f"{name}(0 {sign} {point})")
            p = polynomial_of(formula)
            assert name not in [u.function for u in p.named_values()]
            assert agrees(ball(p, {}), value(formula, {}))


@pytest.mark.parametrize("name", ["reciprocal", "sqrt", "log", "asin", "root4"])
def test_across_the_edge_of_a_domain(name):
    f, across = applied(name, Variable("a")), {"a": arb(0.5, 1)}
    assert not any(c.is_finite() for c in series(f, across, {"a": 1}, 3))
    if name in ("reciprocal", "log"):
        assert not ball(f, across).is_finite()
    else:
        assert all(ball(f, across).overlaps(ball(f, {"a": arb(x)})) for x in (-0.5, 0, 0.3, 1, 1.5))


def test_the_cube_root_of_a_ball_around_zero():
    enclosed = ball(applied("cbrt", Variable("a")), {"a": arb(3.5, 4.5)})
    assert enclosed.contains(-1) and enclosed.contains(2) and not enclosed.contains(3)
