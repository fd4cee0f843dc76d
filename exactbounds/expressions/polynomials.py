"""Polynomials in variables and in named values, such as x*sin(x) - 1.

A *named value* is a primitive function at polynomial arguments. Variables and named values are the
*unknowns*. Arithmetic treats them all as independent, so two equal polynomials are equal as functions,
while sin(x)^2 + cos(x)^2 and 1 are different polynomials: that takes a law.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from math import comb, prod
from threading import Lock
from typing import Any, ClassVar, Self, TypeAlias
from weakref import WeakValueDictionary

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from exactbounds.algebra.expansion import require_digits
from exactbounds.algebra.monomials import Monomials, flint_terms
from exactbounds.algebra.names import natural_key
from exactbounds.algebra.sparse import Terms, dense_index, renumbered
from exactbounds.limits import require_memory, require_within

_FEW_TERMS = 2_000


class _Interned:
    """Equal ones are one object, so they are compared and hashed without any Python code."""

    _known: ClassVar[WeakValueDictionary[Any, Any]] = WeakValueDictionary()
    _lock = Lock()
    __match_args__: ClassVar[tuple[str, ...]]

    def __new__(cls, *fields: Any) -> Self:
        with cls._lock:
            return cls._known.setdefault(fields, super().__new__(cls))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, name) for name in self.__match_args__)


@dataclass(frozen=True, eq=False)
class Variable(_Interned):
    name: str
    depth = size = 0

    @cached_property
    def order(self) -> tuple[Any, ...]:
        return 0, natural_key(self.name)

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset([self.name])


@dataclass(frozen=True, eq=False)
class NamedValue(_Interned):
    """Make one with `meaning.applied`, which gives each value one form."""

    function: str
    arguments: tuple["Polynomial", ...]

    @cached_property
    def depth(self) -> int:
        return 1 + max((u.depth for p in self.arguments for u in p.unknowns), default=0)

    @cached_property
    def size(self) -> int:
        """The named values in it when it is written out. Each tan around it doubles them."""
        return 1 + sum(u.size for p in self.arguments for u in p.unknowns)

    @cached_property
    def order(self) -> tuple[Any, ...]:
        """A value comes after all that its arguments hold."""
        return self.depth, self.function, [p.order for p in self.arguments]

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset().union(*(p.variables for p in self.arguments))


Unknown = Variable | NamedValue


@cache
def ring(count: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("x", max(count, 1)), "degrevlex")


class Polynomial:
    """Immutable. `expanded` is in `ring(len(unknowns))`, and the unknowns are those that occur, in order."""

    squares: Sequence[tuple[fmpq, "Polynomial"]] = ()
    """The weights and roots of squares that were typed among its summands. They are only a hint."""

    def __init__(self, unknowns: Sequence[Unknown], expanded: fmpq_mpoly) -> None:
        """The unknowns must be in order, as `unknowns_of` lists them. Unused ones are dropped."""
        used = [k for k, degree in enumerate(expanded.degrees()) if degree > 0]
        if len(used) < len(unknowns):
            expanded = expanded.project_to_context(ring(len(used)), {k: j for j, k in enumerate(used)})
        self.unknowns, self.expanded = tuple(unknowns[k] for k in used), expanded

    @classmethod
    def of(cls, value: "Operand") -> "Polynomial":
        if isinstance(value, Polynomial):
            return value
        if isinstance(value, Variable | NamedValue):
            return cls([value], ring(1).gen(0))
        return _constant(value)

    @classmethod
    def from_terms(cls, unknowns: Sequence[Unknown] | Mapping[int, Unknown], terms: Terms) -> "Polynomial":
        """The terms refer to the unknowns by position. These are distinct, and in any order."""
        positions = sorted({k for index in terms for k, _ in index}, key=lambda k: unknowns[k].order)
        require_within("terms", len(terms) * len(positions) // 10, "a tenth of the terms times the variables")
        place, target = {k: j for j, k in enumerate(positions)}, ring(len(positions))
        dense = {dense_index(tuple((place[k], d) for k, d in i), target.nvars()): c for i, c in terms.items()}
        return cls([unknowns[k] for k in positions], target.from_dict(dense))

    def over(self, unknowns: Sequence[Unknown]) -> fmpq_mpoly:
        """In the ring of a list that has all its unknowns."""
        if self.unknowns == tuple(unknowns):
            return self.expanded
        places = {k: unknowns.index(unknown) for k, unknown in enumerate(self.unknowns)}
        return self.expanded.project_to_context(ring(len(unknowns)), places)

    def monomials(self, unknowns: Sequence[Unknown], names: Sequence[str]) -> Monomials:
        """As an ordinary polynomial, with a name for each of these unknowns."""
        return Monomials.from_terms(names, renumbered(self._terms, list(map(unknowns.index, self.unknowns))))

    @cached_property
    def _terms(self) -> Terms:
        return flint_terms(self.expanded)

    @property
    def number(self) -> fmpq | None:
        """Its value, if it has no unknowns."""
        return None if self.unknowns else fmpq(self.expanded.leading_coefficient())

    @property
    def unknown(self) -> Unknown | None:
        """The unknown that it is, if it is one."""
        return self.unknowns[0] if len(self.unknowns) == 1 and self.expanded == ring(1).gen(0) else None

    @cached_property
    def variables(self) -> frozenset[str]:
        """Those that it depends on, also inside its named values."""
        return frozenset().union(*(unknown.variables for unknown in self.unknowns))

    @cached_property
    def order(self) -> tuple[Any, ...]:
        return [unknown.order for unknown in self.unknowns], list(self.expanded.terms())

    def named_values(self) -> list[NamedValue]:
        """All of them, with those inside others first."""
        found: set[NamedValue] = set()
        stack = list(self.unknowns)
        while stack:
            if isinstance(unknown := stack.pop(), NamedValue) and unknown not in found:
                found.add(unknown)
                stack += (inner for argument in unknown.arguments for inner in argument.unknowns)
        return sorted(found, key=lambda value: value.order)

    def terms(self) -> Iterator[tuple[fmpq, list[tuple[Unknown, int]]]]:
        """Each coefficient with its factors and their degrees, from the leading term down."""
        for exponents, c in self.expanded.terms():
            yield fmpq(c), [(u, int(k)) for u, k in zip(self.unknowns, exponents, strict=False) if k]

    def partial(self, unknown: Unknown) -> "Polynomial":
        """The derivative by an unknown, with all others held fixed."""
        if unknown not in self.unknowns:
            return Polynomial.of(0)
        return Polynomial(self.unknowns, self.expanded.derivative(self.unknowns.index(unknown)))

    def composed(self, images: Mapping[Any, "Polynomial"]) -> "Polynomial":
        """With polynomials in the place of some unknowns. The arguments of named values stay as they are."""
        if not any(unknown in images for unknown in self.unknowns):
            return self
        numbers = {k: images[u].number for k, u in enumerate(self.unknowns) if u in images}
        if None not in numbers.values():
            degrees = self.expanded.degrees()
            require_digits(sum(int(degrees[k]) * x.height_bits() for k, x in numbers.items() if x) // 10)
            return Polynomial(self.unknowns, self.expanded.subs(numbers))
        values = [images[u] if u in images else Polynomial.of(u) for u in self.unknowns]
        unknowns, powers = unknowns_of(values), list(zip(values, self.expanded.degrees(), strict=True))
        stretch = max(1, *(value.degree for value in values))
        _require_room([(self, 1), *powers], self.degree * stretch, len(unknowns))
        return Polynomial(unknowns, self.expanded.compose(*(value.over(unknowns) for value in values)))

    @property
    def degree(self) -> int:
        return max(int(self.expanded.total_degree()), 0)

    def __add__(self, other: "Operand") -> "Polynomial":
        unknowns = unknowns_of([self, other := Polynomial.of(other)])
        total = Polynomial(unknowns, self.over(unknowns) + other.over(unknowns))
        total.squares = self.squares or other.squares
        return total

    def __mul__(self, other: "Operand") -> "Polynomial":
        unknowns = unknowns_of([self, other := Polynomial.of(other)])
        if len(self) * len(other) > _FEW_TERMS:
            _require_room([(self, 1), (other, 1)], self.degree + other.degree, len(unknowns))
        return Polynomial(unknowns, self.over(unknowns) * other.over(unknowns))

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: int) -> "Polynomial":
        _require_room([(self, exponent)], self.degree * exponent, len(self.unknowns))
        return Polynomial(self.unknowns, self.expanded**exponent)

    def __neg__(self) -> "Polynomial":
        opposite = Polynomial(self.unknowns, -self.expanded)
        opposite.squares = [(-weight, root) for weight, root in self.squares]
        return opposite

    def __sub__(self, other: "Operand") -> "Polynomial":
        return self + -Polynomial.of(other)

    def __rsub__(self, other: "Operand") -> "Polynomial":
        return -self + other

    def __truediv__(self, divisor: fmpq | int) -> "Polynomial":
        return Polynomial(self.unknowns, self.expanded / divisor)

    def __len__(self) -> int:
        return len(self.expanded)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial):
            return NotImplemented
        return self is other or (self.unknowns == other.unknowns and bool(self.expanded == other.expanded))

    @cached_property
    def _hash(self) -> int:
        ends = [self.expanded.coefficient(k) for k in ((0, len(self) - 1) if self else ())]
        return hash((self.unknowns, len(self), self.degree, *(c.p for c in ends), *(c.q for c in ends)))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomial.from_terms, (self.unknowns, dict(flint_terms(self.expanded)))

    def __repr__(self) -> str:
        return f"<Polynomial {self.expanded} in {self.unknowns}>"


Operand: TypeAlias = Polynomial | Variable | NamedValue | fmpq | int


@lru_cache(maxsize=64)
def _constant(value: fmpq | int) -> Polynomial:
    return Polynomial([], ring(0).constant(value))


def unknowns_of(polynomials: Iterable[Polynomial]) -> tuple[Unknown, ...]:
    """All that occur in them, in order."""
    lists = {p.unknowns for p in polynomials if p.unknowns}
    if len(lists) <= 1:
        return next(iter(lists), ())
    return tuple(sorted(set().union(*lists), key=lambda unknown: unknown.order))


def _require_room(powers: Sequence[tuple[Polynomial, int]], degree: int, unknowns: int) -> None:
    """For a product of these powers. FLINT cannot be interrupted, and aborts when memory runs out."""
    require_within("degree", degree // 2, "half the degree of a product")
    count = min(
        prod(comb(max(len(p), 1) + int(k) - 1, int(k)) for p, k in powers), comb(unknowns + degree, degree)
    )
    bits = sum(int(k) * max((c.height_bits() for c in p.expanded.coeffs()), default=0) for p, k in powers)
    require_within("terms", count, "the terms after expansion")
    require_digits(bits // 10)
    require_memory(count * (unknowns + bits // 4), "the expanded polynomial")
