"""Better coordinates in which to look for an identity.

Linear hypotheses become variables, which makes the program sparse and well scaled. On a simplex they are one
more than the dimension, and the system becomes homogeneous. Directions in which nothing changes are left out.
"""

from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly

from exactbounds.algebra.monomials import Monomials
from exactbounds.domains.domain import Constraint
from exactbounds.sos.shapes import needed_inequalities
from exactbounds.sos.system import Summand, System, content
from exactbounds.sos.table import coefficient_matrix, first_relation

_MOST_VARIABLES = 60  # Past this, substituting takes longer than it saves.


class LinearChart(NamedTuple):
    """`system` numbers its inequalities as the original does, and its variables stand for the forms."""

    system: System
    forms: list[fmpq_mpoly]
    unit: fmpq_mpoly | None
    """The sum of the variables, if the system was made homogeneous with it."""

    def back(self, summands: list[Summand]) -> list[Summand]:
        ring = self.forms[0].context()
        return [s._replace(root=s.root.compose(*self.forms, ctx=ring)) for s in summands]


def chart_of(system: System) -> LinearChart | None:
    """None if the variables are as good as any."""
    if system.ideal.basis or len(system.variables) > _MOST_VARIABLES or not system.positions:
        return None
    linear = [p for k, p in needed_inequalities(system).items() if p.total_degree() == 1 and k != system.goal]
    linear = [_over_its_range(p, linear) for p in linear]
    candidates = [*linear, *_essential_forms(system)]
    forms = [candidates[k - 1] for k in _independent([system.one, *candidates])[1:]]
    weights = first_relation([*linear, -system.one]) if len(linear) == len(forms) + 1 else None
    if weights and len(weights) > len(linear) and min(weights) > 0:
        return _chart(system, [w * p for w, p in zip(weights, linear, strict=False)], homogeneous=True)
    if all(len(p) == 1 and abs(p.leading_coefficient()) == 1 for p in forms):
        return None
    return _chart(system, forms, homogeneous=False)


def _over_its_range(p: fmpq_mpoly, linear: list[fmpq_mpoly]) -> fmpq_mpoly:
    """Scaled to run from 0 to 1, if a parallel hypothesis bounds it and the range is far from that."""
    for q in linear:
        ratio = -p.leading_coefficient() / q.leading_coefficient()
        if ratio > 0 and (width := p + ratio * q).is_constant() and width and width.leading_coefficient() > 0:
            size = width.leading_coefficient()
            return p if 1 <= 4 * size <= 16 else p / size
    return p


def _essential_forms(system: System) -> list[fmpq_mpoly]:
    """A basis of the linear forms that the inequalities depend on."""
    positions, gens = system.positions, system.ring.gens()
    rows = []
    for p in system.inequalities.values():
        rows += coefficient_matrix([p.derivative(k) for k in positions]).tolist()
    echelon, rank = fmpq_mat(rows).rref()
    return [
        sum(c * gens[k] for c, k in zip(row, positions, strict=True) if c) for row in echelon.tolist()[:rank]
    ]


def _independent(polynomials: list[fmpq_mpoly]) -> list[int]:
    """The numbers of those that do not depend on earlier ones."""
    echelon, rank = coefficient_matrix(polynomials).rref()
    return [next(k for k, c in enumerate(row) if c) for row in echelon.tolist()[:rank]]


def _chart(system: System, forms: list[fmpq_mpoly], homogeneous: bool) -> LinearChart:
    names = [f"u{k}" for k in range(len(forms))]
    blank = System(names, [], None)
    new, old = blank.ring.gens(), system.ring.gens()
    unit = sum(new) if homogeneous else blank.one
    # Complete the forms to a basis. The added variables do not matter, so they may be 0.
    known = forms if homogeneous else [*forms, system.one]
    rows = coefficient_matrix([*known, *old]).rref()[0].tolist()
    pairs = list(zip(rows[: len(known)], [*new, unit], strict=False))
    images = [sum((row[k] * u for row, u in pairs if row[k]), unit * 0) for k in range(-len(old), 0)]

    def moved(p: fmpq_mpoly) -> Monomials:
        parts: list[dict[object, fmpq]] = [{} for _ in range(int(p.total_degree()) + 1)]
        for exponents, c in p.terms():
            parts[int(sum(exponents))][exponents] = c
        total = blank.one * fmpq()
        for part in parts:
            total = total * unit + system.ring.from_dict(part).compose(*images, ctx=blank.ring)
        return blank.monomials(total)

    constraints = [
        Constraint(moved(system.inequalities[k]), relation)
        if k in system.inequalities
        else Constraint(blank.monomials(blank.one))
        for k, (_, relation) in enumerate(system.stated)
    ]
    # A hypothesis reads better as it was stated than with a variable eliminated.
    stated = {repr(p / content(p)): system.stated[k][0] / content(p) for k, p in system.inequalities.items()}
    shown = [
        q * content(p) if (q := stated.get(repr(p / content(p)))) and q.total_degree() == 1 else p
        for p in forms
    ]
    return LinearChart(System(names, constraints, system.goal), shown, unit if homogeneous else None)
