"""Curves in the set along which a polynomial falls without bound."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, combinations, islice, product

import numpy as np
from flint import fmpq, fmpq_poly

from exactbounds.algebra.frames import Point
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exactly
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.witness import Curve, Witness, check_curve, on_curve
from exactbounds.domains.domain import Domain, clipped
from exactbounds.limits import check_time
from exactbounds.points.local import LocalProblem
from exactbounds.points.rounding import simplified

Laurent = dict[int, fmpq]
"""The coefficient of each power of s, which may be negative."""

_CURVES_TRIED = 300


def falling_curve(f: Monomials, local: LocalProblem, known: Witness | None, seed: int) -> Curve | None:
    """Seed 0 tries simple curves from the known point. The others follow a local search outward."""
    domain = local.domain
    origin = tuple(clipped(fmpq(0), ends) for ends in domain.ranges)
    base = known.point if known else origin
    curve = _first_falling(f, domain, _followed(local, base, seed) if seed else _simple(domain, base))
    # The known point may lie far out, and a curve from the origin is easier to read.
    return curve and (_first_falling(f, domain, _simple(domain, origin)) or curve)


def _first_falling(f: Monomials, domain: Domain, candidates: Iterator[list[Laurent]]) -> Curve | None:
    for coordinates in islice(candidates, _CURVES_TRIED):
        for curve in _adjusted(domain, coordinates):
            check_time()
            with suppress(Flaw):
                check_curve(f, domain, curve)
                return curve
    return None


def _simple(domain: Domain, base: Point) -> Iterator[list[Laurent]]:
    """Rays along one axis, two or all; then powers of s in one or two variables."""
    signs = [[s for s, end in zip((-1, 1), ends, strict=True) if end is None] for ends in domain.ranges]
    loose = [i for i, choices in enumerate(signs) if choices]
    for moving in chain(combinations(loose, 1), [tuple(loose)], combinations(loose, 2)):
        for direction in islice(product(*(signs[i] for i in moving)), 16):
            steps = dict(zip(moving, direction, strict=True))
            yield [{0: x, 1: fmpq(steps.get(i, 0))} for i, x in enumerate(base)]
    for i, j in product(loose, range(len(base))):
        for (a, b), sign, c in product(((1, 0), (1, -1), (2, 1), (3, 1), (1, -2)), signs[i], (1, -1, 2)):
            yield [
                {a: fmpq(sign)} if k == i else {b: fmpq(c)} if k == j else {0: x} for k, x in enumerate(base)
            ]


def _followed(local: LocalProblem, base: Point, seed: int) -> Iterator[list[Laurent]]:
    """The line, and the powers of s, that fit the local minimisers within two large radii."""
    found = []
    x = np.random.default_rng(seed).uniform(*local.limits(3))
    for radius in (4.0, 64.0, 4096.0, 4096.0 * 64):
        if (end := local.descend(x, radius)) is None:
            break
        x = local.in_floats(point := tuple(end.point.values()))
        if radius > 64 and abs(x).max() < radius / 2:
            break
        found.append(point)
    if len(found) < 3:
        return
    near, far = found[-2:]
    step = max(abs(b - a) for a, b in zip(near, far, strict=True))
    for denominator in (1, 12, 1000):
        yield [
            {0: x, 1: simplified((b - a) / step, denominator)}
            for x, a, b in zip(base, near, far, strict=True)
        ]
    rates = [
        math.log(abs(b / a)) / math.log(64) if abs(a) > 1e-13 < abs(b) else 0
        for a, b in zip(map(float, near), map(float, far), strict=True)
    ]
    for top, denominator in product((1, 2, 3, 4, 6), (1, 12)):
        s = exactly(float(max(map(abs, far))) ** (1 / top))
        powers = [round(rate * top) for rate in rates]
        yield [{k: simplified(x / s**k, denominator)} for x, k in zip(far, powers, strict=True)]


def _adjusted(domain: Domain, coordinates: Sequence[Laurent]) -> Iterator[Curve]:
    """The curve, and then with each violated constraint solved for a variable that stands alone in it."""
    coordinates, solved = list(coordinates), set()
    yield (curve := _curve(coordinates))
    for g in domain.constraints:
        value, power = on_curve(g.polynomial, curve)
        if value != 0 and (g.relation == "=" or value.leading_coefficient() < 0):
            counts = [i for index in g.polynomial.terms for i, _ in index]
            alone = (i for i in counts if counts.count(i) == 1 and ((i, 1),) in g.polynomial.terms)
            if (i := next((i for i in alone if i not in solved and None in domain.ranges[i]), None)) is None:
                return
            changes = {k - power: -c / g.polynomial.terms[((i, 1),)] for k, c in enumerate(value.coeffs())}
            coordinates[i] = {
                k: coordinates[i].get(k, 0) + changes.get(k, fmpq(0)) for k in {*changes, *coordinates[i]}
            }
            solved.add(i)
            yield (curve := _curve(coordinates))


def _curve(coordinates: Sequence[Laurent]) -> Curve:
    power = -min([0, *(k for terms in coordinates for k, c in terms.items() if c)])
    s = fmpq_poly([0, 1])
    rows = (sum((c * s ** (k + power) for k, c in terms.items() if c), 0 * s) for terms in coordinates)
    return Curve(tuple(tuple(row.coeffs()) for row in rows), power)
