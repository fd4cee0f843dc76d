"""No random false step is proved, and every counterexample is one.

The judge reads the printed text back with Python's parser, and evaluates it in mpmath.
"""

import ast
import operator
import random
import re
from fractions import Fraction
from itertools import product

import mpmath
import pytest
import sympy
from sympy import Abs, Max, Rational, binomial, cos, factorial, floor, pi, sin, sqrt

from exactbounds import InputError, ProofError
from exactbounds.expressions import tree
from exactbounds.steps import cases
from exactbounds.steps.abstraction import Abstraction
from exactbounds.steps.arguments import Argument
from exactbounds.steps.display import statement_lines, written
from exactbounds.steps.knowledge import Knowledge
from exactbounds.steps.reading import StepReader
from exactbounds.verify import Proof

i, j, k, n = sympy.symbols("i j k n", integer=True)
x, y = sympy.symbols("x y", real=True)
RELATIONS = [">", ">=", ">=", "<", "!=", "=="]
CLOSE = mpmath.mpf(10) ** -40


class UndefinedError(Exception):
    pass


def defined(condition, value):
    if not condition:
        raise UndefinedError
    return value()


def snapped(value):
    return mpmath.nint(value) if abs(value - mpmath.nint(value)) < CLOSE else value


def power(b, e):
    return defined(b > 0 or (e >= 0 if b == 0 else e == int(e)), lambda: b**e)


OPERATIONS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda a, b: defined(b != 0, lambda: a / b),
    ast.Pow: power,
    "sqrt": lambda a: power(a, mpmath.mpf(1) / 2),
    "factorial": lambda a: defined(a >= 0, lambda: mpmath.factorial(a)),
    "binomial": lambda a, b: defined(
        b == int(b), lambda: mpmath.fprod((a - i) / (i + 1) for i in range(int(b))) * (b >= 0)
    ),
    "abs": abs,
    "max": max,
    "min": min,
    "floor": mpmath.floor,
    "ceiling": mpmath.ceil,
    "sin": mpmath.sin,
    "cos": mpmath.cos,
}


def value(node, point):
    match node:
        case ast.Constant(number):
            return mpmath.mpf(number)
        case ast.Name(name):
            return +mpmath.pi if name == "pi" else point[name]
        case ast.UnaryOp(ast.USub(), operand):
            return -value(operand, point)
        case ast.BinOp(left, op, right):
            return snapped(OPERATIONS[type(op)](value(left, point), value(right, point)))
        case ast.Call(ast.Name("Sum" | "Product" as head), [term, ast.Tuple([index, first, last])]):
            indices = range(int(value(first, point)), int(value(last, point)) + 1)
            terms = [value(term, point | {index.id: mpmath.mpf(i)}) for i in indices]
            return snapped(mpmath.fsum(terms) if head == "Sum" else mpmath.fprod(terms))
    return snapped(OPERATIONS[node.func.id](*(value(part, point) for part in node.args)))


def holds(node, point):
    left, right = value(node.left, point), value(node.comparators[0], point)
    gap = 0 if abs(left - right) < CLOSE * (1 + abs(left)) else left - right
    tests = {ast.Eq: gap == 0, ast.NotEq: gap != 0, ast.Lt: gap < 0, ast.LtE: gap <= 0, ast.Gt: gap > 0}
    return tests.get(type(node.ops[0]), gap >= 0)


def verdict(lines, point):
    """True, False or "undefined" where the printed hypotheses hold, and None elsewhere."""
    texts = [lines[0], *re.findall(r"with (.*)", " ".join(lines[1:]))]
    source = ", ".join(texts).replace("^", "**").replace(" = ", " == ")
    conclusion, *hypotheses = ast.parse(f"[{source}]", mode="eval").body.elts
    with mpmath.workdps(80):
        point = {name: mpmath.mpf(v.numerator) / v.denominator for name, v in point.items()}
        try:
            if not all(holds(hypothesis, point) for hypothesis in hypotheses):
                return None
        except UndefinedError:
            return None
        try:
            return holds(conclusion, point)
        except UndefinedError:
            return "undefined"


def formula(draw, depth):
    if depth == 0:
        return draw.choice([x, x, y, n, n, k, *map(sympy.S, (1, 2, -1, Rational(1, 2)))])
    a, b = formula(draw, depth - 1), formula(draw, draw.randrange(depth))
    index = draw.choice([n, k, n + 1, n - 1, 2 * n, n - k])
    return draw.choice(
        [
            lambda: a + b,
            lambda: a - b,
            lambda: a * b,
            lambda: a / b,
            lambda: a**2,
            lambda: sqrt(a),
            lambda: Abs(a),
            lambda: Max(a, b),
            lambda: floor(a),
            lambda: draw.choice([sin, cos])(draw.choice([a, a / 2, a + pi / 3, pi * index / 2, pi * index])),
            lambda: draw.choice([a, 2, -2, Rational(1, 2)]) ** draw.choice([index, index / 2]),
            lambda: factorial(index),
            lambda: draw.choice([sympy.Sum, sympy.Product])(
                draw.choice([i, i - 2, x * i, 1 / i, i + n]), (i, draw.choice([0, 1, k, n]), index)
            ),
            lambda: binomial(index, draw.choice([k, k + 1, 2])),
        ]
    )()


def random_step(draw):
    """Each right side is a small change of the left, or a rewriting that holds only for some values."""
    left, relation = formula(draw, draw.choice([1, 2, 2])), draw.choice(["<", "<=", ">=", ">", "==", "=="])
    right = draw.choice(
        [
            lambda: draw.choice([0, 0, 1, -1]),
            lambda: left.xreplace({draw.choice([x, n]): draw.choice([n + 1, -n, k, Abs(n)])}),
            lambda: left + formula(draw, 1) ** 2,
            lambda: sympy.expand(left, force=True, func=True, trig=True),
            lambda: sympy.powdenest(left, force=True).replace(Abs, sympy.Id),
        ]
    )()
    symbols = sorted(left.free_symbols, key=str) or [x]
    given = [
        sympy.Rel(
            draw.choice(symbols),
            draw.choice([0, 0, 1, -1, k]),
            draw.choice(RELATIONS),
        )
        for _ in range(draw.randrange(4))
    ]
    kind, first, lemma = draw.randrange(6), draw.randrange(-1, 3), Proof("Lemma", "")
    if kind == 0:
        return lemma.induction("", left, relation, right, (n, first), given)
    if kind == 1:
        term = left.xreplace({n: j}) - left.xreplace({n: j - 1})
        total = left - left.xreplace({n: first - 1}) + draw.choice([0, 0, (n - first + 1) * (n - 8)])
        return lemma.summation("", term, (j, first, n), total, given=[h for h in given if not h.has(n)])
    if relation == "==":
        return lemma.identity("", left, right, given=given)
    return lemma.inequality("", left, relation, right, given=given)


def random_point(draw):
    point = {name: Fraction(draw.randint(-3, 5)) for name in "kn"}
    return point | {name: Fraction(draw.randint(-4, 6), draw.choice([1, 2])) for name in "xy"}


def judge(seeds, monkeypatch):
    """The numbers of steps that were proved, and that were refuted."""
    printed, start = [], Argument.__init__
    monkeypatch.setattr(Argument, "__init__", lambda a, s: printed.append(statement_lines(s)) or start(a, s))
    monkeypatch.setattr(cases, "QUICK", 100)
    monkeypatch.setattr(cases, "THOROUGH", 101)
    proved = refuted = 0
    for seed in seeds:
        draw, count = random.Random(seed), len(printed)
        try:
            random_step(draw)
        except ProofError as error:
            if "it is false" in str(error):
                point = {name: Fraction(v) for name, v in re.findall(r"(\w) = ([-\d/]+)", str(error))}
                assert verdict(printed[-1], point) is False, (seed, printed[-1], point)
                refuted += 1
        except (InputError, ValueError, TypeError, ZeroDivisionError):
            # Only while the formula is built or read, as when it holds 1/0 or sqrt(-1).
            assert len(printed) == count, seed
        else:
            for _ in range(60):
                point = random_point(draw)
                assert verdict(printed[-1], point) in (True, None), (seed, printed[-1], point)
            proved += 1
    return proved, refuted


@pytest.mark.parametrize(
    ("term", "given"),
    [
        (floor(x + n) + sympy.ceiling(x * y / 2) + floor(floor(y) / 3), []),
        (binomial(n, k) + factorial(n + k) + factorial(n + 2), [k >= 0, n >= k]),
        (binomial(n, k) + factorial(k + 1) + factorial(Rational(3, 2)), [k >= 0, n < 0]),
        (x**n + y**k + factorial(k) + factorial(k + n), [x < 0, y > 0, n >= 0, k >= 0]),
        (sympy.Sum(x * i, (i, 0, n + 1)) - sympy.Sum(j * x, (j, 2, n)) + factorial(n), [n >= 1]),
        (
            sympy.Product(i + y, (i, 1, n + 1)) + sympy.Product(i + y, (i, 2, n)) + factorial(n),
            [n >= 1, y > 0],
        ),
    ],
    ids=str,
)
def test_an_abstraction_has_the_same_value_and_assumes_only_what_is_true(term, given):
    reader, draw = StepReader(), random.Random(0)
    statement = reader.statement(reader.claim(term, ">", 0), given)
    case = Abstraction(statement, Knowledge(effort=100))
    for hypothesis in statement.hypotheses:
        case.assume(hypothesis)
    side = statement.claim.operands[0]
    same = tree.relation(side, "=", case.image(side))
    case.say_more()
    facts = [h for h in (*case.known.hypotheses, same) if isinstance(h, tree.Chain)]
    points = [
        p for _ in range(200) if verdict(["0 = 0", *statement_lines(statement)[1:]], p := random_point(draw))
    ]
    assert len(facts) >= 4 <= len(points)
    for point, fact in product(points[:12], facts):
        assert verdict([written(tree.replaced(fact, case.legend))], point) is True, (written(fact), point)


def test_what_is_proved_is_true_and_what_is_refuted_is_false(monkeypatch):
    proved, refuted = judge(range(40), monkeypatch)
    assert proved >= 8
    assert refuted >= 10


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["x^2 >= x", "for all real x"], False),
        (["x^2 >= x", "for all real x with x >= 1"], None),
        (["1/(2*x - 1) = 1", "for all real x"], "undefined"),
        (["Sum(j, (j, 1, 3)) = 12*x", "for all real x with x > 0, x != 1"], True),
    ],
)
def test_the_judge(lines, expected):
    assert verdict(lines, {"x": Fraction(1, 2)}) == expected
