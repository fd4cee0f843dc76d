"""An inequality on an interval.

The interval is cut at the points of equality. An end is then *hard* if equality holds there, or the function
has no value there, or it is infinite. Near a hard end, monotonicity leads to a lower derivative or a simpler
function. Enclosures do the rest.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from math import isclose

from flint import fmpq

from exactbounds.algebra.real_roots import simplest_between
from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.search.lemmas.analysis.laws import by_ranges, extremes, worst_cases
from exactbounds.search.lemmas.analysis.locus import Border, Locus, Move, in_turn
from exactbounds.search.lemmas.analysis.monotone import Quotient, from_anchor, quotients
from exactbounds.search.lemmas.analysis.samples import sign_at
from exactbounds.search.lemmas.analysis.substitutions import from_infinity, has_a_form_at_infinity, rate_of
from exactbounds.search.lemmas.context import concluded
from exactbounds.search.lemmas.enclosures import ENCLOSURES_FIRST, by_enclosures
from exactbounds.search.lemmas.moves import ONE, side, stated
from exactbounds.search.schedule import Steps, within

Rank = tuple[int, ...]

_FEWEST_SAMPLES = 8  # Next to an end, so many must agree before a sign is believed to last.
_EFFORT_OF_ENCLOSURES = 3_000


def on_an_interval(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    p, (name,) = fact.polynomial, locus.variables
    yield 10 + len(p)
    if len(locus.samples.points) < len(locus.samples.grid):
        return (yield from _with_gaps(locus, fact))
    if (zero := next(locus.samples.zeros(p, touching=True), None)) is not None:
        return (yield from locus.cut(fact, name, zero, apart=fact.relation == ">"))
    ends = {direction: _end(locus, direction) for direction in (1, -1)}
    hard = [k for k, end in ends.items() if end is None or _sign_at(Quotient(p, name), end.end) != 1]
    if not hard:
        return (yield from _by_enclosures(locus, fact, [end for end in ends.values() if end]))
    if not any(ends.values()):
        return (yield from locus.cut(fact, name, 0 * ONE, apart=False))
    # A point of equality comes first, and then an infinite end.
    order = {
        k: 1 if (end := ends[k]) is None else 2 * (_sign_at(Quotient(p, name), end.end) != 0) for k in hard
    }
    inward = min(hard, key=order.__getitem__)
    attempts = sorted(_attempts(locus, fact, inward), key=lambda attempt: attempt[0])
    return (yield from in_turn(steps for _, steps in attempts))


def _with_gaps(locus: Locus, fact: Comparison) -> Steps[Derivation]:
    """Some facts rule out parts of the interval. They are dropped, or the interval is cut where they turn."""
    (name,), samples = locus.variables, locus.samples
    limiting = [line for line in locus.lines if not samples.holds_on_the_grid(stated(line))]
    if samples.holds_on_the_grid(fact):
        whole = locus.of((line for line in locus.lines if line not in limiting), [name])
        if line := (yield from whole.prove(fact)):
            return line
    if (zero := next((zero for line in limiting for zero in samples.zeros(side(line))), None)) is not None:
        return (yield from locus.cut(fact, name, zero, apart=True))
    turns = [x for line in limiting for x, _ in samples.changes(side(line))]
    pairs = [
        sorted((x, y))
        for x in turns
        for y, _ in samples.changes(fact.polynomial)
        if not isclose(x, y, rel_tol=1e-6)
    ]
    if not pairs:
        return None
    a, b = min(pairs, key=lambda pair: pair[1] - pair[0])
    return (yield from locus.cut(fact, name, _simplest((3 * a + b) / 4, (a + 3 * b) / 4), apart=False))


def _simplest(*ends: float) -> Polynomial:
    return ONE * simplest_between(*(fmpq(*x.as_integer_ratio()) for x in sorted(ends)))


def _end(locus: Locus, direction: int) -> Border | None:
    return next(iter(locus.bounds(locus.variables[0], direction)), None)


def _sign_at(quotient: Quotient, point: Polynomial) -> int | None:
    """None if it has no value there."""
    *domain, value = quotient.at(point)
    return sign_at(value.polynomial, {}) if all(f.allows(sign_at(f.polynomial, {})) for f in domain) else None


def _by_enclosures(locus: Locus, fact: Comparison, ends: Sequence[Border]) -> Steps[Derivation]:
    if not (lines := (yield from locus.prove_each([end.on(locus.variables[0]) for end in ends]))):
        return None
    context = locus.of(lines).context.marked(ENCLOSURES_FIRST).assuming(fact.negation, as_goal=True)
    found = yield from within(_EFFORT_OF_ENCLOSURES, by_enclosures(context))
    return concluded(fact, found) if isinstance(found, Derivation) else None


def _attempts(locus: Locus, fact: Comparison, inward: int) -> Iterator[tuple[Rank, Steps[Derivation]]]:
    """The ways to deal with the end from which this direction points inward."""
    p, (name,), end, count = (
        fact.polynomial,
        locus.variables,
        _end(locus, inward),
        len(locus.samples.points),
    )
    # There p' has a zero of lower order, so that road must end.
    is_zero = end is not None and _sign_at(Quotient(p, name), end.end) == 0
    for factor, limits in extremes(locus, p) if end is None else ():
        reach = min(_reach(locus, q, inward, 1) for q in worst_cases(locus, p, factor, limits).values())
        if reach >= _FEWEST_SAMPLES:
            whole = reach == count
            yield (
                (0, 2),
                by_ranges(locus, fact) if whole else _near_the_end(locus, fact, inward, reach, Locus.prove),
            )
    for form in quotients(p, name):
        sign, slope = (_first_sign(locus, q, inward) for q in (form.divisor, form.slope))
        if not (sign and slope):
            continue
        is_mixed, is_plain = form.difficulty[0], form.divisor == ONE
        form, direction = form.signed(sign), slope * sign
        reach = min(_reach(locus, form.divisor, inward, 1), _reach(locus, form.slope, inward, direction))
        if fact.relation == ">" and end and direction == inward and _sign_at(form, end.end) == 0:
            reach = min(reach, _reach_of_strictness(locus, form.slope * direction, inward))
        if reach < _FEWEST_SAMPLES:
            continue
        move, anchor = partial(_from_an_end, form, direction), _end(locus, direction)
        is_anchored = anchor is not None and _sign_at(form, anchor.end) in (0, 1)
        whole = reach == count and is_anchored and locus.samples.allow(Comparison(form.divisor, ">"))
        rank = (1, is_zero and not is_plain, *form.difficulty) if is_mixed else (0, not whole, not is_plain)
        if whole:
            yield rank, move(locus, fact)
        elif (is_anchored and direction == inward) or (
            direction != inward and (end or reach < count or not is_anchored)
        ):
            yield rank, _near_the_end(locus, fact, inward, reach, move)
        elif end is None and has_a_form_at_infinity(p):
            yield (is_mixed, 3), _at_infinity(locus, fact, inward)


def _from_an_end(form: Quotient, direction: int, locus: Locus, fact: Comparison) -> Steps[Derivation]:
    anchor = _end(locus, direction)
    return anchor and (yield from from_anchor(locus, fact, form, anchor.end, direction))


def _at_infinity(locus: Locus, fact: Comparison, inward: int) -> Steps[Derivation]:
    """The function falls to a limit."""
    (name,), end = locus.variables, _end(locus, -inward)
    is_away_from_zero = locus.samples.allow(Comparison(ONE * Variable(name) * -inward, ">"))
    if end and (is_away_from_zero or rate_of(fact.polynomial)):
        return (yield from from_infinity(locus, fact, name, end))
    return (yield from locus.cut(fact, name, ONE * -inward, apart=False))


def _first_sign(locus: Locus, p: Polynomial, inward: int) -> int | None:
    return next(filter(None, locus.samples.signs(p)[::inward]), None)


def _reach(locus: Locus, p: Polynomial, inward: int, sign: int) -> int:
    """For how many samples from the end it keeps this sign."""
    signs = locus.samples.signs(p)[::inward]
    return signs.index(-sign) if -sign in signs else len(signs)


def _reach_of_strictness(locus: Locus, p: Polynomial, inward: int) -> int:
    zeros, x = locus.samples.zeros(p, touching=True), Variable(locus.variables[0])
    return min(
        (_reach(locus, (zero - x) * inward, inward, 1) for zero in zeros), default=len(locus.samples.points)
    )


def _near_the_end(locus: Locus, fact: Comparison, inward: int, reach: int, move: Move) -> Steps[Derivation]:
    """The move on a piece that lies well within its reach, and any on the rest."""
    (name,), points = locus.variables, locus.samples.points[::inward]
    lo, hi = locus.samples.range(name, {})
    last, end = float(points[reach - 1][name]), lo if inward > 0 else hi
    if _end(locus, inward) is None:
        span = [last - inward * (1 + abs(last)) * share for share in (0.1, 1)]
    else:
        width = min(abs(last - end), 2) if reach == len(points) else abs(last - end)
        span = [end + inward * width * share for share in (0.45, 0.9)]
    return locus.cut(fact, name, _simplest(*span), apart=False, moves={-inward: move})
