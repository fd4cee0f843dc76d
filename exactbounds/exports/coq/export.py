"""The function `export`."""

import os
import re
from pathlib import Path

from exactbounds.atomic import require_writable, source_identity, write_atomically
from exactbounds.checker.attainment import ExactCertificate
from exactbounds.checker.files import Certified
from exactbounds.checker.verdict import valid_certificate
from exactbounds.errors import InputError
from exactbounds.exports.coq.claims import THEOREM_OF
from exactbounds.problems.doubts import warn


def export(certificate: Certified, to: str = "coq", output: str | os.PathLike[str] | None = None) -> str:
    """A certificate of `prove`, `decompose`, `relax` or `minimum` as one self-contained Coq file.

    `certificate` is a saved file or the result itself, and `to` is "coq", the only target. The text of the
    file is returned, and is written to `output` too if that is given. Its last theorem, `claim`, states the
    inequality, the counterexample or the safe end of the enclosure over the real numbers. Once `coqc` has
    accepted the file, that statement depends on nothing in exactbounds.

    An invalid certificate is refused with `InputError`. So is one of a density bound, and one that needs
    elementary functions or enclosures.

    >>> text = exactbounds.export(exactbounds.decompose("1 - x^3"), to="coq")
    >>> print(text[text.index("Theorem claim") : text.rindex("Proof.")])
    Theorem claim : forall x : R,
      -1 <= x <= 1 ->
      -x^3 + 1 >= 0.
    <BLANKLINE>
    """
    if to != "coq":
        raise InputError(f"cannot export to {to!r}: the only target is 'coq'")
    if output is not None:
        sources = [source_identity(certificate)] if isinstance(certificate, str | os.PathLike) else []
        require_writable(output, beside=sources)
    valid = valid_certificate(certificate)
    valid = valid.enclosed if isinstance(valid, ExactCertificate) else valid
    if type(valid) not in THEOREM_OF:
        raise InputError(
            "a density bound cannot be exported: it is a statement about integrals, not an "
            "inequality. The certificates of prove, decompose, relax and minimum can be"
        )
    text = THEOREM_OF[type(valid)](valid)
    if output is not None:
        write_atomically(output, text)
        if Path(output).is_file() and not re.fullmatch(r"[^\W\d][\w']*\.v", name := Path(output).name):
            warn(f"coqc will refuse the name {name!r}: it needs an identifier and .v, as in my_claim.v")
    return text
