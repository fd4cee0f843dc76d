"""The strategy for algebra: make the facts polynomial, and hand them to the engine.

The engine knows nothing of integers, and little of facts p != 0. A point that it finds against one of these
shows where to split into cases.
"""

from typing import Any

from exactbounds.checker.derivation import Derivation
from exactbounds.checker.example import Example
from exactbounds.expressions.facts import Fact, polynomials_in, with_terms
from exactbounds.expressions.polynomials import NamedValue
from exactbounds.search.lemmas.cases import in_cases, on_integer, on_nonzero
from exactbounds.search.lemmas.context import PROOF_ONLY, Context, Outcome, evident_absurdity, proof_of
from exactbounds.search.lemmas.engine import Valuation, by_engine, proof_by_engine
from exactbounds.search.lemmas.examples import completed, fails_at, proposals
from exactbounds.search.lemmas.moves import is_a_range, relation, side
from exactbounds.search.lemmas.reformulations.differences import by_differences
from exactbounds.search.lemmas.reformulations.equations import eliminated, homogenised
from exactbounds.search.lemmas.reformulations.squaring import can_be_squared, without_roots
from exactbounds.search.lemmas.signs import SignTable
from exactbounds.search.lemmas.simplifying import lowered, without_denominators
from exactbounds.search.lemmas.steps import whole
from exactbounds.search.lemmas.terms import roots_in
from exactbounds.search.schedule import Entrant, Steps, Strategy, race, race_of

_BRIEFLY = 30
_FEW_ROOTS = 2


def by_algebra(context: Context) -> Steps[Outcome]:
    return without_denominators(context, _with_or_without_roots)


def proof_by_algebra(fact: Fact, context: Context) -> Steps[Derivation]:
    return proof_of(fact, context, plan=by_algebra)


def _with_or_without_roots(context: Context) -> Steps[Outcome]:
    """A few roots are best squared away. Many are better off as variables, since squaring doubles degrees."""
    if (goal := context.goal) in context.comparisons and relation(goal) != "!=":
        context = context.replacing(goal, lowered(goal, context))
    lines = [line for line in context.comparisons if roots_in(side(line)) and relation(line) != "!="]
    if not any(can_be_squared(line, context) for line in lines):
        return with_laws(context)
    counted = [line for line in lines if line is context.goal] or lines
    first, second = without_roots(context, with_laws), with_laws(context)
    if len({r for line in counted for r in roots_in(side(line)) if r.variables}) > _FEW_ROOTS:
        first, second = second, first
    return race(Entrant(first), Entrant(second, 0.4, start=2 * _BRIEFLY))


def with_laws(context: Context) -> Steps[Outcome]:
    """Each named value is a variable, of which its evident laws are known."""
    lines = [line for line in context.comparisons if relation(line) != "!="]
    values = {u for line in lines for u in side(line).unknowns if isinstance(u, NamedValue)}
    if not (fresh := sorted((u for u in values if (u, "laws") not in context.done), key=lambda u: u.order)):
        return polynomially(context)
    laws = [law for value in fresh for law in context.signs.laws_about(value)]
    return without_denominators(context.knowing(*laws).marked(*((u, "laws") for u in fresh)), with_laws)


def polynomially(context: Context) -> Steps[Outcome]:
    """The facts as they are take turns with their reformulations. Only the first can give a point."""
    lines = _for_the_engine(context)
    lean = context.retiring([line for line in context.comparisons if relation(line) != "!="]).knowing(*lines)
    lean = lean.knowing(context.goal, as_goal=True) if context.goal in lines else lean
    if PROOF_ONLY not in context.done:
        context.inquiry.last_system = lines
    entrants: list[Entrant[Any]] = [Entrant(race_of(REFORMULATIONS, lean.probing()), 2, start=_BRIEFLY)]
    if frozenset(context.assumed) not in context.done:  # Else the caller has given them to the engine.
        entrants.append(Entrant(by_engine(lines, context)))
    if not isinstance(found := (yield from race(*entrants)), Valuation):
        return found
    for point in proposals(found, context):
        if example := (yield from completed(point, context)):
            return example
    return (yield from _away_from(point, context))


def _by_engine_or_differences(context: Context) -> Steps[Derivation]:
    lines = _for_the_engine(context)
    lines += (
        line for line in context.comparisons if relation(line) == "!=" and not context.signs.of(side(line))
    )
    both = race(Entrant(by_differences(context)), Entrant(proof_by_engine(lines, context)))
    return evident_absurdity(context) or (yield from both)


def by_homogenising(context: Context) -> Steps[Derivation]:
    other = yield from homogenised(context)
    return (yield from _by_engine_or_differences(other)) if other else None


def by_eliminating(context: Context) -> Steps[Derivation]:
    if (other := (yield from eliminated(context))) is None:
        return None
    return (yield from race(Entrant(_by_engine_or_differences(other)), Entrant(by_homogenising(other))))


REFORMULATIONS = (
    Strategy(by_differences),
    Strategy(by_homogenising),
    Strategy(by_eliminating, share=0.5, start=_BRIEFLY),
)


def _for_the_engine(context: Context) -> list[Derivation]:
    """The facts less those that the ranges imply. Of a fact p != 0 it gets only the sign of an unknown."""
    signs, kept = context.signs, list[Derivation | None]()
    ranges = SignTable(filter(is_a_range, context.comparisons))
    for line in context.comparisons:
        if line is context.goal or relation(line) == "=":
            kept.append(line)
        elif relation(line) == "!=":
            kept.append(signs.of(side(line)) if side(line).unknown else None)
        elif is_a_range(line):
            kept.append(signs.strongest(side(line)))
        elif not ranges.shows(line.fact):
            kept.append(line)
    return list({line.fact: line for line in kept if line}.values())


def _away_from(point: Example, context: Context) -> Steps[Outcome]:
    """A split in which no case allows this point."""
    for line in context.lines:
        is_open = relation(line) == "!=" and line is not context.goal
        if is_open and fails_at(line.fact, point):
            return (yield from in_cases(on_nonzero(line), context.retiring([line])))
    for line in context.integers:
        (p,) = polynomials_in(line.fact)
        if p.variables <= point.point.keys() and fails_at(line.fact, point):
            (there,) = polynomials_in(*with_terms([line.fact], point.point))
            value = point.ball(there)
            if value.is_finite() and (shifted := whole(p - value.mid().fmpq().floor(), context.integers)):
                return (yield from in_cases(on_integer(shifted), context))
    return None
