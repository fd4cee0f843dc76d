"""What a formula means: a polynomial in named values, and the conditions under which it is defined."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache, reduce

from flint import fmpq

from exactbounds.algebra.expansion import MINUS_ONE, Expansion, constant, constant_value, variable
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import shortened
from exactbounds.algebra.sparse import Terms
from exactbounds.algebra.typed_squares import squares_in
from exactbounds.errors import InputError, NotPolynomialError
from exactbounds.expressions import tree
from exactbounds.expressions.functions import (
    LARGEST_ROOT,
    PARAMETERS,
    chebyshev_index,
    function,
    root,
    root_index,
)
from exactbounds.expressions.polynomials import NamedValue, Operand, Polynomial, Unknown, Variable
from exactbounds.expressions.printing import text, variable_text
from exactbounds.expressions.strict import read_claim, read_formula
from exactbounds.expressions.tree import Add, Apply, Claim, Expr, Inv, Mul, Name, Neg, Number, Pow
from exactbounds.limits import require_within

PI = Polynomial.of(NamedValue("pi", ()))


def polynomial_of(formula: Expr) -> Polynomial:
    translation = _Translation()
    return translation.polynomial(translation.terms(formula))


def monomials_of(formula: Expr, variables: tuple[str, ...], places: Mapping[str, int]) -> Monomials:
    """As an ordinary polynomial, given the position of each variable. Raises `NotPolynomialError`."""
    return Monomials.from_terms(variables, _PolynomialTranslation(places).terms(formula))


def rational_value(formula: Expr) -> fmpq | None:
    """Of a formula in numbers, signs and whole powers alone."""
    if not _is_arithmetic(formula):
        return None
    return formula.value if isinstance(formula, Number) else polynomial_of(formula).number


def _is_arithmetic(formula: Expr) -> bool:
    return not any(isinstance(node, Name | Apply) for node in tree.nodes(formula))


def conditions_of(formula: Expr | Claim) -> Iterator[Claim]:
    """The formulas have real values exactly where all these hold. Those of inner formulas come first."""
    for child in tree.children(formula):
        yield from conditions_of(child)
    match formula:
        case Inv(divisor):
            yield from _nonzero(divisor)
        case Pow(base, exponent) if (k := rational_value(exponent)) is not None and k.q == 1:
            yield from _nonzero(base) if k < 0 else ()
        case Pow(base, exponent):
            if (k := rational_value(exponent)) is None and (rational_value(base) or 0) < 0:
                raise InputError(
                    f"{shortened(text(formula), 60)} is not read: such a power needs a positive base"
                )
            yield tree.relation(base, ">=" if k is not None and k > 0 and is_root(k) else ">")
        case Apply(name, operands) if chebyshev_index(name) is None:
            domain = tree.replaced(
                _claim(function(name).domain), dict(zip(PARAMETERS, operands, strict=False))
            )
            yield from tree.conjuncts(domain)


def _nonzero(divisor: Expr) -> Iterator[Claim]:
    match divisor:
        case Mul(factors):
            yield from (
                claim for factor in factors if not isinstance(factor, Inv) for claim in _nonzero(factor)
            )
        case Pow(base, Number(k)) if k > 0:
            yield from _nonzero(base)
        case Neg(operand) | Apply("sqrt" | "cbrt" | "abs", (operand,)):
            yield from _nonzero(operand)
        case _:
            yield tree.relation(divisor, "!=")


def is_root(exponent: fmpq) -> bool:
    return bool(max(abs(exponent.p), exponent.q) <= LARGEST_ROOT)


def applied(name: str, *operands: Operand) -> Polynomial:
    """The function at these arguments. Each rewriting here holds everywhere, with 0 outside a domain."""
    row, arguments = function(name), tuple(map(Polynomial.of, operands))
    if row.means is not None:
        return at(row.means, arguments)
    if name == "reciprocal":
        return _reciprocal(arguments[0])
    if row.parity and arguments[0].expanded.leading_coefficient() < 0:
        return applied(name, -arguments[0]) * row.parity
    if not any(p.variables for p in arguments) and (value := _exact_value(name, arguments)) is not None:
        return value
    named = NamedValue(name, arguments)
    require_within("formula_depth", named.depth // 2, "half the depth of functions within functions")
    require_within("terms", 10 * named.size, "ten times the functions within one, written out,")
    return Polynomial.of(named)


def _reciprocal(p: Polynomial) -> Polynomial:
    """The divisor of a named value is one unknown, or a sum with coprime whole coefficients."""
    if not p:
        return p
    c, factors = next(p.terms())
    if len(p) > 1:
        scale = reduce(fmpq.gcd, p.expanded.coeffs()) * (1 if c > 0 else -1)
        return Polynomial.of(NamedValue("reciprocal", (p / scale,))) / scale
    product = Polynomial.of(1 / c)
    for u, degree in factors:
        is_reciprocal = isinstance(u, NamedValue) and u.function == "reciprocal"
        inverse = u.arguments[0] if isinstance(u, NamedValue) and is_reciprocal else None
        product *= Polynomial.of(inverse or NamedValue("reciprocal", (Polynomial.of(u),))) ** degree
    return product


def _exact_value(name: str, arguments: Sequence[Polynomial]) -> Polynomial | None:
    numbers = [p.number for p in arguments if p.number is not None]
    if name in ("abs", "max"):
        return Polynomial.of(max(numbers)) if len(numbers) == len(arguments) else None
    if (n := root_index(name)) and numbers and numbers[0] >= 0:
        guess = fmpq(numbers[0].p.root(n), numbers[0].q.root(n))
        return Polynomial.of(guess) if guess**n == numbers[0] else None
    if name in ("sin", "cos"):
        return _at_multiple_of_pi(arguments[0] + PI / 2 if name == "cos" else arguments[0])
    return _special_points(name).get(arguments[0]) if arguments else None


def _at_multiple_of_pi(angle: Polynomial) -> Polynomial | None:
    """The sine, from the table's values on [0, pi/2]."""
    q = angle.partial(PI.unknowns[0]).number
    if q is None or angle != PI * q:
        return None
    half_turns, rest = q.floor(), q - q.floor()
    value = _special_points("sin").get(PI * min(rest, 1 - rest))
    return None if value is None else value * (-1) ** int(half_turns % 2)


@cache
def _special_points(name: str) -> dict[Polynomial, Polynomial]:
    return {_formula(point): _formula(value) for point, value in function(name).exact.items()}


_claim = cache(read_claim)


@cache
def _formula(written: str) -> Polynomial:
    return polynomial_of(read_formula(written))


def at(written: str, arguments: Sequence[Polynomial]) -> Polynomial:
    """A formula of the table, at these arguments."""
    return substituted(_formula(written), dict(zip(PARAMETERS, arguments, strict=False)))


def substituted(p: Polynomial, images: Mapping[str, Polynomial]) -> Polynomial:
    """With polynomials in the place of variables, also inside named values."""
    changed: dict[Unknown, Polynomial] = {
        Variable(name): images[name] for name in p.variables & images.keys()
    }
    for value in p.named_values() if changed else ():
        if not value.variables.isdisjoint(images):
            changed[value] = applied(value.function, *(q.composed(changed) for q in value.arguments))
    return p.composed(changed)


@lru_cache(maxsize=1024)
def derivative(p: Polynomial, name: str) -> Polynomial:
    """By the chain rule. It is the derivative wherever each named value that holds the variable is smooth."""
    total = p.partial(Variable(name))
    for u in p.unknowns:
        if isinstance(u, NamedValue) and name in u.variables:
            for argument, slope in zip(u.arguments, function(u.function).derivatives, strict=True):
                total += p.partial(u) * at(slope, u.arguments) * derivative(argument, name)
    return total


def formula_of(p: Polynomial) -> Expr:
    """A formula that means exactly this polynomial. A reciprocal is written as a divisor."""

    def term(c: fmpq, factors: list[tuple[Unknown, int]]) -> Expr:
        above: list[Expr] = []
        below: list[Expr] = [] if c.q == 1 else [Number(fmpq(c.q))]
        for u, degree in factors:
            if isinstance(u, NamedValue) and u.function == "reciprocal":
                below.append(_power(formula_of(u.arguments[0]), degree))
            else:
                above.append(_power(_unknown_formula(u), degree))
        above = above if above and abs(c.p) == 1 else [Number(fmpq(abs(c.p))), *above]
        product = tree.multiplied([*above, Inv(tree.multiplied(below))] if below else above)
        return Neg(product) if c < 0 else product

    terms = [term(*each) for each in p.terms()]
    # 1 - x^2 reads better than -x^2 + 1.
    first = next((k for k, each in enumerate(terms) if not isinstance(each, Neg)), 0)
    return tree.added([*terms[first : first + 1], *terms[:first], *terms[first + 1 :]])


def _power(base: Expr, degree: int) -> Expr:
    return base if degree == 1 else Pow(base, tree.number(degree))


def _unknown_formula(u: Unknown) -> Expr:
    if isinstance(u, Variable):
        return Name(u.name)
    operands = tuple(map(formula_of, u.arguments))
    if (n := root_index(u.function) or 0) > 3:
        return Pow(operands[0], tree.number(fmpq(1, n), as_fraction=True))
    return Apply(u.function, operands)


class _Translation:
    """Multiplies a formula out within the limits. Each unknown gets a position when it is first met."""

    def __init__(self) -> None:
        self.expansion = Expansion()
        self.positions: dict[Unknown, int] = {}
        self.unknowns: list[Unknown] = []

    def terms(self, formula: Expr) -> Terms:
        match formula:
            case Number(value):
                return constant(value)
            case Name(name):
                return variable(self.position(Variable(name)))
            case Add(operands):
                return self.expansion.add(map(self.terms, operands))
            case Mul(operands):
                return self.expansion.multiply(map(self.terms, operands))
            case Neg(operand):
                return self.expansion.multiply([MINUS_ONE, self.terms(operand)])
            case Inv(operand):
                return self.reciprocal(operand)
            case Pow(base, exponent):
                return self.power(formula, base, exponent)
        operands = formula.operands
        if (k := chebyshev_index(formula.function)) is not None:
            return self.expansion.chebyshev(k, self.terms(operands[0]))
        value = self.call(formula, formula.function, *map(self.terms, operands[:2]))
        for operand in operands[2:]:
            value = self.call(formula, formula.function, value, self.terms(operand))
        return value

    def reciprocal(self, divisor: Expr) -> Terms:
        """Factor by factor, so that 1/(a + b)^2 is the square of 1/(a + b)."""
        match divisor:
            case Mul(factors):
                return self.expansion.multiply(map(self.reciprocal, factors))
            case Inv(operand):
                return self.terms(operand)
            case Pow(base, Number(k)) if k.q == 1:
                return self.expansion.power(self.reciprocal(base), int(k.p))
        return self.whole_reciprocal(divisor)

    def whole_reciprocal(self, divisor: Expr) -> Terms:
        if constant_value(terms := self.terms(divisor)):
            return self.expansion.reciprocal(terms)
        return self.call(tree.multiplied([Inv(divisor)]), "reciprocal", terms)

    def power(self, whole: Expr, base: Expr, exponent: Expr) -> Terms:
        raised = self.terms(exponent) if _is_arithmetic(exponent) else None
        k = None if raised is None else constant_value(raised)
        if k is not None and k.q == 1:
            return self.expansion.power(self.terms(base) if k >= 0 else self.reciprocal(base), abs(int(k.p)))
        if k is not None and is_root(k):
            radical = self.call(whole, root(int(k.q)).name, self.terms(base))
            return self.expansion.power(
                radical if k > 0 else self.call(whole, "reciprocal", radical), abs(int(k.p))
            )
        logarithm = self.call(whole, "log", self.terms(base))
        return self.call(whole, "exp", self.expansion.multiply([raised or self.terms(exponent), logarithm]))

    def call(self, whole: Expr, name: str, *arguments: Terms) -> Terms:
        value = applied(name, *map(self.polynomial, arguments))
        return {tuple(sorted((self.position(u), k) for u, k in factors)): c for c, factors in value.terms()}

    def position(self, unknown: Unknown) -> int:
        if unknown not in self.positions:
            self.positions[unknown] = len(self.unknowns)
            self.unknowns.append(unknown)
        return self.positions[unknown]

    def polynomial(self, terms: Terms) -> Polynomial:
        p = Polynomial.from_terms(self.unknowns, {index: c for index, c in terms.items() if c})
        p.squares = [
            (weight, Polynomial.from_terms(self.unknowns, root)) for weight, root in squares_in(terms)
        ]
        return p


class _PolynomialTranslation(_Translation):
    def __init__(self, places: Mapping[str, int]) -> None:
        super().__init__()
        self.places = places

    def position(self, unknown: Unknown) -> int:
        (name,) = unknown.variables
        if name not in self.places:
            raise InputError(f"{shortened(variable_text(name), 40)} is not among the variables")
        return self.places[name]

    def reciprocal(self, divisor: Expr) -> Terms:
        """Not factor by factor: 1/(1/x) is no polynomial, since it has no value at 0."""
        return self.whole_reciprocal(divisor)

    def call(self, whole: Expr, name: str, *arguments: Terms) -> Terms:
        if name == "reciprocal" and not any(arguments[0].values()):
            raise InputError(f"{shortened(text(whole), 60)} is defined nowhere: division by zero")
        raise NotPolynomialError(
            f"{shortened(text(whole), 60)} is not a polynomial with rational coefficients"
        )
