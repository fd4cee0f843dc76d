"""Comparisons of constants, such as 3 < pi, each as one enclosure."""

from flint import fmpq

from exactbounds.algebra.rationals import round_down, round_up
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.enclosure import BoxLeaf, Enclosures
from exactbounds.expressions.balls import sign_of_ball
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import NamedValue, Polynomial
from exactbounds.points.landscape import FIRST_BITS, number, resolved, useful_bits

_BRACKET_DIGITS = 6


def constant_fact(fact: Comparison) -> Derivation | None:
    """Of a comparison without variables, if it holds and its two sides differ."""
    value, bits = resolved(fact.polynomial, {}, FIRST_BITS, useful_bits([fact.polynomial]))
    sign = sign_of_ball(value)
    if not sign or not fact.allows(sign):
        return None
    weight = -sign if fact.relation == "!=" else 1
    return Derivation(fact, Enclosures((BoxLeaf(((0, Polynomial.of(weight)),), bits),)))


def brackets(constant: NamedValue) -> list[Derivation]:
    """Short decimals on both sides of it."""
    p = Polynomial.of(constant)
    near = number(resolved(p, {}, FIRST_BITS, useful_bits([p]))[0]) or fmpq()
    if not near or near.height_bits() > 4 * FIRST_BITS:
        return []
    gaps = p - round_down(near, _BRACKET_DIGITS), round_up(near, _BRACKET_DIGITS) - p
    return [line for gap in gaps if (line := constant_fact(Comparison(gap, ">")))]
