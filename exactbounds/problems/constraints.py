"""Relations between polynomials: from a tree to a `Constraint` and back, and over one list of variables."""

from collections.abc import Iterable, Sequence
from typing import Any, cast

from flint import fmpq

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.names import natural_key, spelling_key
from exactbounds.algebra.rationals import shortened
from exactbounds.algebra.sparse import places_of, renumbered
from exactbounds.domains.domain import Constraint, Limits
from exactbounds.errors import NotPolynomialError
from exactbounds.expressions.meaning import monomials_of
from exactbounds.expressions.printing import text
from exactbounds.expressions.tree import (
    MIRRORED,
    Chain,
    Claim,
    Expr,
    Name,
    Sign,
    free_names,
    number,
    relation,
    written_out,
)
from exactbounds.limits import require_within
from exactbounds.problems.text.variables import components


def constraint_between(left: Monomials, sign: Sign, right: Monomials) -> Constraint:
    """The greater side less the smaller, and for an equation the left less the right."""
    if sign in ("<=", "<"):
        return constraint_between(right, MIRRORED[sign], left)
    return Constraint(left - right, cast(Any, sign))


def constraints_in(links: Iterable[Claim], variables: tuple[str, ...] | None = None) -> list[Constraint]:
    """Over these variables, or else each over its own. Raises `NotPolynomialError`."""
    found, places = [], places_of(variables or ())
    for link in links:
        if not isinstance(link, Chain) or link.signs == ("!=",):
            cause = "is not a relation with one of >=, <=, =, > and <; `minimum` and `prove` take it"
            raise NotPolynomialError(f"{shortened(text(link), 60)} {cause}")
        over = (variables, places) if variables is not None else (own := free_names(link), places_of(own))
        left, right = (monomials_of(side, *over) for side in link.operands)
        found.append(constraint_between(left, link.signs[0], right))
    return found


def as_written(constraint: Constraint) -> tuple[Monomials, Sign, Monomials]:
    """As one would write it: 1 - x^2 >= 0 as x^2 <= 1. `constraint_between` is the inverse."""
    g, sign = constraint.polynomial, constraint.relation
    number = g.from_terms(g.variables, {(): -g.terms.get((), fmpq())})
    rest = g + number
    if sign != "=" and rest.terms and rest.terms[rest._ordered()[0]] < 0:
        return -rest, MIRRORED[sign], -number
    return rest, sign, number


def as_claim(constraint: Constraint) -> Chain:
    left, sign, right = as_written(constraint)
    return relation(written_out(left), sign, written_out(right))


def range_claims(name: str, ends: Iterable[Expr | fmpq | None]) -> list[Chain]:
    """One for each finite end, or else an equation."""
    lo, hi = (number(end) if isinstance(end, fmpq) else end for end in ends)
    signs: list[tuple[Sign, Expr | None]] = [("=", lo)] if lo == hi else [(">=", lo), ("<=", hi)]
    return [relation(Name(name), sign, end) for sign, end in signs if end is not None]


def claims_of_ranges(names: Sequence[str], ranges: Sequence[Limits]) -> list[Chain]:
    return [claim for name, ends in zip(names, ranges, strict=True) for claim in range_claims(name, ends)]


def extended(own: Sequence[str], extra: Iterable[str]) -> tuple[str, ...]:
    """With the further names: in natural order if its own are, and last otherwise."""
    variables = [*own, *sorted(set(extra) - set(own), key=natural_key)]
    require_within("variables", len(variables), "the number of variables")
    if len(variables) > len(own) and list(own) == sorted(own, key=natural_key):
        variables.sort(key=natural_key)
    return tuple(variables if len(variables) > len(own) else own)


def joined(own: Sequence[str], stated: Sequence[Constraint]) -> tuple[tuple[str, ...], list[Constraint]]:
    """One list of variables for these and those of the constraints, and the constraints over it, closed."""
    if not stated:
        return tuple(own), []
    copies = respelled(own, [each.polynomial.variables for each in stated])
    variables = extended(own, (name for _, names in copies for name in names))
    place, found = places_of(variables), []
    for k, names in copies:
        terms = renumbered(stated[k].polynomial.terms, [place[name] for name in names])
        found.append(
            Constraint(Monomials.from_terms(variables, terms), "=" if stated[k].relation == "=" else ">=")
        )
    return variables, found


def respelled(own: Sequence[str], lists: Sequence[Sequence[str]]) -> list[tuple[int, list[str]]]:
    """Given the variables of each relation: its number, and those variables as the whole problem has them.

    A name takes the spelling that came first, so that x[1] finds x_1. A relation in x or x_i alone, where
    that is no variable, is one for each of x1, x2, ...
    """
    spelling = {name: name for name in own}
    by_key = {spelling_key(name): name for name in own}

    def meet(names: Sequence[str]) -> None:
        present = set(names)
        for name in names:
            if name not in spelling:
                first = by_key.setdefault(spelling_key(name), name)
                spelling[name] = name if first in present else first
                present.add(spelling[name])

    for names in lists:
        if len(names) > 1:
            meet(names)
    vectors = components(dict.fromkeys(spelling.values()))
    copies: list[tuple[int, list[str]]] = []
    for k, names in enumerate(lists):
        is_new = len(names) == 1 and spelling_key(names[0]) not in by_key
        if is_new and (members := vectors.get(names[0].removesuffix("_i"))):
            copies += [(k, [member]) for member in members]
        else:
            meet(names)
            copies.append((k, [spelling[name] for name in names]))
    return copies
