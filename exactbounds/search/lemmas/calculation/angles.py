"""Equations for the sine and the cosine at whole and at rational multiples of pi."""

from collections.abc import Iterator
from functools import reduce

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.meaning import PI, applied
from exactbounds.expressions.polynomials import NamedValue
from exactbounds.search.lemmas.analysis.equalities import Equality
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.moves import divided_by, side
from exactbounds.search.lemmas.steps import by_law, whole
from exactbounds.search.lemmas.terms import ONE, argument, divided, factors, summands

_MOST_PARTS = 120


def part_of_pi(u: NamedValue) -> fmpq | None:
    """The number r, if it is sin(r*pi) or cos(r*pi)."""
    ratio = (angle := argument(u, "sin", "cos")) and divided(angle, PI)
    return ratio.number if ratio else None


def at_whole_turns(context: Context) -> Iterator[Derivation]:
    """sin(pi*n) = 0, for each product n of integers of which an angle has a multiple."""
    angles = (argument(u, "sin", "cos") for u in context.values if (u, "turns") not in context.done)
    for term in (term for angle in filter(None, angles) for term in summands(angle)):
        if (
            (n := divided(term, PI))
            and n.variables
            and (is_whole := whole(n := n / next(n.terms())[0], context.integers))
        ):
            yield by_law("sin", "whole", [n], is_whole)


def at_parts_of_pi(context: Context) -> list[Derivation]:
    """All such values as polynomials in one c = cos(pi/q), and the minimal polynomial of c.

    The recurrence cos((k + 1) t) = 2 c cos(k t) - cos((k - 1) t) is two instances of the law for a sum.
    """
    parts = {u: part for u in context.values if (part := part_of_pi(u))}
    unit = reduce(fmpq.gcd, parts.values(), fmpq(1, 2))
    if not parts or max(parts.values()) > _MOST_PARTS * unit or unit.q > _MOST_PARTS:
        return []
    t, quarter = PI * unit, int(unit.q) // 2
    c, multiples = applied("cos", t), {u: int((part / unit).p) for u, part in parts.items()}
    cosines = [Equality.of(ONE), Equality.of(c)]
    for k in range(1, max(quarter, *multiples.values())):
        last, before = cosines[-1], cosines[-2]
        sums = [(by_law("cos", "sum", [t * k, step]), ONE) for step in (t, -t)]
        earlier = [(e.line, q) for e, q in ((last, c * 2), (before, -ONE)) if e.left != e.right]
        cosines.append(
            Equality(applied("cos", t * (k + 1)), c * last.right * 2 - before.right, (*sums, *earlier))
        )
    wanted = {quarter * 2 // n for n in (4, 6) if quarter * 2 % n == 0}  # These cosines are square roots.
    lines = []
    for u, k in multiples.items():
        wanted.add(abs(quarter - k) if u.function == "sin" else k)
        lines += [by_law("cos", "sum", [PI / 2, -t * k])] * (u.function == "sin")
    zero = cosines[quarter].line
    others = [context.signs.shows(Comparison(f, "!=")) for f, _ in factors(side(zero))[1]]
    minimal = divided_by(zero, list(filter(None, others)))
    return [*(cosines[k].line for k in sorted(wanted) if k > 1), *lines, minimal]
