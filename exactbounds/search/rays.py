"""Showing that a formula is unbounded below on a set, by a curve that is guessed from a very low point."""

from collections.abc import Iterator
from itertools import count, product

from flint import arb, fmpq

from exactbounds.checker.optimisation import Ray
from exactbounds.errors import InputError
from exactbounds.expressions.meaning import applied
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.points.landscape import resolved
from exactbounds.points.model import FIRST_BITS, Point
from exactbounds.points.proposals import may_hold, simple_constant
from exactbounds.points.rounding import rounded
from exactbounds.precision import working_precision
from exactbounds.search.lemmas.context import Context, derive_each
from exactbounds.search.schedule import Steps, within

_FAR = 100
_STARTS = 2, 100
_TRIED_AT = 1, 3, 30, 1_000
"""Multiples of the start, at which a ray is tested in balls before a proof is sought."""
_EFFORT = 1_000
_MOST_MOVING = 3


def ray_through(point: Point, f: Polynomial, context: Context) -> Steps[Ray]:
    s = next(name for k in count() if (name := f"s{k or ''}") not in point)
    for coordinates, start in product(_curves(point, Polynomial.of(Variable(s))), _STARTS):
        yield 1
        ray = Ray(coordinates, s, fmpq(start))
        try:
            claims = ray.claims(f, context.assumed)
        except InputError:
            continue
        with working_precision(16 * FIRST_BITS):
            is_likely = all(may_hold(claims, {s: arb(start * k)}) for k in _TRIED_AT)
        if is_likely:
            proofs = yield from within(
                _EFFORT, derive_each(claims, context.blank().assuming(ray.given).probing())
            )
            if isinstance(proofs, tuple):
                return ray._replace(proofs=proofs)
    return None


def _curves(point: Point, s: Polynomial) -> Iterator[dict[str, Polynomial]]:
    """A coordinate that is far out goes to infinity, and one that is close to a simple number goes there."""
    resting, limits = {}, {}
    for name, x in point.items():
        limit = simple_constant(x, 12)
        gap, _ = resolved(x - limit, {}, FIRST_BITS, 16 * FIRST_BITS)
        is_far, is_close = abs(x) > _FAR, 0 < abs(gap) * _FAR < 1
        resting[name] = limit if gap.is_zero() else Polynomial.of(rounded(x, abs(x) / _FAR))
        if is_far or is_close:
            limits[name] = (None, 1 if x > 0 else -1) if is_far else (limit, 1 if gap > 0 else -1)
    names = list(limits)[:_MOST_MOVING]
    powers = [(s**k, applied("reciprocal", s) ** k) for k in (1, 2, 4)]
    for speed, slow in (*powers, *((applied("exp", s**k), applied("exp", -(s**k))) for k in (1, 2))):
        for moving in dict.fromkeys([tuple(names), *((name,) for name in names)]) if names else ():
            ends = ((name, *limits[name]) for name in moving)
            yield resting | {x: speed * sign if end is None else end + slow * sign for x, end, sign in ends}
