"""Upper bounds for a formula on a box, by Taylor's theorem with Lagrange's remainder, in ball arithmetic.

A bound is a ball that holds a number which the formula does not exceed. It is NaN where there is none.
The quadratic part is maximised exactly, so the bound is sharp if the centre is a nondegenerate maximiser.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations

from flint import arb, arb_poly, fmpq

from exactbounds.expressions.balls import ball, series
from exactbounds.expressions.polynomials import Polynomial

Span = tuple[arb, arb]
"""The ends of a range. They are exact, and may be infinite."""
Box = Mapping[str, Span]
Matrix = list[list[arb]]


def hull(span: Span) -> arb:
    lo, hi = span
    return lo.union(hi) if lo.is_finite() and hi.is_finite() else arb(0, arb.pos_inf())


def balls_of(box: Box) -> dict[str, arb]:
    return {name: hull(span) for name, span in box.items()}


def upper_bound(p: Polynomial, box: Box, order: int, centre: Mapping[str, fmpq]) -> arb:
    """Order 0 is the plain ball. In several variables, a Taylor form has order 2."""
    names = sorted(p.variables)
    if order == 0:
        bound = ball(p, balls_of(box))
    elif order < 2 or (order > 2 and len(names) > 1) or not names or centre.keys() != p.variables:
        bound = arb.nan()
    elif len(names) == 1:
        bound = polynomial_bound(*taylor_form(p, box, order, centre))
    else:
        point, between, spans = _about(centre, box, names)
        bound = quadratic_bound(*linear_part(p, point, names), quadratic_part(p, between, names), spans)
    return bound if bound.is_finite() else arb.nan()


def taylor_form(p: Polynomial, box: Box, order: int, centre: Mapping[str, fmpq]) -> tuple[list[arb], Span]:
    """In one variable: the coefficients, of which the last holds the remainder, and the span of the step."""
    point, between, (span,) = _about(centre, box, names := list(centre))
    return [*series(p, point, names, order), series(p, between, names, order + 1)[order]], span


def _about(
    centre: Mapping[str, fmpq], box: Box, names: Sequence[str]
) -> tuple[dict[str, arb], dict[str, arb], list[Span]]:
    """The centre, balls that hold each segment from it into the box, and the spans of these segments."""
    point = {name: arb(centre[name]) for name in names}
    between = {name: hull(box[name]).union(point[name]) for name in names}
    return point, between, [offsets(box[name], point[name]) for name in names]


def offsets(span: Span, centre: arb) -> Span:
    return (span[0] - centre).lower(), (span[1] - centre).upper()


def polynomial_bound(coefficients: Sequence[arb], span: Span) -> arb:
    """Of a + b t + q(t) t^2, with q enclosed on the span."""
    a, b, *rest = coefficients
    t = hull(span)
    q = arb_poly(rest)(arb_poly([t.mid(), 1]))(t - t.mid())
    return a + parabola_bound(b, q, span)


def parabola_bound(slope: arb, curvature: arb, span: Span) -> arb:
    """Of slope * t + curvature * t^2. Its maximum is at an end, or at the vertex if it is concave."""
    if not all(each.is_finite() for each in (slope, curvature, *span)):
        return arb.nan()
    (lo, hi), q = span, curvature.upper()
    values = [(slope + q * t) * t for t in span]
    if q < 0 and not ((vertex := -slope / (2 * q)) < lo or vertex > hi):
        values.append(slope * vertex / 2)
    return max(value.upper() for value in values)


def linear_part(p: Polynomial, point: Mapping[str, arb], names: Sequence[str]) -> tuple[arb, list[arb]]:
    """The value and the gradient."""
    expansions = [series(p, point, [name], 2) for name in names]
    return expansions[0][0], [slope for _, slope in expansions]


def quadratic_part(p: Polynomial, point: Mapping[str, arb], names: Sequence[str]) -> Matrix:
    """Half the Hessian. A mixed derivative comes from the second derivative along a diagonal."""
    pure = [series(p, point, [name], 3)[2] for name in names]
    matrix = [[entry] * len(names) for entry in pure]
    for i, j in combinations(range(len(names)), 2):
        diagonal = series(p, point, [names[i], names[j]], 3)[2]
        matrix[i][j] = matrix[j][i] = (diagonal - pure[i] - pure[j]) / 2
    return matrix


def quadratic_bound(value: arb, slopes: Sequence[arb], matrix: Matrix, spans: Sequence[Span]) -> arb:
    """Of value + slopes . d + d' matrix d: the better of two bounds, before and after completing squares."""
    left = list(range(len(spans)))
    direct = value + _separated_bound(slopes, matrix, spans, left)
    if direct < 0 or not direct.is_finite():
        return direct
    for k, (lo, hi) in enumerate(spans):
        pivot, row = matrix[k][k], matrix[k]
        # A variable at an end of its range is left alone, since its slope need not vanish there.
        if pivot < 0 and not (abs(slopes[k]) > -pivot * min(-lo, hi)):
            # These are the coefficients of the maximum over all real d_k.
            left.remove(k)
            value -= slopes[k] * slopes[k] / (4 * pivot)
            slopes = [slope - slopes[k] * entry / pivot for slope, entry in zip(slopes, row, strict=True)]
            matrix = [[a - line[k] * b / pivot for a, b in zip(line, row, strict=True)] for line in matrix]
    completed = value + _separated_bound(slopes, matrix, spans, left)
    return completed if completed.upper() < direct.upper() else direct


def _separated_bound(slopes: Sequence[arb], matrix: Matrix, spans: Sequence[Span], left: list[int]) -> arb:
    """A parabola in each variable, since 2 |d_i d_j| <= s d_i^2 + d_j^2 / s for any s > 0."""
    reach = {i: hull(spans[i]).abs_upper() for i in left}
    moving = [i for i in left if not reach[i].is_zero()]
    total = arb(0)
    for i in moving:
        mixed = sum(abs(matrix[i][j]) * reach[j] / reach[i] for j in moving if j != i)
        total += parabola_bound(slopes[i], matrix[i][i] + mixed, spans[i])
    return total
