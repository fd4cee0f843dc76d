"""The certificate of a minimum as a JSON value, and back. docs/minimum.md describes the format."""

from typing import Any, cast, get_args

from flint import fmpq

from exactbounds.algebra.rationals import exact_text
from exactbounds.checker.attainment import Attainment, ExactCertificate
from exactbounds.checker.claimed import HEAD_KEYS, head, read_head
from exactbounds.checker.counterexample import Root
from exactbounds.checker.derivation_document import derivations_json, read_derivations, read_term, term_text
from exactbounds.checker.example import Example
from exactbounds.checker.fields import Field
from exactbounds.checker.flaw import require
from exactbounds.checker.identity_document import (
    numbers_json,
    read_numbers,
    read_summand,
    summand_json,
)
from exactbounds.checker.inequality_document import example_json, read_example, read_setting, setting_json
from exactbounds.checker.minimum import MinimumCertificate, Outcome
from exactbounds.checker.optimisation import OptimisationCertificate, Ray
from exactbounds.checker.subdivision import Roots
from exactbounds.checker.witness import Curve, Witness
from exactbounds.errors import InputError
from exactbounds.expressions.strict import read_formula
from exactbounds.problems.claims import Optimisation

AnyMinimumCertificate = MinimumCertificate | OptimisationCertificate
_CLAIM_KEYS = "format", "sense", "outcome", "enclosure", "evidence"


def least_version(certificate: AnyMinimumCertificate | ExactCertificate) -> int:
    """Version 2 added the wide language, derivations, and the step `Roots`."""
    if not isinstance(certificate, MinimumCertificate) or certificate.derivation:
        return 2
    return 1 + any(isinstance(step, Roots) for summand in certificate.summands for step in summand.steps)


def to_document(certificate: AnyMinimumCertificate | ExactCertificate) -> dict[str, Any]:
    if not isinstance(certificate, ExactCertificate):
        return _enclosure_json(certificate)
    ((coefficients, *ends), level, witness, proof) = certificate.attainment
    evidence = (document := _enclosure_json(certificate.enclosed)).pop("evidence")
    evidence["exact"] = {
        "level": term_text(level),
        "at": example_json(witness),
        "proof": derivations_json([proof]),
    }
    value = {"minimal_polynomial": numbers_json(coefficients), "interval": list(map(exact_text, ends))}
    return document | {"exact": value, "evidence": evidence}


def from_document(document: Field) -> AnyMinimumCertificate | ExactCertificate:
    if "exact" not in document.names():
        return _read_enclosure(document)
    coefficients, interval = document["exact"].members("minimal_polynomial", "interval")
    level, witness, proof = document["evidence"]["exact"].members("level", "at", "proof")
    witness.allow_only("witness", "root", "proof")
    require(len(proofs := read_derivations(proof)) == 1, "the exact value needs one proof")
    value = Root(read_numbers(coefficients), *interval.interval())
    rest = {key: each for key, each in document.value.items() if key != "exact"}
    rest["evidence"] = {key: each for key, each in rest["evidence"].items() if key != "exact"}
    return ExactCertificate(
        _read_enclosure(Field(rest)), Attainment(value, read_term(level), read_example(witness), proofs[0])
    )


def _enclosure_json(certificate: AnyMinimumCertificate) -> dict[str, Any]:
    tolerance, nodes = certificate.search
    search = {"tolerance": exact_text(tolerance), "nodes": nodes}
    if isinstance(certificate, MinimumCertificate):
        problem, witness = head(certificate.problem), _witness_json(certificate.witness)
        proof: dict[str, Any] = {"summands": list(map(summand_json, certificate.summands))}
        proof |= {"proof": derivations_json([certificate.derivation])} if certificate.derivation else {}
    else:
        setting = certificate.problem
        problem = {"polynomial": setting.text(setting.objective)} | setting_json(setting)
        witness, proof = (
            _example_or_ray_json(certificate),
            {"proof": derivations_json(certificate.derivations)},
        )
    return {
        **problem,
        "sense": certificate.problem.sense,
        "outcome": certificate.outcome,
        "enclosure": [None if end is None else exact_text(end) for end in certificate.enclosure],
        "evidence": {"witness": witness, "search": search, **proof},
    }


def _read_enclosure(document: Field) -> AnyMinimumCertificate:
    is_wide = "defined_where" in document.names()
    document.allow_only(
        *_CLAIM_KEYS, *(("polynomial", "where", "variables", "defined_where") if is_wide else HEAD_KEYS)
    )
    maximize = document["sense"].choice(("min", "max")) == "max"
    outcome = cast(Outcome, document["outcome"].choice(get_args(Outcome)))
    ends = document["enclosure"].each(lambda end: None if end.value is None else end.number())
    if len(ends) != 2:
        raise InputError("'enclosure' must be a list of two numbers")
    evidence = document["evidence"]
    is_derived = is_wide or "proof" in evidence.names()
    witness, search, *_ = evidence.members(
        "witness", "search", *["summands"] * (not is_wide), *["proof"] * is_derived
    )
    derivations = read_derivations(evidence["proof"]) if is_derived else ()
    tolerance, nodes = search.members("tolerance", "nodes")
    require(tolerance.number() > 0, "the tolerance is not positive")
    enclosure, effort = (ends[0], ends[1]), (tolerance.number(), nodes.count())
    if not is_wide:
        require(len(derivations) == is_derived, "the lower end needs one proof")
        problem, summands = read_head(document, maximize), evidence["summands"].each(read_summand)
        return MinimumCertificate(
            problem, outcome, enclosure, _read_witness(witness), summands, effort, *derivations
        )
    objective = read_formula(document["polynomial"].text())
    setting = Optimisation(objective=objective, maximize=maximize, **read_setting(document))
    example, radii = _read_example_or_ray(witness)
    return OptimisationCertificate(setting, outcome, enclosure, example, derivations, effort, radii)


def _example_or_ray_json(certificate: OptimisationCertificate) -> dict[str, Any] | None:
    if isinstance(witness := certificate.witness, Ray):
        return {
            "ray": {name: term_text(x) for name, x in witness.point.items()},
            "parameter": witness.parameter,
            "start": exact_text(witness.start),
            "proof": derivations_json(witness.proofs),
        }
    radii = {name: exact_text(radius) for name, radius in certificate.radii.items()}
    return None if witness is None else example_json(witness) | {"radii": radii}


def _read_example_or_ray(field: Field) -> tuple[Example | Ray | None, dict[str, fmpq]]:
    if field.value is None:
        return None, {}
    if "ray" in field.names():
        ray, parameter, start, proof = field.members("ray", "parameter", "start", "proof")
        point = {name: read_term(ray[name]) for name in ray.names()}
        return Ray(point, parameter.text(), start.number(), read_derivations(proof)), {}
    field.allow_only("witness", "root", "proof", "radii")
    return read_example(field), {name: field["radii"][name].number() for name in field["radii"].names()}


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
