"""The rule of enclosures: ball arithmetic shows that comparisons contradict each other on a box.

The hypotheses of the form a*x + constant give the box. It is cut into parts, and on each part some sum of
hypotheses, which would be nonnegative if they all held, is shown to be negative.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, fmpq

from exactbounds.checker.derivation import Derivation, Rule
from exactbounds.checker.flaw import require
from exactbounds.checker.taylor_forms import Box, balls_of, upper_bound
from exactbounds.expressions.balls import ball
from exactbounds.expressions.facts import ABSURD, Comparison
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.limits import require_within
from exactbounds.precision import working_precision

LEAST_BITS = 32


class Cut(NamedTuple):
    """The steps for variable <= at come next, and then those for variable >= at."""

    variable: str
    at: fmpq


class BoxLeaf(NamedTuple):
    """The sum of these hypotheses, each times its weight, is negative on the part.

    The weight of an inequality must be positive there. With order 0, plain balls of so many bits show the
    sign, and otherwise a Taylor form about the centre does.
    """

    weights: tuple[tuple[int, Polynomial], ...]
    bits: int
    order: int = 0
    centre: tuple[tuple[str, fmpq], ...] = ()


@dataclass(frozen=True)
class Enclosures(Rule):
    """The hypotheses are the premises, and then the negation of the fact unless that is the absurdity."""

    steps: tuple[Cut | BoxLeaf, ...]

    def check(self, line: Derivation) -> None:
        denial = [line.fact.negation] if isinstance(line.fact, Comparison) else []
        hypotheses = [each for each in (*line.given, *denial) if isinstance(each, Comparison)]
        is_fit = len(hypotheses) == len(line.given) + (line.fact != ABSURD)
        require(is_fit, "an enclosure takes and gives only comparisons")
        leaves = [step for step in self.steps if isinstance(step, BoxLeaf)]
        for leaf in leaves:
            require(leaf.bits >= LEAST_BITS, f"an enclosure needs at least {LEAST_BITS} bits")
            require_room(leaf.bits, leaf.order)
        with working_precision(2 * max((leaf.bits for leaf in leaves), default=LEAST_BITS)):
            waiting = [box_of(hypotheses)]
            for step in self.steps:
                require(waiting, "an enclosure has steps after its last part")
                part = waiting.pop()
                if isinstance(step, Cut):
                    require(step.variable in part, "an enclosure cuts a variable that it does not have")
                    waiting += reversed(halves(part, step))
                else:
                    require(closes(step, hypotheses, part), "an enclosure does not show the sign on a part")
        require(not waiting, "an enclosure leaves a part of the box unexamined")


def require_room(bits: int, order: int) -> None:
    require_within("digits", bits // 8, "an eighth of the bits of an enclosure")
    require_within("degree", order * 4, "four times the order of a Taylor form")
    require_within("terms", bits * order // 8, "the bytes of a Taylor form")


def side(fact: Comparison) -> tuple[str, Polynomial, tuple[int, ...]] | None:
    """Of a fact that bounds a variable: its name, the constant, and which ends it is (0 is the lower)."""
    p = fact.polynomial
    if len(p.variables) != 1 or fact.relation == "!=":
        return None
    (name,) = p.variables
    if not (slope := p.partial(Variable(name)).number):
        return None
    end = Variable(name) - p / slope
    return None if end.variables else (name, end, (0, 1) if fact.relation == "=" else (int(slope < 0),))


def box_of(hypotheses: Sequence[Comparison]) -> Box:
    """It holds every point at which the hypotheses are true."""
    names = sorted({name for each in hypotheses for name in each.polynomial.variables})
    ranges = {name: [arb.neg_inf(), arb.pos_inf()] for name in names}
    for name, end, which in filter(None, map(side, hypotheses)):
        if (value := ball(end, {})).is_finite():
            for k in which:
                known, outer = ranges[name][k], value.upper() if k else value.lower()
                ranges[name][k] = min(known, outer) if k else max(known, outer)
    return {name: (lo, hi) for name, (lo, hi) in ranges.items()}


def halves(part: Box, cut: Cut) -> tuple[Box, Box]:
    (lo, hi), at = part[cut.variable], arb(cut.at)
    return {**part, cut.variable: (lo, at.upper())}, {**part, cut.variable: (at.lower(), hi)}


def closes(leaf: BoxLeaf, hypotheses: Sequence[Comparison], part: Box) -> bool:
    with working_precision(leaf.bits):
        for k, weight in leaf.weights:
            if not (0 <= k < len(hypotheses) and weight.variables <= part.keys()):
                return False
            relation = hypotheses[k].relation
            if relation == "!=" or not (relation == "=" or ball(weight, balls_of(part)) > 0):
                return False
        total = weighted_sum(leaf.weights, hypotheses)
        return bool(upper_bound(total, part, leaf.order, dict(leaf.centre)) < 0)


def weighted_sum(weights: Iterable[tuple[int, Polynomial]], hypotheses: Sequence[Comparison]) -> Polynomial:
    terms = [hypotheses[k].polynomial if w.number == 1 else hypotheses[k].polynomial * w for k, w in weights]
    return sum(terms[1:], terms[0]) if terms else Polynomial.of(0)
