"""A bound's certificate as JSON values, and back. docs/certificates.md describes every key."""

from dataclasses import fields, replace
from typing import Any, get_args

from flint import fmpq, fmpz

from exactbounds.algebra.measures import parse_measure
from exactbounds.checker.bounds.claim import BoundCertificate, Claim
from exactbounds.checker.bounds.evidence import LongIntegers
from exactbounds.checker.bounds.methods import CHECKS
from exactbounds.checker.bounds.spectral import ROUTES
from exactbounds.checker.claimed import HEAD_KEYS, polynomial_and_set, read_digits, read_head
from exactbounds.checker.fields import FRACTION, INTERVAL, Codec, Field, listed, optional, record
from exactbounds.checker.flaw import require
from exactbounds.domains.kinds import recognised

_UNNAMED_SET = "box"
_PLAIN: dict[Any, Codec] = {
    fmpq: FRACTION,
    fmpq | None: optional(FRACTION),
    tuple[int, ...]: Codec(Field.counts, lambda counts: list(map(int, counts))),
    tuple[tuple[int, ...], ...]: Codec(
        Field.lists_of_counts, lambda rows: [list(map(int, row)) for row in rows]
    ),
    LongIntegers: Codec(Field.integers, lambda integers: [str(fmpz(number)) for number in integers]),
}
"""All else in the evidence is a tuple or a record of these."""
_CLAIM_KEYS = *HEAD_KEYS, "set", "r", "method", "measure", "sense", "enclosure"


def _codec_of(kind: Any) -> Codec:
    if kind in _PLAIN:
        return _PLAIN[kind]
    if isinstance(kind, type):
        return record(kind, **{key.name: _codec_of(key.type) for key in fields(kind)})
    return listed(_codec_of(get_args(kind)[0]))


_EVIDENCE = {check.kind: _codec_of(check.evidence) for check in CHECKS.values()}


def to_document(certificate: BoundCertificate) -> dict[str, Any]:
    claim, problem = certificate.claim, certificate.claim.problem
    kind = CHECKS[claim.method].kind
    return {
        **polynomial_and_set(problem),
        **({} if claim.region.name == _UNNAMED_SET else {"set": claim.region.name}),
        "r": claim.r,
        "method": claim.method,
        "measure": claim.measure.name if claim.measure else None,
        "sense": problem.sense,
        "enclosure": INTERVAL.write(claim.enclosure),
        "digits": certificate.digits,
        "variables": list(problem.variables),
        "evidence": {"kind": kind} | _EVIDENCE[kind].write(certificate.evidence),
    }


def from_document(document: Field) -> BoundCertificate:
    """The certificate as it is written, true or not."""
    document.allow_only("format", *_CLAIM_KEYS, "digits", "evidence")
    r, method = document["r"].count(), document["method"].choice(CHECKS)
    measure = None if document["measure"].value is None else parse_measure(document["measure"].text())
    enclosure, digits = INTERVAL.read(document["enclosure"]), read_digits(document)
    evidence = _EVIDENCE[document["evidence"]["kind"].choice(_EVIDENCE)].read(
        document["evidence"].without("kind")
    )
    name = document["set"].choice(ROUTES) if "set" in document.names() else _UNNAMED_SET
    problem = read_head(document)
    if getattr(problem._domain, "name", None) != name:
        problem = replace(problem, _domain=recognised(problem._domain, prefer=name))
    require(
        getattr(problem._domain, "name", None) == name, f"the ranges and constraints do not describe a {name}"
    )
    return BoundCertificate(Claim(problem, r, method, measure, enclosure), digits, evidence)
