"""Certificate files of every kind: one JSON object, whose `format` gives its kind and version."""

import json
import os
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from exactbounds.algebra.rationals import shortened
from exactbounds.atomic import write_atomically
from exactbounds.checker import decomposition, documents, inequality
from exactbounds.checker.attainment import ExactCertificate, check_exact
from exactbounds.checker.bounds import document as bound
from exactbounds.checker.bounds.claim import BoundCertificate
from exactbounds.checker.bounds.methods import check_bound
from exactbounds.checker.decomposition import IntervalCertificate
from exactbounds.checker.fields import Field, parse_json
from exactbounds.checker.flaw import Flaw
from exactbounds.checker.inequality import InequalityCertificate
from exactbounds.checker.minimum import MinimumCertificate, check_minimum
from exactbounds.checker.optimisation import OptimisationCertificate, check_optimisation
from exactbounds.checker.relaxation import RelaxationCertificate, check_relaxation
from exactbounds.errors import InputError, LimitError
from exactbounds.problems.decoding import read_text

Certificate = (
    BoundCertificate
    | IntervalCertificate
    | RelaxationCertificate
    | InequalityCertificate
    | MinimumCertificate
    | OptimisationCertificate
    | ExactCertificate
)


class Result(Protocol):
    @property
    def _certificate(self) -> Certificate: ...


Certified = str | os.PathLike[str] | Result
"""A certificate's file, or a result that has a certificate."""


class Format(NamedTuple):
    name: str
    version: int
    """The newest."""
    write: Callable[[Any], dict[str, Any]]
    read: Callable[[Field], Certificate]
    check: Callable[[Any], None]
    """Raises `Flaw` unless the claim is proved."""


def _check_decomposition(certificate: IntervalCertificate) -> None:
    if reason := decomposition.find_flaw(certificate):
        raise Flaw(reason)


_MINIMUM = Format("exactbounds-minimum", 2, documents.write_minimum, documents.read_minimum, check_minimum)

FORMATS: dict[type, Format] = {
    BoundCertificate: Format("exactbounds-bound", 1, bound.to_document, bound.from_document, check_bound),
    IntervalCertificate: Format(
        "exactbounds-decomposition",
        1,
        documents.write_decomposition,
        documents.read_decomposition,
        _check_decomposition,
    ),
    RelaxationCertificate: Format(
        "exactbounds-relaxation", 2, documents.write_relaxation, documents.read_relaxation, check_relaxation
    ),
    MinimumCertificate: _MINIMUM,
    OptimisationCertificate: _MINIMUM._replace(check=check_optimisation),
    ExactCertificate: _MINIMUM._replace(check=check_exact),
    InequalityCertificate: Format(
        "exactbounds-inequality", 2, documents.write_inequality, documents.read_inequality, inequality.check
    ),
}


def format_of(certificate: Certificate) -> Format:
    return FORMATS[type(certificate)]


def to_json(certificate: Certificate) -> dict[str, Any]:
    kind, version = format_of(certificate), documents.least_version(certificate)
    return {"format": {"name": kind.name, "version": version}} | kind.write(certificate)


def from_json(value: Any) -> Certificate:
    """The certificate as it is written, true or not."""
    top, by_name = Field(value), {kind.name: kind for kind in FORMATS.values()}
    kind, version = by_name[top["format"]["name"].choice(by_name)], top["format"]["version"].count()
    if not 1 <= version <= kind.version:
        raise InputError(
            f"its format version is {shortened(str(version), 20)}, and this release of exactbounds "
            f"reads only version {' or '.join(map(str, range(1, kind.version + 1)))}"
        )
    top["format"].allow_only("name", "version")
    certificate = kind.read(top)
    if version < documents.least_version(certificate):
        raise InputError(f"its proof uses a rule that format version {version} lacks")
    return certificate


def certificate_in(source: Certified) -> Certificate:
    if isinstance(source, str | os.PathLike):
        return read_certificate(source)
    if (certificate := getattr(source, "_certificate", ...)) is None:
        raise InputError("this result has no certificate, since nothing was proved")
    if certificate is ...:
        raise InputError(
            f"expected a file's path or a result with a certificate, not this {type(source).__name__}"
        )
    # Through the file's own form, so that what is checked is what `save` would write.
    return from_json(json.loads(json.dumps(to_json(certificate))))


def write_certificate(path: str | os.PathLike[str], certificate: Certificate) -> None:
    """One key a line, so that the claim can be read at the head of a file of any size."""
    lines = [
        f'  "{key}": {json.dumps(value, separators=(",", ":") if key == "evidence" else None)}'
        for key, value in to_json(certificate).items()
    ]
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_certificate(path: str | os.PathLike[str]) -> Certificate:
    """`-` is standard input. Raises `Flaw` if the keys of the claim contradict each other."""
    text = read_text(path, limit="certificate_bytes")
    try:
        return from_json(parse_json(text))
    except RecursionError:
        raise InputError("the certificate's proof is nested too deeply") from None
    except Flaw:
        raise
    except InputError as error:
        source = "standard input" if path == "-" else os.fspath(path)
        is_answer = text.startswith('{"') and ('"format"' not in text or '"exactbounds-results"' in text)
        advice = ". The answers of --json and --output hold no evidence: use --certificate" * is_answer
        kind = LimitError if isinstance(error, LimitError) else InputError
        raise kind(f"cannot read {source} as a certificate: {error}{advice}") from None
