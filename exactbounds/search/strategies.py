"""Deciding a system: a refutation of its constraints, or a point that satisfies them all.

`Prover.decide` is the plan:

1. Look for a reason that needs no search, and for a point with small coordinates.
2. If one parameter describes the system, the signs along the line decide it.
3. Otherwise the `STRATEGIES` at the end of this page take turns, and the first answer wins.

An identity that is no contradiction yet gives new equalities, and a split gives new inequalities. The larger
system is then decided by the same plan. All of this only proposes, and the checker has the last word.
"""

from collections.abc import Sequence
from itertools import combinations
from random import Random

from flint import fmpq_mpoly

from exactbounds.algebra.frames import Frame
from exactbounds.algebra.ideals import positions_of
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.identity import Cases, Identity, Refutation
from exactbounds.domains.domain import Constraint
from exactbounds.points.exact import on_monomial_curve, on_slice, simple_witness, simpler_nearby, witness_near
from exactbounds.search.identities import Log, find_identity
from exactbounds.search.schedule import Entrant, Steps, Strategy, race, race_of, within
from exactbounds.sos.dictionary import length
from exactbounds.sos.factors import (
    Cofactor,
    cofactor,
    essential_forms,
    evident_sum,
    in_linear_hypotheses,
    with_strict_factors,
)
from exactbounds.sos.line import as_line
from exactbounds.sos.shapes import Shapes
from exactbounds.sos.system import Summand, System, follows_linearly

Answer = Refutation | Counterexample
BRIEFLY = 60
"""The effort in which most easy claims are settled."""

_MOST_STARTS, _MOST_CURVES = 400, 600
_CURVES_TO_A_SLICE = 8
_MOST_ORDERED = 5  # Variables, which then have 120 orders.


class Prover:
    def __init__(self, strategies: Sequence[Strategy] | None = None) -> None:
        """Each strategy is started with the prover and a system."""
        self._strategies, self.log = STRATEGIES if strategies is None else strategies, Log()

    def decide(self, system: System, among_cases: bool = False) -> Steps[Answer]:
        yield 0.2
        if summands := evident_sum(system):
            return (yield from self.conclude(system, summands, among_cases))
        if witness := simple_witness(system):
            return witness
        if line := as_line(system):
            # The line's own refutation never fails, but an identity is most often shorter.
            return (
                line.without_zeros()
                or line.witness()
                or (yield from within(BRIEFLY, by_identity(self, system)))
                or line.refutation()
            )
        if among_cases and _polynomial_to_split(system):
            return (yield from by_cases(self, system))
        answer = yield from race_of(self._strategies, self, system)
        return (yield from self._simplest(system, answer)) if isinstance(answer, Counterexample) else answer

    def conclude(self, system: System, summands: list[Summand], among_cases: bool = False) -> Steps[Answer]:
        """The refutation that begins with these summands, which add up to 0 modulo the equalities."""
        if not system.is_absurd(summands):
            summands = [with_strict_factors(system, summand) for summand in summands]
        if (total := system.vanishing_sum(summands)) is None:
            return None
        if system.is_absurd(summands):
            return Identity(total)
        if (following := system.after(total)).ideal.has_rules_of(system.ideal):
            return None
        rest = yield from self.decide(following, among_cases)
        return Identity(total, rest) if isinstance(rest, Refutation) else rest

    def summands(self, system: System) -> Steps[list[Summand]]:
        """Summands that add up to 0."""
        yield 0.5
        if summands := evident_sum(system):
            return summands
        search = find_identity(Shapes(system), self.log)
        forms, expanded = essential_forms(system), in_linear_hypotheses(system)
        if not (forms or expanded):
            return (yield from search)
        # A short search in the variables as they are most often gives the identity that reads best.
        plain = yield from within(BRIEFLY / 4, search)
        if plain or not forms or expanded:
            return min(filter(None, [plain, expanded]), key=length)
        idle = {k: 0 for k in system.positions if k not in forms}
        fewer = yield from self.summands(system.mapped(lambda p: system.ideal.remainder(p).subs(idle)))
        images = [forms.get(k, x) for k, x in enumerate(system.ring.gens())]
        return fewer and [s._replace(root=s.root.compose(*images)) for s in fewer]

    def _simplest(self, system: System, witness: Counterexample) -> Steps[Counterexample]:
        """A short point nearby, or else a rational one anywhere, if there is one at hand."""
        if not (witness := simpler_nearby(system, witness)).root:
            return witness
        rational = race(*(Entrant(search(self, system, True)) for search in (by_multistart, on_curves)))
        return (yield from within(BRIEFLY, rational)) or witness


def by_identity(prover: Prover, system: System) -> Steps[Answer]:
    """Of the claim, or sooner of what is left of it without the factors whose sign is known."""

    def search(smaller: Cofactor | None) -> Steps[Answer]:
        if not (summands := (yield from prover.summands(smaller.system if smaller else system))):
            return None
        return (yield from prover.conclude(system, smaller.back(summands) if smaller else summands))

    if smaller := cofactor(system):
        return race(Entrant(search(smaller)), Entrant(search(None), 0.3, start=BRIEFLY))
    return search(None)


def by_multistart(_: Prover, system: System, rational_only: bool = False) -> Steps[Counterexample]:
    """Local search in float64 from many starts, and exact points near where it ends."""
    yield 2
    if not (n := len(system.positions)):
        return None
    from exactbounds.points.multistart import Multistart

    multistart, seen = Multistart(system), set()
    for turn in range(_MOST_STARTS):
        for guess in (yield from multistart.guesses(turn)):
            if (key := (guess, turn % n if system.ideal.basis else 0)) not in seen:
                seen.add(key)
                yield n / 3 * (1 + len(system.ideal.basis))
                found = witness_near(system, dict(zip(system.positions, guess, strict=True)), turn)
                if found and not (rational_only and found.root):
                    return found
    return None


def on_curves(_: Prover, system: System, rational_only: bool = False) -> Steps[Counterexample]:
    """Exact search along curves and slices, which reaches what is too thin or too far for float64."""
    random, n, equalities = Random(0), len(system.positions), system.ideal.basis
    polynomials = [*system.inequalities.values(), *equalities]
    terms, degree = sum(map(len, polynomials)), max((int(p.total_degree()) for p in polynomials), default=0)
    for turn in range(1, 1 + _MOST_CURVES * bool(n)):
        if equalities or turn % _CURVES_TO_A_SLICE == 0:
            yield (n + terms / 20 + (degree / 10) ** 3) * (1 + len(equalities))
            found = on_slice(system, random)
        else:
            yield 0.2 + n * terms / 300 + (degree / 25) ** 2
            found = on_monomial_curve(system, random)
        if found and not (rational_only and found.root):
            return found
    return None


def by_rescaling(prover: Prover, system: System) -> Steps[Answer]:
    """An identity or a point in other frames, for a system that lives far out or at a scale far from 1."""
    from exactbounds.sos.scaling import counterexample_outward, rescalings

    def prove(frame: Frame, framed: System) -> Steps[Answer]:
        if not (summands := (yield from prover.summands(framed))):
            return None
        roots = (system.polynomial(frame.outward(framed.monomials(s.root))) for s in summands)
        carried = [s._replace(root=root) for s, root in zip(summands, roots, strict=True)]
        return (yield from prover.conclude(system, carried))

    def disprove(frame: Frame, framed: System) -> Steps[Answer]:
        witness = simple_witness(framed) or (yield from by_multistart(prover, framed))
        return witness and counterexample_outward(frame, witness)

    entrants = []
    polynomials = [system.monomials(p) for p in (*system.ideal.basis, *system.inequalities.values())]
    for frame in rescalings(system.variables, polynomials):
        moved = [Constraint(frame.inward(c.polynomial), c.relation) for c in system.constraints()]
        framed = System(system.variables, moved, system.goal)
        entrants += [Entrant(disprove(frame, framed)), Entrant(prove(frame, framed))]
    return (yield from race(*entrants))


def by_cases(prover: Prover, system: System) -> Steps[Answer]:
    """On the sign of a factor of an equality, or on the order of two variables."""
    if (p := _polynomial_to_split(system)) is None:
        return None
    prover.log.others.append("splits into cases")
    refutations = []
    for case in ((p, ">="), (-p, ">")):
        answer = yield from prover.decide(system.assuming(case), among_cases=True)
        if not isinstance(answer, Refutation):
            return answer
        refutations.append(answer)
    return Cases(system.monomials(p), *refutations)


def _polynomial_to_split(system: System) -> fmpq_mpoly | None:
    return _by_factor(system) or _by_order(system)


def _by_factor(system: System) -> fmpq_mpoly | None:
    """For a factor f of an equality, the signs of -f^2 are the cases f = 0 and f != 0."""
    for equality in sorted(system.ideal.basis, key=lambda p: p.total_degree()):
        factors = [f for f, _ in equality.factor()[1]]
        for f in factors if factors[1:] else ():
            if all(p % f for _, p in system.positive()):
                return -(f**2)
    return None


def _by_order(system: System) -> fmpq_mpoly | None:
    """The difference of two variables that have the same degree in the claim, if its sign is in doubt.

    Once they are in order, many a symmetric claim has no negative coefficient in their differences.
    """
    claim = system.one if system.goal is None else system.stated[system.goal][0]
    if len(positions := positions_of(claim)) > _MOST_ORDERED:
        return None
    gens, degrees = system.ring.gens(), claim.degrees()
    known = [p for k, p in system.inequalities.items() if k != system.goal]
    for i, j in combinations(positions, 2):
        difference = system.ideal.remainder(gens[i] - gens[j])
        if degrees[i] == degrees[j] and not any(follows_linearly(s * difference, known) for s in (1, -1)):
            return difference
    return None


STRATEGIES = (
    Strategy(by_identity),
    Strategy(by_multistart, share=0.3),
    Strategy(on_curves, share=0.1, start=BRIEFLY / 3),
    Strategy(by_rescaling, share=0.7, start=BRIEFLY / 3),
    Strategy(by_cases, share=0.5, start=3 * BRIEFLY),
)
