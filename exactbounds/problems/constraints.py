"""Recognising a box among polynomial constraints."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from flint import fmpq

from exactbounds.algebra.chebyshev import Interval
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import shortened
from exactbounds.algebra.sparse import Terms, total_degree
from exactbounds.errors import InputError
from exactbounds.problems.box import listed
from exactbounds.problems.statement import Limits


def box_of(constraints: Iterable[tuple[Terms, Limits]], variables: Sequence[str]) -> dict[str, Limits]:
    """The ends that the constraints lo <= g <= hi put on each variable, if that is all that they do."""
    lines: dict[int, _Line] = defaultdict(_Line)
    for number, (terms, (lo, hi)) in enumerate(constraints, start=1):
        positions = {position for index in terms for position, _ in index}
        by_degree = {total_degree(index): c for index, c in terms.items()}
        a, b, c = (by_degree.get(degree, fmpq()) for degree in (2, 1, 0))
        try:
            if len(positions) > 1:
                raise InputError("it ties several variables together")
            if max(by_degree, default=0) > 2:
                raise InputError("its degree is above 2")
            line = lines[positions.pop()] if positions else _Line()
            if lo is not None:
                line.keep_nonnegative(a, b, c - lo)
            if hi is not None:
                line.keep_nonnegative(-a, -b, hi - c)
        except InputError as error:
            shown = shortened(str(Monomials.from_terms(variables, terms)), 60)
            raise InputError(f"constraint {number}, on {shown}, does not describe a box: {error}") from None
    return {variables[position]: line.ends(variables[position]) for position, line in lines.items()}


@dataclass
class _Line:
    """The values that are left for one variable: those between the ends, but for some open intervals."""

    lower: list[fmpq] = field(default_factory=list)
    upper: list[fmpq] = field(default_factory=list)
    holes: list[Interval] = field(default_factory=list)

    def keep_nonnegative(self, a: fmpq, b: fmpq, c: fmpq) -> None:
        """Keep the x with a x^2 + b x + c >= 0."""
        discriminant = b * b - 4 * a * c
        if not a and b:
            (self.lower if b > 0 else self.upper).append(-c / b)
        elif (not a and c < 0) or (a < 0 and discriminant < 0):
            raise InputError("no point satisfies it, so the feasible set is empty")
        elif a < 0 or discriminant > 0:
            root = fmpq(discriminant.p.isqrt(), discriminant.q.isqrt())
            if root * root != discriminant:
                raise InputError("its roots are irrational, and a box needs rational ends")
            left, right = sorted([(-b - root) / (2 * a), (-b + root) / (2 * a)])
            if a > 0:
                self.holes.append((left, right))
            else:
                self.lower.append(left)
                self.upper.append(right)

    def ends(self, name: str) -> Limits:
        lo, hi = max(self.lower, default=None), min(self.upper, default=None)
        for left, right in sorted(self.holes):
            if lo is not None and left < lo < right:
                lo = right
        for right, left in sorted((hole[::-1] for hole in self.holes), reverse=True):
            if hi is not None and left < hi < right:
                hi = left
        if lo is not None and hi is not None and lo > hi:
            raise InputError(f"the constraints on {listed([name])} contradict each other: the box is empty")
        if any((lo is None or lo <= left) and (hi is None or right <= hi) for left, right in self.holes):
            raise InputError(f"the constraints leave {listed([name])} separate pieces, which are not a box")
        return lo, hi
