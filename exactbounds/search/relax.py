"""Both ends of an enclosure of Putinar's or Schmüdgen's f_(r), each with its exact evidence."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import chain
from math import comb
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly

from exactbounds.algebra.chebyshev import from_monomials
from exactbounds.algebra.cliques import Clique, Cover, cliques_of
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exactly, rational
from exactbounds.algebra.sparse import Terms, reindexed, typed_squares
from exactbounds.algebra.substitution import along, occurring
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.identity import Multiple, Refutation, Sum, Term, less
from exactbounds.checker.relaxation import METHODS, Functional, PseudoMoments
from exactbounds.checker.witness import Curve, value_bound
from exactbounds.domains.domain import Constraint
from exactbounds.domains.region import Region
from exactbounds.errors import InputError, LimitError
from exactbounds.limits import current_limits, whole_number
from exactbounds.points.cliques import conditional_point
from exactbounds.points.curves import falling_curve
from exactbounds.points.incumbent import Incumbent
from exactbounds.points.local import LocalProblem, SetDescent
from exactbounds.problems.problem import Problem
from exactbounds.sdp.enclosure import Ends, Progress
from exactbounds.sdp.rounding import ExactDual, ExactPrimal
from exactbounds.search.prove import settle
from exactbounds.sos.cone import CHEBYSHEV_DEGREE, Span, truncated_cone
from exactbounds.sos.scaling import ScaledProblem, frame_of

SHORT_BITS = 64
_BRIEF_EFFORT, _FULL_EFFORT = 20, 2_000  # In the nominal milliseconds of `settle`.


def checked_degree(problem: Problem, r: int | None) -> int:
    """r itself, or by default the least even degree that fits f and every constraint."""
    degree = problem._given.degree
    if r is None:
        r = max([degree, *(generator.polynomial.degree for generator in problem._domain.generators)])
        return r + r % 2
    if (r := whole_number(r, "r")) < degree:
        raise InputError(
            f"there is no bound at this degree: r = {r} is less than the degree of f, which is {degree}"
        )
    return r


def checked_method(method: str) -> str:
    if method not in METHODS:
        raise InputError(f"the method must be sparse, putinar or schmudgen, not {method!r}")
    return method


def scale_of(problem: Problem) -> fmpq:
    return _scale(frame_of(problem.polynomial, problem._domain).inward(problem.polynomial))


def keeps_promise(lo: fmpq, hi: fmpq, digits: int, scale: Callable[[], fmpq]) -> bool:
    """The promise about digits, which is that of `bound`."""
    if lo <= 0 <= hi and lo < hi:
        return (hi - lo) * fmpq(10) ** (2 * digits) <= scale()
    return (hi - lo) * fmpq(10) ** digits <= min(abs(lo), abs(hi))


def _scale(framed: Monomials) -> fmpq:
    """The size of f, against which a value near 0 is judged. On a box it is that of `bound`."""
    return rational(from_monomials(framed).coefficient_norm()) or fmpq(1)


def _sparse_advice(cliques: Sequence[Clique], r: int) -> str:
    """Empty unless the sparse program is smaller, and seems to be within the limits."""
    sizes, limits = [len(clique.positions) for clique in cliques], current_limits()
    unknowns = sum(comb(comb(n + r // 2, n) + 1, 2) for n in sizes)
    if len(sizes) == 1 or comb(max(sizes) + r, r) > limits["equations"] or unknowns > limits["unknowns"]:
        return ""
    return (
        f"Or use --method sparse, in Python method='sparse': the variables fall into {len(sizes):,} cliques "
        f"of at most {max(sizes)}, and its program is far smaller."
    )


class SafeEnd(NamedTuple):
    """`summands()` is a sum in the cone, and in the user's variables, that expands to f - value."""

    value: fmpq
    summands: Callable[[], Sum]


class ProvedEnds(NamedTuple):
    safe: SafeEnd | None
    other_end: fmpq | None
    functional: Callable[[], Functional | None]


class RelaxationProgram(ScaledProblem):
    """The program for f, or for -f if f is maximised. Then f_(r) = offset - size * (the program's value)."""

    def __init__(self, problem: Problem, r: int, method: str) -> None:
        self.r, self.domain = r, problem._domain
        self.f, generators = (
            -problem.polynomial if problem.maximize else problem.polynomial,
            self.domain.generators,
        )
        super().__init__(self.f, generators, frame_of(self.f, self.domain))
        self.is_bounded = isinstance(self.domain, Region) or None not in chain(*self.domain.ranges)
        constraints, places = [g.polynomial for g in generators], self.frame.places
        self.cliques = cliques_of(self.f, constraints) if method == "sparse" else []
        self._moving = [Clique(tuple(places[p] for p in own if p in places), ks) for own, ks in self.cliques]
        try:
            cone = truncated_cone(
                self.target.variables,
                self.hypotheses,
                r,
                most_factors=len(generators) if method == "schmudgen" else 1,
                chebyshev=self.is_bounded and r >= CHEBYSHEV_DEGREE,
                counted_as=[g.degree for g in constraints],
                cliques=self._moving,
            )
            self.posed = self.pose(cone)
        except LimitError as refusal:
            if method == "sparse" or not (advice := _sparse_advice(cliques_of(self.f, constraints), r)):
                raise
            raise LimitError(f"{refusal} {advice}") from None

    @cached_property
    def scale(self) -> fmpq:
        return _scale(self.framed)

    def solve(self, digits: int, progress: Progress) -> ProvedEnds | Refutation:
        """The best ends found, or a refutation of the set's constraints."""
        relative, tiny = fmpq(10) ** -(digits + 4), fmpq(10) ** -(2 * digits) / 16
        far = tiny * sum(map(abs, self.framed.terms.values()), fmpq(1))  # This sum is at least the scale.

        def width(value: fmpq) -> fmpq:
            is_negligible = abs(value) <= far and abs(value) <= tiny * self.scale
            return tiny * self.scale if is_negligible else abs(value) * relative

        def scaled_width(cost: fmpq) -> fmpq:
            return width(self.offset - self.size * cost) / self.size

        ends = Ends(self.posed.program, scaled_width, self.offset / self.size, progress)
        if self.domain.constraints and not isinstance(self.domain, Region):
            effort = _BRIEF_EFFORT if ends.primal and ends.dual else _FULL_EFFORT
            if isinstance(answer := settle(None, self.domain.generators, effort=effort), Refutation):
                return answer
        if found := self._attained(first := ends.primal, ends.dual):
            return found
        ends.work_harder()
        primal, dual = ends.primal, ends.dual
        if primal is not first and (found := self._attained(primal, dual)):
            return found
        safe = primal and self._safe_end(primal)
        if not ends.is_narrow:
            is_rough = primal is first and ends.enclosure.is_rough  # Then no point comes near enough.
            if (typed := self._typed_end()) and not (safe and safe.value > typed.value):
                safe, is_rough = typed, False
            if safe and not is_rough:
                room = width(safe.value)
                found = self._by_descent(safe, room, ends) or self._by_point(safe, room, _FULL_EFFORT)
        return found or ProvedEnds(safe, dual and self.value(dual), lambda: dual and self._moments(dual))

    def falling_curve(self) -> Curve | None:
        """A curve in the set along which f is proved to fall without bound, if a short search finds one."""
        if self.is_bounded:
            return None
        return next(filter(None, (falling_curve(self.f, self._local, None, seed) for seed in range(4))), None)

    @cached_property
    def _local(self) -> LocalProblem:
        """Local searches need a frame in which every variable moves."""
        box = tuple((None, None) if lo == hi else (lo, hi) for lo, hi in self.domain.ranges)
        return LocalProblem(self.f, self.domain, box, self.posed.program.is_sparse)

    def _attained(self, primal: ExactPrimal | None, dual: ExactDual | None) -> ProvedEnds | None:
        """A safe end that is a short fraction is often the value of f at a simple point."""
        if not primal or self.value(primal).height_bits() > SHORT_BITS:
            return None
        if dual and dual.value == primal.value:
            return None
        return self._by_point(self._safe_end(primal), fmpq(), _BRIEF_EFFORT)

    def _by_point(self, safe: SafeEnd, width: fmpq, effort: int) -> ProvedEnds | None:
        """f_(r) is at most f at any point of the set. An algebraic one can replace irrational moments."""
        level = safe.value + width
        point = settle(Constraint(self.f - level, ">"), self.domain.generators, effort=effort)
        return ProvedEnds(safe, level, lambda: point) if isinstance(point, Counterexample) else None

    def _by_descent(self, safe: SafeEnd, width: fmpq, ends: Ends) -> ProvedEnds | None:
        """The same, at a local minimiser near the point that the pseudo-moments show."""
        if not ends.enclosure.has_value:
            return None
        moments = self.posed.moments(ends.enclosure.solution.dual, ends.pruning.equations.tolist())
        n, start = len(self.frame.moving), np.zeros(len(self.f.variables))
        cliques = [clique.positions for clique in self._moving] or [tuple(range(n))]
        start[self.frame.moving] = conditional_point(moments, cliques, n, np.random.default_rng(0))
        incumbent = Incumbent(partial(value_bound, self.f, self.domain), self.domain.ranges)
        descent = SetDescent(incumbent, self._local, width)
        descent.offer(self.frame.point_outward(list(map(exactly, np.nan_to_num(start).tolist()))))
        witness, upper = incumbent.witness, incumbent.upper
        if witness is None or upper is None or any(witness.radii) or upper > safe.value + width:
            return None
        point = Counterexample(tuple((x,) for x in witness.point))
        return ProvedEnds(safe, upper, lambda: point)

    def _safe_end(self, point: ExactPrimal) -> SafeEnd:
        return SafeEnd(self.value(point), partial(self._summands, point))

    def _summands(self, point: ExactPrimal) -> Sum:
        terms, multiples = summands = self.sum_at(self.posed, point)
        if len(self.frame.moving) < len(self.f.variables):
            multiples += self._for_fixed_variables(summands, self.f - self.value(point))
        return Sum(terms, multiples)

    def _typed_end(self) -> SafeEnd | None:
        """If f was typed as a number plus squares, and each of them lies in a clique."""
        names = self.f.variables
        squares = tuple((w, Monomials.from_terms(names, root)) for w, root in typed_squares(self.f) if w > 0)
        cover = Cover([clique.positions for clique in self.cliques] or [tuple(range(len(names)))])
        if not squares or not all(cover.holding(occurring(root)) for _, root in squares):
            return None
        rest = less(self.f, summands := Sum((Term((), squares),)), [])
        return None if rest.degree else SafeEnd(rest.terms.get((), fmpq()), lambda: summands)

    def identity(self, safe: SafeEnd, lo: fmpq) -> Sum:
        """A sum in the user's variables that expands to f - lo, for a number lo up to the safe end."""
        terms, multiples = safe.summands()
        if spare := safe.value - lo:
            plain = next((term.squares for term in terms if not term.factors), ())
            terms = (Term((), (*plain, (spare, self.f**0))), *(term for term in terms if term.factors))
        return Sum(terms, multiples)

    def _moments(self, point: ExactDual) -> PseudoMoments:
        names, places = self.target.variables, self.frame.places
        values: Terms = {index: -y for index, y in zip(self.posed.indices, point.dual, strict=True)}
        if self.posed.cone.chebyshev:
            spans = [
                Span(tuple(places[p] for p in own if p in places), range(self.r + 1))
                for own, _ in self.cliques
            ]
            indices = {i: None for span in spans or [Span.up_to(len(names), self.r)] for i in span.indices()}
            powers = {i: from_monomials(Monomials.from_terms(names, {i: fmpq(1)})) for i in indices}
            values = {
                i: sum((c * values.get(k, 0) for k, c in p.terms.items()), fmpq()) for i, p in powers.items()
            }
        values = reindexed(Monomials.from_terms(names, values), self.f.variables)
        return PseudoMoments(
            self.frame.centre, self.frame.scale, Monomials.from_terms(self.f.variables, values)
        )

    def _for_fixed_variables(self, summands: Sum, total: Monomials) -> tuple[Multiple, ...]:
        """The sum equals the total where each fixed variable has its value, so x - value divides the rest."""
        generators, multiples = self.domain.generators, []
        rest = less(total, summands, generators)
        for number in range(len(generators) - len(self.domain.constraints)):
            if generators[number].relation == "=":
                [position] = occurring(h := generators[number].polynomial)
                divisor = fmpq_poly([h.terms.get((), 0), 1])
                multiples.append(Multiple(number, along(rest, position, divisor.__rfloordiv__)))
                rest = along(rest, position, divisor.__rmod__)
        return tuple(multiple for multiple in multiples if multiple.polynomial.terms)
