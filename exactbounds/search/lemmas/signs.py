"""Signs that are evident from the known facts: by their terms, by their factors, or from ranges."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import takewhile
from math import prod
from typing import cast

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import (
    Comparison,
    Either,
    Fact,
    Kind,
    Universal,
    law,
    laws_of,
    polynomials_in,
)
from exactbounds.expressions.functions import PARAMETERS, root_index
from exactbounds.expressions.polynomials import NamedValue, Operand, Polynomial, Unknown, ring
from exactbounds.limits import check_time
from exactbounds.search.lemmas.constants import brackets, constant_fact
from exactbounds.search.lemmas.moves import nonzero_of, relation, side
from exactbounds.search.lemmas.steps import Product, by_identity, instances, quoted
from exactbounds.search.lemmas.terms import ONE, constant_term, content, divided, factored, is_elementary

_MOST_TERMS = 2_000
"""Of a polynomial that is written in the distances to the ends of its ranges."""
_ROOT_DIGITS = 3

Bound = tuple[fmpq, Derivation]
"""A lower bound on some polynomial, and a fact that says so."""


class SignTable:
    def __init__(self, known: Iterable[Derivation]) -> None:
        self.found: dict[Fact, Derivation | None] = {}
        self.floors: dict[Polynomial, Bound] = {}
        """For polynomials with coprime whole coefficients and no constant term."""
        self.nonzero: list[Derivation] = []
        """Facts that may show a polynomial's factors not to be 0."""
        self.lawful: dict[NamedValue, list[Derivation]] = {}
        for line in known:
            self.learn(line)

    def learn(self, line: Derivation) -> None:
        self.found[line.fact] = self.found.get(line.fact) or line
        if (kind := relation(line)) is None or not side(line).unknowns:
            return
        if kind != ">=":
            self.nonzero.append(line)
        shape, scale, shift = _shape(side(line))
        for sign in {"!=": (), "=": (1, -1)}.get(kind, (1,)):
            key, floor = shape if sign > 0 else -shape, -sign * shift / scale
            old = self.floors.get(key)
            if old is None or floor > old[0] or (floor == old[0] and kind == ">" != relation(old[1])):
                self.floors[key] = floor, line

    def shows(self, fact: Fact) -> Derivation | None:
        """A derivation of just this fact, if one is evident. It takes about a millisecond."""
        if fact not in self.found:
            check_time()
            self.found[fact] = None
            self.found[fact] = self._derive(fact) if isinstance(fact, Comparison) else None
        return self.found[fact]

    def positive(self, p: Polynomial) -> Derivation | None:
        return self.shows(Comparison(p, ">"))

    def nonnegative(self, p: Polynomial) -> Derivation | None:
        return self.shows(Comparison(p))

    def of(self, p: Polynomial, kind: Kind = ">") -> Derivation | None:
        """That p or -p is positive, or with the kind ">=" not negative."""
        return self.shows(Comparison(p, kind)) or self.shows(Comparison(-p, kind))

    def strongest(self, p: Polynomial) -> Derivation | None:
        """p > 0, or else p >= 0."""
        return self.positive(p) or self.nonnegative(p)

    def instances(self, general: Derivation, terms: Sequence[Operand]) -> list[Derivation]:
        """Of a fact for all values: its conclusions at these terms, if its conditions are evident there."""
        wanted = cast(Universal, general.fact).at(list(map(Polynomial.of, terms)))[0]
        conditions = list(takewhile(bool, map(self.shows, wanted)))
        return instances(general, terms, *filter(None, conditions)) if len(conditions) == len(wanted) else []

    def by_law(self, owner: str, name: str, *terms: Operand) -> list[Derivation]:
        return self.instances(quoted(owner, name), terms)

    def laws_about(self, value: NamedValue) -> list[Derivation]:
        """The comparisons that its row gives, of those that are evident and bring in no deeper value."""
        if value not in self.lawful:
            self.lawful[value] = []
            names = _own_laws(value.function, len(value.arguments))
            lines = (line for owner, name in names for line in self.by_law(owner, name, *value.arguments))
            self.lawful[value] = [line for line in lines if _is_about(line.fact, value)]
            for line in [*self.lawful[value], *_brackets(value, self.lawful[value])]:
                self.learn(line)
        return self.lawful[value]

    def ends(self, u: Unknown) -> tuple[Bound | None, Bound | None]:
        """The best lower bounds on u and on -u."""
        if isinstance(u, NamedValue):
            self.laws_about(u)
        x = Polynomial.of(u)
        return self.floors.get(x), self.floors.get(-x)

    def range(self, u: Unknown) -> tuple[fmpq | None, fmpq | None]:
        lower, upper = self.ends(u)
        return lower[0] if lower else None, -upper[0] if upper else None

    def _derive(self, fact: Comparison) -> Derivation | None:
        p = fact.polynomial
        if (number := p.number) is not None:
            return _of_number(fact, number)
        if not p.variables and is_elementary(*p.named_values()) and (line := constant_fact(fact)):
            return line
        for u in p.unknowns:
            if isinstance(u, NamedValue):
                self.laws_about(u)
        if fact.relation == "=":
            opposite = self.found.get(Comparison(-p, "="))
            return self.found[fact] or (opposite and by_identity(fact, multiples=[(opposite, -1)]))
        if fact.relation == "!=":
            return self._as_factor(fact) or self._by_sign(fact) or self._by_nonzero_factors(fact)
        return (
            self.found[fact]
            or self._by_floor(fact)
            or self._by_ranges(fact)
            or self._by_factors(fact)
            or self._by_not_vanishing(fact)
        )

    def _by_floor(self, fact: Comparison) -> Derivation | None:
        shape, scale, shift = _shape(fact.polynomial)
        if (bound := self.floors.get(shape)) is None or (room := scale * bound[0] + shift) < 0:
            return None
        line = bound[1]
        if fact.relation == ">" and room == 0 and relation(line) != ">":
            return None
        weight = fact.polynomial.expanded.leading_coefficient() / side(line).expanded.leading_coefficient()
        products: list[Product] = [([None], 1, 1), *([([], room, 1)] if room else [])]
        if relation(line) == "=":
            return by_identity(fact, products, [(line, weight)])
        return by_identity(fact, [([line], weight, 1), *products])

    def _by_ranges(self, fact: Comparison) -> Derivation | None:
        """No coefficient is negative, in the unknowns themselves or in their distances to the ends."""
        p = fact.polynomial
        ends = [self.ends(u) for u in p.unknowns]
        signs = [[fmpq(0) if end and end[0] >= 0 else None for end in pair] for pair in ends]
        signs = [[lo, None if lo is not None else hi] for lo, hi in signs]
        nearest = [[end and end[0] for end in pair] for pair in ends]
        for floors in [signs] + [nearest] * (nearest != signs):
            if (terms := _in_distances(p, floors)) is not None and (line := self._added(fact, floors, terms)):
                return line
        return None

    def _added(
        self, fact: Comparison, floors: Sequence[Sequence[fmpq | None]], terms: dict[tuple[int, ...], fmpq]
    ) -> Derivation | None:
        unknowns, one = fact.polynomial.unknowns, fact.polynomial.expanded**0
        distances, signs = [], []
        for k, floor in enumerate(floor for pair in floors for floor in pair):
            x = Polynomial.of(unknowns[k // 2])
            distance = x if floor is None else (-x if k % 2 else x) - floor
            distances.append(distance.over(unknowns))
            is_used = floor is not None and any(exponents[k] for exponents in terms)
            find = self.strongest if fact.relation == ">" else self.nonnegative
            signs.append(find(distance) if is_used else None)
        products: list[Product] = [([None], 1, 1)]
        is_strict = fact.relation == ">="
        for exponents, weight in terms.items():
            powers = [(signs[k], distances[k], power) for k, power in enumerate(exponents) if power]
            if not is_strict and all(sign and relation(sign) == ">" for sign, _, _ in powers):
                is_strict = True
                products.append(([sign for sign, _, power in powers for _ in range(power)], weight, 1))
            elif all(lines := [sign for sign, _, power in powers if power % 2]):
                root = prod((distance ** (power // 2) for _, distance, power in powers), start=one)
                products.append((lines, weight, Polynomial(unknowns, root)))
            else:
                return None
        return by_identity(fact, products) if is_strict else None

    def _by_factors(self, fact: Comparison) -> Derivation | None:
        if (found := factored(fact.polynomial)) is None:
            return None
        (weight, powers), lines, root = found, [], ONE
        for f, power in powers:
            if power > 1 and fact.relation == ">=":
                root *= f ** (power // 2)
            elif power > 1:
                if (nonzero := self.shows(Comparison(f, "!="))) is None:
                    return None
                lines += [nonzero] * (power // 2)
            if power % 2:
                if (line := self.of(f, fact.relation)) is None:
                    return None
                lines.append(line)
                weight *= 1 if side(line) == f else -1
        return by_identity(fact, [(lines, weight, root), ([None], 1, 1)]) if weight > 0 else None

    def _by_not_vanishing(self, fact: Comparison) -> Derivation | None:
        p = fact.polynomial
        if fact.relation == ">" and (nonzero := self._as_factor(Comparison(p, "!="))):
            weak = self.nonnegative(p)
            return weak and by_identity(fact, [([weak, None], 1, 1), ([nonzero], 1, 1)])
        return None

    def _as_factor(self, fact: Comparison) -> Derivation | None:
        """p is not 0 if a multiple of it is not."""
        p = fact.polynomial
        if known := self.found.get(fact):
            return known
        unknowns = set(p.unknowns)
        for line in (line for line in self.nonzero if unknowns.issubset(side(line).unknowns)):
            shift = constant_term(side(line)) if relation(line) == "=" else None
            if shift == 0 or (q := divided(side(line) - (shift or 0), p)) is None:
                continue
            if shift:
                return by_identity(fact, [([], 1, 1)], [(line, -1 / shift), (None, q / shift)])
            return by_identity(fact, [([line], 1, 1)], [(None, -q * (1 if relation(line) == ">" else q * p))])
        return None

    def _by_sign(self, fact: Comparison) -> Derivation | None:
        return (line := self.of(fact.polynomial)) and nonzero_of(line, fact.polynomial)

    def _by_nonzero_factors(self, fact: Comparison) -> Derivation | None:
        if (found := factored(fact.polynomial)) is None:
            return None
        lines = [self.shows(Comparison(f, "!=")) for f, power in found[1] for _ in range(power)]
        if not all(lines):
            return None
        return by_identity(fact, [(lines, found[0] ** 2, 1)], [(None, -fact.polynomial)])


@lru_cache(maxsize=4096)
def _shape(p: Polynomial) -> tuple[Polynomial, fmpq, fmpq]:
    """p = shape * scale + shift, with a positive scale."""
    moving = p - shift if (shift := constant_term(p)) else p
    return moving / (scale := content(moving)), scale, shift


def _of_number(fact: Comparison, number: fmpq) -> Derivation | None:
    if not fact.allows((number > 0) - (number < 0)):
        return None
    if fact.relation == "!=":
        return by_identity(fact, [([], 1, 1)], [(None, -1 / number)])
    return by_identity(fact, [([None], 1, 1), *([([], number, 1)] if number else [])])


def _in_distances(
    p: Polynomial, floors: Sequence[Sequence[fmpq | None]]
) -> dict[tuple[int, ...], fmpq] | None:
    """The terms of p in x - lo and hi - x for each unknown x, if none can be negative.

    With both ends, these are Bernstein's coefficients. An unknown without ends stands for itself.
    """
    degrees = [int(degree) for degree in p.expanded.degrees()]
    growth = prod(degree + 1 for degree, pair in zip(degrees, floors, strict=True) if any(pair))
    if min(growth * len(p), prod(degree + 1 for degree in degrees)) > _MOST_TERMS and growth > 1:
        return None
    target = ring(2 * len(floors))
    images, units = [], []
    for k, (lo, minus_hi) in enumerate(floors):
        above, below = target.gen(2 * k), target.gen(2 * k + 1)
        if lo is not None and minus_hi is not None and lo + minus_hi < 0:
            units.append((2 * k, degrees[k], (above + below) / -(lo + minus_hi)))
        images.append(-minus_hi - below if lo is None and minus_hi is not None else above + (lo or 0))
    written, one = p.expanded.compose(*images), target.constant(1)
    for k, degree, unit in units:
        parts = defaultdict(dict)  # type: ignore[var-annotated]
        for exponents, c in written.terms():
            parts[exponents[k]][exponents] = c
        written = sum((target.from_dict(part) * unit ** (degree - j) for j, part in parts.items()), one * 0)
        one *= unit**degree
    if any(c < 0 for c in written.coeffs()):
        return None
    least = min(written[exponents] / c for exponents, c in one.terms()) if units else 0
    terms = {tuple(map(int, e)): fmpq(c) for e, c in (written - one * least + least).terms()}
    free = [2 * k for k, (lo, minus_hi) in enumerate(floors) if lo is None and minus_hi is None]
    return None if any(exponents[k] % 2 for exponents in terms for k in free) else terms


@cache
def _own_laws(function: str, arity: int) -> list[tuple[str, str]]:
    """Those about one value of the function, without the ones that split into cases."""
    names = [(function, name) for name in laws_of(function)] + [("sin", "circle")] * (function == "cos")
    return [
        name
        for name in names
        if law(*name).variables == PARAMETERS[:arity]
        and not any(isinstance(fact, Either) for fact in law(*name).conclusions)
    ]


def _is_about(fact: Fact, value: NamedValue) -> bool:
    unknowns = [u for p in polynomials_in(fact) for u in p.unknowns]
    return value in unknowns and all(u.depth <= value.depth for u in unknowns)


def _brackets(value: NamedValue, laws: Sequence[Derivation]) -> list[Derivation]:
    """Decimals on both sides of an elementary constant, or of a root of a positive number."""
    if not value.variables and is_elementary(*Polynomial.of(value).named_values()):
        return brackets(value)
    n = root_index(value.function)
    if not n or (a := value.arguments[0].number) is None or a <= 0:
        return []
    power, sign = (next(line for line in laws if relation(line) == kind) for kind in ("=", ">"))
    r, unit = Polynomial.of(value), a.q * 10**_ROOT_DIGITS
    lo = fmpq((a * unit**n).p.root(n), unit)

    def bracket(end: fmpq, direction: int) -> Derivation:
        """By the identity (r - end) * (r^(n-1) + ... + end^(n-1)) = r^n - end^n."""
        products: list[Product] = [([None, *[sign] * k], end ** (n - 1 - k), 1) for k in range(n)]
        products.append(([], abs(a - end**n), 1))
        return by_identity(Comparison((r - end) * direction, ">"), products, [(power, direction)])

    return [bracket(lo, 1), bracket(lo + fmpq(1, unit), -1)]
