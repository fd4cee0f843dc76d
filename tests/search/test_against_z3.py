"""Random claims near the edge of truth. z3 judges each proof, and SymPy each counterexample.

A formula is built three times at once: as text, for z3, and as a function of exact numbers. So neither judge
sees our reader or our trees.
"""

import operator
import random
from fractions import Fraction
from typing import Any, NamedTuple

import pytest
import sympy
import z3
from lemmas import settled

from exactbounds.checker.example import Example
from exactbounds.expressions.meaning import formula_of
from exactbounds.expressions.printing import text

NAMES = "x", "y", "z"
RELATIONS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "=": operator.eq, "!=": operator.ne}
EFFORT, Z3_EFFORT = 250, 200_000


class Term(NamedTuple):
    text: str
    z3: Any
    at: Any
    """Raises ArithmeticError where it is not defined."""


def sign(x):
    """Exact for the small algebraic numbers that are met here."""
    value = sympy.N(x, 120, chop=False, maxn=400)
    return 0 if abs(value) < 1e-100 else 1 if value > 0 else -1


def require(holds):
    if not holds:
        raise ArithmeticError
    return 1


class Maker:
    def __init__(self, seed):
        self.random, self.conditions = random.Random(seed), []
        self.names = NAMES[: self.random.choice([1, 2, 2, 3])]

    def number(self, x):
        x = Fraction(x)
        return Term(f"({x})", z3.RealVal(str(x)), lambda _: sympy.Rational(x))

    def variable(self, name):
        return Term(name, z3.Real(name), lambda point: point[name])

    def binary(self, symbol, a, b):
        apply = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}[symbol]
        self.conditions += [b.z3 != 0] * (symbol == "/")
        at = lambda p: require(symbol != "/" or sign(b.at(p))) * apply(a.at(p), b.at(p))  # noqa: E731
        return Term(f"({a.text} {symbol} {b.text})", apply(a.z3, b.z3), at)

    def formula(self, depth):
        choice = self.random.choice
        if depth == 0:
            return (
                self.variable(choice(self.names))
                if choice([1, 1, 0])
                else self.number(choice([1, 2, 3, "1/2"]))
            )
        kind, a, b = (
            choice([*"++--**//", "sqrt", "sqrt", "cbrt", "abs", "max"]),
            self.formula(depth - 1),
            None,
        )
        if kind in ("sqrt", "cbrt"):
            r = z3.FreshReal()
            self.conditions += [r * r == a.z3, r >= 0] if kind == "sqrt" else [r * r * r == a.z3]
            if kind == "cbrt":
                return Term(f"cbrt({a.text})", r, lambda p: (s := sign(a.at(p))) * sympy.cbrt(s * a.at(p)))
            return Term(
                f"sqrt({a.text})", r, lambda p: require((s := sign(a.at(p))) >= 0) * sympy.sqrt(s * a.at(p))
            )
        if kind == "abs":
            return Term(f"abs({a.text})", z3.If(a.z3 >= 0, a.z3, -a.z3), lambda p: sign(a.at(p)) * a.at(p))
        b = self.formula(self.random.randrange(depth))
        if kind == "max":
            at = lambda p: (a if sign(a.at(p) - b.at(p)) > 0 else b).at(p)  # noqa: E731
            return Term(f"max({a.text}, {b.text})", z3.If(a.z3 >= b.z3, a.z3, b.z3), at)
        return self.binary(kind, a, b)

    def relation(self, a, symbol, b):
        compare = RELATIONS[symbol]
        return Term(
            f"{a.text} {symbol} {b.text}", compare(a.z3, b.z3), lambda p: compare(sign(a.at(p) - b.at(p)), 0)
        )

    def hypothesis(self):
        kind, x = self.random.random(), self.variable(self.random.choice(self.names))
        if kind < 0.15:
            whole = z3.IsInt(x.z3)
            return Term(f"{x.text} integer", whole, lambda p: x.at(p).is_integer)
        sides = [
            self.relation(self.formula(1), self.random.choice(list(RELATIONS)), self.formula(1)) for _ in "ab"
        ]
        if kind < 0.7:
            a, b = sides
            return Term(f"({a.text} or {b.text})", z3.Or(a.z3, b.z3), lambda p: a.at(p) | b.at(p))
        return Term(sides[0].text + " and (True or " + sides[1].text + ")", sides[0].z3, sides[0].at)

    def problem(self):
        """The bound is the least value on a grid, or a little off it."""
        choice, variables = self.random.choice, list(map(self.variable, self.names))
        where = [self.relation(x, choice([">=", ">"]), self.number(choice([0, 0, 1, -1]))) for x in variables]
        where += [self.relation(x, "<=", self.number(choice([2, 3]))) for x in variables if choice([0, 1])]
        where += [self.hypothesis() for _ in range(choice([0, 0, 1]))]
        f, values = self.binary(choice("+-"), self.formula(2), self.formula(choice([1, 2]))), []
        for _ in range(12):
            point = {name: sympy.Rational(choice([-2, 0, 0, 1, 2, 2, 4, 6]), 2) for name in self.names}
            try:
                values += [f.at(point)] if all(each.at(point) for each in where) else []
            except ArithmeticError:
                continue
        least = Fraction(min(map(float, values), default=0)).limit_denominator(20)
        bound = self.number(least + Fraction(choice([0, 0, 0, -1, -10, -50]), 50))
        return self.relation(f, choice([">=", ">=", ">", "!="]), bound), where


def coordinates(example):
    """Read back from their text by SymPy."""
    t, names = sympy.Symbol(example.root_name), {"cbrt": lambda x: sympy.real_root(x, 3)}
    value = 0
    if example.root:
        polynomial, *ends = example.root
        lo, hi = (sympy.Rational(str(end)) for end in ends)
        roots = sympy.Poly([sympy.Rational(str(c)) for c in reversed(polynomial)], t).real_roots()
        (value,) = {root for root in roots if lo < root.evalf(150) < hi}
    written = {name: text(formula_of(x)) for name, x in example.point.items()}
    return {name: sympy.sympify(x, names, rational=True).subs(t, value) for name, x in written.items()}


def judged(seed):
    """What we answer, once the judges have not contradicted it."""
    maker = Maker(seed)
    claim, where = maker.problem()
    answer = settled(claim.text, " and ".join(each.text for each in where), EFFORT)
    if isinstance(answer, Example):
        point = coordinates(answer)
        assert all(each.at(point) for each in where), (seed, point)
        assert not claim.at(point), (seed, point)
        return "refuted"
    if not isinstance(answer, tuple):
        return "open"
    solver = z3.Solver()
    solver.set("rlimit", Z3_EFFORT)
    solver.add(z3.Not(claim.z3), *(each.z3 for each in where), *maker.conditions)
    verdict = solver.check()
    assert verdict != z3.sat, (seed, solver.model())
    return "proved" if verdict == z3.unsat else "unconfirmed"


@pytest.mark.parametrize("first", [0, 20])
def test_no_verdict_is_contradicted(first):
    verdicts = [judged(seed) for seed in range(first, first + 20)]
    assert verdicts.count("proved") >= 4
    assert verdicts.count("refuted") >= 4
    assert verdicts.count("open") <= 3
