"""A claim with its proof or its counterexample, as JSON values and back."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from flint import fmpq

from exactbounds.algebra.monomials import Monomials, univariate
from exactbounds.checker.claimed import read_chain, read_where
from exactbounds.checker.counterexample import Coefficients, Counterexample, Root
from exactbounds.checker.derivation_document import derivations_json, read_derivations, read_term, term_text
from exactbounds.checker.example import Example
from exactbounds.checker.fields import Field
from exactbounds.checker.flaw import require
from exactbounds.checker.identity_document import (
    has_subdivision,
    read_polynomial,
    read_refutation,
    refutation_json,
)
from exactbounds.checker.inequality import InequalityCertificate
from exactbounds.expressions.strict import read_claim
from exactbounds.expressions.tree import Claim, Connective, connected
from exactbounds.limits import require_within
from exactbounds.problems.claims import Implication, Setting


def setting_json(setting: Setting, is_short: bool = False) -> dict[str, Any]:
    """The short form has no `defined_where`."""
    document = {"where": list(map(setting.text, setting.hypotheses)), "variables": list(setting.variables)}
    return (
        document if is_short else document | {"defined_where": list(map(setting.text, setting.defined_where))}
    )


def read_setting(document: Field) -> dict[str, Any]:
    """The fields of a `Setting`, in the strict grammar."""
    hypotheses, conditions = (
        document[key].each(lambda e: read_claim(e.text())) for key in ("where", "defined_where")
    )
    return {"variables": _read_variables(document), "hypotheses": hypotheses, "defined_where": conditions}


def _read_variables(document: Field) -> tuple[str, ...]:
    variables = document["variables"].each(Field.text)
    require_within("variables", len(variables), "the number of variables")
    require(len(set(variables)) == len(variables), "a variable is listed twice")
    return variables


def head(implication: Implication, is_short: bool) -> dict[str, Any]:
    """In the short form, a conjunction is a list of chains."""
    chains = list(map(implication.text, _chains(implication.claim) if is_short else [implication.claim]))
    return {"claim": chains if len(chains) > 1 else chains[0]} | setting_json(implication, is_short)


def _chains(claim: Claim) -> list[Claim]:
    return (
        [c for operand in claim.operands for c in _chains(operand)]
        if isinstance(claim, Connective)
        else [claim]
    )


def root_name(variables: Sequence[str]) -> str:
    """A name for an irrational number, which no variable has."""
    return next(name for k in count() if (name := "t" * (k + 1)) not in variables)


def least_version(certificate: InequalityCertificate) -> int:
    """Version 2 added derivations and subdivisions. Without them, older releases can read the file."""
    return 1 if certificate.is_short and not has_subdivision(certificate.refutations) else 2


def to_document(certificate: InequalityCertificate) -> dict[str, Any]:
    implication, point = certificate.implication, certificate.counterexample
    document = head(implication, certificate.is_short) | {"holds": point is None}
    if isinstance(point, Example):
        return document | example_json(point)
    if point is not None:
        return document | point_json(point, implication.variables)
    if certificate.derivations is not None:
        return document | {"proof": derivations_json(certificate.derivations)}
    return document | {"refutations": [refutation_json(r) for r in certificate.refutations]}


def example_json(example: Example) -> dict[str, Any]:
    document = {"witness": {name: term_text(x) for name, x in example.point.items()}}
    return (
        document | _root_json(example.root, example.root_name) | {"proof": derivations_json(example.proofs)}
    )


def read_example(document: Field) -> Example:
    point = {name: read_term(document["witness"][name]) for name in document["witness"].names()}
    name, root = _read_root(document) if "root" in document.names() else ("t", None)
    return Example(point, root, name, read_derivations(document["proof"]))


def _root_json(root: Root | None, name: str) -> dict[str, Any]:
    if root is None:
        return {}
    polynomial, *ends = root
    return {"root": {"name": name, "of": str(univariate(name, polynomial)), "between": list(map(str, ends))}}


def _read_root(document: Field) -> tuple[str, Root]:
    name, of, ends = document["root"].members("name", "of", "between")
    return name.text(), Root(_coefficients(read_polynomial(of, [name.text()])), *ends.interval())


def point_json(point: Counterexample, variables: Sequence[str]) -> dict[str, Any]:
    t = root_name(variables)
    texts = map(str, point.rational or (univariate(t, c) for c in point.coordinates))
    return {"witness": dict(zip(variables, texts, strict=True))} | _root_json(point.root, t)


def from_document(document: Field) -> InequalityCertificate:
    keys = "format", "claim", "where", "variables", "holds"
    holds, is_short = document["holds"].flag(), "proof" not in document.names()
    require(not holds or "witness" not in document.names(), "a claim that holds has no witness")
    require(holds or "refutations" not in document.names(), "a claim that is false has no proof")
    evidence = ["refutations"] * (holds and is_short) + ["witness", "root"] * (not holds)
    document.allow_only(*keys, *evidence, *(() if is_short else ("defined_where", "proof")))
    if not is_short:
        implication = Implication(claim=read_claim(document["claim"].text()), **read_setting(document))
        if holds:
            return InequalityCertificate(implication, derivations=read_derivations(document["proof"]))
        return InequalityCertificate(implication, counterexample=read_example(document))
    variables, claim = _read_variables(document), document["claim"]
    names = set(variables)
    chains = (
        claim.each(lambda each: read_chain(each, names))
        if isinstance(claim.value, list)
        else [read_chain(claim, names)]
    )
    require(chains, "there is no claim")
    implication = Implication(
        variables=variables, claim=connected("and", chains), hypotheses=read_where(document, names)
    )
    if holds:
        return InequalityCertificate(
            implication, document["refutations"].each(lambda r: read_refutation(r, variables))
        )
    return InequalityCertificate(implication, (), read_point(document, variables))


def read_point(document: Field, variables: Sequence[str]) -> Counterexample:
    require(
        set(document["witness"].names()) == set(variables), "the witness must give each variable one value"
    )
    values = [document["witness"][name] for name in variables]
    if "root" not in document.names():
        return Counterexample(tuple((x.number(),) for x in values))
    name, root = _read_root(document)
    return Counterexample(tuple(_coefficients(read_polynomial(x, [name])) for x in values), root)


def _coefficients(p: Monomials) -> Coefficients:
    return tuple(p.terms.get(((0, k),) if k else (), fmpq()) for k in range(p.degree + 1 if p.terms else 0))
