"""Exact points near a numerical one, the shortest first, at which facts with named values may hold."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import cast

from flint import arb, fmpq, fmpq_poly

from exactbounds.algebra.real_roots import real_zeros
from exactbounds.checker.counterexample import Root
from exactbounds.checker.example import Example
from exactbounds.expressions.balls import ball, sign_of_ball
from exactbounds.expressions.facts import Comparison, Either, Fact
from exactbounds.expressions.meaning import PI, applied, substituted
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.points.landscape import Landscape, number
from exactbounds.points.model import FIRST_BITS, CriticalPoint
from exactbounds.points.newton import projected
from exactbounds.points.rounding import rounded, simplified
from exactbounds.precision import working_precision

Constants = Mapping[str, Polynomial]

_DENOMINATORS = 1, 4, 12
_DENOMINATOR_IN_A_CONSTANT = 120
_CLOSE = fmpq(1, 10**6)


def nearby(landscape: Landscape, found: CriticalPoint, bits: int) -> Iterator[Constants]:
    """Simple numbers and multiples of pi, then ever longer decimals at ever less depth inside the set."""
    ends = landscape.constants_at_ends(found.point, found.free)
    for denominator in _DENOMINATORS:
        yield {name: simple_constant(x, denominator) for name, x in found.point.items()} | ends
    if not bits and all(abs(x) < _DENOMINATOR_IN_A_CONSTANT for x in found.point.values()):
        named = {name: next(constants_near(float(x)), None) for name, x in found.point.items()}
        if all(c is not None for c in named.values()):  # A strict claim may fail only there.
            yield cast(Constants, named | ends)
    has_inequalities = any(g.relation != "=" for g in found.tight)
    places, most_places = 1, bits * 3 // 10
    while places <= most_places:
        depth = fmpq(1, 10**places)
        for point in (found.point, *[found.off_the_ends(depth)] * bool(found.at_ends)):
            inside = replace(found, point=point)
            inside = projected(inside, bits, depth) if has_inequalities else inside
            step = depth / 1000 if found.tight else depth
            short = {x: rounded(value, step * landscape.unit(x, value)) for x, value in inside.point.items()}
            short |= {name: point[name] for name in landscape.integers}
            decimals = {x: Polynomial.of(value) for x, value in short.items()}
            yield decimals | ends if point is found.point else decimals
        places = min(places + 1 + places // 4, max(most_places, places + 1))


def simple_constant(x: fmpq, denominator: int) -> Polynomial:
    turns = x / (number(arb.pi()) or 1)
    share = simplified(turns, denominator)
    return PI * share if share and abs(turns - share) < _CLOSE else Polynomial.of(simplified(x, denominator))


def constants_near(x: float) -> Iterator[Polynomial]:
    """Such as 2/3, pi/4, sqrt(2), exp(-1), log(2) and 2/pi."""

    def near(value: float) -> fmpq:
        return fmpq(*Fraction(value).limit_denominator(_DENOMINATOR_IN_A_CONSTANT).as_integer_ratio())

    proposals = [Polynomial.of(near(x)), PI * near(x / math.pi)]
    if 1 / _DENOMINATOR_IN_A_CONSTANT < abs(x) < _DENOMINATOR_IN_A_CONSTANT:
        sign = 1 if x > 0 else -1
        proposals += [applied("sqrt", near(x * x)) * sign, applied("exp", near(math.log(abs(x)))) * sign]
        proposals += [applied("exp", 1) * near(x / math.e), applied("log", near(math.exp(abs(x)))) * sign]
        proposals += [applied("reciprocal", PI) * near(x * math.pi)]
    with working_precision(FIRST_BITS):
        return iter([c for c in proposals if abs(float(ball(c, {})) - x) < float(_CLOSE) * (1 + abs(x))])


def may_hold(facts: Sequence[Fact], point: Mapping[str, arb]) -> bool:
    """Whether balls of the working precision leave that open."""
    for fact in facts:
        if isinstance(fact, Either) and not any(may_hold(each, point) for each in fact.alternatives):
            return False
        if isinstance(fact, Comparison):
            value = ball(fact.polynomial, point)
            if (sign := sign_of_ball(value)) is not None and not fact.allows(sign):
                return False
    return True


def examples_near(
    landscape: Landscape, found: CriticalPoint, bits: int, wishes: Sequence[Fact] = (), root_name: str = ""
) -> Iterator[Example]:
    """Proposals that are on the equations, and that balls do not show to miss a fact or a wish."""
    equations = [g.polynomial for g in found.tight if g.relation == "="]
    solved, left = eliminated(equations, found.free)
    seen = set()
    for near in nearby(landscape, found, bits):
        point = {name: x for name, x in near.items() if name not in solved}
        example = Example(point) if not left else _on_a_root(left, point, found, root_name)
        if example is None or (key := (tuple(example.point.values()), example.root)) in seen:
            continue
        seen.add(key)
        rest = {name: substituted(formula, example.point) for name, formula in solved.items()}
        example = replace(example, point={name: {**example.point, **rest}[name] for name in near})
        with working_precision(max(bits, FIRST_BITS)):
            is_possible = may_hold(
                [*wishes, *landscape.facts], {x: example.ball(c) for x, c in example.point.items()}
            )
        if is_possible:
            yield example


def eliminated(equations: list[Polynomial], free: Sequence[str]) -> tuple[Constants, list[Polynomial]]:
    """Formulas for the variables in which some equation is linear, and the equations that are left."""
    solved: dict[str, Polynomial] = {}
    left: list[Polynomial] = []
    for equation in equations:
        p = substituted(equation, solved)
        slopes = {name: p.partial(Variable(name)) for name in free if name in p.variables}
        rests = {name: p - slope * Variable(name) for name, slope in slopes.items()}
        linear = [name for name in slopes if name not in slopes[name].variables | rests[name].variables]
        if not linear:
            left += [p] if p else []
            continue
        name = min(linear, key=lambda name: (len(slopes[name].named_values()), slopes[name].degree))
        image = {name: -rests[name] * applied("reciprocal", slopes[name])}
        solved = {other: substituted(formula, image) for other, formula in solved.items()} | image
    return solved, [substituted(p, solved) for p in left]


def _on_a_root(
    left: list[Polynomial], point: Constants, found: CriticalPoint, root_name: str
) -> Example | None:
    """If one equation is left, and is a polynomial in some variable once the others are fixed."""
    if all(not substituted(p, point) for p in left):
        return Example(point)
    for name in (name for name in found.free if name in left[0].variables and len(left) == 1 and root_name):
        p = substituted(left[0], {other: x for other, x in point.items() if other != name})
        if p.unknowns != (Variable(name),):
            continue
        terms = {factors[0][1] if factors else 0: c for c, factors in p.terms()}
        zeros = real_zeros([fmpq_poly([terms.get(k, 0) for k in range(p.degree + 1)])])
        width = fmpq(1, 2 ** (64 + 2 * max(c.height_bits() for c in terms.values())))
        for zero in zeros:
            zero.narrow(width)
        if zeros:
            zero = min(zeros, key=lambda zero: abs(zero.lo - found.point[name]))
            if zero.lo == zero.hi:
                return Example({**point, name: Polynomial.of(zero.lo)})
            root = Root(tuple(zero.polynomial.coeffs()), zero.lo, zero.hi)
            return Example({**point, name: Polynomial.of(Variable(root_name))}, root, root_name)
    return None
