"""The shapes of identity to try, cheapest first: which products of hypotheses, and which squares."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from heapq import merge
from itertools import accumulate, combinations, combinations_with_replacement, islice, product
from math import comb
from typing import NamedTuple

import numpy as np
from flint import fmpq_mpoly
from scipy.optimize import nnls

from exactbounds.algebra.floats import Floats
from exactbounds.algebra.ideals import Exponents, Ideal, exponents_of, positions_of
from exactbounds.errors import LimitError
from exactbounds.limits import check_time, require_within
from exactbounds.sos.cone import SignSymmetry
from exactbounds.sos.system import System

_MOST_PRODUCTS = 4_000
_MOST_EXTRA_DEGREE = 24
_CHEAP = 12.0


class Span(NamedTuple):
    """The monomials of these total degrees in the variables at these positions."""

    positions: tuple[int, ...]
    degrees: range
    caps: tuple[int, ...] | None = None
    """The greatest degree in each of the variables."""

    def size(self) -> int:
        if self.caps is not None:
            return sum(_counts(tuple(sorted(self.caps)))[self.degrees.start : self.degrees.stop])
        n = len(self.positions)
        return sum(comb(n + degree - 1, degree) if n else degree == 0 for degree in self.degrees)

    def exponents(self, n: int) -> Iterator[Exponents]:
        """For a ring of n variables, with the highest degree first."""
        for degree in reversed(self.degrees):
            for chosen in self._choices(degree):
                check_time()
                exponents = [0] * n
                for position in chosen:
                    exponents[position] += 1
                yield tuple(exponents)

    def _choices(self, degree: int) -> Iterator[tuple[int, ...]]:
        if self.caps is None or degree <= min(self.caps, default=0):
            yield from combinations_with_replacement(self.positions, degree)
            return
        for k, (position, cap) in enumerate(zip(self.positions, self.caps, strict=True)):
            later = Span(self.positions[k + 1 :], self.degrees, self.caps[k + 1 :])
            for power in range(min(cap, degree), max(degree - sum(self.caps[k + 1 :]), 1) - 1, -1):
                yield from ((position,) * power + rest for rest in later._choices(degree - power))


class Squares(NamedTuple):
    """A product of hypotheses, times a sum of squares of combinations of the basis."""

    factors: tuple[int, ...]
    product: fmpq_mpoly
    basis: list[fmpq_mpoly]


class Shape(NamedTuple):
    degree: int
    products: tuple[tuple[tuple[int, ...], Span], ...]
    """The factors of each product, and the monomials of the squares beside it."""
    multiplied: bool
    cost: float


class _Family(NamedTuple):
    """Shapes that differ only in their degree."""

    positions: tuple[int, ...]
    multiplied: bool
    """Whether the negated claim may have a multiplier that is not a number."""
    capped: bool
    """Whether the degree in each variable is held near the claim's, as in its Newton polytope."""
    most_factors: int | None


class Shapes:
    """`unit` is a linear form that stands for 1 in a system that was made homogeneous."""

    def __init__(self, system: System, unit: fmpq_mpoly | None = None) -> None:
        self.system, self.unit = system, unit
        self.refusal: LimitError | None = None
        """Why the first shape that was too large was left out."""
        self._goal = None if system.denial is None else system.goal
        self._needed = needed_inequalities(system)
        self._degrees = {k: int(p.total_degree()) for k, p in self._needed.items()}
        self._least = (
            min(self._degrees.values(), default=2) if self._goal is None else self._degrees[self._goal]
        )
        self._each_degree = {k: [int(d) for d in p.degrees()] for k, p in self._needed.items()}
        self._variables = {k: set(positions_of(p)) for k, p in self._needed.items()}
        everything = [*self._needed.values(), *system.ideal.basis]
        self._homogeneous = all(sum(p.monomial(len(p) - 1)) == p.total_degree() for p in everything)
        self._cached_shape = cache(self._shape)
        self._symmetry = Bases([*self._needed.values(), *([unit] if unit else [])], system.ideal)

    def __iter__(self) -> Iterator[Shape]:
        seen, has_goal = set(), self._goal is not None
        may_cap = has_goal and not self.system.ideal.basis and self.unit is None
        families = product(self._neighbourhoods(), {False, has_goal}, {False, may_cap}, (None, 3, 2, 1))
        for _, shape in merge(*(self._rising(_Family(*f)) for f in families), key=lambda pair: pair[0]):
            if shape and shape.products not in seen:
                seen.add(shape.products)
                yield shape

    def squares(self, shape: Shape) -> list[Squares]:
        bases = {span: self._symmetry.bases(span) for span in {span for _, span in shape.products}}
        found = []
        for factors, span in shape.products:
            times = self.system.product(factors)
            if self.unit is not None and factors == (self._goal,) and not shape.multiplied:
                times *= self.unit ** (shape.degree - self._least)
            if times or self.system.is_strict(*factors):
                found += [Squares(factors, times, basis) for basis in bases[span]]
        return found

    def _neighbourhoods(self) -> list[tuple[int, ...]]:
        """Growing sets of variables: those of the claim, those that meet them in a hypothesis, and so on."""
        everything = tuple(self.system.positions if self.unit is None else positions_of(self.unit))
        if self._goal is None or self.unit is not None:
            return [everything]
        meetings = [*self._variables.values(), *(set(positions_of(p)) for p in self.system.ideal.basis)]
        near, found = self._variables[self._goal], []
        while tuple(sorted(near)) not in found:
            found.append(tuple(sorted(near)))
            near = near.union(*(other for other in meetings if other & near))
        return list(dict.fromkeys([*found[:2], found[-1], everything]))

    def _rising(self, family: _Family) -> Iterator[tuple[float, Shape | None]]:
        """The shapes that are worth a try, each with its place in the queue. None only puts off the work."""
        place = 0.0
        others = tuple(
            k for k, met in self._variables.items() if k != self._goal and met <= set(family.positions)
        )
        is_bare = self._goal is not None and not others and not self.system.ideal.basis
        if (family.most_factors or -1) >= len(others) or (
            is_bare and not family.capped and self.unit is None
        ):
            return
        is_fixed = (self._homogeneous or is_bare) and not family.multiplied and self._goal is not None
        for extra in range(family.multiplied, 1 if is_fixed and self.unit is None else _MOST_EXTRA_DEGREE):
            yield max(place, 2 + extra * (1 + len(others) / 2)), None
            if (shape := self._cached_shape(family, others, extra)) is None:
                return
            if family.multiplied and all(self._goal not in factors for factors, _ in shape.products):
                continue
            yield (place := shape.cost * (1.5 if family.multiplied else 1) + extra), None
            # A shape is passed over if a larger one costs little more.
            larger = [family._replace(most_factors=None), family._replace(capped=is_bare)]
            rivals = (self._cached_shape(other, others, extra) for other in larger if other != family)
            if not any(rival and rival.cost < max(_CHEAP, 2.5 * shape.cost) for rival in rivals):
                yield place, shape

    def _shape(self, family: _Family, others: tuple[int, ...], extra: int) -> Shape | None:
        """None if it is too large."""
        degree, goal, positions = self._least + extra, self._goal, family.positions
        chosen = list(islice(self._subsets(others, degree, family.most_factors), _MOST_PRODUCTS + 1))
        if len(chosen) > _MOST_PRODUCTS and family.most_factors != 1:
            return None
        caps = None
        products: list[tuple[tuple[int, ...], Span]] = []
        if goal is not None:
            caps = [self._each_degree[goal][k] + extra for k in positions] if family.capped else None
            if family.multiplied:
                chosen = [(goal, *f) for f in self._subsets(others, extra, family.most_factors)] + chosen
            else:
                products.append(((goal,), Span(positions, range(1))))
        for factors in chosen:
            half, odd = divmod(degree - sum(self._degrees[k] for k in factors), 2)
            room = caps and tuple(
                min(half, (cap - sum(self._each_degree[k][position] for k in factors)) // 2)
                for position, cap in zip(positions, caps, strict=True)
            )
            if not (self._homogeneous and odd) and min(room or [0]) >= 0:
                degrees = range(half * self._homogeneous, half + 1)
                products.append(
                    (factors, Span(positions, degrees, room if room and min(room) < half else None))
                )
        classes = max(self._symmetry.order(len(positions)) >> self._homogeneous, 1)
        sizes = [span.size() for _, span in products]
        unknowns = sum(size * (size // min(classes, size or 1, 64) + 1) // 2 for size in sizes)
        rows = Span(
            positions, range(degree * self._homogeneous, degree + 1), tuple(caps) if caps else None
        ).size()
        try:
            require_within("unknowns", unknowns, "the unknowns of the semidefinite program")
        except LimitError as refusal:
            self.refusal = self.refusal or refusal
            return None
        cost = 2 + len(products) / 15 + unknowns / 25 + min(rows // classes, unknowns) ** 2 / 1500
        return Shape(degree, tuple(products), family.multiplied, cost)

    def _subsets(
        self, numbers: Sequence[int], degree: int, most_factors: int | None
    ) -> Iterator[tuple[int, ...]]:
        """Those whose product has at most this degree."""
        numbers = sorted((k for k in numbers if self._degrees[k] <= degree), key=self._degrees.__getitem__)
        for size in range(min(most_factors or degree, len(numbers)) + 1):
            room = degree - sum(self._degrees[k] for k in numbers[: max(size - 1, 0)])
            usable = [k for k in numbers if self._degrees[k] <= room]
            for factors in islice(combinations(usable, size), 10 * _MOST_PRODUCTS):
                if sum(self._degrees[k] for k in factors) <= degree:
                    yield tuple(sorted(factors))


@lru_cache(maxsize=1024)
def _counts(caps: tuple[int, ...]) -> list[int]:
    """How many monomials there are of each total degree."""
    counts = [1]
    for cap in caps:
        totals = list(accumulate(counts + [0] * cap))
        counts = [total - (totals[k - cap - 1] if k > cap else 0) for k, total in enumerate(totals)]
    return counts


class Bases:
    """Monomials, sorted by the changes of sign that keep every inequality, and every equality up to sign."""

    def __init__(self, inequalities: Sequence[fmpq_mpoly], ideal: Ideal) -> None:
        fixed, up_to_sign = (
            [[*map(_parity, exponents_of(p))] for p in ps] for ps in (inequalities, ideal.basis)
        )
        self.ideal, self._symmetry = ideal, SignSymmetry(fixed, up_to_sign)

    def order(self, n: int) -> int:
        """At most the number of symmetries among n of the variables."""
        return 2 ** max(n - len(self._symmetry.span), 0)

    def bases(self, span: Span) -> list[list[fmpq_mpoly]]:
        """The monomials of the span that are their own remainders, class by class."""
        ring, classes = self.ideal.ring, defaultdict(list)
        for exponents in filter(self.ideal.is_standard, span.exponents(ring.nvars())):
            classes[self._symmetry.kind(_parity(exponents))].append(ring.term(1, exponents))
        return list(classes.values())


def _parity(exponents: Exponents) -> int:
    return sum((k & 1) << position for position, k in enumerate(exponents))


def follows_linearly(p: fmpq_mpoly, known: Sequence[fmpq_mpoly]) -> bool:
    columns = Floats([p, p.context().constant(1), *known], []).coefficients
    return _is_combination(columns[:, 1:], columns[:, 0])


def needed_inequalities(system: System) -> dict[int, fmpq_mpoly]:
    """Without the linear hypotheses that follow from the other linear ones."""
    linear = [k for k, p in system.inequalities.items() if p.total_degree() == 1 and k != system.goal]
    needed = dict(system.inequalities)
    if 2 <= len(linear) <= 200:
        columns = Floats([*(needed[k] for k in linear), system.one], []).coefficients
        kept = np.ones(len(linear) + 1, dtype=bool)
        for column, k in enumerate(linear):
            kept[column] = False
            if _is_combination(columns[:, kept], columns[:, column]):
                del needed[k]
            else:
                kept[column] = True
    return needed


def _is_combination(columns: np.ndarray, target: np.ndarray) -> bool:
    try:
        weights = nnls(columns, target)[0]
    except RuntimeError:
        return False
    weights[weights < 1e-13] = 0
    return bool((abs(columns @ weights - target) <= 1e-14 * (abs(columns) @ weights + abs(target))).all())
