"""A relaxation's certificate as a JSON document, and back."""

from typing import Any

from exactbounds.algebra.cliques import Positions
from exactbounds.algebra.rationals import exact_text
from exactbounds.algebra.sparse import places_of
from exactbounds.checker.claimed import HEAD_KEYS, head, read_head
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.fields import Field
from exactbounds.checker.flaw import require
from exactbounds.checker.identity_document import read_polynomial, read_sum, sum_json
from exactbounds.checker.inequality_document import point_json, read_point
from exactbounds.checker.relaxation import METHODS, Functional, PseudoMoments, RelaxationCertificate
from exactbounds.errors import InputError
from exactbounds.limits import require_within

_KEYS = "format", *HEAD_KEYS, "sense", "r", "method", "cliques", "enclosure", "digits", "evidence"


def to_document(certificate: RelaxationCertificate) -> dict[str, Any]:
    identity, functional = certificate.identity, certificate.functional
    variables = certificate.problem.variables
    cliques = [[variables[position] for position in clique] for clique in certificate.cliques]
    return head(certificate.problem) | {
        "sense": certificate.problem.sense,
        "r": certificate.r,
        "method": certificate.method,
        **({"cliques": cliques} if cliques else {}),
        "enclosure": [None if end is None else exact_text(end) for end in certificate.enclosure],
        "digits": certificate.digits,
        "evidence": {
            "identity": None if identity is None else sum_json(identity),
            "moments": _moments_json(functional) if isinstance(functional, PseudoMoments) else None,
            "point": point_json(functional, variables) if isinstance(functional, Counterexample) else None,
        },
    }


def from_document(document: Field) -> RelaxationCertificate:
    document.allow_only(*_KEYS)
    problem = read_head(document, maximize=document["sense"].choice(("min", "max")) == "max")
    ends = document["enclosure"].each(lambda end: None if end.value is None else end.number())
    if len(ends) != 2:
        raise InputError("'enclosure' must be a list of two numbers")
    require_within("digits", document["digits"].count(), "the number of digits")
    identity, moments, point = document["evidence"].members("identity", "moments", "point")
    require(moments.value is None or point.value is None, "the other end needs moments or a point, not both")
    functional: Functional | None = (
        None if moments.value is None else _read_moments(moments, problem.variables)
    )
    if point.value is not None:
        point.allow_only("witness", "root")
        functional = read_point(point, problem.variables)
    return RelaxationCertificate(
        problem,
        document["r"].count(),
        document["method"].choice(METHODS),
        document["digits"].count(),
        (ends[0], ends[1]),
        None if identity.value is None else read_sum(identity, problem.variables),
        functional,
        _read_cliques(document["cliques"], problem.variables) if "cliques" in document.names() else (),
    )


def least_version(certificate: RelaxationCertificate) -> int:
    return 2 if certificate.method == "sparse" else 1


def _read_cliques(field: Field, variables: tuple[str, ...]) -> tuple[Positions, ...]:
    places, cliques = places_of(variables), field.each(lambda clique: clique.each(Field.text))
    require(cliques, "the list of cliques is empty")
    for names in cliques:
        require(places.keys() >= set(names), "a clique has a variable that the claim lacks")
        require(len(set(names)) == len(names), "a clique names a variable twice")
    return tuple(tuple(places[name] for name in names) for names in cliques)


def _moments_json(moments: PseudoMoments) -> dict[str, Any]:
    centre, scale, values = moments
    return {"centre": list(map(str, centre)), "scale": list(map(str, scale)), "values": str(values)}


def _read_moments(field: Field, variables: tuple[str, ...]) -> PseudoMoments:
    centre, scale, values = field.members("centre", "scale", "values")
    return PseudoMoments(
        centre.each(Field.number), scale.each(Field.number), read_polynomial(values, variables)
    )
