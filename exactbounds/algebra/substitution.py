"""Changes of one variable at a time, at a cost that does not grow with the number of variables."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from flint import fmpq, fmpq_poly

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Index, SparsePolynomial, change_basis
from exactbounds.limits import check_time, require_memory


def occurring(p: SparsePolynomial) -> set[int]:
    """The positions of the variables on which p depends."""
    return {position for index in p.terms for position, _ in index}


def require_room_for_powers(images: Iterable[fmpq_poly], degree: int, what: str) -> None:
    """FLINT ends the process if a power does not fit in memory."""

    def size(x: fmpq_poly) -> int:
        bits = x.numer().height_bits() + x.denom().bit_length() + x.length().bit_length()
        return (x.degree() * degree + 1) * degree * bits // 8

    if (largest := max(map(size, images), default=0)) > 10**6:
        require_memory(largest, what)


def composed(p: Monomials, images: Sequence[fmpq_poly] | Mapping[int, fmpq_poly]) -> Monomials:
    """p with images[i](x_i) in place of each x_i."""
    moved = [i for i in occurring(p) if images[i] != fmpq_poly([0, 1])]
    require_room_for_powers((images[i] for i in moved), degree := p.degree, "a change of variables")
    if len(moved) > 4 * degree:
        return Monomials.from_terms(
            p.variables, change_basis(p.terms, lambda i, k: (images[i] ** k).coeffs())
        )
    for i in moved:
        p = along(p, i, partial(_at, images[i]))
    return p


def _at(image: fmpq_poly, fibre: fmpq_poly) -> fmpq_poly:
    return fibre(image)


def along(p: Monomials, position: int, change: Callable[[fmpq_poly], fmpq_poly]) -> Monomials:
    """Applies a linear map to the polynomial in one variable that multiplies each monomial in the others."""
    fibres: dict[tuple[Index, Index], fmpq_poly] = defaultdict(fmpq_poly)
    terms: dict[Index, fmpq] = {}
    for index, c in p.terms.items():
        place = bisect_left(index, (position,))
        if place < len(index) and index[place][0] == position:
            fibres[index[:place], index[place + 1 :]][index[place][1]] = c
        else:
            terms[index] = c
    for (before, after), fibre in fibres.items():
        fibre[0] = terms.pop(before + after, 0)
    if change(fmpq_poly([1])) != 1:  # Otherwise the terms that are left stay as they are.
        for index in list(terms):
            place = bisect_left(index, (position,))
            fibres[index[:place], index[place:]][0] = terms.pop(index)
    for (before, after), fibre in fibres.items():
        check_time()
        for k, c in enumerate(change(fibre).coeffs()):
            terms[(*before, (position, k), *after) if k else before + after] = c
    return Monomials.from_terms(p.variables, terms)
