"""A claim with its proof or its counterexample, as JSON values and back."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from flint import fmpq

from exactbounds.algebra.monomials import Monomials, univariate
from exactbounds.checker.claimed import read_where
from exactbounds.checker.counterexample import Coefficients, Counterexample, Root
from exactbounds.checker.fields import Field
from exactbounds.checker.flaw import require
from exactbounds.checker.identity_document import (
    has_subdivision,
    read_polynomial,
    read_refutation,
    refutation_json,
)
from exactbounds.checker.inequality import InequalityCertificate, chains_of
from exactbounds.limits import require_within
from exactbounds.problems.claims import Implication, implication_of
from exactbounds.problems.text.relations import parse_chain


def head(implication: Implication) -> dict[str, Any]:
    chains = chains_of(implication)
    return {
        "claim": chains if len(chains) > 1 else chains[0],
        "where": [relation.text for relation in implication.hypotheses],
        "variables": list(implication.variables),
    }


def root_name(variables: Sequence[str]) -> str:
    """A name for an irrational number, which no variable has."""
    return next(name for k in count() if (name := "t" * (k + 1)) not in variables)


def least_version(certificate: InequalityCertificate) -> int:
    """Version 2 added subdivisions. A certificate without one is written so that older releases read it."""
    return 2 if has_subdivision(certificate.refutations) else 1


def to_document(certificate: InequalityCertificate) -> dict[str, Any]:
    implication, point = certificate.implication, certificate.counterexample
    document = head(implication) | {"holds": point is None}
    if point is None:
        return document | {"refutations": [refutation_json(r) for r in certificate.refutations]}
    return document | point_json(point, implication.variables)


def point_json(point: Counterexample, variables: Sequence[str]) -> dict[str, Any]:
    t = root_name(variables)
    texts = map(str, point.rational or (univariate(t, c) for c in point.coordinates))
    document: dict[str, Any] = {"witness": dict(zip(variables, texts, strict=True))}
    if point.root:
        polynomial, *ends = point.root
        document["root"] = {"name": t, "of": str(univariate(t, polynomial)), "between": list(map(str, ends))}
    return document


def from_document(document: Field) -> InequalityCertificate:
    variables = document["variables"].each(Field.text)
    require_within("variables", len(variables), "the number of variables")
    require(len(set(variables)) == len(variables), "a variable is listed twice")
    claim = document["claim"]
    chains = claim.each(Field.text) if isinstance(claim.value, list) else [claim.text()]
    claims = tuple(link for text in chains for link in parse_chain(text, variables))
    require(claims, "there is no claim")
    implication = implication_of(variables, claims, read_where(document, variables))
    keys = "format", "claim", "where", "variables", "holds"
    if document["holds"].flag():
        require("witness" not in document.names(), "a claim that holds has no witness")
        document.allow_only(*keys, "refutations")
        return InequalityCertificate(
            implication, document["refutations"].each(lambda r: read_refutation(r, variables))
        )
    require("refutations" not in document.names(), "a claim that is false has no proof")
    document.allow_only(*keys, "witness", "root")
    return InequalityCertificate(implication, (), read_point(document, variables))


def read_point(document: Field, variables: Sequence[str]) -> Counterexample:
    require(
        set(document["witness"].names()) == set(variables), "the witness must give each variable one value"
    )
    values = [document["witness"][name] for name in variables]
    if "root" not in document.names():
        return Counterexample(tuple((x.number(),) for x in values))
    name, of, ends = document["root"].members("name", "of", "between")
    polynomial, *coordinates = (_coefficients(read_polynomial(p, [name.text()])) for p in (of, *values))
    return Counterexample(tuple(coordinates), Root(polynomial, *ends.interval()))


def _coefficients(p: Monomials) -> Coefficients:
    return tuple(p.terms.get(((0, k),) if k else (), fmpq()) for k in range(p.degree + 1 if p.terms else 0))
