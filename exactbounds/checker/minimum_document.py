"""The certificate of a minimum as a JSON value, and back. docs/minimum.md describes the format."""

from typing import Any, cast, get_args

from exactbounds.algebra.rationals import exact_text
from exactbounds.checker.claimed import HEAD_KEYS, head, read_head
from exactbounds.checker.fields import Field
from exactbounds.checker.flaw import require
from exactbounds.checker.identity_document import (
    numbers_json,
    read_numbers,
    read_summand,
    summand_json,
)
from exactbounds.checker.minimum import MinimumCertificate, Outcome
from exactbounds.checker.witness import Curve, Witness
from exactbounds.errors import InputError


def to_document(certificate: MinimumCertificate) -> dict[str, Any]:
    tolerance, nodes = certificate.search
    return {
        **head(certificate.problem),
        "sense": certificate.problem.sense,
        "outcome": certificate.outcome,
        "enclosure": [None if end is None else exact_text(end) for end in certificate.enclosure],
        "evidence": {
            "witness": _witness_json(certificate.witness),
            "search": {"tolerance": exact_text(tolerance), "nodes": nodes},
            "summands": list(map(summand_json, certificate.summands)),
        },
    }


def from_document(document: Field) -> MinimumCertificate:
    document.allow_only("format", *HEAD_KEYS, "sense", "outcome", "enclosure", "evidence")
    problem = read_head(document, document["sense"].choice(("min", "max")) == "max")
    ends = document["enclosure"].each(lambda end: None if end.value is None else end.number())
    if len(ends) != 2:
        raise InputError("'enclosure' must be a list of two numbers")
    witness, search, summands = document["evidence"].members("witness", "search", "summands")
    tolerance, nodes = search.members("tolerance", "nodes")
    require(tolerance.number() > 0, "the tolerance is not positive")
    return MinimumCertificate(
        problem,
        cast(Outcome, document["outcome"].choice(get_args(Outcome))),
        (ends[0], ends[1]),
        _read_witness(witness),
        summands.each(read_summand),
        (tolerance.number(), nodes.count()),
    )


def _witness_json(witness: Witness | Curve | None) -> dict[str, Any] | None:
    if isinstance(witness, Curve):
        return {"curve": list(map(numbers_json, witness.numerators)), "power": witness.power}
    return (
        None
        if witness is None
        else {"point": numbers_json(witness.point), "radii": numbers_json(witness.radii)}
    )


def _read_witness(field: Field) -> Witness | Curve | None:
    if field.value is None:
        return None
    if "curve" in field.names():
        curve, power = field.members("curve", "power")
        return Curve(curve.each(read_numbers), power.count())
    return Witness(*map(read_numbers, field.members("point", "radii")))
