"""A minimum as text and as LaTeX."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq

from exactbounds.algebra.monomials import univariate
from exactbounds.algebra.names import name_latex, name_text
from exactbounds.algebra.rationals import (
    decimal_exponent,
    displayed,
    each_end,
    exact_text,
    exactly,
    number_latex,
    rational,
    round_down,
    round_up,
)
from exactbounds.algebra.typesetting import TERMS_DISPLAYED, aligned
from exactbounds.checker.example import Example
from exactbounds.checker.inequality import remarks
from exactbounds.checker.minimum import Outcome, claim_text
from exactbounds.checker.optimisation import Ray
from exactbounds.checker.proof_document import TERM
from exactbounds.checker.witness import Curve
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.expressions.printing import variable_text
from exactbounds.precision import working_precision
from exactbounds.problems.claims import Optimisation
from exactbounds.problems.problem import Problem

_DIGITS_DISPLAYED = 40
_SHORT = 16


class MinimumView(NamedTuple):
    problem: Problem | Optimisation
    outcome: Outcome
    enclosure: tuple[Fraction | None, Fraction | None]
    missed: Fraction | None
    """The tolerance, if it was not met."""
    point: dict[str, Fraction]
    value: Fraction | None
    radius: Fraction
    curve: Curve | None
    certificate: Any = None
    """That of a problem in the wide language, which has the exact point."""
    wants_exact: bool = False
    exact: Any = None
    """The `ExactValue`, if one is wanted and proved."""

    def text(self) -> str:
        lo, hi = each_end(rational, self.enclosure)
        lines = [claim_text(self.problem.sense, self.outcome, (lo, hi))]
        if self.missed and lo is not None and hi is not None:
            lines[0] += f", which is wider than the tolerance {exact_text(self.missed)}"
        elif self.missed:
            lines[0] += "" if lo is hi else ", and the other end is not proved"
        if self.exact and lo != hi:
            *formula, root = str(self.exact).removeprefix("exactly ").splitlines()
            lines = [f"{self.problem.sense} f " + (f"= {formula[0]}, " if formula else "is ") + root]
        elif self.wants_exact and not self.exact:
            lines.append("no exact value is proved")
        if self.curve:
            lines.append(f"along {self._curve_text(self.curve)}, as s grows")
        if self.certificate and isinstance(ray := self.certificate.witness, Ray):
            lines.append(f"along {self._place(ray.point)}, as {ray.parameter} grows")
        if self.point and self.value is not None:
            lines.append(self._point_text(self.value))
        notes = remarks(self.problem) if isinstance(self.problem, Optimisation) else []
        return "\n".join([*lines, *notes])

    def conditions(self) -> dict[str, list[str]]:
        """For JSON, those that were added so that all formulas are defined."""
        if isinstance(problem := self.problem, Optimisation):
            return {"defined_where": list(map(problem.text, problem.defined_where))}
        return {}

    def _point_text(self, value: Fraction) -> str:
        (lo, hi), formulas = self.enclosure, self._formulas()
        place = ", ".join(f"{name_text(name)} = {exact_text(x)}" for name, x in self.point.items())
        is_exact = not self.radius and not (
            self.certificate and value == self.enclosure[not self.problem.maximize]
        )
        shown = f"= {exact_text(value)}"
        if not (is_exact and len(shown) <= (_SHORT if formulas else _DIGITS_DISPLAYED + 2)) and (
            lo != hi or (self.radius and not formulas)
        ):
            shown = f">= {exact_text(lo or 0)}" if self.problem.maximize else f"<= {exact_text(hi or 0)}"
        if formulas:
            return f"f {shown} at {formulas}"
        near = f"a point of the set that is proved to lie within {exact_text(self.radius)} of "
        return f"f {shown} at {near if self.radius else ''}{place}"

    def _formulas(self) -> str:
        """The point, if it has exact coordinates such as pi/4."""
        example = self.certificate.witness if self.certificate and not self.certificate.radii else None
        return self._place(example.point) if isinstance(example, Example) and example.root is None else ""

    def _place(self, point: Mapping[str, Polynomial]) -> str:
        def written(x: Polynomial) -> str:
            return TERM.write(x) if x.number is None else exact_text(x.number)

        return ", ".join(f"{variable_text(name)} = {written(point[name])}" for name in self.problem.variables)

    def summary(self) -> str:
        claim = claim_text(self.problem.sense, self.outcome, displayed(*self.enclosure))
        return f"{claim}{', not closed' if self.missed else ''}, {self.problem._about()}"

    def latex(self) -> str:
        lo, hi = each_end(number_latex, displayed(*self.enclosure))
        if self.outcome == "enclosed":
            interval = r"\in [" + (lo or r"-\infty") + r",\; " + (hi or r"\infty") + "]"
            claim = rf"\{self.problem.sense} f " + (f"= {lo}" if lo and lo == hi else interval)
            claim += r" \quad \text{(not closed)}" if self.missed else ""
            claim = rf"\{self.problem.sense} f = {self.exact._repr_latex_()[1:-1]}" if self.exact else claim
        else:
            claim = rf"\text{{{claim_text(self.problem.sense, self.outcome, (None, None))}}}"
        rows = [rf"f = {self._problem_latex()}".removesuffix(r",\; "), claim]
        if self.point:
            near = rf"\text{{, within }} {number_latex(self.radius)}" if self.radius else ""
            place = _point_latex(self.point)
            rows.append(rf"\text{{best point}}{near}\text{{: }} {place}")
        return f"${aligned(f'& {row}' for row in rows)}$"

    def _problem_latex(self) -> str:
        if isinstance(problem := self.problem, Problem):
            return rf"{problem._given.latex(TERMS_DISPLAYED)},\; {problem._set_latex()}"
        parts = problem.objective, *problem.hypotheses, *problem.defined_where
        shown = [problem.latex(part, TERMS_DISPLAYED) for part in parts[:TERMS_DISPLAYED]]
        return r",\; ".join(shown + [r"\dots"] * (len(shown) < len(parts)))

    def _curve_text(self, curve: Curve) -> str:
        def coordinate(row: tuple[fmpq, ...]) -> str:
            if not any(row[: curve.power]):
                return str(univariate("s", row[curve.power :]))
            shift = next(k for k, c in enumerate(row) if c)
            top, bottom = (
                univariate("s", row[shift:]),
                univariate("s", [*[fmpq(0)] * (curve.power - shift), fmpq(1)]),
            )
            return f"{top}/{bottom}" if str(top).lstrip("-").isdigit() else f"({top})/{bottom}"

        pairs = zip(self.problem.variables, curve.numerators, strict=True)
        return ", ".join(f"{name_text(name)} = {coordinate(row)}" for name, row in pairs)


def decimal_near(example: Example, x: Polynomial, step: fmpq) -> tuple[fmpq, fmpq]:
    """A coordinate as a rational number, and a bound on the error of rounding it."""
    if x.number is not None:
        return x.number, fmpq(0)
    unit = fmpq(10) ** decimal_exponent(step)
    with working_precision(256 + 2 * unit.height_bits()):
        units = example.ball(x) / unit
        nearest = exactly(units).round()
        return nearest * unit, round_up(exactly(abs(units - nearest).upper()).ceil() * unit, 1)


def _point_latex(point: Mapping[str, Fraction]) -> str:
    """Of many coordinates, those that are not 0 come first."""
    listed = [item for item in point.items() if item[1] or len(point) <= TERMS_DISPLAYED]
    shown = [_coordinate_latex(*item) for item in listed[:TERMS_DISPLAYED]]
    if len(shown) < len(listed):
        shown.append(r"\dots")
    elif len(shown) < len(point):
        shown.append(r"\text{all others } 0" if shown else r"\text{all } 0")
    return r",\; ".join(shown)


def _coordinate_latex(name: str, x: Fraction) -> str:
    if len(exact_text(x)) <= 16:
        return f"{name_latex(name)} = {number_latex(x)}"
    return rf"{name_latex(name)} \approx {number_latex(round_down(rational(x), 12))}"
