"""The simplex t >= 0, sum t = 1 (barycentric coordinates), with the weight prod t_j^A and factors t_j."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from time import monotonic
from typing import ClassVar, Self

from flint import fmpq, fmpq_mat

from exactbounds.algebra.measures import Jacobi
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import total_degree
from exactbounds.domains.domain import Constraint, Degenerate, Domain, affine, written
from exactbounds.domains.facets import irredundant, null_space
from exactbounds.domains.nested import Nested
from exactbounds.domains.ranges import range_constraints
from exactbounds.domains.region import Subset
from exactbounds.errors import OutOfTimeError
from exactbounds.limits import check_time, deadline, time_budget

# Every problem is looked at, whatever is then asked of it, and the search takes dense linear algebra.
_MOST_VARIABLES = 300
_SHARE_OF_TIME = 1 / 4


@dataclass(frozen=True, kw_only=True)
class Simplex(Nested):
    name = "simplex"
    power = 1
    factor_degree = 1
    last_degree = 0
    has_equations: ClassVar[bool] = False
    facets: tuple[Monomials, ...]
    """The t_j, as functions of the variables. Lower bounds on one variable come last, in its order."""
    vertices: tuple[tuple[fmpq, ...], ...]
    """Vertex j has t_j = 1."""

    @classmethod
    def standard(cls, variables: tuple[str, ...]) -> list[Constraint]:
        signs = [Constraint(affine([x], {0: fmpq(1)})) for x in variables]
        total = affine(variables, dict.fromkeys(range(len(variables)), fmpq(1)))
        return [*signs, Constraint(total - 1, "=") if cls.has_equations else Constraint(1 - total)]

    @classmethod
    def recognise(cls, given: Domain, plain: Domain) -> Self | None:
        n = len(plain.variables)
        if n > _MOST_VARIABLES and any(c.polynomial.degree == 1 for c in plain.constraints):
            raise Degenerate(f"a simplex is recognised only in at most {_MOST_VARIABLES} variables")
        if n > _MOST_VARIABLES:
            return None
        linear = [*range_constraints(plain), *(c for c in plain.constraints if c.polynomial.degree == 1)]
        equations = [_as_list(c.polynomial) for c in linear if c.relation == "="]
        walls = sorted((c.polynomial for c in linear if c.relation != "="), key=_facet_order)
        if bool(equations) != cls.has_equations or len(walls) + len(equations) <= n:
            return None
        # Its rows are the directions in which the equations let a point move, and last of all one such point.
        hull = null_space(equations, n + 1)
        if not hull or not hull[-1][-1]:
            raise Degenerate("this set is empty: its equations contradict each other")
        functions = fmpq_mat(len(walls), n + 1, [c for p in walls for c in _as_list(p)])
        functions *= fmpq_mat(hull).transpose()
        chosen = _facets_in_time(functions)
        if len(hull) == 1 or chosen is None or len(chosen) != len(hull):
            return None
        every = functions.tolist()
        if (weights := _partition_of_unity([every[i] for i in chosen])) is None:
            return None
        barycentric = fmpq_mat([[w * c for c in every[i]] for w, i in zip(weights, chosen, strict=True)])
        vertices = tuple(tuple(row[:-1]) for row in (barycentric.inv().transpose() * fmpq_mat(hull)).tolist())
        facets = tuple(walls[i] * w for w, i in zip(weights, chosen, strict=True))
        region = cls(given.variables, given.ranges, given.constraints, facets=facets, vertices=vertices)
        return (
            region if all(region.implies(c) for c in plain.constraints if c.polynomial.degree > 1) else None
        )

    @cached_property
    def coordinates(self) -> tuple[str, ...]:
        return tuple(map(written, self.facets))

    @cached_property
    def to_user(self) -> tuple[Monomials, ...]:
        """As the t_j sum to 1, any constant may be taken out. The commonest leaves the fewest terms."""
        forms = []
        for values in zip(*self.vertices, strict=True):
            _, _, base = max((count, -abs(x), x) for x, count in Counter(values).items())
            forms.append(affine(self.coordinates, {j: x - base for j, x in enumerate(values)}, base))
        return tuple(forms)

    @cached_property
    def to_standard(self) -> tuple[Monomials, ...]:
        return self.facets

    @cached_property
    def factors(self) -> tuple[Monomials, ...]:
        return tuple(affine(self.coordinates, {j: fmpq(1)}) for j in range(len(self.facets)))

    def subset_sizes(self, r: int) -> range:
        """A density of degree r - 1, times 1 = sum t_j, mixes those with one factor more or less."""
        return range(r % 2, min(len(self.facets), r) + 1, 2)

    def concentrations(self, measure: Jacobi, subset: Subset) -> list[fmpq]:
        return [measure.a + 1 + (j in subset) for j in range(len(self.facets))]

    def _is_nonnegative(self, p: Monomials) -> bool:
        """True if p, as a quadratic form in t, has no negative coefficient."""
        terms, one = self.pulled_back(p).terms, sum(self.factors[1:], self.factors[0])
        parts = (
            Monomials.from_terms(
                self.coordinates, {i: c for i, c in terms.items() if total_degree(i) == degree}
            )
            for degree in range(3)
        )
        constant, linear, quadratic = parts
        return all(c > 0 for c in ((constant * one + linear) * one + quadratic).terms.values())


def _facets_in_time(functions: fmpq_mat) -> list[int] | None:
    """A search for a minimum works on any set, so this test must leave it most of the time budget."""
    try:
        with time_budget((deadline() - monotonic()) * _SHARE_OF_TIME):
            return irredundant(functions, functions.ncols())
    except OutOfTimeError:
        raise Degenerate("the time did not suffice to tell whether this set is a simplex") from None


def _as_list(p: Monomials) -> list[fmpq]:
    check_time()
    entries = [fmpq()] * (len(p.variables) + 1)
    for index, c in p.terms.items():
        entries[index[0][0] if index else -1] = c
    return entries


def _facet_order(p: Monomials) -> tuple[bool, list[fmpq]]:
    slopes = [c for index, c in p.terms.items() if index]
    return len(slopes) == 1 and slopes[0] > 0, _as_list(-p)


def _partition_of_unity(functions: list[list[fmpq]]) -> list[fmpq] | None:
    """Positive weights with which d + 1 affine functions of d variables sum to 1, if they bound a simplex."""
    *slopes, constants = zip(*functions, strict=True)
    weights, *others = null_space(slopes, len(functions))
    if others or min(weights) < 0:
        return None
    total = sum((w * c for w, c in zip(weights, constants, strict=True)), fmpq())
    if total <= 0:
        fault = "empty: its constraints contradict each other" if total else "flat: it has no interior"
        raise Degenerate(f"this simplex is {fault}")
    return [w / total for w in weights] if all(weights) else None
