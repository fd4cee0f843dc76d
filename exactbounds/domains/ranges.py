"""The ranges that hide among constraints, and with them a set's plainest form, which shows its kind."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from flint import fmpq, fmpq_poly

from exactbounds.algebra.chebyshev import Interval
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Index, total_degree
from exactbounds.algebra.substitution import occurring
from exactbounds.domains.domain import Constraint, Degenerate, Domain, Limits, affine, clipped

_FAR = 10**4


def simplified(domain: Domain) -> Domain:
    """A constraint that keeps one variable in an interval with rational ends becomes its range.

    In the others, variables with one value are substituted, repeats and multiples are dropped, and two
    opposite inequalities become an equation.
    """
    while True:
        fixed = fixed_values(domain.ranges)
        constraints = [
            Constraint(restricted(each.polynomial, fixed), each.relation) for each in domain.constraints
        ]
        domain = with_ranges_found(Domain(domain.variables, domain.ranges, tuple(constraints)))
        if fixed_values(domain.ranges) == fixed:
            break
    sides = [side for each in domain.constraints for side in each.sides]
    if any(p.degree <= 1 and len(p.terms.keys() - {()}) <= 1 for p in sides):
        raise Degenerate("this set is empty: its constraints contradict each other")
    rest = (p / abs(p.terms[max(p.terms)]) for p in sides)
    distinct = dict.fromkeys(rest)
    kept = (
        Constraint(p, "=" if -p in distinct else ">=")
        for p in distinct
        if -p not in distinct or p.terms[max(p.terms)] > 0
    )
    return Domain(domain.variables, domain.ranges, tuple(kept))


def fixed_values(ranges: tuple[Limits, ...]) -> dict[int, fmpq]:
    return {i: lo for i, (lo, hi) in enumerate(ranges) if lo is not None and lo == hi}


def restricted(p: Monomials, values: dict[int, fmpq]) -> Monomials:
    if not values:
        return p
    terms: dict[Index, fmpq] = {}
    for index, c in p.terms.items():
        rest = tuple(factor for factor in index if factor[0] not in values)
        for i, k in index:
            c = c * values.get(i, 1) ** k
        terms[rest] = terms.get(rest, 0) + c
    return Monomials.from_terms(p.variables, terms)


def range_constraints(domain: Domain) -> Iterator[Constraint]:
    """The ranges as linear constraints."""
    for i, (lo, hi) in enumerate(domain.ranges):
        if lo is not None:
            yield Constraint(affine(domain.variables, {i: fmpq(1)}, -lo), "=" if lo == hi else ">=")
        if hi is not None and lo != hi:
            yield Constraint(affine(domain.variables, {i: fmpq(-1)}, hi))


def with_ranges_found(domain: Domain) -> Domain:
    """The same set, in which the constraints that only narrow the range of one variable are that range.

    The others stay as they are. So do constraints that contradict each other, from which a proof that the
    set is empty starts.
    """
    lines: dict[int, dict[int, _Line]] = defaultdict(dict)
    spent = set()
    for number, constraint in enumerate(domain.constraints):
        positions = {position for index in constraint.polynomial.terms for position, _ in index}
        if len(positions) <= 1 and (line := _Line.of(constraint)):
            if positions:
                lines[positions.pop()][number] = line
            else:
                spent.add(number)
    ranges = list(domain.ranges)
    for position, every in lines.items():
        for chosen in (every, {number: line for number, line in every.items() if not line.holes}):
            if ends := _common_range(ranges[position], list(chosen.values())):
                ranges[position] = ends
                spent |= chosen.keys()
                break
    others = tuple(constraint for number, constraint in enumerate(domain.constraints) if number not in spent)
    return Domain(domain.variables, tuple(ranges), others)


@dataclass
class _Line:
    """The values that are left for one variable: those between the ends, but for some open intervals."""

    lower: list[fmpq] = field(default_factory=list)
    upper: list[fmpq] = field(default_factory=list)
    holes: list[Interval] = field(default_factory=list)

    @classmethod
    def of(cls, constraint: Constraint) -> "_Line | None":
        """None if the degree is above 2, an end is irrational, or no value is left."""
        by_degree = {total_degree(index): c for index, c in constraint.polynomial.terms.items()}
        a, b, c = (by_degree.get(degree, fmpq()) for degree in (2, 1, 0))
        line, signs = cls(), (1, -1) if constraint.relation == "=" else (1,)
        is_read = max(by_degree, default=0) <= 2 and all(line._keep(s * a, s * b, s * c) for s in signs)
        return line if is_read else None

    def _keep(self, a: fmpq, b: fmpq, c: fmpq) -> bool:
        """Keeps the x with a x^2 + b x + c >= 0."""
        discriminant = b * b - 4 * a * c
        if not a and b:
            (self.lower if b > 0 else self.upper).append(-c / b)
        elif (not a and c < 0) or (a < 0 and discriminant < 0):
            return False
        elif a < 0 or discriminant > 0:
            if (root := square_root(discriminant)) is None:
                return False
            left, right = sorted([(-b - root) / (2 * a), (-b + root) / (2 * a)])
            if a > 0:
                self.holes.append((left, right))
            else:
                self.lower.append(left)
                self.upper.append(right)
        return True


def _common_range(ends: Limits, lines: Sequence[_Line]) -> Limits | None:
    """None if the values that all the lines leave are none, or are in separate pieces."""
    lo = max((end for line in lines for end in (ends[0], *line.lower) if end is not None), default=ends[0])
    hi = min((end for line in lines for end in (ends[1], *line.upper) if end is not None), default=ends[1])
    holes = [hole for line in lines for hole in line.holes]
    for left, right in sorted(holes):
        if lo is not None and left < lo < right:
            lo = right
    for right, left in sorted((hole[::-1] for hole in holes), reverse=True):
        if hi is not None and left < hi < right:
            hi = left
    is_empty = lo is not None and hi is not None and lo > hi
    is_split = any((lo is None or lo <= left) and (hi is None or right <= hi) for left, right in holes)
    return None if is_empty or is_split else (lo, hi)


def without_far_ends(ranges: Sequence[Limits]) -> tuple[Limits, ...]:
    """Modellers write 1e8 for "no bound". An end is far if it dwarfs 1 and the range's least number."""

    def nearer(ends: Limits) -> Limits:
        reach = _FAR * max(abs(clipped(fmpq(), ends)), 1)
        lo, hi = (None if end is None or abs(end) >= reach else end for end in ends)
        return lo, hi

    return tuple(map(nearer, ranges))


def finite_values(constraint: Constraint) -> tuple[int, list[fmpq]] | None:
    """For an equality in one variable with only rational roots, such as x^2 = x: its position, and those."""
    p = constraint.polynomial
    if constraint.relation != "=" or len(positions := occurring(p)) != 1:
        return None
    by_degree = {total_degree(index): c for index, c in p.terms.items()}
    roots = fmpq_poly([by_degree.get(k, 0) for k in range(p.degree + 1)]).roots()
    is_split = sum(multiplicity for _, multiplicity in roots) == p.degree
    return (positions.pop(), sorted(root for root, _ in roots)) if is_split else None


def square_root(number: fmpq) -> fmpq | None:
    """None unless it is rational."""
    root = fmpq(abs(number.p).isqrt(), number.q.isqrt())
    return root if root * root == number else None
