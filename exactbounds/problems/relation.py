"""A relation between two polynomials, as it was stated."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

from flint import fmpq

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.names import natural_key, spelling_key
from exactbounds.algebra.rationals import shortened
from exactbounds.algebra.sparse import Terms
from exactbounds.domains.domain import Constraint, Limits
from exactbounds.errors import NotPolynomialError
from exactbounds.expressions.meaning import monomials_of
from exactbounds.expressions.printing import text
from exactbounds.expressions.tree import Chain, Claim, Sign, free_names, relation, written_out
from exactbounds.limits import require_within
from exactbounds.problems.text.variables import components

_LATEX = {">=": r"\ge", "<=": r"\le"}


@dataclass(frozen=True)
class Relation:
    """Both sides are polynomials in one list of variables."""

    left: Monomials
    relation: Sign
    right: Monomials

    @classmethod
    def of(cls, constraint: Constraint) -> "Relation":
        """The constraint as one would write it: 1 - x^2 >= 0 as x^2 <= 1. Its `constraint` is the same."""
        g, sign = constraint.polynomial, constraint.relation
        number = g.from_terms(g.variables, {(): -g.terms.get((), fmpq())})
        rest = g + number
        if sign != "=" and rest.terms and rest.terms[rest._ordered()[0]] < 0:
            return cls(-rest, "<=" if sign == ">=" else "<", -number)
        return cls(rest, sign, number)

    @classmethod
    def meant_by(
        cls, link: Claim, variables: tuple[str, ...] = (), places: Mapping[str, int] | None = None
    ) -> "Relation":
        """Over these variables, whose positions are `places`, or else over its own."""
        if not isinstance(link, Chain) or link.signs == ("!=",):
            cause = "is not a relation with one of >=, <=, =, > and <; `minimum` and `prove` take it"
            raise NotPolynomialError(f"{shortened(text(link), 60)} {cause}")
        if places is None:
            variables = variables or free_names(link)
            places = {name: position for position, name in enumerate(variables)}
        left, right = (monomials_of(side, variables, places) for side in link.operands)
        return cls(left, link.signs[0], right)

    @property
    def tree(self) -> Chain:
        return relation(written_out(self.left), self.relation, written_out(self.right))

    @property
    def variables(self) -> tuple[str, ...]:
        return self.left.variables

    @property
    def constraint(self) -> Constraint:
        """The greater side less the smaller, and for an equation the left less the right."""
        if self.relation == "<=" or self.relation == "<":
            return Constraint(self.right - self.left, ">=" if self.relation == "<=" else ">")
        return Constraint(self.left - self.right, cast(Any, self.relation))

    def latex(self, max_terms: int | None = None) -> str:
        sign = _LATEX.get(self.relation, self.relation)
        return f"{self.left.latex(max_terms)} {sign} {self.right.latex(max_terms)}"

    def __str__(self) -> str:
        return f"{self.left} {self.relation} {self.right}"

    def moved(self, variables: tuple[str, ...], places: Sequence[int]) -> "Relation":
        """The same relation with its k-th variable replaced by variables[places[k]]."""

        def terms(side: Monomials) -> Terms:
            return {tuple(sorted((places[p], k) for p, k in index)): c for index, c in side.terms.items()}

        left, right = (Monomials.from_terms(variables, terms(side)) for side in (self.left, self.right))
        return Relation(left, self.relation, right)


def range_relations(name: str, ends: Limits) -> list[Relation]:
    lo, hi = ends
    x = Monomials.from_terms((name,), {((0, 1),): fmpq(1)})
    signs: list[tuple[Sign, fmpq | None]] = [("=", lo)] if lo == hi else [(">=", lo), ("<=", hi)]
    return [Relation(x, sign, x.from_terms((name,), {(): end})) for sign, end in signs if end is not None]


def extended(own: Sequence[str], extra: Iterable[str]) -> tuple[str, ...]:
    """With the further names: in natural order if its own are, and last otherwise."""
    variables = [*own, *sorted(set(extra) - set(own), key=natural_key)]
    require_within("variables", len(variables), "the number of variables")
    if len(variables) > len(own) and list(own) == sorted(own, key=natural_key):
        variables.sort(key=natural_key)
    return tuple(variables if len(variables) > len(own) else own)


def joined(own: Sequence[str], relations: Sequence[Relation]) -> tuple[tuple[str, ...], list[Relation]]:
    """One list of variables for these and those of the relations, and the relations over it."""
    if not relations:
        return tuple(own), []
    copies = respelled(own, [each.variables for each in relations])
    variables = extended(own, (name for _, names in copies for name in names))
    place = {name: position for position, name in enumerate(variables)}
    return variables, [relations[k].moved(variables, [place[name] for name in names]) for k, names in copies]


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
