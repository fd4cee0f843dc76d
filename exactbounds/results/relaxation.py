"""The result of `relax`."""

import math
import os
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from exactbounds.algebra.cliques import Positions
from exactbounds.algebra.names import latex_text
from exactbounds.algebra.rationals import (
    displayed,
    exact_text,
    float_to_side,
    fraction,
    number_latex,
    rational,
    sympy_rational,
)
from exactbounds.algebra.typesetting import aligned
from exactbounds.checker.files import write_certificate
from exactbounds.checker.identity import Sum
from exactbounds.checker.relaxation import Functional, RelaxationCertificate, clique_text, relaxation_text
from exactbounds.errors import ProofError
from exactbounds.problems.problem import Plottable, Problem
from exactbounds.results.relaxation_display import identity_latex, identity_text
from exactbounds.results.sum_display import sum_sympy
from exactbounds.search.relax import keeps_promise, scale_of

if TYPE_CHECKING:
    import sympy

_CLIQUES_SHOWN = 8


@dataclass(frozen=True, repr=False)
class Relaxation(Plottable):
    """A proved enclosure of Putinar's, Schmüdgen's or the sparse f_(r). Made by `relax` and `load`.

    For a minimum, the lower end is a proved lower bound on min f, and the upper end says nothing about
    min f. For a maximum the ends change roles. An end that could not be proved is None.
    """

    problem: Problem
    r: int
    method: str
    digits: int
    enclosure: tuple[Fraction | None, Fraction | None]
    _evidence: tuple[Sum | None, Functional | None] = field(compare=False)
    _cliques: tuple[Positions, ...] = ()

    @property
    def sense(self) -> str:
        return self.problem.sense

    @property
    def variables(self) -> tuple[str, ...]:
        return self.problem.variables

    @property
    def bound(self) -> Fraction | None:
        """The safe end: at most min f, or at least max f."""
        return self.enclosure[1 if self.problem.maximize else 0]

    @cached_property
    def closed(self) -> bool:
        """Whether both ends are proved, to the digits asked. If not, what there is is proved all the same."""
        lo, hi = self.enclosure
        if lo is None or hi is None:
            return False
        return keeps_promise(rational(lo), rational(hi), self.digits, lambda: scale_of(self.problem))

    def to_sympy(self) -> "sympy.Expr":
        """The bound plus the sums of squares times their constraints, or minus them for a maximum.

        The squares are left unexpanded. The whole expands to f.
        """
        summands = sum_sympy(self._identity, self.problem._domain.generators)
        return sympy_rational(self.bound) + (-summands if self.problem.maximize else summands)

    def latex(self) -> str:
        """The whole identity that proves the bound, exactly, as an `aligned` environment."""
        return aligned(identity_latex(self.problem, rational(self.bound), self._identity, shorten=False))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a certificate, which `check` verifies and `load` reads back."""
        if self._certificate is None:
            raise ProofError(no_bound_text(self.r, self.sense))
        write_certificate(path, self._certificate)

    def to_dict(self) -> dict[str, Any]:
        """The record that `--json` prints."""
        lo, hi, bound = (None if end is None else exact_text(end) for end in (*self.enclosure, self.bound))
        cliques = [[self.variables[position] for position in clique] for clique in self._cliques]
        return {
            "sense": self.sense,
            "method": self.method,
            "r": self.r,
            "variables": list(self.variables),
            "enclosure": [lo, hi],
            "bound": bound,
            "digits": self.digits,
            "closed": self.closed,
            **({"cliques": cliques} if cliques else {}),
        }

    def __float__(self) -> float:
        """The safe end, rounded so that it is still a bound."""
        if self.bound is None:
            return math.inf if self.problem.maximize else -math.inf
        return float_to_side(self.bound, up=self.problem.maximize)

    def __str__(self) -> str:
        summary = f"{self.problem}\n\n{describe_relaxation(self.to_dict())}"
        if self.bound is None:
            return summary
        return f"{summary}\n\n{identity_text(self.problem, rational(self.bound), self._identity)}"

    def __repr__(self) -> str:
        ends = (None if end is None else exact_text(end) for end in self._shown_ends())
        return f"<Relaxation: {self.method} {relaxation_text(self.r, *ends)}, {self.problem._about()}>"

    def _repr_latex_(self) -> str:
        name, stated = f"f_{{({self.r})}}", self.problem._repr_latex_().strip("$")
        if self.bound is None:
            return "$" + aligned([f"& {stated}", "& " + latex_text(f"no bound at degree {self.r}")]) + "$"
        lo, hi = (None if end is None else number_latex(end) for end in self._shown_ends())
        safe = rf"\le {hi}" if self.problem.maximize else rf"\ge {lo}"
        value = safe if None in (lo, hi) else f"= {lo}" if lo == hi else rf"\in [{lo}, \\ & \qquad {{{hi}}}]"
        rows = [
            f"& {stated}",
            rf"{name} & {value} \quad ({latex_text(self.method)})",
            rf"\{self.sense} f & {safe}",
        ]
        rows += identity_latex(self.problem, rational(self.bound), self._identity, shorten=True)
        return f"${aligned(rows)}$"

    @property
    def _identity(self) -> Sum:
        if (identity := self._evidence[0]) is None:
            raise ProofError(no_bound_text(self.r, self.sense))
        return identity

    @property
    def _certificate(self) -> RelaxationCertificate | None:
        if self.enclosure == (None, None):
            return None
        lo, hi = (None if end is None else rational(end) for end in self.enclosure)
        return RelaxationCertificate(
            self.problem, self.r, self.method, self.digits, (lo, hi), *self._evidence, self._cliques
        )

    def _shown_ends(self) -> list[Any]:
        lo, hi = self.enclosure
        if lo is not None and hi is not None:
            return list(displayed(lo, hi))
        return [None if end is None else displayed(end, end)[side] for side, end in enumerate(self.enclosure)]


def relaxation_of(certificate: RelaxationCertificate) -> Relaxation:
    lo, hi = (None if end is None else fraction(end) for end in certificate.enclosure)
    evidence = certificate.identity, certificate.functional
    return Relaxation(
        certificate.problem,
        certificate.r,
        certificate.method,
        certificate.digits,
        (lo, hi),
        evidence,
        certificate.cliques,
    )


def describe_relaxation(record: dict[str, Any]) -> str:
    """For people, from the record of `Relaxation.to_dict`."""
    if record["bound"] is None:
        return no_bound_text(record["r"], record["sense"])
    short = "" if record["closed"] else f"; the {record['digits']} digits asked are not proved"
    value = relaxation_text(record["r"], *record["enclosure"])
    return f"{value}\nso {safe_relation(record['sense'])} {record['bound']}\n{method_text(record)}{short}"


def method_text(record: dict[str, Any]) -> str:
    if not (cliques := record.get("cliques")):
        return f"method {record['method']}"
    shown = list(map(clique_text, cliques))
    if len(shown) <= _CLIQUES_SHOWN:
        return f"method sparse, on the clique{'s' * (len(shown) > 1)} {', '.join(shown)}"
    ends = ", ".join([*shown[: _CLIQUES_SHOWN // 2], "...", shown[-1]])
    return f"method sparse, on {len(shown):,} cliques of at most {max(map(len, cliques))} variables: {ends}"


def safe_relation(sense: str) -> str:
    return "min f >=" if sense == "min" else "max f <="


def no_bound_text(r: int, sense: str) -> str:
    side = "below" if sense == "min" else "above"
    return f"no bound at this degree, r = {r}, was found: f may be unbounded {side}, or need a higher r"
