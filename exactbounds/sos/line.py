"""Systems that depend on one parameter t are always decided, by the signs at and between the real zeros.

That covers one free variable, and equalities with finitely many solutions. If no cell of the line satisfies
the system, the line is cut into pieces on which Fekete-Lukacs shows some hypothesis to fail.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from exactbounds.algebra.ideals import first_relation, positions_of
from exactbounds.algebra.real_roots import Zero, points_between, real_zeros
from exactbounds.checker.counterexample import Counterexample, Root, sign_at, sign_between
from exactbounds.checker.identity import Cases, Identity, Refutation
from exactbounds.errors import ProofError
from exactbounds.limits import check_time
from exactbounds.sos.system import Relation, Summand, System

if TYPE_CHECKING:
    from exactbounds.sos.fekete_lukacs import EndSquare

_HIGH_DEGREE = 24
_MOST_ZEROS_AT_EASE = 100


class _Condition(NamedTuple):
    """A polynomial in t that is congruent to the hypothesis with this number, or without one, to 0."""

    number: int | None
    polynomial: fmpq_poly
    relation: Relation

    def allows(self, sign: int) -> bool:
        return self.relation != ">" if sign == 0 else sign > 0 and self.relation != "="


class _End(NamedTuple):
    """Modulo the equalities, hypothesis `number` is `slope` times the distance to the end."""

    place: fmpq
    number: int
    slope: fmpq = fmpq(1)


class _Holds(Exception):
    """Carries a value of t at which the condition holds that was to be refuted."""


_Refuter = Callable[[System, _End | None, _End | None], Refutation]


def as_line(system: System, most_solutions: int = 40) -> "Line | None":
    positions, gens = system.positions, system.ring.gens()
    if len(positions) <= 1:
        t = gens[(positions or system.ideal.free or [0])[0]]
        images = {k: fmpq_poly([0, 1]) for k in positions}
        modulus = fmpq_poly()
        for p in system.ideal.basis:
            modulus = modulus.gcd(_along(p, images))
        return Line(system, t, images, modulus)
    if not system.ideal.has_few_solutions(positions, most_solutions):
        return None
    for base in (0, 1, 2, 5):
        t = sum(base**k * gens[position] for k, position in enumerate(positions))
        if (powers := _independent_powers(system, t, most_solutions)) is None:
            return None
        relations = [first_relation([*powers[:-1], system.ideal.remainder(gens[k])]) for k in positions]
        if all(relations):
            images = {k: -fmpq_poly(r[:-1]) for k, r in zip(positions, relations, strict=True) if r}
            return Line(system, t, images, fmpq_poly(first_relation(powers)))
    return None


def _independent_powers(system: System, t: fmpq_mpoly, most: int) -> list[fmpq_mpoly] | None:
    """The remainders of 1, t, t^2, ..., up to the first that depends on those before it."""
    powers = [system.one]
    while len(powers) <= most:
        for _ in range(len(powers)):
            check_time()
            powers.append(system.ideal.remainder(powers[-1] * t))
        if relation := first_relation(powers):
            return powers[: len(relation)]
    return None


class Line:
    """Modulo the equalities, each variable that occurs is its image at t, and the modulus at t is 0."""

    def __init__(
        self, system: System, t: fmpq_mpoly, images: dict[int, fmpq_poly], modulus: fmpq_poly
    ) -> None:
        self.system, self.t, self.images = system, t, images
        self.conditions = [_Condition(None, modulus, "=")] if modulus else []
        for k, p in system.inequalities.items():
            along = _along(p, images)
            self.conditions.append(_Condition(k, along % modulus if modulus else along, system.stated[k][1]))

    @cached_property
    def zeros(self) -> list[Zero]:
        return real_zeros(c.polynomial for c in self.conditions)

    @cached_property
    def between(self) -> list[fmpq]:
        return points_between(self.zeros)

    @cached_property
    def signs(self) -> list[list[int]]:
        """Cell 2k is the stretch before zero k, and cell 2k + 1 is that zero."""
        return [self._signs(c.polynomial) for c in self.conditions]

    def _signs(self, p: fmpq_poly) -> list[int]:
        signs = []
        for x, zero in zip(self.between, [*self.zeros, None], strict=True):
            signs.append(_sign(p(x)))
            if zero:
                signs.append(signs[-1] if p % zero.polynomial else 0)
        return signs

    def witness(self) -> Counterexample | None:
        """The simplest point that satisfies the system, if there is one."""
        rational, irrational = [], []
        for cell in range(2 * len(self.zeros) + 1):
            if all(c.allows(signs[cell]) for c, signs in zip(self.conditions, self.signs, strict=True)):
                if cell % 2 == 0:
                    rational.append(self.between[cell // 2])
                elif (zero := self.zeros[cell // 2]).lo == zero.hi:
                    rational.append(zero.lo)
                else:
                    irrational.append(zero)
        if not rational and not irrational:
            return None
        if rational:
            return self._point(min(rational, key=lambda t: (t.height_bits(), -t)))
        zero = min(reversed(irrational), key=lambda zero: zero.polynomial.degree())
        if len(self.t) > 1 and zero.polynomial.degree() < self.conditions[0].polynomial.degree():
            # Among fewer points, a variable may do as the parameter.
            fewer = as_line(self.system.assuming((self._polynomial(zero.polynomial), "=")))
            if fewer and len(fewer.t) == 1:
                return fewer.witness()
        return self._at(zero)

    def _coordinates(self) -> list[fmpq_poly]:
        gens = self.system.ring.gens()[: len(self.system.variables)]
        return [_along(self.system.ideal.remainder(x), self.images) for x in gens]

    def _point(self, t: fmpq) -> Counterexample:
        return Counterexample(tuple((c(t),) for c in self._coordinates()))

    def _at(self, zero: Zero) -> Counterexample:
        """With the shortest decimal interval that shows the sign of every hypothesis."""
        reduced = tuple(tuple((c % zero.polynomial).coeffs()) for c in self._coordinates())
        stated = [self.system.monomials(p) for p, _ in self.system.stated]
        digits = 1
        while True:
            zero.narrow(fmpq(1, 16) / 10**digits)
            lo, hi = (
                fmpq(k, 10**digits) for k in ((zero.lo * 10**digits).floor(), (zero.hi * 10**digits).ceil())
            )
            witness = Counterexample(reduced, Root(tuple(zero.polynomial.coeffs()), lo, hi))
            if sign_between(zero.polynomial.derivative(), lo, hi) and all(
                sign_at(witness, p) is not None for p in stated
            ):
                return witness
            digits += 1 + digits // 2

    def refutation(self) -> Refutation:
        """For a system without a witness."""
        return self._refute(self.system, *self._ends())

    def without_zeros(self) -> Refutation | Counterexample | None:
        """One inequality of high degree between two ends is decided sooner by squares than by its zeros."""
        curved = [c for c in self.conditions if c.polynomial.degree() != 1 or c.relation == "="]
        if len(curved) != 1 or curved[0].relation == "=":
            return None
        [condition], p = curved, curved[0].polynomial
        # A weak inequality may hold at a multiple zero alone, which squares would not tell.
        if p.degree() <= _MOST_ZEROS_AT_EASE or (condition.allows(0) and p.gcd(p.derivative()) != 1):
            return None

        def decide(system: System, lo: _End | None, hi: _End | None) -> Refutation:
            if (cut := _outward_cut(lo, hi)) is not None:
                return self._cut(system, cut, lo, hi, decide)
            if held := [e.place for e in (lo, hi) if e and condition.allows(_sign(p(e.place)))]:
                raise _Holds(held[0])
            if condition.allows(0) and isinstance(found := _squares(-p, lo, hi), fmpq):
                raise _Holds(found)
            return self._fails(system, condition, False, lo, hi)

        try:
            return decide(self.system, *self._ends())
        except _Holds as holds:
            [t] = holds.args
            return self._point(t) if all(c.allows(_sign(c.polynomial(t))) for c in self.conditions) else None

    def _ends(self) -> tuple[_End | None, _End | None]:
        linear = [
            _End(-p[0] / p[1], k, p[1]) for k, p, _ in self.conditions if p.degree() == 1 and k is not None
        ]
        lo = max((end for end in linear if end.slope > 0), default=None)
        hi = min((end._replace(slope=-end.slope) for end in linear if end.slope < 0), default=None)
        return lo, None if lo and hi and lo.place >= hi.place else hi

    def _refute(self, system: System, lo: _End | None, hi: _End | None) -> Refutation:
        first = sum(zero.compare(lo.place) < 0 for zero in self.zeros) if lo else 0
        last = sum(zero.compare(hi.place) <= 0 for zero in self.zeros) if hi else len(self.zeros)
        zeros = self.zeros[first:last]
        cells = range(
            2 * first + bool(lo and zeros and zeros[0].compare(lo.place) == 0),
            2 * last + 1 - bool(hi and zeros and zeros[-1].compare(hi.place) == 0),
        )
        cut = _outward_cut(lo, hi)
        if cut is not None and max(c.polynomial.degree() for c in self.conditions) > _HIGH_DEGREE:
            return self._cut(system, cut, lo, hi, self._refute)
        if lo or hi:
            for condition, signs in zip(self.conditions, self.signs, strict=True):
                met = {signs[cell] for cell in cells}
                if not any(map(condition.allows, met)):
                    return self._fails(system, condition, max(met) > 0, lo, hi)
            if len(zeros) == 1:
                return self._around(system, first, cells, lo, hi)
        cuts = [z.lo for z in zeros if z.lo == z.hi and z.lo not in (lo and lo.place, hi and hi.place)]
        cuts = cuts or self.between[first + 1 : last] or [fmpq()]
        return self._cut(system, cuts[len(cuts) // 2], lo, hi, self._refute)

    def _cut(self, system: System, cut: fmpq, lo: _End | None, hi: _End | None, refute: _Refuter) -> Cases:
        number = len(system.stated)
        return Cases(
            system.monomials(self.t - cut),
            refute(system.assuming((self.t - cut, ">=")), _End(cut, number), hi),
            refute(system.assuming((cut - self.t, ">")), lo, _End(cut, number)),
        )

    def _around(self, system: System, k: int, cells: range, lo: _End | None, hi: _End | None) -> Refutation:
        """On a piece with one zero, the sign of its polynomial f tells on which side a point lies."""
        f, number = self.zeros[k].polynomial, len(system.stated)
        f = f if f(self.between[k + 1]) > 0 else -f

        def beside(system: System, side: int) -> Refutation:
            cell, f_side, factor = 2 * k + 1 + side, side * f, len(system.stated) - 1
            if cell not in cells:  # The zero is an end, and this side lies outside the piece.
                return self._fails(system, _Condition(factor, f_side, ">"), False, lo, hi)
            pairs = zip(self.conditions, self.signs, strict=True)
            condition, sign = next((c, signs[cell]) for c, signs in pairs if not c.allows(signs[cell]))
            rest, power = condition.polynomial, 0
            while rest % f == 0:
                rest, power = rest // f_side, power + 1
            return self._fails(
                system, condition._replace(polynomial=rest), sign > 0, lo, hi, (factor,) * power
            )

        g = self._polynomial(f)
        weakly, one = system.assuming((g, ">=")), fmpq(1)
        both = weakly.assuming((-g, ">="))
        squeeze = _identity(both, [Summand((number + j,), one, system.one) for j in (0, 1)]).sum
        vanishing = next(
            c for c, s in zip(self.conditions, self.signs, strict=True) if not c.allows(s[2 * k + 1])
        )
        at_zero = _identity(both.after(squeeze), [Summand(_numbers(vanishing), one, system.one)])
        return Cases(
            system.monomials(g),
            Cases(system.monomials(-g), Identity(squeeze, at_zero), beside(weakly.assuming((g, ">")), 1)),
            beside(system.assuming((-g, ">")), -1),
        )

    def _fails(
        self,
        system: System,
        condition: _Condition,
        positive: bool,
        lo: _End | None,
        hi: _End | None,
        factors: tuple[int, ...] = (),
    ) -> Identity:
        """The condition, times the strict hypotheses `factors`, has the wrong sign on the whole piece."""
        p = condition.polynomial if positive else -condition.polynomial
        summands = [Summand(_numbers(condition), fmpq(1), system.one)] if condition.number is not None else []
        for k in count():
            margin = fmpq() if condition.relation == ">" else _size(p, lo or hi) / 2 ** (k * (k + 1) // 2)
            if not isinstance(squares := _squares(p - margin, lo, hi), fmpq):
                break
            if not margin:
                raise _Holds(squares)
        for at_lo, at_hi, weight, root in [*squares, (False, False, margin, fmpq_poly([1]))]:
            ends = [end for end, used in ((lo, at_lo), (hi, at_hi)) if end and used]
            for end in ends:
                weight /= end.slope
            summands.append(
                Summand((*factors, *(end.number for end in ends)), weight, self._polynomial(root))
            )
        return _identity(system, summands)

    def _polynomial(self, p: fmpq_poly) -> fmpq_mpoly:
        terms = {(k,): c for k, c in enumerate(p.numer().coeffs()) if c}
        return fmpq_mpoly_ctx.get(("t",)).from_dict(terms).compose(self.t) / p.denom()


def _outward_cut(lo: _End | None, hi: _End | None) -> fmpq | None:
    """A half-line is mapped to an interval, and in high degree only t -> 1/t does that gently."""
    is_outward = (lo and (hi or lo.place > 0)) or (hi and hi.place < 0)
    return None if is_outward else fmpq(-1 if hi else 1)


def _squares(p: fmpq_poly, lo: _End | None, hi: _End | None) -> "list[EndSquare] | fmpq":
    from exactbounds.sos.fekete_lukacs import squares_between

    return squares_between(p, lo and lo.place, hi and hi.place)


def _sign(x: fmpq) -> int:
    return (x > 0) - (x < 0)


def _size(p: fmpq_poly, end: _End | None) -> fmpq:
    """A power of 2 near the value at the end."""
    value = p(end.place if end else 0)
    return fmpq(2) ** (value.p.bit_length() - value.q.bit_length() - 1)


def _numbers(condition: _Condition) -> tuple[int, ...]:
    return () if condition.number is None else (condition.number,)


def _identity(system: System, summands: list[Summand]) -> Identity:
    if (total := system.vanishing_sum(summands)) is None:
        raise ProofError("the equalities are too large to compute with")
    return Identity(total)


def _along(p: fmpq_mpoly, images: dict[int, fmpq_poly]) -> fmpq_poly:
    """As a polynomial in t. A variable without an image is 0."""
    total, positions = fmpq_poly(), positions_of(p)
    for exponents, c in p.terms():
        term = fmpq_poly([c])
        for k in positions:
            term *= images.get(k, fmpq_poly()) ** int(exponents[k])
        total += term
    return total
