"""The shapes of theorem, "for all", "there exists" and both together, each as a whole Coq file."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import resources
from itertools import count

from flint import fmpq, fmpq_poly

from exactbounds.algebra.monomials import Monomials, univariate
from exactbounds.checker.counterexample import Counterexample, Root
from exactbounds.exports.coq import formulas
from exactbounds.exports.coq.evidence import Definitions
from exactbounds.exports.coq.formulas import Formula

_WIDTH = 110
_HEAD = """\
(** Written by exactbounds. Check it with coqc; it needs only the standard library.

    The statement is the theorem at the very end, and it is all that a reader has to trust.
    Before it stand a checker, with the proof that it is sound, and the certificate that it accepts. *)

Set Warnings "-deprecated-from-Coq".
From Coq Require Import Bool Arith PArith NArith ZArith Reals List Lia Lra.
From Coq Require QArith Qreals.
Import ListNotations.

Module Checker.
Local Open Scope R_scope.
"""
_CHECKER = "statements", "polynomials", "sums", "chebyshev", "refutations"


@dataclass(frozen=True)
class Theorem:
    """A theorem about the variables that have these names in exactbounds."""

    given_names: Sequence[str]
    definitions: Definitions = field(default_factory=Definitions)

    @cached_property
    def names(self) -> list[str]:
        return formulas.coq_names(self.given_names)

    @cached_property
    def variables(self) -> list[Formula]:
        return [formulas.variable(position, name) for position, name in enumerate(self.names)]

    @cached_property
    def any_number(self) -> Formula:
        name = next(name for k in count() if (name := "M" + "_" * k) not in self.names)
        return Formula(name, 0, "(Var 0)")

    def for_all(
        self, hypotheses: Sequence[Formula], conclusion: Formula, proofs: Sequence[str] | None
    ) -> str:
        """There is a proof for each way in which the conclusion could fail. That is its last fact.

        Without proofs, interval arithmetic on the ranges shows the conclusion.
        """
        values = [f"Var {position}" for position in range(len(self.names))]
        stated = f"[{'; '.join(h.data for h in hypotheses)}]"
        statement = [self._binder("forall"), *(f"{h.text} ->" for h in hypotheses), f"{conclusion.text}."]
        script = [f"intros {' '.join(self.names)}."] * bool(self.names)
        script += [f"exact (Certificate.proves [{'; '.join(self.names)}])."]
        if proofs is None:
            certificate = self._certificate(values, "_by_intervals", [stated], conclusion, [])
            return self._file(certificate, statement, script, "intervals")
        return self._file(self._certificate(values, "", [stated], conclusion, proofs), statement, script)

    def exists(self, witness: Counterexample, conclusion: Formula, proofs: Sequence[str]) -> str:
        """The first facts for an irrational witness are t >= lo, t <= hi and the equation of the root t."""
        t = Formula("t", 0, "(Var 0)")
        values = [formulas.polynomial(univariate("t", c), [t]) for c in witness.coordinates]
        data, statement = [value.data for value in values], [self._binder("exists"), f"{conclusion.text}."]
        script = [f"exists ({value.text})." for value in values]
        if witness.root is None:
            certificate = self._certificate(data, "", ["[]"], conclusion, proofs)
            return self._file(certificate, statement, [*script, "exact (Certificate.proves [])."])
        certificate = self._certificate(data, "_at_root", _root_data(witness.root), conclusion, proofs)
        script = ["destruct Certificate.proves as [t true_at_root].", *script, "exact true_at_root."]
        return self._file(certificate, statement, script, "roots")

    def for_any_number(self, point: Sequence[Monomials], conclusion: Formula, proofs: Sequence[str]) -> str:
        """For each M (`any_number`) there exists a point, given in terms of M and u = 1 / (1 + M^2)."""
        values = [
            formulas.polynomial(x, [Formula("M", 0, "(Var 0)"), Formula("u", 0, "(Var 1)")]) for x in point
        ]
        certificate = self._certificate([value.data for value in values], "_on_curve", [], conclusion, proofs)
        statement = [f" forall {self.any_number.text} : R,{self._binder('exists')}", f"{conclusion.text}."]
        script = ["intro M. destruct (Certificate.proves M) as [u true_on_curve]."]
        script += [*(f"exists ({value.text})." for value in values), "exact true_on_curve."]
        return self._file(certificate, statement, script, "curves")

    def _binder(self, quantifier: str) -> str:
        return f" {quantifier} {' '.join(self.names)} : R," if self.names else ""

    def _certificate(
        self, values: Sequence[str], suffix: str, given: list[str], conclusion: Formula, proofs: Sequence[str]
    ) -> list[str]:
        return [
            "Module Certificate.",
            "Import Checker.",
            *(f"Definition x{position} := {value}." for position, value in enumerate(values)),
            *self.definitions.lines(),
            f"Definition conclusion := {conclusion.data}.",
            f"Definition proofs : list refutation := [{'; '.join(proofs)}].",
            f"Lemma accepted : check{' '.join([suffix, *given])} conclusion proofs = true.",
            "Proof. vm_cast_no_check (eq_refl true). Qed.",
            f"Definition proves := sound{suffix}{' _' * len(given)} conclusion proofs accepted.",
            "End Certificate.",
        ]

    def _file(self, certificate: list[str], statement: list[str], script: list[str], *more: str) -> str:
        folder = resources.files(__package__) / "checker"
        checker = [(folder / f"{part}.v").read_text(encoding="ascii") for part in (*_CHECKER, *more)]
        # The old names are users' text, so only their positions are given.
        renamed = [
            f"{new} is variable {k + 1}" for k, new in enumerate(self.names) if new != self.given_names[k]
        ]
        lines = [
            *certificate,
            "",
            "Open Scope R_scope.",
            "",
            *[f"(* Renamed for Coq: {', '.join(renamed)}. *)"] * bool(renamed),
            f"Theorem claim :{statement[0]}",
            *(f"  {line}" for line in statement[1:]),
            "Proof.",
            *(f"  {line}" for line in script),
            "Qed.",
        ]
        return "\n".join([_HEAD, *checker, "End Checker.\n", *map(_wrapped, lines), ""])


def whole_coefficients(root: Root) -> list[fmpq]:
    """The equation of the root, as Coq is given it."""
    return [fmpq(c) for c in fmpq_poly(list(root.polynomial)).numer().coeffs()]


def _root_data(root: Root) -> list[str]:
    coefficients = "; ".join(formulas.numeral(c.p) for c in whole_coefficients(root))
    return [formulas.number(root.lo).data, formulas.number(root.hi).data, f"[{coefficients}]%numeral"]


def _wrapped(line: str) -> str:
    return textwrap.fill(
        line, _WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
