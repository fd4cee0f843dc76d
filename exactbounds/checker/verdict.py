"""The verdict on a certificate. Everything is derived from the claim; the evidence only proposes."""

import os
from dataclasses import dataclass
from typing import Any

from exactbounds.algebra.names import prose_latex
from exactbounds.algebra.typesetting import aligned
from exactbounds.checker.files import Certificate, Certified, certificate_in, format_of
from exactbounds.checker.flaw import Flaw
from exactbounds.errors import InputError

_LONGEST_TYPESET = 4_000
"""A notebook shows a longer verdict as plain text, which is whole too."""


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `check` found. It is true exactly when the certificate proves its claim."""

    valid: bool
    reason: str | None
    """What failed, or None. A claim that is not proved may still be true."""
    _claim: str = ""

    def to_dict(self) -> dict[str, Any]:
        """The record that `--json` prints."""
        return {"valid": True} if self.valid else {"valid": False, "reason": self.reason}

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        return f"{self._claim}\n{self._outcome()}".lstrip()

    def __repr__(self) -> str:
        return f"<Verdict: {self._outcome()}>"

    def _repr_latex_(self) -> str | None:
        if len(text := str(self)) > _LONGEST_TYPESET:
            return None
        return f"${aligned(f'& {row}' for line in text.splitlines() for row in prose_latex(line))}$"

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        """What IPython shows where it does not typeset."""
        printer.text(str(self))

    def _outcome(self) -> str:
        return "valid: the certificate proves its claim" if self.valid else f"invalid: {self.reason}"


def check(path: Certified) -> Verdict:
    """Whether a certificate proves its claim. The check trusts nothing that the solver did.

    `path` is a file that a result's `save` or `--certificate` wrote, `-` for standard input, or the result
    itself. A valid `Verdict` proves the claim that it prints. An invalid one gives the reason; the claim may
    still be true. A file that is malformed, or past a size limit, raises `InputError` instead.

    >>> exactbounds.check(exactbounds.decompose("1 - x^3"))
    <Verdict: valid: the certificate proves its claim>
    """
    claim = ""
    try:
        certificate = certificate_in(path)
        claim = str(certificate)
        require_valid(certificate)
    except Flaw as flaw:
        return Verdict(False, str(flaw), claim)
    return Verdict(True, None, claim)


def require_valid(certificate: Certificate) -> None:
    """Returns only if the claim is proved. Otherwise `Flaw` says why not."""
    try:
        format_of(certificate).check(certificate)
    except RecursionError:
        raise InputError("the certificate's proof is nested too deeply") from None


def valid_certificate(source: Certified) -> Certificate:
    """The certificate of a file or a result, if it proves its claim. Otherwise `InputError` says why not."""
    try:
        require_valid(certificate := certificate_in(source))
    except Flaw as flaw:
        name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the result"
        raise InputError(f"{name} does not prove its claim: {flaw}") from None
    return certificate
