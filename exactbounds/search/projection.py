"""From a local minimiser in float64 to a point of the set that is as good, with no more than projections."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice

from flint import fmpq

from exactbounds.algebra.floats import independent
from exactbounds.algebra.rationals import on_grid, round_down
from exactbounds.checker.example import Example
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.tiny_box import check_example_near
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.meaning import substituted
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.points.landscape import Point, balls_at, rounded
from exactbounds.points.proposals import examples_near
from exactbounds.points.stationary import CriticalPoint, located, normals, refined
from exactbounds.precision import working_precision
from exactbounds.search.incumbents import Attained, LocalMinima, bits_for
from exactbounds.search.lemmas.examples import completed
from exactbounds.search.schedule import Steps

_DEPTHS = fmpq(1, 10**3), fmpq(1, 10**7)
"""How far inside its tight inequalities a point is put, as parts of the tolerance."""
_RADIUS, _ROUNDING = fmpq(1, 10**8), fmpq(1, 10**14)
"""As parts of the depth."""


def attained_near(minima: LocalMinima, point: Point, tolerance: fmpq) -> Steps[Attained]:
    landscape = minima.landscape
    yield 1 + minima.cost * len(point)
    if not (
        found := located(
            landscape, {x: landscape.admissible(x, point.get(x, fmpq())) for x in landscape.names}
        )
    ):
        return None
    bits = bits_for(minima.estimate(found) or fmpq(), tolerance)
    first, found = found, refined(landscape, _pinned(found), bits)
    if (value := minima.estimate(found, bits)) is None:
        return None
    upper = on_grid(value + tolerance / 10, tolerance, up=True)
    wish = Comparison(upper - minima.f)
    # Linear inequalities may leave the set no interior, so they are solved as equations first.
    flat = [Comparison(g.polynomial, "=") if _is_linear(g.polynomial) else g for g in found.tight]
    is_flat = all(_is_linear(g.polynomial) for g in flat if g.relation == "=")
    for proposal in islice(examples_near(landscape, replace(found, tight=flat), bits, [wish]), 2 * is_flat):
        yield 1 + minima.cost * len(point)
        if example := (yield from completed(proposal, minima.context.probing())):
            return minima.at(example, tolerance)
    for depth in _DEPTHS:
        yield 1 + 2 * minima.cost * len(point)
        example, radii = _tiny_box(minima, found, bits, depth * tolerance)
        with suppress(Flaw):
            check_example_near(example, radii, [wish, *minima.context.assumed])
            return Attained(example, radii, upper)
    return (yield from minima.attained(first, tolerance))


def _is_linear(p: Polynomial) -> bool:
    return p.degree <= 1 and not p.named_values()


def _pinned(found: CriticalPoint) -> CriticalPoint:
    """With the fixed variables put into the constraints. One that is then linear in one variable fixes it."""
    point, free, tight = dict(found.point), list(found.free), found.tight
    fixed = {x: Polynomial.of(value) for x, value in point.items() if x not in free}
    while True:
        tight = [Comparison(substituted(g.polynomial, fixed), g.relation) for g in tight]
        tight = [g for g in tight if g.polynomial.variables]
        singles = [
            g.polynomial for g in tight if _is_linear(g.polynomial) and len(g.polynomial.variables) == 1
        ]
        if not singles:
            return replace(found, point=point, free=free, tight=tight)
        (name,) = (p := singles[0]).variables
        fixed = {name: Variable(name) - p / p.expanded.leading_coefficient()}
        point[name] = fixed[name].number or fmpq()
        free.remove(name)


def _tiny_box(minima: LocalMinima, found: CriticalPoint, bits: int, depth: fmpq) -> tuple[Example, Point]:
    """As many coordinates may move as there are equations."""
    inside = refined(minima.landscape, found, 2 * bits, depth).point
    units = {x: depth * minima.landscape.unit(x, inside[x]) for x in found.free}
    centre = {**inside, **{x: rounded(inside[x], unit * _ROUNDING) for x, unit in units.items()}}
    with working_precision(bits):
        equations = [g for g in found.tight if g.relation == "="]
        moving = independent(normals(equations, balls_at(centre), found.free)) if equations else []
    radii = {found.free[k]: round_down(units[found.free[k]] * _RADIUS, 1) for k in moving}
    return Example({x: Polynomial.of(value) for x, value in centre.items()}), radii
