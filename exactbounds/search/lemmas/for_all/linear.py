"""The plan for unknowns that enter linearly: squares or exchange find a point, and instances bound it."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from flint import fmpq

from exactbounds.algebra.rationals import exponent_of, round_down
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.example import Example
from exactbounds.errors import LimitError
from exactbounds.expressions.facts import ABSURD, Comparison, Universal, with_terms
from exactbounds.expressions.meaning import substituted
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.points.model import FIRST_BITS, Point
from exactbounds.points.proposals import eliminated
from exactbounds.points.rounding import rounded, simple_points
from exactbounds.search.lemmas.cases import on_sign
from exactbounds.search.lemmas.context import Context, derive_each, proof_of
from exactbounds.search.lemmas.examples import completed, fails_at
from exactbounds.search.lemmas.for_all.exchange import Exchange
from exactbounds.search.lemmas.for_all.families import LinearProblem, instances_at
from exactbounds.search.lemmas.for_all.farkas import absurdity, added_up, near, rational_weights, remainder
from exactbounds.search.lemmas.moves import relation, side
from exactbounds.search.lemmas.steps import assume, by_cases, by_contradiction, by_identity, for_all
from exactbounds.search.schedule import Steps, within

_MOST_ROUNDS = 400
_ROUNDS_BETWEEN_BOUNDS = 25
_EFFORT_AT_A_SIMPLE_POINT, _BRIEFLY = 1_000, 100
_MOST_POWERS = 2
_SLACK = 1_000
"""The exchange starts afresh at a higher precision if the width to reach shrinks by more than this."""


class LinearSearch:
    """Whenever the search stops, its members hold what it has found. The proofs are not yet checked."""

    def __init__(self, problem: LinearProblem, context: Context, width: Callable[[fmpq], fmpq]) -> None:
        """An example satisfies all that the context assumes. The width to reach may depend on the value."""
        self.problem, self.context, self.width = problem, context, width
        self.example: Example | None = None
        self.point: Point = {}
        self.upper: fmpq | None = None
        """The objective at the example, which is exact if it is rational."""
        self.floor: tuple[fmpq, Derivation] | None = None
        self.absurdity: Derivation | None = None
        self.exchange: Exchange | None = None

    @property
    def is_closed(self) -> bool:
        upper = self.upper
        return upper is not None and self.floor is not None and upper - self.floor[0] <= self.width(upper)

    def proposal(self) -> Steps[Exchange]:
        yield from self._by_squares(0)
        return (yield from self._by_exchange())

    def steps(self) -> Steps[None]:
        if not (exchange := (yield from self.proposal())):
            return None
        if not self.floor or self.floor[0] != self.upper:
            yield from self._at_simple_points(exchange)
        has_several = any(family.variables[1:] for family in self.problem.families)
        for power in range(1, _MOST_POWERS + 1) if has_several else ():
            if not self.is_closed:
                yield from self._by_squares(power)
        if not self.is_closed:
            step = (exchange.margin or exchange.width) / (100 * len(exchange.point))
            yield from self._offer({name: rounded(x, step) for name, x in exchange.point.items()})
        return None

    def _by_squares(self, power: int) -> Steps[None]:
        from exactbounds.search.lemmas.for_all.squares import SquaresProgram, is_polynomial

        with suppress(LimitError):
            if is_polynomial(self.problem):
                program = SquaresProgram(self.problem, power)
                yield 20 + len(program.posed.program.values) / 20
                for point, proofs in program.solutions(lambda value: self.width(value) / 4):
                    yield from self._offer(point, proofs)
                    yield 0  # The caller takes the point before a long search for a better one.
        return None

    def _by_exchange(self) -> Steps[Exchange]:
        """Proves the lower end. Returns the exchange if it has come to rest."""
        point, value = self.point or dict.fromkeys(self.problem.unknowns, fmpq()), self.upper
        cost = sum(5 * len(f.variables) ** 4 * (1 + len(f.polynomial) / 20) for f in self.problem.families)
        for round_ in range(1, _MOST_ROUNDS + 1):
            yield cost + len(point) ** 2 / 20
            width = self.width(fmpq(1) if value is None else value)
            if (exchange := self.exchange) is None or width * _SLACK < exchange.width:
                exchange = self.exchange = Exchange(self.problem, width)
                exchange.start_at(point, with_grid=round_ > 1 or not self.point)
            exchange.width = width
            is_feasible, is_confined = exchange.solve(), exchange.simplex.leans_on_a_wall
            if not is_feasible and not is_confined:
                yield from self._refute(exchange)
                return None
            point, value = exchange.point, value if is_confined else exchange.bound
            is_near = self.upper is not None and self.upper - exchange.bound < self.width(self.upper) * 3 / 4
            is_settled = not is_feasible or (is_near and not is_confined) or exchange.add_contacts(point)
            if is_confined:
                if is_settled and not exchange.widen():
                    return None
            elif is_near or (is_settled and width <= 2 * self.width(exchange.bound)):
                yield from self._bound(exchange)
                return exchange
            elif round_ % _ROUNDS_BETWEEN_BOUNDS == 0:
                yield from self._bound(exchange)
        return None

    def _instances(self, exchange: Exchange) -> Steps[list[Derivation]]:
        lines, blank = list[Derivation](), self.context.blank()
        for family, point in exchange.support:
            yield 0.2 + len(family.polynomial) / 200
            lines += (yield from instances_at(family.line, point, blank)) or ()
        return [line for line in lines if relation(line)]

    def _bound(self, exchange: Exchange) -> Steps[None]:
        if (lines := (yield from self._instances(exchange))) is None:
            return None
        f, step = self.problem.objective, exchange.width / 100
        level = rounded(exchange.bound - step, step)
        if (weighted := rational_weights(f, lines)) is None:
            fact = Comparison(f - level)
            found = absurdity([assume(fact.negation), *lines], exchange.depth * exchange.distance)
            line = found and by_contradiction(fact, found)
        else:
            exact = remainder(f, weighted).number
            is_short = exact is not None and (exact == self.upper or exact.q * step < 1)
            line = added_up(Comparison(f - (level := exact if is_short else level)), weighted)
        if line and (not self.floor or self.floor[0] < level):
            self.floor = level, line
        return None

    def _refute(self, exchange: Exchange) -> Steps[None]:
        if not (lines := (yield from self._instances(exchange))):
            return None
        first, *others = lines
        if (weighted := rational_weights(-side(first), others)) is None:
            self.absurdity = absurdity(lines, exchange.depth * exchange.distance)
        elif (gap := round_down(near(remainder(-side(first), weighted), exchange.bits) / 2, 1)) > 0:
            line = added_up(Comparison(-side(first) - gap), weighted)
            self.absurdity = line and by_identity(ABSURD, [([first], 1, 1), ([line], 1, 1), ([], gap, 1)])
        return None

    def _at_simple_points(self, exchange: Exchange) -> Steps[None]:
        """They read best, and where the set has no interior they are the only hope."""
        names, vertex = self.problem.unknowns, self.point if self.is_closed else exchange.point
        for numbers in simple_points(tuple(vertex.values()), bits=-exponent_of(exchange.width)):
            point = dict(zip(names, numbers, strict=True))
            is_low = exchange.value(point) - exchange.bound < exchange.width / 2
            is_likely = is_low and exchange.allows(point, [*exchange.plain, *exchange.pool], fmpq())
            if (
                is_likely
                and point != self.point
                and (yield from within(_EFFORT_AT_A_SIMPLE_POINT, self._offer(point)))
            ):
                return None
        return None

    def _offer(self, point: Point, known: Sequence[Derivation] = ()) -> Steps[bool]:
        """Keeps the point if it is shown to be feasible. The known lines are about the families there."""
        equations = [f.polynomial for f in self.problem.families if f.is_equation and not f.variables]
        solved, _ = eliminated(equations, self.problem.unknowns)
        values = {name: Polynomial.of(x) for name, x in point.items() if name not in solved}
        values |= {name: substituted(formula, values) for name, formula in solved.items()}
        there, proofs = substituted(self.problem.objective, values), []
        plain = (fact for fact in self.context.assumed if not isinstance(fact, Universal))
        if any(fails_at(fact, Example(values)) for fact in plain):
            return None
        for fact in with_terms(self.context.assumed, values):
            if isinstance(fact, Universal):
                if (proof := (yield from self._proof(fact, known))) is None:
                    return None
                proofs.append(proof)
        if example := (yield from completed(Example(values, proofs=tuple(proofs)), self.context)):
            upper = near(there, 16 * FIRST_BITS)
            if self.upper is None or upper <= self.upper:
                self.example, self.point, self.upper = example, point, upper
        return True if example else None

    def _proof(self, fact: Universal, known: Sequence[Derivation]) -> Steps[Derivation]:
        inner = self.context.blank().assuming(*fact.conditions)
        for line in known:
            match list(line.assumptions.difference(fact.conditions)):
                case []:
                    inner = inner.noting(line)
                case [Comparison(multiplier, ">")]:
                    rest = yield from proof_of(line.fact, inner.assuming(Comparison(-multiplier)), _BRIEFLY)
                    if rest:
                        inner = inner.noting(by_cases(on_sign(-multiplier), [rest, line], line.fact))
        proofs = yield from derive_each(fact.conclusions, inner)
        return for_all(fact.variables, fact.conditions, *proofs) if isinstance(proofs, tuple) else None
