"""What factoring shows: contradictions and equalities at a glance, and the doubtful part of a claim."""

from collections.abc import Iterable
from itertools import compress
from math import comb, prod
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly

from exactbounds.algebra.floats import coefficient_columns, nonnegative_fit
from exactbounds.algebra.ideals import coefficient_matrix, exponents_of, first_relation, positions_of
from exactbounds.algebra.monomials import Monomials
from exactbounds.limits import check_time
from exactbounds.sos.system import Summand, System, content, needed_inequalities

_ONE = fmpq(1)
_MOST_TERMS = 2_000
_FEW_VARIABLES = 20
_MOST_LINEAR = 200
_MOST_EXPANDED_TERMS = 20_000


def evident_sum(system: System) -> list[Summand] | None:
    """Summands that add up to 0 and tell something, where no search is needed."""
    one, remainder = system.one, system.ideal.remainder
    if not remainder(one):
        return [Summand((), _ONE, one)]
    opposites = {repr(-p / content(p)): k for k, p in system.inequalities.items() if p}
    for k, p in system.inequalities.items():
        if p.is_constant():  # Only a false one is kept.
            return [Summand((k,), _ONE, one), Summand((), -p.leading_coefficient() if p else fmpq(), one)]
    for k, p in system.inequalities.items():
        if (j := opposites.get(repr(p / content(p)))) is not None:
            return [
                Summand((k,), _ONE, one),
                Summand((j,), content(p) / content(system.inequalities[j]), one),
            ]
        for q in (p, system.stated[k][0]) if p != system.stated[k][0] else (p,):
            if q.leading_coefficient() < 0 and q.total_degree() % 2 == 0 and len(q) <= _MOST_TERMS:
                _, root, rest = _known_part(q, {})
                if rest.is_constant() and (system.is_strict(k) or remainder(root)):
                    return [Summand((k,), _ONE, one), Summand((), -rest.leading_coefficient(), root)]
    for p in system.ideal.basis:
        if remainder(root := prod((f ** ((k + 1) // 2) for f, k in p.factor_squarefree()[1]), start=one)):
            return [Summand((), _ONE, root)]
        for k, q in system.positive():
            if not (common := p.gcd(q)).is_constant() and remainder(root := p / common):
                return [Summand((k,), _ONE, root)]
    return _term_by_term(system) or _completed_squares(system) or _by_farkas(system)


def _by_farkas(system: System) -> list[Summand] | None:
    """For a linear claim: a nonnegative combination of 1 and the linear inequalities, one of them strict."""
    linear: dict[tuple[int, ...], fmpq_mpoly] = {
        (k,): p for k, p in system.inequalities.items() if p.total_degree() == 1
    }
    if not 1 < len(linear) <= _MOST_LINEAR or (system.denial is not None and (system.goal,) not in linear):
        return None
    linear[()] = system.one
    columns = coefficient_columns(list(linear.values()))
    matrix = np.vstack([columns, [system.is_strict(*factors) for factors in linear]])
    fit = nonnegative_fit(matrix, np.append(np.zeros(len(columns)), 1))
    used = list(compress(linear, fit > 1e-11))
    weights = first_relation([linear[factors] for factors in used]) if used else None
    if weights is None or min(weights) < 0:
        return None
    summands = [Summand(factors, w, system.one) for factors, w in zip(used, weights, strict=False) if w]
    return summands if system.is_absurd(summands) else None


def _completed_squares(system: System) -> list[Summand] | None:
    """For a quadratic claim that holds everywhere. In few variables, the search finds prettier squares."""
    if system.goal is None or (denial := system.denial) is None or denial.total_degree() != 2:
        return None
    if len(positions := positions_of(denial)) <= _FEW_VARIABLES:
        return None
    rest, goal, summands = -denial, Summand((system.goal,), _ONE, system.one), []
    for k in positions:
        check_time()
        if slope := rest.derivative(k):
            if not (curvature := slope.derivative(k)) or curvature.leading_coefficient() < 0:
                return None
            summands.append(Summand((), weight := 1 / (2 * curvature.leading_coefficient()), slope))
            rest -= weight * slope**2
    least = rest.leading_coefficient() if rest else fmpq()
    is_proved = least >= 0 if system.is_strict(system.goal) else least > 0
    # In this order each partial sum is an earlier rest, whose denominators are short.
    return [goal, Summand((), least, system.one), *reversed(summands)] if is_proved else None


def _term_by_term(system: System) -> list[Summand] | None:
    """For a claim with no negative coefficient, whose odd powers are of variables that are not negative."""
    if system.goal is None or (denial := system.denial) is None:
        return None
    signed = {
        positions_of(p)[0]: k
        for k, p in system.inequalities.items()
        if k != system.goal and len(p) == p.total_degree() == 1 and p.leading_coefficient() > 0
    }
    return _expanded(system, denial, signed)


def in_linear_hypotheses(system: System) -> list[Summand] | None:
    """The same, with the linear hypotheses as the variables. After a >= b >= c, this proves Schur's claim."""
    if system.goal is None or (denial := system.denial) is None or len(system.positions) > _FEW_VARIABLES:
        return None
    linear = {
        k: p for k, p in needed_inequalities(system).items() if p.total_degree() == 1 and k != system.goal
    }
    gens, positions = system.ring.gens(), system.positions
    terms = comb(len(positions) + int(denial.total_degree()), len(positions))
    if len(linear) != len(positions) or terms > _MOST_EXPANDED_TERMS:
        return None
    # The last columns of the echelon form give each variable in terms of the hypotheses and 1.
    echelon, _ = coefficient_matrix([*linear.values(), system.one, *(gens[k] for k in positions)]).rref()
    rows, new, images = echelon.tolist(), [*(gens[k] for k in positions), system.one], list(gens)
    if len(rows) != len(new) or not rows[-1][len(linear)]:
        return None
    for column, k in enumerate(positions, len(new)):
        images[k] = sum(row[column] * u for row, u in zip(rows, new, strict=True))
    return _expanded(
        system, denial.compose(*images), dict(zip(positions, linear, strict=True)), is_scaled=True
    )


def _expanded(
    system: System, denial: fmpq_mpoly, signed: dict[int, int], is_scaled: bool = False
) -> list[Summand] | None:
    """The variable at each position of `signed` is the hypothesis with that number, or its monic multiple."""
    if max(denial.coeffs()) > 0:
        return None
    summands, forms = [Summand((system.goal or 0,), _ONE, system.one)], list(system.ring.gens())
    for position, k in signed.items() if is_scaled else ():
        forms[position] = system.inequalities[k]
    for exponents, c in zip(exponents_of(denial), denial.coeffs(), strict=True):
        check_time()
        odd = [position for position, power in enumerate(exponents) if power % 2]
        if not signed.keys() >= set(odd):
            return None
        root = prod(
            (forms[position] ** (k // 2) for position, k in enumerate(exponents) if k > 1), start=system.one
        )
        scale = prod(
            system.inequalities[signed[k]].leading_coefficient() / forms[k].leading_coefficient() for k in odd
        )
        summands.append(Summand(tuple(signed[k] for k in odd), -c / scale, root))
    return summands


class Cofactor(NamedTuple):
    """The system whose claim lacks the square of `root` and the hypotheses `factors`."""

    system: System
    factors: tuple[int, ...]
    root: fmpq_mpoly

    def back(self, summands: list[Summand]) -> list[Summand]:
        goal = self.system.goal
        if all(goal not in s.factors for s in summands):
            return summands
        return [
            s if goal in s.factors else Summand((*self.factors, *s.factors), s.weight, s.root * self.root)
            for s in summands
        ]


def cofactor(system: System) -> Cofactor | None:
    """None if the claim has no factor that is known not to be negative."""
    if (rest := system.denial) is None or len(rest) > _MOST_TERMS:
        return None
    factors, root, rest = _known_part(
        rest, {k: p for k, p in system.inequalities.items() if k != system.goal}
    )
    return Cofactor(system.with_goal(rest), factors, root) if factors or not root.is_constant() else None


def essential_forms(system: System) -> dict[int, fmpq_mpoly] | None:
    """If the inequalities depend on fewer linear forms than variables: each form, by its leading variable.

    With the other variables at 0, a leading variable stands for its form.
    """
    positions, gens = system.positions, system.ring.gens()
    if system.ideal.basis or not 1 < len(positions) <= 3 * _FEW_VARIABLES:
        return None
    slopes = (coefficient_matrix([p.derivative(k) for k in positions]) for p in system.inequalities.values())
    echelon, rank = fmpq_mat([row for matrix in slopes for row in matrix.tolist()]).rref()
    if rank == len(positions):
        return None
    rows = echelon.tolist()[:rank]
    return {
        positions[row.index(1)]: sum(c * gens[k] for c, k in zip(row, positions, strict=True)) for row in rows
    }


def sum_of_pieces(system: System, pieces: Iterable[Monomials]) -> list[Summand] | None:
    """For a claim whose polynomial was given as a sum of pieces, each a square times hypotheses."""
    known = {k: system.stated[k][0] for k in system.inequalities if k != system.goal and system.stated[k][0]}
    summands = [Summand((system.goal or 0,), _ONE, system.one)]
    for piece in filter(None, map(system.polynomial, pieces)):
        factors, root, rest = _known_part(piece, known)
        if not (rest.is_constant() and rest.leading_coefficient() > 0):
            return None
        summands.append(Summand(factors, rest.leading_coefficient(), root))
    return summands if summands[1:] else None


def _known_part(
    p: fmpq_mpoly, known: dict[int, fmpq_mpoly]
) -> tuple[tuple[int, ...], fmpq_mpoly, fmpq_mpoly]:
    """The numbers of some of the known polynomials, a root and a rest, with p = product * root^2 * rest."""
    root = prod((f ** (k // 2) for f, k in p.factor_squarefree()[1]), start=p**0)
    rest, factors = p / root**2, []
    for k, g in known.items():
        if not rest % g:
            rest = rest / g
            factors.append(k)
    return tuple(factors), root, rest


def with_strict_factors(system: System, summand: Summand) -> Summand:
    """A square of strict hypotheses is written as their product, which shows it to be positive."""
    factors, weight, root = summand
    for k, p in system.inequalities.items():
        while system.is_strict(k) and not p.is_constant() and k != system.goal and root and not root % p:
            factors, root = (*factors, k, k), root / p
    return Summand(factors, weight, root) if root.is_constant() and system.is_strict(*factors) else summand
