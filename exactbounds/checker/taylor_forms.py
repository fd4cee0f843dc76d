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
    """Order 0 is the plain ball. A Taylor form has at least order 3."""
    if order == 0:
        bound = ball(p, balls_of(box))
    elif order < 3 or not centre or centre.keys() != p.variables:
        bound = arb.nan()
    elif len(centre) == 1:
        bound = polynomial_bound(*taylor_form(p, box, order, centre))
    else:
        point, _, spans = _about(centre, box)
        rest = higher_terms(p, box, order, centre)
        bound = (
            quadratic_bound(*quadratic_part(p, point, list(centre)), rest, spans)
            if rest.is_finite()
            else rest
        )
    return bound if bound.is_finite() else arb.nan()


def taylor_form(p: Polynomial, box: Box, order: int, centre: Mapping[str, fmpq]) -> tuple[list[arb], Span]:
    """In one variable: the coefficients, of which the last holds the remainder, and the span of the step."""
    point, between, (span,) = _about(centre, box)
    forward = dict.fromkeys(centre, 1)
    return [*series(p, point, forward, order), series(p, between, forward, order + 1)[order]], span


def higher_terms(p: Polynomial, box: Box, order: int, centre: Mapping[str, fmpq]) -> arb:
    """K, such that the terms past the quadratic ones add up to at most K s^2 at a step d from the centre.

    Here s <= 1 is the greatest of the |d_i| / reach_i. The step is s times a direction within the reaches.
    """
    point, between, spans = _about(centre, box)
    directions = {name: arb(0, 1) * _reach(span) for name, span in zip(centre, spans, strict=True)}
    terms = series(p, point, directions, order)[3:] if order > 3 else []
    return sum(map(abs, terms), abs(series(p, between, directions, order + 1)[order]))


def _about(centre: Mapping[str, fmpq], box: Box) -> tuple[dict[str, arb], dict[str, arb], list[Span]]:
    """The centre, balls that hold each segment from it into the box, and the spans of these segments."""
    point = {name: arb(x) for name, x in centre.items()}
    between = {name: hull(box[name]).union(x) for name, x in point.items()}
    return point, between, [offsets(box[name], x) for name, x in point.items()]


def _reach(span: Span) -> arb:
    return hull(span).abs_upper()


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
    expansions = [series(p, point, {name: 1}, 2) for name in names]
    return expansions[0][0], [slope for _, slope in expansions]


def quadratic_part(
    p: Polynomial, point: Mapping[str, arb], names: Sequence[str]
) -> tuple[arb, list[arb], Matrix]:
    """The value, the gradient and half the Hessian. A mixed derivative comes from one along a diagonal."""
    values, slopes, pure = zip(*(series(p, point, {name: 1}, 3) for name in names), strict=True)
    matrix = [[entry] * len(names) for entry in pure]
    for i, j in combinations(range(len(names)), 2):
        diagonal = series(p, point, {names[i]: 1, names[j]: 1}, 3)[2]
        matrix[i][j] = matrix[j][i] = (diagonal - pure[i] - pure[j]) / 2
    return values[0], list(slopes), matrix


def quadratic_bound(
    value: arb, slopes: Sequence[arb], matrix: Matrix, rest: arb, spans: Sequence[Span]
) -> arb:
    """Of value + slopes . d + d' matrix d + rest * s^2, with s as above. Three bounds are tried in turn."""
    left = [k for k, span in enumerate(spans) if not _reach(span).is_zero()]
    if (bound := value + rest + _separated_bound(slopes, matrix, spans, left)) < 0:
        return bound
    # s^2 is at most the sum of the (d_i / reach_i)^2.
    matrix = [list(row) for row in matrix]
    for k in left:
        matrix[k][k] += rest / _reach(spans[k]) ** 2
    if (bound := value + _separated_bound(slopes, matrix, spans, left)) < 0:
        return bound
    for k in list(left):
        (lo, hi), pivot, row = spans[k], matrix[k][k], matrix[k]
        # Squares are completed in the variables whose vertex is in range, by maximising over all real d_k.
        if pivot < 0 and lo < -slopes[k] / (2 * pivot) < hi:
            left.remove(k)
            value -= slopes[k] * slopes[k] / (4 * pivot)
            slopes = [slope - slopes[k] * entry / pivot for slope, entry in zip(slopes, row, strict=True)]
            matrix = [[a - line[k] * b / pivot for a, b in zip(line, row, strict=True)] for line in matrix]
    return value + _separated_bound(slopes, matrix, spans, left)


def _separated_bound(slopes: Sequence[arb], matrix: Matrix, spans: Sequence[Span], left: list[int]) -> arb:
    """A parabola in each variable, since 2 |d_i d_j| <= c d_i^2 + d_j^2 / c for any c > 0."""
    reach = {i: _reach(spans[i]) for i in left}
    total = arb(0)
    for i in left:
        mixed = sum(abs(matrix[i][j]) * reach[j] for j in left if j != i) / reach[i]
        total += parabola_bound(slopes[i], matrix[i][i] + mixed, spans[i])
    return total
