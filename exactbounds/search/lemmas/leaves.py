"""Proposing a leaf of an enclosure for one part of a box: its weights, centre, order and precision."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, arb_poly, fmpq

from exactbounds.algebra.rationals import exactly
from exactbounds.checker.enclosure import BoxLeaf, closes, weighted_sum
from exactbounds.checker.taylor_forms import (
    Box,
    Span,
    balls_of,
    higher_terms,
    hull,
    linear_part,
    offsets,
    parabola_bound,
    polynomial_bound,
    quadratic_part,
    taylor_form,
)
from exactbounds.expressions.balls import ball, series
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.points.evaluation import NumericalModel, as_balls
from exactbounds.points.landscape import balls_at, number, resolved
from exactbounds.points.model import CriticalPoint, Point
from exactbounds.points.rounding import rounded
from exactbounds.precision import working_precision

Weights = tuple[tuple[int, Polynomial], ...]

_LEAST_ORDER, _MOST_ORDER = 8, 60
_ORDER_IN_SEVERAL = 3
_HOPE = 2
_NEWTON_STEPS = 30
_PENALTIES = 0, 1, 8, 64
_WEIGHT_DIGITS = fmpq(1, 10**6)


class Peak(NamedTuple):
    """A local maximiser of a sum of hypotheses, and a precision that shows the sign there."""

    weights: Weights
    point: Point
    bits: int


def order_for(p: Polynomial) -> int:
    """In one variable it exceeds the degree, so that an approximating polynomial leaves no remainder."""
    if len(p.variables) != 1:
        return _ORDER_IN_SEVERAL if p.variables else 0
    degrees = (k for u, k in zip(p.unknowns, p.expanded.degrees(), strict=True) if isinstance(u, Variable))
    return min(_LEAST_ORDER + int(max(degrees, default=0)), _MOST_ORDER)


def leaf_about(peak: Peak, hypotheses: Sequence[Comparison], part: Box) -> BoxLeaf | None:
    total = weighted_sum(peak.weights, hypotheses)
    centre = tuple((name, peak.point[name]) for name in sorted(total.variables))
    leaf = BoxLeaf(peak.weights, peak.bits, order_for(total), centre)
    return leaf if closes(leaf, hypotheses, part) else None


def on_a_line(p: Polynomial, start: Peak, part: Box) -> BoxLeaf | bool:
    """In one variable: the leaf about the start, or else whether p seems to have only one peak there."""
    (name,), order = p.variables, order_for(p)
    with working_precision(start.bits):
        coefficients, span = taylor_form(p, part, order, {name: start.point[name]})
        if (bound := polynomial_bound(coefficients, span)).is_finite() and bound < 0:
            return BoxLeaf(start.weights, start.bits, order, ((name, start.point[name]),))
        slope, t = arb_poly(coefficients).derivative(), hull(span)
        return bound.is_finite() and bool(abs(slope(t)) > 0 or slope.derivative()(t) < 0)


def climbed(p: Polynomial, start: Peak, part: Box, most_bits: int) -> Peak:
    """In one variable: Newton's method, until the sign of the maximum on the part is plain."""
    (name,), bits = p.variables, start.bits
    x, (lo, hi) = start.point[name], part[name]
    for _ in range(_NEWTON_STEPS):
        with working_precision(bits):
            value, slope, curvature = series(p, {name: arb(x)}, {name: 1}, 3)
            gain = parabola_bound(slope, curvature, span := offsets((lo, hi), arb(x)))
            step, width = _summit(slope, curvature, span), (hi - lo).mid()
            is_blurred = value.rel_accuracy_bits() < 20 or abs(step) < width * arb(2) ** (32 - bits)
            if not gain.is_finite() or (value.rel_accuracy_bits() >= 20 and abs(gain) < abs(value) / 16):
                break
            # Newton's next step is about the square of this one, so further digits would be noise.
            fineness = max((step * step / width / 1000).mid(), (width * arb(2) ** -bits).mid())
            x = rounded(x + (number(step) or 0), number(fineness) or fmpq(1))
        if is_blurred and bits >= most_bits:
            break
        bits *= 2 if is_blurred else 1
    return Peak(start.weights, {**start.point, name: x}, bits)


def _summit(slope: arb, curvature: arb, span: Span) -> arb:
    """Where a parabola that is concave or monotone is highest."""
    if not curvature < 0:
        return span[int(slope > 0)]
    return max(span[0], min((-slope / (2 * curvature)).mid(), span[1]))


def is_promising(p: Polynomial, start: Peak, part: Box) -> bool:
    """In several variables: whether the higher terms are small enough for the quadratic ones to matter."""
    centre = {name: start.point[name] for name in sorted(p.variables)}
    with working_precision(start.bits):
        return bool(centre) and higher_terms(p, part, _ORDER_IN_SEVERAL, centre) < _HOPE * abs(
            ball(p, balls_at(centre))
        )


def most_to_blame(p: Polynomial, part: Box, start: Peak) -> dict[str, arb]:
    """For each variable, how much of the error of a bound would go if its range were one point."""
    names = sorted(p.variables)
    centre = {name: start.point[name] for name in names}
    with working_precision(start.bits):
        point, radii = balls_at(centre), [hull(part[name]).rad() for name in names]
        thin = {name: {**part, name: (x.mid(), x.mid())} for name, x in point.items()}
        whole = higher_terms(p, part, _ORDER_IN_SEVERAL, centre)
        if not whole.is_finite():  # At a kink or at the edge of a domain, only plain balls can serve.
            plain = ball(p, balls_of(part))
            return {x: plain.rad() - ball(p, balls_of(thin[x])).rad() for x in names if plain.is_finite()}
        is_close = whole < _HOPE * abs(ball(p, point))
        matrix = quadratic_part(p, point, names)[2] if is_close else [[]] * len(names)
        blame = {}
        for i, name in enumerate(names):
            rest = higher_terms(p, thin[name], _ORDER_IN_SEVERAL, centre)
            mixed = sum(abs(entry) * radii[i] * radii[j] for j, entry in enumerate(matrix[i]) if j != i)
            blame[name] = (whole.upper() - rest.upper() + mixed).mid()
    return blame


def flattest(
    hypotheses: Sequence[Comparison], numbers: Sequence[int], part: Box, start: Peak
) -> Iterator[Weights]:
    """The first hypothesis plus the multiples of the others that best cancel its slope."""
    names = sorted({name for k in numbers for name in hypotheses[k].polynomial.variables})
    with working_precision(start.bits):
        point, widths = balls_at(start.point), [hull(part[name]).rad() for name in names]
        slopes = (linear_part(hypotheses[k].polynomial, point, names)[1] for k in numbers)
        rows = np.array([[float(c * width) for c, width in zip(row, widths, strict=True)] for row in slopes])
    used = list(range(1, len(numbers)))
    while used and np.isfinite(rows).all():
        multiples = dict(zip(used, np.linalg.lstsq(rows[used].T, -rows[0])[0].tolist(), strict=True))
        used = [
            j for j, m in multiples.items() if m > 0 or (m < 0 and hypotheses[numbers[j]].relation == "=")
        ]
        if len(used) == len(multiples):
            short = {j: rounded(exactly(m), abs(exactly(m)) * _WEIGHT_DIGITS) for j, m in multiples.items()}
            yield tuple((numbers[j], Polynomial.of(m)) for j, m in ({0: fmpq(1)} | short).items())
            return


def lagrangian(found: CriticalPoint, goal: int, numbers: Mapping[Comparison, int], bits: int) -> Peak:
    """The sum that is stationary at a maximiser of the goal under tight constraints g.

    The weight of g is its multiplier less penalty * g, which makes the sum concave across the constraint.
    """
    fineness = fmpq(1, 2 ** (bits // 2 + 16))
    pairs = zip(found.tight, found.multipliers, strict=False)
    tight = {g: rounded(m, abs(m) * fineness) for g, m in pairs if g in numbers and m}
    penalties = _penalties(found, tight, bits) if tight else {}
    weights = [(numbers[g], m - g.polynomial * penalties[g]) for g, m in tight.items()]
    point = {name: rounded(x, (abs(x) + 1) * fineness**2) for name, x in found.point.items()}
    return Peak(((goal, Polynomial.of(1)), *weights), point, bits)


def _penalties(found: CriticalPoint, tight: Mapping[Comparison, fmpq], bits: int) -> dict[Comparison, fmpq]:
    with working_precision(bits):
        names = [*found.free, *(name for name in found.point if name not in found.free)]
        model, n = (
            NumericalModel(names, [found.program.objective, *(g.polynomial for g in tight)]),
            len(found.free),
        )
        x, weights = (
            as_balls([found.point[name] for name in names]),
            as_balls([fmpq(1), *(-m for m in tight.values())]),
        )
        hessian = model.hessian(x, weights).dense(len(x), len(x))[:n, :n].astype(float)
        normals = model.jacobian(x).dense(len(weights), len(x))[1:, :n].astype(float)
    lengths, size = np.linalg.norm(normals, axis=1), abs(hessian).max()
    if not (np.isfinite(size) and np.isfinite(lengths).all() and lengths.all()):
        return dict.fromkeys(tight, fmpq())
    across = (normals.T / lengths) @ (normals.T / lengths).T
    least = {k: np.linalg.eigvalsh(hessian + 2 * k * size * across)[0] for k in _PENALTIES}
    factor = next((k for k in _PENALTIES if least[k] > least[_PENALTIES[-1]] / 4 > 0), 0)
    exact = (exactly(float(factor * size / length**2)) for length in lengths)
    return {g: penalty and rounded(penalty, penalty / 10) for g, penalty in zip(tight, exact, strict=True)}


def is_negative(weights: Weights, hypotheses: Sequence[Comparison], start: Peak) -> bool:
    return bool(resolved(weighted_sum(weights, hypotheses), start.point, start.bits, 0)[0] < 0)
