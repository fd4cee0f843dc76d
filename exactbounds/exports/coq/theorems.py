"""The shapes of theorem, "for all", "there exists" and both together, each as a whole Coq file."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import resources

from flint import fmpq, fmpq_poly

from exactbounds.algebra.monomials import Monomials, univariate
from exactbounds.algebra.names import unused
from exactbounds.checker.counterexample import Counterexample, Root
from exactbounds.exports.coq import formulas
from exactbounds.exports.coq.evidence import Definitions
from exactbounds.exports.coq.formulas import Formula, listed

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
_OPTIONAL = "roots", "curves", "radicals", "meanings", "rules", "laws", "higher_roots", "intervals"
"""Each of these comes after those that it uses."""


@dataclass(frozen=True)
class Theorem:
    """A theorem about the variables that have these names in exactbounds."""

    given_names: Sequence[str]
    bound_names: Sequence[str] = ()
    """Of further variables, which hypotheses bind."""
    definitions: Definitions = field(default_factory=Definitions)

    @cached_property
    def all_names(self) -> dict[str, str]:
        """What Coq calls each variable, free or bound."""
        own = list(dict.fromkeys([*self.given_names, *self.bound_names]))
        return dict(zip(own, formulas.coq_names(own), strict=True))

    @cached_property
    def names(self) -> list[str]:
        return [self.all_names[name] for name in self.given_names]

    @cached_property
    def variables(self) -> list[Formula]:
        return [formulas.variable(position, name) for position, name in enumerate(self.names)]

    @cached_property
    def any_number(self) -> Formula:
        return Formula(unused("M", self.all_names.values()), 0, "(Var 0)")

    def for_all(
        self, hypotheses: Sequence[Formula], conclusion: Formula, proofs: Sequence[str] | None
    ) -> str:
        """There is a proof for each way in which the conclusion could fail. That is its last fact.

        Without proofs, interval arithmetic on the ranges shows the conclusion.
        """
        values = [f"Var {position}" for position in range(len(self.names))]
        stated = listed(h.data for h in hypotheses)
        statement, script = self.universal(hypotheses, conclusion)
        script += [f"exact (Certificate.proves {listed(self.names)})."]
        if proofs is None:
            certificate = self._certificate(values, "_by_intervals", [stated], conclusion, [])
            return self.file(certificate, statement, script, "radicals", "intervals")
        return self.file(self._certificate(values, "", [stated], conclusion, proofs), statement, script)

    def universal(self, hypotheses: Sequence[Formula], conclusion: Formula) -> tuple[list[str], list[str]]:
        """The lines of the statement, and the first of its proof."""
        statement = [self.binder("forall"), *(h.premise for h in hypotheses), f"{conclusion.text}."]
        return statement, [f"intros {' '.join(self.names)}."] * bool(self.names)

    def exists(self, witness: Counterexample, conclusion: Formula, proofs: Sequence[str]) -> str:
        """The first facts for an irrational witness are t >= lo, t <= hi and the equation of the root t."""
        t = Formula("t", 0, "(Var 0)")
        values = [formulas.polynomial(univariate("t", c), [t]) for c in witness.coordinates]
        data, statement = [value.data for value in values], [self.binder("exists"), f"{conclusion.text}."]
        script = [f"exists ({value.text})." for value in values]
        if witness.root is None:
            certificate = self._certificate(data, "", ["[]"], conclusion, proofs)
            return self.file(certificate, statement, [*script, "exact (Certificate.proves [])."])
        certificate = self._certificate(data, "_at_root", root_data(witness.root), conclusion, proofs)
        script = ["destruct Certificate.proves as [t true_at_root].", *script, "exact true_at_root."]
        return self.file(certificate, statement, script, "roots")

    def for_any_number(self, point: Sequence[Monomials], conclusion: Formula, proofs: Sequence[str]) -> str:
        """For each M (`any_number`) there exists a point, given in terms of M and u = 1 / (1 + M^2)."""
        values = [
            formulas.polynomial(x, [Formula("M", 0, "(Var 0)"), Formula("u", 0, "(Var 1)")]) for x in point
        ]
        certificate = self._certificate([value.data for value in values], "_on_curve", [], conclusion, proofs)
        statement = [f" forall {self.any_number.text} : R,{self.binder('exists')}", f"{conclusion.text}."]
        script = ["intro M. destruct (Certificate.proves M) as [u true_on_curve]."]
        script += [*(f"exists ({value.text})." for value in values), "exact true_on_curve."]
        return self.file(certificate, statement, script, "curves")

    def binder(self, quantifier: str) -> str:
        return f" {quantifier} {' '.join(self.names)} : R," if self.names else ""

    def _certificate(
        self, values: Sequence[str], suffix: str, given: list[str], conclusion: Formula, proofs: Sequence[str]
    ) -> list[str]:
        return [
            *(f"Definition x{position} := {value}." for position, value in enumerate(values)),
            *self.definitions.lines(),
            f"Definition conclusion := {conclusion.data}.",
            f"Definition proofs : list refutation := {listed(proofs)}.",
            f"Lemma accepted : check{' '.join([suffix, *given])} conclusion proofs = true.",
            "Proof. vm_cast_no_check (eq_refl true). Qed.",
            f"Definition proves := sound{suffix}{' _' * len(given)} conclusion proofs accepted.",
        ]

    def file(self, certificate: list[str], statement: list[str], script: list[str], *more: str) -> str:
        checker = map(source, [*_CHECKER, *sorted(set(more), key=_OPTIONAL.index)])
        # The old names are users' text, so only their positions are given.
        renamed = [
            f"{new} is variable {k + 1}" for k, (old, new) in enumerate(self.all_names.items()) if new != old
        ]
        has_root = any(re.search(r"\b(root|cbrt)\b", line) for line in statement)
        roots = re.findall(r"Definition (?:root|cbrt) .*", source("higher_roots")) if has_root else []
        lines = [
            "Module Certificate.",
            "Import Checker.",
            *certificate,
            "End Certificate.",
            "",
            "Open Scope R_scope.",
            "",
            *roots,
            *[f"(* Renamed for Coq: {', '.join(renamed)}. *)"] * bool(renamed),
            f"Theorem claim :{statement[0]}",
            *(f"  {line}" for line in statement[1:]),
            "Proof.",
            *(f"  {line}" for line in script),
            "Qed.",
        ]
        return "\n".join([_HEAD, *checker, "End Checker.\n", *map(_wrapped, lines), ""])


@cache
def source(part: str) -> str:
    """Of a part of the checker."""
    return (resources.files(__package__) / "checker" / f"{part}.v").read_text(encoding="ascii")


def whole_coefficients(root: Root) -> list[fmpq]:
    """The equation of the root, as Coq is given it."""
    return [fmpq(c) for c in fmpq_poly(list(root.polynomial)).numer().coeffs()]


def root_data(root: Root) -> list[str]:
    coefficients = "; ".join(formulas.numeral(c.p) for c in whole_coefficients(root))
    return [formulas.number(root.lo).data, formulas.number(root.hi).data, f"[{coefficients}]%numeral"]


def _wrapped(line: str) -> str:
    return textwrap.fill(
        line, _WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
