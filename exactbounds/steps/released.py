"""What the pickles of earlier releases hold in the place of statements and certificates."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from exactbounds.checker.identity import Refutation
from exactbounds.domains.domain import Constraint
from exactbounds.results.identity_display import Narration, numbers_used
from exactbounds.results.inequality_display import AS_TEXT
from exactbounds.steps.reading import StepReader
from exactbounds.steps.statement import ARBITRARY, REPEATED

_OPERATIONS = {"+": "Add", "*": "Mul", "^": "Pow"}


class ReleasedFormula:
    """A variable with `name` and `is_integer`, or else a call with `head` and `parts`."""


class ReleasedComparison(NamedTuple):
    left: Any
    relation: str
    right: Any


class ReleasedStatement(NamedTuple):
    conclusion: Sequence[Any]
    hypotheses: Sequence[Sequence[Any]]


class ReleasedRefutation(NamedTuple):
    """The last of the constraints is the negation of what was to be shown."""

    constraints: tuple[Constraint, ...]
    refutation: Refutation


class ReleasedCase(NamedTuple):
    conditions: tuple[ReleasedComparison, ...]
    legend: tuple[str, ...]
    reasons: tuple[str | ReleasedRefutation, ...]

    def lines(self) -> list[str]:
        lines = [f"Write {', '.join(self.legend)}."] if self.legend else []
        for reason in self.reasons or ["Expanded, it is a true statement about numbers, or a hypothesis."]:
            lines += [reason] if isinstance(reason, str) else _refutation_lines(reason)
        return lines


def upgraded(stored: Any) -> Any:
    """As a `Assertion` or a `Claim`, if it is a released one."""
    if isinstance(stored, ReleasedComparison):
        return upgraded(ReleasedStatement(stored, ())).claim
    if not isinstance(stored, ReleasedStatement):
        return stored
    reader = StepReader()
    claim, *hypotheses = (
        reader.claim(_expression(left), sign.replace("==", "="), _expression(right))
        for left, sign, right in (stored.conclusion, *stored.hypotheses)
    )
    return reader.statement(claim)._replace(hypotheses=tuple(hypotheses))


def _expression(formula: Any) -> Any:
    if not isinstance(formula, ReleasedFormula):
        return sympy.Rational(formula) if isinstance(formula, Fraction) else formula
    if "name" in (state := vars(formula)):
        return sympy.Symbol(state["name"], **{"integer" if state["is_integer"] else "real": True})
    head, parts = state["head"], list(map(_expression, state["parts"]))
    if head.startswith(ARBITRARY):
        return sympy.Function(head.removeprefix(ARBITRARY))(*parts)
    if head in REPEATED:
        return getattr(sympy, head)(parts[0], tuple(parts[1:]))
    return getattr(sympy, _OPERATIONS.get(head, head))(*parts, evaluate=False) if parts else sympy.pi


def _refutation_lines(refuted: ReleasedRefutation) -> list[str]:
    (*hypotheses, negated), refutation = refuted
    used = [str(hypotheses[k]) for k in sorted(numbers_used(refutation)) if k < len(hypotheses)]
    where = f"Where {', '.join(used)}, " if used else "Everywhere, "
    name = "p"
    while name in negated.polynomial.variables:
        name += "p"
    if negated.polynomial.degree < 1:
        heading, narration = f"No values have {', '.join(used)}.", Narration(AS_TEXT, None, name)
    else:
        sign = "nonnegative" if negated.relation == ">" else "positive"
        heading = f"{where}{name} = {-negated.polynomial} is {sign}."
        narration = Narration(AS_TEXT, len(hypotheses), name)
    return [heading, *(f"  {s.text()}" for s in narration.argument(refutation, refuted.constraints))]
