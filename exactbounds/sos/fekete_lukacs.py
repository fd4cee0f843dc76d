"""Deciding whether a polynomial is nonnegative on an interval, with a proof either way (Theorem 3.1).

Exact factorisation splits off a square and the zeros at the ends. What is left has only simple zeros, so it
is either negative somewhere, or at least some margin > 0. Then it is |h|^2 + margin + a small remainder, for
a rounded Fejer-Riesz factor h, and the margin absorbs the remainder exactly.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from math import prod

from flint import arb, arb_poly, fmpq, fmpq_poly, fmpz, fmpz_poly

from exactbounds.algebra import monomials
from exactbounds.algebra.chebyshev import Interval, from_cube, to_cube
from exactbounds.algebra.rationals import decimal_exponent
from exactbounds.checker.decomposition import IntervalCertificate, Square, Sum, find_flaw, univariate
from exactbounds.errors import ProofError
from exactbounds.limits import check_time, require_memory, require_within
from exactbounds.precision import working_precision
from exactbounds.problems.problem import Problem
from exactbounds.sos.fejer_riesz import (
    Modulus,
    approximate_factor,
    dominated_moduli,
    factor_from_zeros,
    is_dominated,
    on_circle,
    power_of_two_near,
    real_and_imaginary,
    series_of,
    squared_modulus,
    swing,
)

_ONE = fmpq_poly([1])
_Split = tuple[list[Modulus], fmpq_poly]
"""Some moduli, and the dominated series that they leave."""


def decide(problem: Problem, markov: bool = False) -> IntervalCertificate:
    """Sums of squares on the interval, or a point where the polynomial is negative. Both are checked."""
    certificate = _propose(problem, markov)
    if flaw := find_flaw(certificate):
        raise ProofError(f"the decomposition failed its check: {flaw}")
    return certificate


def _propose(problem: Problem, markov: bool) -> IntervalCertificate:
    p, (lo, hi) = univariate(problem)
    bits = p.degree() * max(lo.height_bits(), hi.height_bits())
    require_within("number_digits", bits * 3 // 10, "the digits of a coefficient on this interval")
    for end in (lo, hi):
        if p(end) < 0:
            return IntervalCertificate(problem, witness=end)
    if p == 0:
        return IntervalCertificate(problem)
    if lo == hi:
        return IntervalCertificate(problem, None, *_at_one_point(p, lo))
    root, rest = split_off_square(p)
    x_of_t = from_cube((lo, hi))
    found = _moduli_or_low_point(rest(x_of_t), growth=to_cube((lo, hi)).numer().height_bits())
    if isinstance(found, fmpq):
        return IntervalCertificate(problem, witness=_short_witness(p, x_of_t(found), (lo, hi)))
    form = "markov" if markov and p.degree() % 2 else "fekete"
    return IntervalCertificate(problem, None, form, _sums_of_squares(found, root, form, (lo, hi)))


def split_off_square(p: fmpq_poly) -> tuple[fmpq_poly, fmpq_poly]:
    """p = root^2 * rest, where the rest has no multiple zero."""
    _, factors = p.numer().factor_squarefree()
    root = prod((fmpq_poly(factor) ** (power // 2) for factor, power in factors), start=_ONE)
    return root, p // root**2


def _moduli_or_low_point(q: fmpq_poly, growth: int) -> list[Modulus] | fmpq:
    """Moduli that add up to q, or a point of [-1, 1] next to which q < 0. The zeros of q are simple."""
    weight, ends = fmpq(1), _ONE
    for sign in (1, -1):
        if q(-sign) == 0:
            factor = fmpq_poly([1, sign])  # 1 +- t = |1 +- z|^2 / 2
            q, weight, ends = q // factor, weight / 2, ends * factor
    series = series_of(q)
    split = ([], series) if is_dominated(series) else _completed_square(q)
    if split is None:
        scale = power_of_two_near(abs(series[0]) + swing(series))
        q, series, weight = q / scale, series / scale, weight * scale
        point = lowest_point(q)
        if q(point) <= 0:
            return point
        split = _perturbed_factorisation(q, series, point)
    moduli = split[0] + dominated_moduli(split[1], growth)
    return [(weight * w, ends * h) for w, h in moduli if w]


def _completed_square(q: fmpq_poly) -> _Split | None:
    """The schoolbook answer, where it is short: q = leading * root^2 + a remainder that is dominated."""
    leading, (half, odd) = q.leading_coefficient(), divmod(q.degree(), 2)
    if odd or leading < 0:
        return None
    monic, root = q / leading, _ONE.left_shift(half)
    remainder = monic - root**2
    while remainder.degree() >= half:
        term = fmpq_poly([remainder.leading_coefficient() / 2]).left_shift(remainder.degree() - half)
        remainder, root = remainder - term * (2 * root + term), root + term
        if root.numer().height_bits() > monic.numer().height_bits() + 8:
            return None
    series = series_of(leading * remainder)
    return ([(leading, on_circle(root))], series) if is_dominated(series) else None


def _perturbed_factorisation(q: fmpq_poly, series: fmpq_poly, lowest: fmpq) -> _Split:
    margin = power_of_two_near(q(lowest)) / 8
    h = approximate_factor(series - margin, margin / 4, start=factor_from_zeros(q, series[0], lowest))
    return [(fmpq(1), h)], series - squared_modulus(h)


def _sums_of_squares(
    moduli: list[Modulus], root: fmpq_poly, form: str, interval: Interval
) -> tuple[Sum, Sum]:
    """root^2 times the moduli, as squares in the user's coordinate."""
    lo, hi = interval
    t_of_x = to_cube(interval)
    lengths = [(h.length() // 2 + root.length(), h.numer().height_bits()) for _, h in moduli]
    growth, root_bits = t_of_x.numer().height_bits(), root.numer().height_bits()
    require_memory(sum(n * (n * growth + bits + root_bits) for n, bits in lengths), "the decomposition")
    # (1 + t)/2 = (x - a)/(b - a), (1 - t)/2 = (b - x)/(b - a), and 1 - t^2 is four times their product.
    scales = (1 / (hi - lo),) * 2 if form == "markov" else (fmpq(1), 4 / (hi - lo) ** 2)
    parts = [(weight, real_and_imaginary(h, parity=int(form == "markov"))) for weight, h in moduli]
    first, second = (
        _tidied((weight * scales[i], root * pair[i](t_of_x)) for weight, pair in parts) for i in (0, 1)
    )
    return first, second


def _tidied(squares: Iterable[tuple[fmpq, fmpq_poly]]) -> Sum:
    """Each squared polynomial gets coprime integer coefficients, equal ones merge, and zeros go."""
    weights: dict[tuple[fmpq, ...], fmpq] = defaultdict(fmpq)
    for weight, root in squares:
        if weight and root:
            content = fmpq(root.numer().content(), root.denom())
            content *= 1 if root.leading_coefficient() > 0 else -1
            weights[tuple((root / content).coeffs())] += weight * content**2
    return tuple(Square(weight, coefficients) for coefficients, weight in weights.items())


def _short_witness(p: fmpq_poly, near: fmpq, interval: Interval) -> fmpq:
    """A short decimal where p < 0. There are such points in the interval as near to `near` as one likes."""
    lo, hi = interval
    unit = fmpq(10) ** (decimal_exponent(hi - lo) + 1)
    digits = 0
    while True:
        step = unit / 10**digits
        for offset in (0, 1, -1):
            x = ((near / step).round() + offset) * step
            if lo <= x <= hi and p(x) < 0:
                return x
        digits += 1 + digits // 8


def _at_one_point(p: fmpq_poly, a: fmpq) -> tuple[str, tuple[Sum, Sum]]:
    """The form and its sums on [a, a], where p(a) >= 0 and the multiplier (x - a)(b - x) is -(x - a)^2."""
    line = fmpq_poly([-a, 1])
    value, slope = p(a), p.derivative()(a)
    if slope and not value:
        # A sum of squares has no simple zero, so only the Markov form exists.
        plus, minus = _difference_of_squares(p // line)
        return "markov", (_tidied(plus), _tidied(minus))
    tangent = 1 + slope / (2 * value) * line if value else _ONE
    plus, minus = _difference_of_squares((p - value * tangent**2) // line**2)
    return "fekete", (_tidied([(value, tangent), *((w, line * root) for w, root in plus)]), _tidied(minus))


def _difference_of_squares(
    p: fmpq_poly,
) -> tuple[list[tuple[fmpq, fmpq_poly]], list[tuple[fmpq, fmpq_poly]]]:
    """Two sums whose difference is p = 1 * low + x^k * high, by 4 u v = (u + v)^2 - (u - v)^2."""
    k = (p.degree() + 1) // 2
    products = [(_ONE, p.truncate(k)), (_ONE.left_shift(k), p.right_shift(k))]
    plus, minus = ([(fmpq(1, 4), u + sign * v) for u, v in products if v] for sign in (1, -1))
    return plus, minus


EndSquare = tuple[bool, bool, fmpq, fmpq_poly]
"""Whether t - lo is a factor, whether hi - t is one, a weight, and a polynomial to be squared."""

_HIGH_DEGREE = 40
"""Past it, the values on a half-line are apt to span more digits than float64 has."""


def squares_between(p: fmpq_poly, lo: fmpq | None, hi: fmpq | None) -> list[EndSquare] | fmpq:
    """Terms that add up to p, or a point where p is negative. At most one end may be missing."""
    if p.degree() <= 0:
        anywhere = next(x for x in (lo, hi, fmpq()) if x is not None)
        return anywhere if p[0] < 0 else [(False, False, p[0], fmpq_poly([1]))]
    if lo is not None and hi is not None:
        return _on_interval(p, lo, hi)
    # With s the scaled distance to the end, u = s / (1 + s) runs through [0, 1), and 1 - u = 1 / (1 + s).
    end, direction, n = fmpq(lo if hi is None else hi), 1 if hi is None else -1, p.degree()
    unit = abs(end) if end * direction > 0 else fmpq(1)
    s = fmpq_poly([-end, 1]) * direction / unit
    found = _by_terms(p, s) if n > _HIGH_DEGREE else None
    if found is None:
        t = fmpq_poly([end, direction * unit])
        squares = _on_interval(_moebius(p(t), n, -1), fmpq(0), fmpq(1), n)
        if isinstance(squares, fmpq):
            distances = [squares / (1 - squares)] if squares < 1 else (fmpq(2**k) for k in count())
            return next(x for x in map(t, distances) if p(x) < 0)
        found = [(near, w, _moebius(root, (n - near - far) // 2, 1)(s)) for near, far, w, root in squares]
    return [(near and hi is None, near and lo is None, w / unit**near, root) for near, w, root in found]


def _by_terms(p: fmpq_poly, s: fmpq_poly) -> list[tuple[bool, fmpq, fmpq_poly]] | None:
    """p as a square times a positive combination of products s^k (1 + s)^j, which is so beyond all its zeros.

    Each term is a weight times a square, and times s if it is marked. They are many, but need no search.
    """
    common, rest = split_off_square(p)
    if rest.degree() <= _HIGH_DEGREE:
        return None
    y = 1 + s
    rest, terms, k = rest(fmpq_poly([-y[0], 1]) / y[1]), [], 0  # in powers of y
    while min(rest.numer().coeffs(), default=0) < 0:
        check_time()
        rest, remainder = divmod(rest, fmpq_poly([-1, 1]))
        if remainder[0] < 0:
            return None
        terms.append((k, 0, remainder[0]))
        k += 1
    for j, c in enumerate(rest.coeffs()):
        terms += [(k + extra, j // 2, c) for extra in range(1 + j % 2)]  # An odd factor y is 1 + s.
    require_memory(len(terms) * (k + 1) * p.degree() * (1 + y.numer().height_bits()) // 8, "the squares")
    return [(i % 2 == 1, c, common * s ** (i // 2) * y**j) for i, j, c in terms if c]


def _on_interval(p: fmpq_poly, lo: fmpq, hi: fmpq, degree: int | None = None) -> list[EndSquare] | fmpq:
    """With a degree, each term has at most that degree, and as many end factors as its parity asks."""
    from exactbounds.problems.intake import as_problem  # It brings the readers of every format.

    certificate = decide(as_problem(monomials.univariate("t", p.coeffs()), box=(lo, hi)), markov=True)
    if certificate.witness is not None:
        return certificate.witness
    ends = [(True, False), (False, True)] if certificate.form == "markov" else [(False, False), (True, True)]
    found = [(*e, s.weight, s.root) for e, sums in zip(ends, certificate.sums, strict=True) for s in sums]
    if degree is None or (degree - p.degree()) % 2 == 0:
        return found
    # Multiply by u + (1 - u).
    u = fmpq_poly([0, 1])
    return [(not a, b, w, root * u if a else root) for a, b, w, root in found] + [
        (a, not b, w, root * (1 - u) if b else root) for a, b, w, root in found
    ]


def _moebius(p: fmpq_poly, n: int, sign: int) -> fmpq_poly:
    """(1 + sign * x)^n p(x / (1 + sign * x)), for p of degree at most n."""
    shifted = fmpq_poly([p[n - k] for k in range(n + 1)])(fmpq_poly([sign, 1]))
    return fmpq_poly([shifted[n - k] for k in range(n + 1)])


def lowest_point(q: fmpq_poly) -> fmpq:
    """A point where q <= 0 if there is one, and otherwise one where q is at most about twice its minimum.

    q must have no multiple zero in [-1, 1], and its values there should be of the order of 1 at most.
    """
    bits = 64
    while True:
        # Each halving rounds each coefficient once. Values below this floor cannot be told from zero.
        floor = 16 * q.length() * (bits + 2 * q.length())
        value, point = _branch_and_bound(fmpz_poly([(c * 2**bits).floor() for c in q.coeffs()]), floor)
        if value > floor or q(point) <= 0:
            return point
        bits *= 2


def _branch_and_bound(q: fmpz_poly, floor: int) -> tuple[fmpz, fmpq]:
    """The least value met, with its point. It stops at the first value that is not above the floor.

    A piece centre +- radius is held as the polynomial q(centre + radius t), rounded to integers. Its degree
    falls as the piece shrinks, so deep pieces are cheap. The piece with the least lower bound is next.
    """
    best = min((q(t), fmpq(t)) for t in (-1, 0, 1))
    pieces = [(_lower_bound(q), fmpq(0), fmpq(1), q)]
    while pieces and best[0] > floor and 2 * pieces[0][0] < best[0]:
        check_time()
        _, centre, radius, local = heapq.heappop(pieces)
        sizes = list(enumerate(map(abs, local.coeffs())))
        if abs(local[1]) >= sum(k * size for k, size in sizes[2:]):
            continue  # monotone, and the values at its ends have been met
        if local[2] > 2 * sum(k * (k - 1) * size for k, size in sizes[3:]):
            value, t = _convex_minimum(local)
            best = min(best, (value, centre + radius * t))
            continue
        for side, half in _halves(local):
            middle = centre + side * radius / 2
            best = min(best, (half[0], middle))
            heapq.heappush(pieces, (_lower_bound(half), middle, radius / 2, half))
    return best


def _lower_bound(local: fmpz_poly) -> fmpz:
    return local[0] - sum(map(abs, local.coeffs()[1:]))


def _halves(local: fmpz_poly) -> Iterator[tuple[int, fmpz_poly]]:
    """local((t - 1) / 2) and local((t + 1) / 2), rounded to the nearest integers."""
    n = local.degree()
    stretched = fmpz_poly([c << (n - k) for k, c in enumerate(local.coeffs())])
    one_half = fmpz(1) << (n - 1)
    for side in (-1, 1):
        yield side, fmpz_poly([(c + one_half) >> n for c in stretched(fmpz_poly([side, 1])).coeffs()])


def _convex_minimum(local: fmpz_poly) -> tuple[fmpz, fmpq]:
    """By Newton's method, which contracts here because the curvature varies by less than a quarter."""
    with working_precision(local.height_bits() + 64):
        function = arb_poly(local)
        slope = function.derivative()
        curvature = slope.derivative()
        t, previous = arb(0), arb(1)
        while (t - previous).mid() ** 2 * local[2] * 16 > 1:
            t, previous = max(arb(-1), min(arb(1), (t - slope(t) / curvature(t)).mid())), t
        return function(t).mid().fmpq().floor(), t.fmpq()
