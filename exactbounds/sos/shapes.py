"""The cones in which to look for an identity that refutes a system, cheapest first."""

from collections.abc import Iterator
from functools import cache
from heapq import merge
from itertools import islice, product
from typing import NamedTuple

from exactbounds.algebra.ideals import positions_of
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import dense_index
from exactbounds.errors import LimitError
from exactbounds.limits import require_within
from exactbounds.sos.cone import Cone, SignSymmetry, Span, SquaresPart, basis_of, products, split_by_signs
from exactbounds.sos.system import System, needed_inequalities

_MOST_PRODUCTS = 4_000
_MOST_EXTRA_DEGREE = 24
_FACTOR_COUNTS = None, 3, 2, 1  # The most hypotheses in one product.
_MOST_CLASSES = 64  # Into which changes of sign are expected to split a block.
_DELAY_OF_A_MULTIPLIER = 1.5  # An identity without one reads better.
# A shape is passed over if a larger one is cheap, or costs at most so many times as much.
_CHEAP, _LITTLE_MORE = 12.0, 2.5

Part = tuple[tuple[int, ...], Span]
"""The factors of a product, and the monomials of the squares beside it."""


class Shape(NamedTuple):
    """A cone that is not yet built."""

    degree: int
    parts: tuple[Part, ...]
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
    def __init__(self, system: System) -> None:
        self.system = system
        self.refusal: LimitError | None = None
        """Why the first shape that was too large was left out."""
        self._goal = None if system.denial is None else system.goal
        needed, equalities = needed_inequalities(system), system.ideal.basis
        self._degrees = {k: int(p.total_degree()) for k, p in needed.items()}
        self._each_degree = {k: [int(d) for d in p.degrees()] for k, p in needed.items()}
        self._variables = {k: set(positions_of(p)) for k, p in needed.items()}
        lowest = min(self._degrees.values(), default=2)
        self._least = lowest if self._goal is None else self._degrees[self._goal]
        everything = [*needed.values(), *equalities]
        self._homogeneous = all(sum(p.monomial(len(p) - 1)) == p.total_degree() for p in everything)
        self._fixed = list(map(system.monomials, needed.values()))
        self._up_to_sign = list(map(system.monomials, equalities))
        self._broken_symmetries = SignSymmetry(self._fixed, self._up_to_sign).rank
        self._cached_shape = cache(self._shape)

    def __iter__(self) -> Iterator[Shape]:
        seen, has_goal = set(), self._goal is not None
        may_cap = has_goal and not self.system.ideal.basis
        families = product(self._neighbourhoods(), {False, has_goal}, {False, may_cap}, _FACTOR_COUNTS)
        for _, shape in merge(*(self._rising(_Family(*f)) for f in families), key=lambda pair: pair[0]):
            if shape and shape.parts not in seen:
                seen.add(shape.parts)
                yield shape

    def cone(self, shape: Shape) -> Cone:
        """Its bases hold the monomials that are their own remainders, the highest degree first."""
        system, n = self.system, self.system.ring.nvars()

        @cache
        def basis(span: Span) -> list[Monomials]:
            indices = span._replace(degrees=span.degrees[::-1]).indices()
            return basis_of(
                system.variables, (i for i in indices if system.ideal.is_standard(dense_index(i, n)))
            )

        squares = [
            SquaresPart(factors, system.monomials(times), basis(span))
            for factors, span in shape.parts
            if (times := system.product(factors)) or system.is_strict(*factors)
        ]
        cone = Cone(squares, remainder=system.remainder if system.ideal.basis else None)
        return split_by_signs(cone, self._fixed, self._up_to_sign)

    def _neighbourhoods(self) -> list[tuple[int, ...]]:
        """Growing sets of variables: those of the claim, those that meet them in a hypothesis, and so on."""
        everything = tuple(self.system.positions)
        if self._goal is None:
            return [everything]
        meetings = [*self._variables.values(), *(set(positions_of(p)) for p in self.system.ideal.basis)]
        near, found = self._variables[self._goal], []
        while tuple(sorted(near)) not in found:
            found.append(tuple(sorted(near)))
            near = near.union(*(other for other in meetings if other & near))
        return list(dict.fromkeys([*found[:2], found[-1], everything]))

    def _rising(self, family: _Family) -> Iterator[tuple[float, Shape | None]]:
        """The shapes that are worth a try, each with its place in the queue. None only puts off the work."""
        goal, positions, place = self._goal, set(family.positions), 0.0
        others = tuple(k for k, met in self._variables.items() if k != goal and met <= positions)
        is_bare = goal is not None and not others and not self.system.ideal.basis
        if (family.most_factors or -1) >= len(others) or (is_bare and not family.capped):
            return  # Another family has the same shapes, or smaller ones that do as well.
        has_one_degree = (self._homogeneous or is_bare) and not family.multiplied and goal is not None
        larger = {family._replace(most_factors=None), family._replace(capped=is_bare)} - {family}
        for extra in range(family.multiplied, 1 if has_one_degree else _MOST_EXTRA_DEGREE):
            yield max(place, 2 + extra * (1 + len(others) / 2)), None
            if (shape := self._cached_shape(family, others, extra)) is None:
                return
            if family.multiplied and all(goal not in factors for factors, _ in shape.parts):
                continue
            place = extra + shape.cost * (_DELAY_OF_A_MULTIPLIER if family.multiplied else 1)
            yield place, None
            rivals = (self._cached_shape(other, others, extra) for other in sorted(larger, key=str))
            if not any(rival and rival.cost < max(_CHEAP, _LITTLE_MORE * shape.cost) for rival in rivals):
                yield place, shape

    def _shape(self, family: _Family, others: tuple[int, ...], extra: int) -> Shape | None:
        """None if it is too large."""
        degree, goal, positions = self._least + extra, self._goal, family.positions
        degrees, most = {k: self._degrees[k] for k in others}, family.most_factors or degree
        chosen = list(islice(products(degrees, degree, most), _MOST_PRODUCTS + 1))
        if len(chosen) > _MOST_PRODUCTS and family.most_factors != 1:
            return None
        caps, parts = None, list[Part]()
        if goal is not None:
            caps = tuple(self._each_degree[goal][k] + extra for k in positions) if family.capped else None
            if family.multiplied:
                chosen = [(goal, *f) for f in islice(products(degrees, extra, most), len(chosen))] + chosen
            else:
                parts.append(((goal,), Span(positions, range(1))))
        whole = Span(positions, range(degree * self._homogeneous, degree + 1), caps)
        parts += [(factors, span) for factors in chosen if (span := self._roots(whole, factors))]
        try:
            return Shape(degree, tuple(parts), family.multiplied, self._cost(whole, parts))
        except LimitError as refusal:
            self.refusal = self.refusal or refusal
            return None

    def _roots(self, whole: Span, factors: tuple[int, ...]) -> Span | None:
        """The monomials whose squares, times these hypotheses, stay within the span of the identity."""
        half, odd = divmod(whole.degrees[-1] - sum(self._degrees[k] for k in factors), 2)
        caps = tuple(
            min(half, (cap - sum(self._each_degree[k][position] for k in factors)) // 2)
            for position, cap in zip(whole.positions, whole.caps or (), strict=False)
        )
        tightest = min(caps, default=half)
        if tightest < 0 or (self._homogeneous and odd):
            return None
        return Span(
            whole.positions, range(half * self._homogeneous, half + 1), caps if tightest < half else None
        )

    def _cost(self, whole: Span, parts: list[Part]) -> float:
        classes = 2 ** max(len(whole.positions) - self._broken_symmetries - self._homogeneous, 0)
        sizes = [span.size() for _, span in parts]
        unknowns = sum(size * (size // min(classes, size or 1, _MOST_CLASSES) + 1) // 2 for size in sizes)
        require_within("unknowns", unknowns, "the unknowns of the semidefinite program")
        equations = min(whole.size() // classes, unknowns)
        return 2 + len(parts) / 15 + unknowns / 25 + equations**2 / 1500
