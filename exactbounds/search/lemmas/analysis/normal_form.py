"""A normal form for polynomials in named values, each step of which is an instance of a law.

It is a quotient in lowest terms. Logarithms are those of irreducible factors, exponentials are powers of a
few, and multiple angles are polynomials in the sine and cosine of one. So what is 0 mostly becomes 0.
"""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Mapping
from functools import reduce
from math import prod

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.functions import root_index
from exactbounds.expressions.meaning import PI, applied
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Unknown
from exactbounds.search.lemmas.analysis.equalities import (
    Equality,
    logarithm_of,
    logarithm_of_product,
    root_of_square,
    with_arguments,
    with_images,
)
from exactbounds.search.lemmas.context import instances_by
from exactbounds.search.lemmas.moves import nonzero_of, product_of, reduced, side, square_of
from exactbounds.search.lemmas.steps import by_law, quoted
from exactbounds.search.lemmas.terms import (
    ONE,
    ZERO,
    argument,
    as_quotient,
    coefficients,
    degree_in,
    divided,
    factors,
    reciprocals,
    summands,
    with_remainder,
)
from exactbounds.search.schedule import Steps

Rewriting = Generator[float, None, Equality]
Units = dict[tuple[str, Polynomial], fmpq]
"""For a family of functions and a direction, the multiple of it that the other arguments are multiples of."""

_ROUNDS = 10
_FACTORED_BITS = 40  # The logarithm of a number up to this size is a sum of logarithms of primes.
_FAMILIES = {"exp": "exp", "sin": "sin", "cos": "sin"}


class NormalForms:
    """`signed(p)` derives p > 0 or -p > 0, and `derived` a given fact. If they fail, less is rewritten."""

    def __init__(
        self,
        signed: Callable[[Polynomial], Steps[Derivation]],
        derived: Callable[[Comparison], Steps[Derivation]],
        pieces: Mapping[NamedValue, Derivation],
        *,
        keeps_angles: bool,
        largest_multiple: int = 48,
    ) -> None:
        self.keeps_angles, self.largest_multiple = keeps_angles, largest_multiple
        self.signed, self.derived, self.pieces = signed, derived, pieces
        """The pieces are equations that say what an absolute value or a maximum is."""
        self.known: dict[Polynomial, Equality] = {}
        self.multiples: dict[tuple[NamedValue, Polynomial], Equality] = {}

    def of(self, p: Polynomial) -> Rewriting:
        if p not in self.known:
            chain = Equality.of(p)
            for _ in range(_ROUNDS):
                yield 0.2 + len(chain.right) / 50
                units = units_of(chain.right.named_values(), self.keeps_angles)
                step = yield from self.one_round(chain.right, units)
                if step.right == chain.right:
                    break
                chain = chain.then(step)
            self.known[p] = chain
        return self.known[p]

    def one_round(self, p: Polynomial, units: Units) -> Rewriting:
        """Each named value takes one step. Polynomials that share the units come to share their unknowns."""
        images = []
        for u in p.unknowns:
            if isinstance(u, NamedValue) and u.arguments:
                images.append((yield from self._value(u, units)))
        chain = with_images(p, images)
        return chain.then((yield from self._reduced(chain.right)))

    def _value(self, u: NamedValue, units: Units) -> Rewriting:
        """One step: its arguments are rewritten, or else it is."""
        if u in self.pieces:
            return Equality.of(u).solved(u, self.pieces[u])
        arguments = []
        for a in u.arguments:
            inner = yield from self.one_round(a, units)
            arguments.append((yield from self._proper(inner)) if u.function in _FAMILIES else inner)
        if (changed := with_arguments(u, arguments)).multiples:
            return changed
        rules = {
            "reciprocal": self._reciprocal,
            "log": self._logarithm,
            "atan": self._arctangent,
            "sqrt": self._square_root,
        }
        if u.function in _FAMILIES and not part_of_pi(u):
            return (yield from self._inverted(u)) or self._expanded(u, units)
        if rule := rules.get(u.function):
            return (yield from rule(u, u.arguments[0])) or changed
        return changed

    def _reduced(self, p: Polynomial) -> Rewriting:
        """Without high powers of roots and sines, and over a common denominator that has been cancelled."""
        chain = Equality.of(p)
        for u in reversed(p.named_values()):
            if u in chain.right.unknowns and (n := root_index(u.function)):
                if degree_in(chain.right, u) >= n and (power := (yield from self._power(u))):
                    chain = _lowered(chain, u, power)
            elif (a := argument(u, "sin")) and applied("cos", a).unknown in chain.right.unknowns:
                chain = _lowered(chain, u, by_law("sin", "circle", [a]))
        # Twice, since a common denominator for one divisor may let another cancel.
        for reciprocal in reciprocals(chain.right) * 2:
            lowest = _in_lowest_terms(chain.right, reciprocal)
            if lowest != chain.right and (
                one := (yield from self._law("reciprocal", "product", *reciprocal.arguments))
            ):
                chain = chain.to(lowest, one)
        return chain

    def _law(self, owner: str, name: str, *terms: Polynomial) -> Steps[Derivation]:
        lines = yield from instances_by(self.derived, quoted(owner, name), *terms)
        return lines[0] if lines else None

    def _power(self, root: NamedValue) -> Steps[Derivation]:
        return self._law(root.function, "power", *root.arguments)

    def _proper(self, chain: Equality) -> Rewriting:
        """Goes on to a polynomial plus a proper fraction."""
        numerator, denominator = as_quotient(chain.right)
        if denominator == ONE or not (common := divided(chain.right, numerator)):
            return chain
        whole, rest = with_remainder(numerator, denominator)
        back = yield from self._reduced(whole + rest * common)
        return chain.then(back.reversed()) if back.right == chain.right else chain

    def _reciprocal(self, u: NamedValue, d: Polynomial) -> Steps[Equality]:
        """Factor by factor."""
        number, powers = factors(d)
        image = prod((applied("reciprocal", f) ** k for f, k in powers), start=ONE / number)
        if image.unknown == u or not (one := (yield from self._law("reciprocal", "product", d))):
            return None
        if (product := (yield from self._reduced(image * d))).right != ONE:
            return None
        # u - image = image * (u*d - 1) - u * (image*d - 1)
        return Equality(Polynomial.of(u), image, ((one, image), (product.line, -Polynomial.of(u))))

    def _logarithm(self, u: NamedValue, a: Polynomial) -> Steps[Equality]:
        if b := argument(a, "exp"):
            return Equality.of(u).to(b, by_law("log", "inverse", [b]))
        if isinstance(r := a.unknown, NamedValue) and (n := root_index(r.function)):
            if not (positive := (yield from self._positive(a))) or not (power := (yield from self._power(r))):
                return None
            whole = logarithm_of_product([positive] * n).reversed()
            equation = whole.then(logarithm_of(Equality.of(a**n).to(r.arguments[0], power))).line
            return Equality.of(u).solved(u, equation)
        if (lines := (yield from self._positive_factors(a))) is None:
            return None
        if len(lines) > 1:
            return logarithm_of_product(lines)
        if argument(a, "reciprocal") or argument(-a, "reciprocal") or fmpq(a.number or 1).q > 1:
            if not (inverse := (yield from self._positive(applied("reciprocal", a)))):
                return None
            product = yield from self._reduced(a * side(inverse))
            whole = logarithm_of_product([*lines, inverse]).reversed().then(logarithm_of(product))
            return None if whole.right else Equality.of(u).solved(u, whole.line)
        return None

    def _positive(self, p: Polynomial) -> Steps[Derivation]:
        line = yield from self.signed(p)
        return line if line and side(line) == p else None

    def _positive_factors(self, p: Polynomial) -> Steps[list[Derivation]]:
        """Positive factors whose product is p, unless it is an irreducible sum."""
        number, powers = factors(p)
        lines: list[Derivation] = []
        if sum(k for _, k in powers) == 1 and abs(number) == 1 and len(p) > 1:
            return None
        for factor, k in powers:
            if not (line := (yield from self.signed(factor))):
                return None
            number, lines = number * (1 if side(line) == factor else -1) ** k, lines + [line] * k
        if number <= 0 or number.height_bits() > _FACTORED_BITS:
            return None
        primes = [
            fmpq(q) ** s for n, s in ((number.p, 1), (number.q, -1)) for q, k in n.factor() for _ in range(k)
        ]
        return list(map(product_of, primes)) + lines

    def _square_root(self, u: NamedValue, a: Polynomial) -> Steps[Equality]:
        """With squares and denominators taken out."""
        number, powers = factors(a)
        if not number or number.height_bits() > _FACTORED_BITS:
            return None
        size = prod((q ** (k // 2) for q, k in abs(number.p * number.q).factor()), start=fmpq(1, number.q))
        outside, inside = [], ONE * number / size**2
        for factor, k in powers:
            divisor = argument(factor, "reciprocal")
            if count := (k + bool(divisor)) // 2:
                if not (line := (yield from self.signed(factor))):
                    return None
                outside += [line] * count
            inside *= (divisor or factor) ** (k % 2)
        if inside == a or not (is_defined := (yield from self.derived(Comparison(inside)))):
            return None
        positive = product_of(*outside, size)
        product = yield from self._reduced(side(positive) ** 2 * inside)
        if product.right != a:
            return None
        split = by_law(
            "sqrt", "product", [side(positive) ** 2, inside], square_of(side(positive)), is_defined
        )
        chain = with_arguments(u, [product.reversed()])
        chain = chain.to(chain.right - side(split), split)
        return chain.then(with_images(chain.right, [root_of_square(positive)]))

    def _arctangent(self, u: NamedValue, a: Polynomial) -> Steps[Equality]:
        """atan(1/t) = pi/2 - atan(t), which has a value at t = 0."""
        if a.variables and not as_quotient(a)[0].variables and (line := (yield from self._positive(a))):
            return Equality.of(u).solved(u, by_law("atan", "reciprocal", [a], line))
        return None

    def _inverted(self, u: NamedValue) -> Steps[Equality]:
        """A function at a value of its inverse."""
        inverse, owner = ("log", "exp") if u.function == "exp" else ("asin", "asin")
        b = argument(u.arguments[0], inverse)
        equations = b and (yield from instances_by(self.derived, quoted(owner, "inverse"), b))
        return Equality.of(u).solved(u, equations[u.function == "cos"]) if equations else None

    def _expanded(self, u: NamedValue, units: Units) -> Equality:
        """By the law for a sum."""
        family, a = _FAMILIES[u.function], u.arguments[0]
        if (family, _direction(a)[1]) not in units:
            first = (family == "sin" and _shift(a)) or summands(a)[0]
            return Equality.of(u).solved(u, by_law(u.function, "sum", [first, a - first]))
        size, direction = _direction(a)
        if size < 0:  # Only an exponential keeps a negative argument.
            inverse, equation = applied("exp", -a), by_law("exp", "sum", [a, -a])
            nonzero = nonzero_of(by_law("exp", "positive", [-a]))
            image = applied("reciprocal", inverse)
            multiples = (
                (equation, -image),
                (by_law("reciprocal", "product", [inverse], nonzero), -Polynomial.of(u)),
            )
            return Equality(Polynomial.of(u), image, multiples)
        unit = units[family, direction]
        return self._multiple(u, direction * unit) if size <= self.largest_multiple * unit else Equality.of(u)

    def _multiple(self, u: NamedValue, unit: Polynomial) -> Equality:
        """In the values at the unit, of which its argument is a whole multiple."""
        if (a := u.arguments[0]) == unit:
            return Equality.of(u)
        if (u, unit) not in self.multiples:
            half = unit * ((_direction(a)[0] / _direction(unit)[0]) / 2).floor()
            chain = Equality.of(u).solved(u, by_law(u.function, "sum", [half, a - half]))
            parts = [v for v in chain.right.unknowns if isinstance(v, NamedValue) and v.function in _FAMILIES]
            chain = chain.then(with_images(chain.right, [self._multiple(v, unit) for v in parts]))
            if u.function != "exp" and (sine := applied("sin", unit).unknown):
                chain = _lowered(chain, sine, by_law("sin", "circle", [unit]))
            self.multiples[u, unit] = chain
        return self.multiples[u, unit]


def _in_lowest_terms(p: Polynomial, reciprocal: NamedValue) -> Polynomial:
    """As a power of that reciprocal, times a numerator that its divisor does not divide."""
    d, parts = reciprocal.arguments[0], coefficients(p, reciprocal)
    numerator, k = reduce(lambda total, c: total * d + c, parts, ZERO), max(len(parts) - 1, 0)
    while k and (cancelled := divided(numerator, d)):
        numerator, k = cancelled, k - 1
    return numerator * Polynomial.of(reciprocal) ** k


def _lowered(chain: Equality, u: Unknown, equation: Derivation) -> Equality:
    """To a lower degree in the unknown, by an equation that gives one of its powers."""
    return chain.to(reduced(chain.right, equation, u)[0], equation)


def _direction(a: Polynomial) -> tuple[fmpq, Polynomial]:
    size = next(a.terms())[0]
    return size, a / size


def _shift(angle: Polynomial) -> Polynomial:
    """Its term that is a multiple of pi."""
    return next((term for term in summands(angle) if _direction(term)[1] == PI), ZERO)


def units_of(values: Iterable[NamedValue], keeps_angles: bool) -> Units:
    """A sum is taken apart, unless it is the only angle, or one in several variables that is to be kept."""
    arguments = [(_FAMILIES[u.function], u.arguments[0]) for u in values if u.function in _FAMILIES]
    angles = {_direction(a - _shift(a))[1] for family, a in arguments if family == "sin" and a.variables}
    units: Units = defaultdict(fmpq)
    for family, a in arguments:
        is_kept = (
            family == "sin" and a.variables and (len(angles) == 1 or (keeps_angles and len(a.variables) > 1))
        )
        parts = [a - _shift(a), _shift(a)] if is_kept else summands(a)
        for size, direction in map(_direction, filter(None, parts)):
            is_power = family == "exp" and argument(direction, "log")
            units[family, direction] = units[family, direction].gcd(size).gcd(fmpq(1 if is_power else 0))
    return dict(units)


def part_of_pi(u: NamedValue) -> fmpq | None:
    """The number r, if it is sin(r*pi) or cos(r*pi)."""
    ratio = (angle := argument(u, "sin", "cos")) and divided(angle, PI)
    return ratio.number if ratio else None
