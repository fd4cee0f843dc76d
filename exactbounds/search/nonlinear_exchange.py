"""The exchange method where the unknowns do not enter linearly, with local descent for the linear program.

It only chooses instances. With these, a minimum is sought and proved as any other is.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import chain, islice

from flint import fmpq

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Universal, polynomials_in
from exactbounds.points.landscape import Point
from exactbounds.points.newton import refined
from exactbounds.search.incumbents import LocalMinima, bits_for
from exactbounds.search.lemmas.for_all.families import ConstraintFamily, families_of, instances_at
from exactbounds.search.lemmas.terms import zeros_in
from exactbounds.search.schedule import Steps

_MOST_ROUNDS = 40
_FIRST_INSTANCES = 4
_SAME_CONTACT = fmpq(1, 1000)


def under(minima: LocalMinima, instances: Iterable[Derivation]) -> LocalMinima:
    """The same search, with more constraints that descent can see."""
    assumed = (*minima.context.assumed, *(line.fact for line in instances))
    return LocalMinima(minima.f, replace(minima.context, assumed=assumed), tuple(minima.landscape.names))


def instances_near_optimum(minima: LocalMinima, tolerance: Callable[[fmpq], fmpq]) -> Steps[list[Derivation]]:
    context = minima.context
    general = (line for line in context.lines if isinstance(line.fact, Universal))
    families = [family for line in general for family in families_of(line, context) or ()]
    point: Point = {name: minima.landscape.admissible(name, fmpq(1)) for name in minima.landscape.names}
    chosen: list[tuple[ConstraintFamily, Point, list[Derivation]]] = []
    width, at_ends = tolerance(fmpq(1)), list[Derivation]()
    for family in (family for family in families if len(family.variables) == 1):
        (name,) = family.variables
        for end in (end for p in polynomials_in(*family.conditions) for end in zeros_in(p, name)):
            at_ends += (
                (yield from instances_at(family.line, {name: end}, context)) or () if end.variables else ()
            )

    def found_so_far() -> list[Derivation]:
        return [*at_ends, *(line for *_, lines in chosen for line in lines)]

    for round_ in range(_MOST_ROUNDS):
        depth, is_moving = width / 10**6, False
        for family in families:
            yield 10 * len(family.variables) ** 3
            contacts, places = family.tightest(point, depth**2, 2 * bits_for(fmpq(1), depth))
            for place in chain(places, [] if round_ else contacts.landscape.samples(_FIRST_INSTANCES, 0)):
                distances = [_distance(place, old) if own is family else 1 for own, old, _ in chosen]
                is_moving |= min(distances, default=1) ** 2 > depth
                chosen = [each for each, d in zip(chosen, distances, strict=True) if d > _SAME_CONTACT]
                for terms in islice(contacts.around(place, depth), 1):
                    chosen.append(
                        (family, place, (yield from instances_at(family.line, terms, context.blank())) or [])
                    )
        search = under(minima, found_so_far())
        found = is_moving and (
            (yield from search.descend(point)) or next(iter((yield from search.next_turn()) or ()), None)
        )
        if not found:
            break
        width = tolerance(search.estimate(found) or fmpq())
        point = refined(found, bits_for(fmpq(1), width)).point
    return found_so_far()


def _distance(a: Point, b: Point) -> fmpq:
    return max(abs(x - b[name]) / (1 + abs(x)) for name, x in a.items())
