"""The certificates of `prove`, `minimum`, `relax` and `decompose` as JSON documents, and back.

docs/certificates.md describes every key. A reader gives the certificate as it is written, true or not.
"""

from typing import Any, cast, get_args

from exactbounds.algebra.cliques import Positions
from exactbounds.algebra.sparse import places_of
from exactbounds.checker.attainment import AnyMinimumCertificate, Attainment, ExactCertificate
from exactbounds.checker.claimed import (
    HEAD_KEYS,
    claim_json,
    head,
    is_maximum,
    polynomial_and_set,
    read_chain,
    read_claimed_problem,
    read_digits,
    read_head,
    read_setting,
    read_variables,
    read_where,
    setting_json,
)
from exactbounds.checker.counterexample import Counterexample, Root
from exactbounds.checker.decomposition import SUM_NAMES, IntervalCertificate, Square, short_text
from exactbounds.checker.example import Example
from exactbounds.checker.fields import (
    COUNT,
    FRACTION,
    INTERVAL,
    LIMITS,
    NUMBER,
    TEXT,
    Codec,
    Field,
    listed,
    named,
    one_of,
    optional,
    record,
)
from exactbounds.checker.flaw import require
from exactbounds.checker.identity import has_subdivision
from exactbounds.checker.inequality import InequalityCertificate
from exactbounds.checker.minimum import MinimumCertificate, Outcome
from exactbounds.checker.optimisation import OptimisationCertificate, Ray
from exactbounds.checker.proof_document import (
    DERIVATIONS,
    EXAMPLE,
    POLYNOMIAL,
    REFUTATION,
    SUM,
    SUMMANDS,
    TERM,
    point_in,
)
from exactbounds.checker.relaxation import METHODS, PseudoMoments, RelaxationCertificate
from exactbounds.checker.subdivision import Roots
from exactbounds.checker.witness import Curve, Witness
from exactbounds.errors import InputError
from exactbounds.expressions.strict import read_claim, read_formula
from exactbounds.expressions.tree import connected
from exactbounds.limits import require_within
from exactbounds.problems.claims import Implication, Optimisation

_NUMBERS = listed(NUMBER)
_WITNESS = one_of(
    curve=record(Curve, curve=listed(_NUMBERS), power=COUNT),
    point=record(Witness, point=_NUMBERS, radii=_NUMBERS),
)
_RAY = record(Ray, ray=named(TERM), parameter=TEXT, start=NUMBER, proof=DERIVATIONS)
_SEARCH = record(tuple, tolerance=NUMBER, nodes=COUNT)
_EXACT_VALUE = record(tuple, minimal_polynomial=_NUMBERS, interval=INTERVAL)
_ATTAINED = record(tuple, level=TERM, at=EXAMPLE, proof=DERIVATIONS)
_MOMENTS = record(PseudoMoments, centre=listed(FRACTION), scale=listed(FRACTION), values=POLYNOMIAL)
_SHORT = Codec(Field.number, short_text)
SQUARES = listed(record(Square, weight=_SHORT, coefficients=listed(_SHORT)))


def least_version(certificate: object) -> int:
    """The oldest version of its format that can express it. It is written in that, for older releases."""
    match certificate:
        case InequalityCertificate():
            return 1 + (not certificate.is_short or has_subdivision(certificate.refutations))
        case MinimumCertificate(derivation=None, summands=summands):
            return 1 + any(isinstance(step, Roots) for summand in summands for step in summand.steps)
        case RelaxationCertificate(method=method):
            return 1 + (method == "sparse")
    return 1 + isinstance(certificate, AnyMinimumCertificate | ExactCertificate)


def write_inequality(certificate: InequalityCertificate) -> dict[str, Any]:
    implication, point = certificate.implication, certificate.counterexample
    document = claim_json(implication, certificate.is_short) | {"holds": point is None}
    if point is not None:
        return document | (EXAMPLE if isinstance(point, Example) else point_in(implication.variables)).write(
            point
        )
    if certificate.derivations is not None:
        return document | {"proof": DERIVATIONS.write(certificate.derivations)}
    return document | {"refutations": listed(REFUTATION).write(certificate.refutations)}


def read_inequality(document: Field) -> InequalityCertificate:
    holds, is_short = document["holds"].flag(), "proof" not in document.names()
    require(not holds or "witness" not in document.names(), "a claim that holds has no witness")
    require(holds or "refutations" not in document.names(), "a claim that is false has no proof")
    evidence = document.without(
        "format", "claim", "where", "variables", "holds", *["defined_where"] * (not is_short)
    )
    if not is_short:
        implication = Implication(claim=read_claim(document["claim"].text()), **read_setting(document))
        if holds:
            return InequalityCertificate(
                implication, derivations=DERIVATIONS.read(*evidence.members("proof"))
            )
        return InequalityCertificate(implication, counterexample=EXAMPLE.read(evidence))
    evidence.allow_only("refutations", "witness", "root")
    variables, claim = read_variables(document), document["claim"]
    names, texts = set(variables), claim.each(lambda each: each) if isinstance(claim.value, list) else [claim]
    require(chains := [read_chain(each, names) for each in texts], "there is no claim")
    implication = Implication(
        variables=variables, claim=connected("and", chains), hypotheses=read_where(document, names)
    )
    if not holds:
        return InequalityCertificate(implication, (), point_in(variables).read(evidence))
    (refutations,) = evidence.over(variables).members("refutations")
    return InequalityCertificate(implication, refutations.each(REFUTATION.read))


def write_minimum(certificate: AnyMinimumCertificate | ExactCertificate) -> dict[str, Any]:
    if isinstance(certificate, ExactCertificate):
        (coefficients, *interval), level, witness, proof = certificate.attainment
        evidence = (document := write_minimum(certificate.enclosed)).pop("evidence")
        evidence["exact"] = _ATTAINED.write((level, witness, [proof]))
        return document | {"exact": _EXACT_VALUE.write((coefficients, interval)), "evidence": evidence}
    if isinstance(certificate, MinimumCertificate):
        problem, point = head(certificate.problem), optional(_WITNESS).write(certificate.witness)
        proofs = {"summands": SUMMANDS.write(certificate.summands)}
        proofs |= {"proof": DERIVATIONS.write([certificate.derivation])} if certificate.derivation else {}
    else:
        setting = certificate.problem
        problem = {"polynomial": setting.text(setting.objective)} | setting_json(setting)
        if isinstance(certificate.witness, Example):
            point = EXAMPLE.write(certificate.witness) | {"radii": named(NUMBER).write(certificate.radii)}
        else:
            point = optional(_RAY).write(certificate.witness)
        proofs = {"proof": DERIVATIONS.write(certificate.derivations)}
    return {
        **problem,
        "sense": certificate.problem.sense,
        "outcome": certificate.outcome,
        "enclosure": LIMITS.write(certificate.enclosure),
        "evidence": {"witness": point, "search": _SEARCH.write(certificate.search), **proofs},
    }


def read_minimum(document: Field) -> AnyMinimumCertificate | ExactCertificate:
    if "exact" not in document.names():
        return _read_enclosure(document, document["evidence"])
    coefficients, interval = _EXACT_VALUE.read(document["exact"])
    level, witness, proofs = _ATTAINED.read(document["evidence"]["exact"])
    require(len(proofs) == 1, "the exact value needs one proof")
    enclosed = _read_enclosure(document.without("exact"), document["evidence"].without("exact"))
    return ExactCertificate(enclosed, Attainment(Root(coefficients, *interval), level, witness, proofs[0]))


def _read_enclosure(document: Field, evidence: Field) -> AnyMinimumCertificate:
    is_wide = "defined_where" in document.names()
    head_keys = ("polynomial", "where", "variables", "defined_where") if is_wide else HEAD_KEYS
    document.allow_only("format", *head_keys, "sense", "outcome", "enclosure", "evidence")
    is_derived = is_wide or "proof" in evidence.names()
    point, *_ = evidence.members("witness", "search", *["summands"] * (not is_wide), *["proof"] * is_derived)
    outcome = cast(Outcome, document["outcome"].choice(get_args(Outcome)))
    claimed, search = (outcome, LIMITS.read(document["enclosure"])), _SEARCH.read(evidence["search"])
    require(search[0] > 0, "the tolerance is not positive")
    derivations = DERIVATIONS.read(evidence["proof"]) if is_derived else ()
    if not is_wide:
        require(len(derivations) == is_derived, "the lower end needs one proof")
        witness, summands = optional(_WITNESS).read(point), SUMMANDS.read(evidence["summands"])
        return MinimumCertificate(read_head(document), *claimed, witness, summands, search, *derivations)
    objective = read_formula(document["polynomial"].text())
    setting = Optimisation(objective=objective, maximize=is_maximum(document), **read_setting(document))
    if point.value is None or "ray" in point.names():
        return OptimisationCertificate(setting, *claimed, optional(_RAY).read(point), derivations, search, {})
    example, radii = EXAMPLE.read(point.without("radii")), named(NUMBER).read(point["radii"])
    return OptimisationCertificate(setting, *claimed, example, derivations, search, radii)


def write_relaxation(certificate: RelaxationCertificate) -> dict[str, Any]:
    functional, variables = certificate.functional, certificate.problem.variables
    cliques = [[variables[position] for position in clique] for clique in certificate.cliques]
    return head(certificate.problem) | {
        "sense": certificate.problem.sense,
        "r": certificate.r,
        "method": certificate.method,
        **({"cliques": cliques} if cliques else {}),
        "enclosure": LIMITS.write(certificate.enclosure),
        "digits": certificate.digits,
        "evidence": {
            "identity": optional(SUM).write(certificate.identity),
            "moments": _MOMENTS.write(functional) if isinstance(functional, PseudoMoments) else None,
            "point": point_in(variables).write(functional)
            if isinstance(functional, Counterexample)
            else None,
        },
    }


def read_relaxation(document: Field) -> RelaxationCertificate:
    document.allow_only(
        "format", *HEAD_KEYS, "sense", "r", "method", "cliques", "enclosure", "digits", "evidence"
    )
    variables = (problem := read_head(document)).variables
    identity, moments, point = document["evidence"].over(variables).members("identity", "moments", "point")
    require(moments.value is None or point.value is None, "the other end needs moments or a point, not both")
    return RelaxationCertificate(
        problem,
        document["r"].count(),
        document["method"].choice(METHODS),
        read_digits(document),
        LIMITS.read(document["enclosure"]),
        optional(SUM).read(identity),
        optional(_MOMENTS).read(moments) or optional(point_in(variables)).read(point),
        _read_cliques(document["cliques"], variables) if "cliques" in document.names() else (),
    )


def _read_cliques(field: Field, variables: tuple[str, ...]) -> tuple[Positions, ...]:
    places, cliques = places_of(variables), field.each(lambda clique: clique.each(Field.text))
    require(cliques, "the list of cliques is empty")
    for names in cliques:
        require(places.keys() >= set(names), "a clique has a variable that the claim lacks")
        require(len(set(names)) == len(names), "a clique names a variable twice")
    return tuple(tuple(places[name] for name in names) for names in cliques)


def write_decomposition(certificate: IntervalCertificate) -> dict[str, Any]:
    claim = polynomial_and_set(certificate.problem) | {"nonnegative": certificate.nonnegative}
    if certificate.witness is not None:
        return claim | {"witness": NUMBER.write(certificate.witness)}
    sums = zip(SUM_NAMES[certificate.form], map(SQUARES.write, certificate.sums), strict=True)
    return claim | {"form": certificate.form} | dict(sums)


def read_decomposition(document: Field) -> IntervalCertificate:
    evidence, variables = (
        document.without("format", "polynomial", "box", "nonnegative"),
        list(document["box"].names()),
    )
    if len(variables) > 1:
        raise InputError(f"a decomposition is in one variable, but the box has {len(variables)}")
    if not document["nonnegative"].flag():
        witness = NUMBER.read(*evidence.members("witness"))
        return IntervalCertificate(read_claimed_problem(document, variables), witness)
    form = document["form"].choice(SUM_NAMES)
    first, second = map(SQUARES.read, evidence.without("form").members(*SUM_NAMES[form]))
    for square in (*first, *second):
        require_within("degree", len(square.coefficients) - 1, "the degree of a squared polynomial")
    return IntervalCertificate(read_claimed_problem(document, variables), None, form, (first, second))
