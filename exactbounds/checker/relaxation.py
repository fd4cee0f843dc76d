"""The certificate of an enclosure of f_(r), and its check. For a maximum, read -f for f.

f_(r) is the greatest t for which f - t lies in a cone: the sums of sigma * g and q * h of degree at most r,
where sigma is a sum of squares, h is an equality of the set, and g is 1 or one of its inequalities (Putinar),
or a product of distinct ones (Schmüdgen). An identity for f - lo shows that lo <= f_(r). A linear functional
L that is nonnegative on the cone, with L(1) = 1, shows that f_(r) <= L(f). It is given by pseudo-moments,
or it is the value at a point of the set.

The sparse cone is the sum of Putinar's cones on some sets of variables, its cliques. Each has the constraints
that lie within it. The value depends on the cliques, so they are part of the claim.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz_mat

from exactbounds.algebra.cliques import Cover, Positions
from exactbounds.algebra.definite import proves_positive_definite
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.names import name_text
from exactbounds.algebra.rationals import exact_text
from exactbounds.algebra.sparse import Index, Terms
from exactbounds.algebra.substitution import composed, occurring
from exactbounds.checker.counterexample import Counterexample, check_counterexample
from exactbounds.checker.flaw import require
from exactbounds.checker.identity import Sum, check_sum
from exactbounds.domains.domain import Constraint
from exactbounds.limits import require_memory, require_within
from exactbounds.problems.problem import Problem

METHODS = ("putinar", "schmudgen", "sparse")
Ends = tuple[fmpq | None, fmpq | None]


class PseudoMoments(NamedTuple):
    """L(p) is found by putting x_i = centre_i + scale_i * u_i in p, and replacing each monomial in u by
    its coefficient in `values`. Any such change of variables gives a linear functional."""

    centre: tuple[fmpq, ...]
    scale: tuple[fmpq, ...]
    values: Monomials


Functional = PseudoMoments | Counterexample


@dataclass(frozen=True)
class RelaxationCertificate:
    """An end that is None is not claimed, and needs no evidence."""

    problem: Problem
    r: int
    method: str
    digits: int
    enclosure: Ends
    identity: Sum | None
    functional: Functional | None
    cliques: tuple[Positions, ...] = ()
    """Of the sparse method alone."""

    def __str__(self) -> str:
        ends = [None if end is None else exact_text(end) for end in self.enclosure]
        claim = f"{self.problem._whole_text()}\n{relaxation_text(self.r, *ends)}, method {self.method}"
        names = [[self.problem.variables[position] for position in clique] for clique in self.cliques]
        return f"{claim}, on the cliques {', '.join(map(clique_text, names))}" if names else claim


def clique_text(names: Sequence[str]) -> str:
    return "{" + ", ".join(map(name_text, names)) + "}"


def relaxation_text(r: int, lo: str | None, hi: str | None) -> str:
    if lo is None or hi is None:
        return f"f_({r}) " + (f">= {lo}" if lo else f"<= {hi}" if hi else "is not known")
    return f"f_({r}) = {lo}" if lo == hi else f"f_({r}) in [{lo}, {hi}]"


def check_relaxation(certificate: RelaxationCertificate) -> None:
    """Returns only if f_(r) lies in the enclosure."""
    problem, r, (lo, hi) = certificate.problem, certificate.r, certificate.enclosure
    f, generators = problem.polynomial, problem._domain.generators
    identity, functional = certificate.identity, certificate.functional
    if problem.maximize:
        f, lo, hi = -f, hi and -hi, lo and -lo
    require_within("degree", r, "the degree of the relaxation")
    require(f.degree <= r, "the polynomial has a degree above r")
    require(lo is not None or hi is not None, "it claims nothing")
    require((lo is None) == (identity is None), "the safe end and its identity must come together")
    require((hi is None) == (functional is None), "the other end and its evidence must come together")
    require(
        bool(certificate.cliques) == (certificate.method == "sparse"), "cliques belong to the sparse method"
    )
    most_factors = len(generators) if certificate.method == "schmudgen" else 1
    cover = Cover(certificate.cliques or [tuple(range(len(f.variables)))])
    if identity is not None:
        check_sum(f - lo, identity, generators)
        _check_shape(identity, generators, r, most_factors)
        if certificate.cliques:
            _check_cliques(identity, generators, cover)
    if isinstance(functional, Counterexample):
        check_counterexample(functional, [*generators, Constraint(-(f - hi))])
    elif functional is not None:
        value = _checked_value(functional, f, generators, r, most_factors, cover)
        require(value <= hi, "the moments give f a value beyond the end that they should prove")


def _check_shape(identity: Sum, generators: Sequence[Constraint], r: int, most_factors: int) -> None:
    """The sum must lie in the cone."""
    degrees = [generator.polynomial.degree for generator in generators]
    for factors, squares in identity.terms:
        require(
            len(set(factors)) == len(factors) <= most_factors, "the method does not allow one of the products"
        )
        room = r - sum(degrees[k] for k in factors)
        require(all(2 * root.degree <= room for _, root in squares), "a square has too high a degree")
    require(
        all(q.degree + degrees[k] <= r for k, q in identity.multiples), "a multiple has too high a degree"
    )


def _check_cliques(identity: Sum, generators: Sequence[Constraint], cover: Cover) -> None:
    """Each square with its factor, and each term of a multiple with its equality, must lie in a clique."""
    needs = [occurring(generator.polynomial) for generator in generators]
    for factors, squares in identity.terms:
        for _, root in squares:
            within = cover.holding(occurring(root).union(*(needs[k] for k in factors)))
            require(within, "a square lies in none of the cliques")
    for k, q in identity.multiples:
        for index in q.terms:
            require(cover.holding(needs[k].union(dict(index))), "a multiple lies in none of the cliques")


def _checked_value(
    moments: PseudoMoments,
    f: Monomials,
    generators: Sequence[Constraint],
    r: int,
    most_factors: int,
    cover: Cover,
) -> fmpq:
    """L(f), if L(1) = 1 and L is nonnegative on the cone."""
    centre, scale, values = moments
    require(
        len(centre) == len(scale) == len(f.variables), "the moments need a centre and scale for each variable"
    )
    require(values.degree <= r, "a moment has too high a degree")
    frame = [fmpq_poly([a, b]) for a, b in zip(centre, scale, strict=True)]
    require(values.terms.get(()) == 1, "the moment of 1 is not 1")
    tables: list[dict[Index, fmpq]] = [{} for _ in cover.sets]
    for index, value in values.terms.items():
        for number in cover.holding(position for position, _ in index):
            tables[number][index] = value
    one, cliques = f**0, cover.with_constraints([g.polynomial for g in generators])
    for (positions, numbers), table in zip(cliques, tables, strict=True):
        # A scale of 0 leaves no u_i in any polynomial, so the squares and multiples need only the others.
        functional = _OnClique([p for p in positions if scale[p]], table, r)
        own = [generators[k] for k in numbers]
        for h in (g.polynomial for g in own if g.relation == "=" and g.polynomial.degree <= r):
            vanishes = functional.vanishes_on_multiples(composed(h, frame), r - h.degree)
            require(vanishes, "the moments do not vanish on the multiples of an equality")
        inequalities = [g.polynomial for g in own if g.relation != "="]
        for count, g in enumerate(_products(one, inequalities, r, most_factors)):
            require_within("subsets", count, "the products of inequalities")
            matrix = functional.localising_matrix(composed(g, frame), (r - g.degree) // 2)
            require(_is_semidefinite(matrix), "a matrix of moments is not shown to be positive semidefinite")
    return sum((c * values.terms.get(index, 0) for index, c in composed(f, frame).terms.items()), fmpq())


class _OnClique:
    """L on the polynomials of degree at most r in the variables at these positions.

    An exponent vector is written as one number in base r + 1, so that monomials multiply by addition.
    """

    def __init__(self, positions: Sequence[int], moments: Terms, r: int) -> None:
        self._codes = {position: (r + 1) ** place for place, position in enumerate(positions)}
        own = {index: c for index, c in moments.items() if all(p in self._codes for p, _ in index)}
        self._table = self._coded(own)

    def vanishes_on_multiples(self, h: Monomials, degree: int) -> bool:
        coded = self._coded(h.terms)
        return not any(self._value(coded, shift) for shift in self._monomials(degree))

    def localising_matrix(self, g: Monomials, degree: int) -> fmpq_mat:
        """The L(g a b), for all monomials a and b up to this degree."""
        coded, basis = self._coded(g.terms), self._monomials(degree)
        require_memory(200 * len(basis) ** 2, "a matrix of moments")
        entries = {shift: self._value(coded, shift) for shift in {a + b for a in basis for b in basis}}
        return fmpq_mat([[entries[a + b] for b in basis] for a in basis])

    def _coded(self, terms: Terms) -> dict[int, fmpq]:
        return {sum([k * self._codes[position] for position, k in index]): c for index, c in terms.items()}

    def _monomials(self, degree: int) -> list[int]:
        require_within("terms", comb(len(self._codes) + degree, degree), "the monomials of the relaxation")
        return [sum(choice) for choice in combinations_with_replacement([0, *self._codes.values()], degree)]

    def _value(self, p: dict[int, fmpq], shift: int) -> fmpq:
        return sum(
            [c * self._table[key + shift] for key, c in p.items() if key + shift in self._table], fmpq()
        )


def _products(start: Monomials, factors: Sequence[Monomials], r: int, most: int) -> Iterator[Monomials]:
    """`start` times each product of at most so many distinct factors, up to degree r."""
    yield start
    for place, factor in enumerate(factors if most else []):
        if start.degree + factor.degree <= r:
            yield from _products(start * factor, factors[place + 1 :], r, most - 1)


def _is_semidefinite(matrix: fmpq_mat) -> bool:
    """A symmetric matrix is, if it is definite on the rows and columns of a basis of its columns.

    It is then congruent to that part beside a block of zeros, since the two have the same rank. A small
    one is tested faster by det(tI + matrix), which has no positive root if it has no negative coefficient.
    """
    whole = matrix.numer_denom()[0]
    if whole.nrows() <= 10:
        return all(c >= 0 for c in (-whole).charpoly().coeffs())
    bits = max(entry.bit_length() for entry in whole.entries()) + 64
    if proves_positive_definite(whole, bits):
        return True
    echelon, _, rank = whole.rref()
    basis = [next(j for j, entry in enumerate(row) if entry) for row in echelon.tolist()[:rank]]
    part = fmpz_mat(rank, rank, [whole[i, j] for i in basis for j in basis])
    return rank == 0 or any(proves_positive_definite(part, more * bits) for more in (1, 4))
