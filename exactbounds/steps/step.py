"""A step that was proved: what later steps can use, and the certificate behind it."""

import os
from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any

import sympy

from exactbounds.checker.inequality import InequalityCertificate
from exactbounds.errors import InputError
from exactbounds.expressions import tree
from exactbounds.results.inequality import inequality_of
from exactbounds.steps.arguments import THE_CLAIM
from exactbounds.steps.cases import Settled
from exactbounds.steps.display import statement_latex, statement_lines, written
from exactbounds.steps.reading import Expression, StepReader
from exactbounds.steps.released import ReleasedCase, upgraded
from exactbounds.steps.statement import Assertion, is_integer, is_polynomial, require_unambiguous, shared

Parts = Sequence[tuple[str, Sequence[Settled | ReleasedCase]]]
"""What had to be shown, such as the base of an induction, and the cases in which it was."""


class ProvedStep:
    """What `Proof.step` returns. It prints as its statement, and can be passed to a later step in `using`."""

    def __init__(self, owner: object, title: str, name: str, statement: Assertion, parts: Parts) -> None:
        self._owner, self._title, self._name = owner, title, name
        self._statement = self._general = statement
        self._parts = parts
        self._proviso = ""

    def subs(self, values: Mapping[sympy.Symbol | str, Expression]) -> "ProvedStep":
        """The special case with these values for its symbols, which are all replaced at once.

        A value such as 1/y may be undefined. A step that uses the special case then proves that it is not.
        In text, the new variables in the value of an integer are integers.
        """
        if not isinstance(values, Mapping):
            raise InputError("give the values as a dictionary, such as {k: k + 1}")
        general, images, integers = self._statement, {}, set[str]()
        reader, kept = StepReader(), set(general.variables) - {getattr(x, "name", x) for x in values}
        for symbol, value in values.items():
            variable = reader.formula(symbol)
            if not isinstance(variable, tree.Name) or variable.name not in general.variables:
                raise InputError(f"{symbol} is not one of the symbols of {self._name}")
            alone = reader.statement(tree.relation(reader.formula(value), "="))
            formula = images[variable.name] = tree.children(alone.claim)[0]
            names, is_whole = set(tree.free_names(formula)), variable.name in general.integers
            own = names & alone.integers
            if isinstance(value, str):
                own |= (names & general.integers) | (names - kept if is_whole else set())
            elif unlike := kept & names & (own ^ general.integers):
                raise shared(min(unlike))
            if is_whole and not is_integer(formula, own):
                raise InputError(f"{self._name} is about integers {symbol}, and {value} may not be one")
            integers |= own
        special = copy(self)
        special._name += " at " + ", ".join(
            written(tree.relation(tree.Name(x), "=", f)) for x, f in images.items()
        )
        special._statement = general.at(images)._replace(
            integers=general.integers.difference(images) | integers
        )
        require_unambiguous(special._statement)
        if not all(map(is_polynomial, images.values())):
            special._proviso = ", wherever its formulas are defined"
        return special

    def certificate(self) -> str:
        """The proof as text: in each case, the new variables and the argument that was checked exactly.

        For a special case it is the proof of the general statement.
        """
        lines = statement_lines(self._general)
        for goal, cases in self._parts:
            lines += ["", f"{goal}:"]
            for case in cases:
                if conditions := ", ".join(written(upgraded(each)) for each in case.conditions):
                    lines.append(f"  In the case {conditions}:")
                lines += [" " * (4 if conditions else 2) + line for line in case.lines()]
        return "\n".join(lines)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate of a step in the language of `prove`, which `check` verifies."""
        inequality_of(self._certificate).save(path)

    @property
    def _certificate(self) -> InequalityCertificate:
        """The claims of the steps that it uses are among the hypotheses."""
        match [cases for goal, cases in self._parts if goal.startswith(THE_CLAIM)]:
            case [[Settled((), legend, certificate)]] if (
                not legend and self._general.claim == certificate.implication.claim
            ):
                return certificate
            case [[ReleasedCase(), *_]]:
                raise InputError(f"{self._name} was stored with its proof as text alone: prove it again")
        raise InputError(
            f"{self._name} has no single certificate: that needs one case in the language of `prove`, "
            "and no induction. Its method certificate() shows the proof of each part"
        )

    def __repr__(self) -> str:
        return " ".join(statement_lines(self._statement)) + self._proviso

    def _repr_latex_(self) -> str:
        proviso = rf"\text{{{self._proviso}}}" if self._proviso else ""
        return f"${statement_latex(self._statement)}{proviso}$"

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, **{key: upgraded(state[key]) for key in ("_statement", "_general")})
