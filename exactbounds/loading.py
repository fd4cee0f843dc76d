"""Reading a certificate back into the result that it came from."""

import os
from typing import TYPE_CHECKING

from exactbounds.bounds.result import Bound
from exactbounds.bounds.saving import bound_of
from exactbounds.certificates.checker import require_valid
from exactbounds.certificates.claim import BoundCertificate, Flaw
from exactbounds.certificates.files import read_certificate
from exactbounds.errors import InputError

if TYPE_CHECKING:
    from exactbounds.verify.decomposition import Decomposition


def load(path: str | os.PathLike[str]) -> "Bound | Decomposition":
    """The `Bound` or `Decomposition` that was saved there.

    A result is always proved, so the file is checked first, and refused with `InputError` if it is invalid.
    """
    try:
        certificate = read_certificate(path)
        require_valid(certificate)
    except Flaw as flaw:
        raise InputError(f"{os.fspath(path)} does not prove its claim: {flaw}") from None
    if isinstance(certificate, BoundCertificate):
        return bound_of(certificate)
    from exactbounds.verify.decomposition import from_certificate

    return from_certificate(certificate)
