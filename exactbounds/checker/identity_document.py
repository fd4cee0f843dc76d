"""Sums, refutations and subdivisions as JSON values, and back. Polynomials are written as text."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, cast

from flint import fmpq

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import exact_text
from exactbounds.algebra.sparse import places_of, reindexed
from exactbounds.checker.fields import Field
from exactbounds.checker.flaw import require
from exactbounds.checker.identity import (
    Cases,
    Conclusion,
    Identity,
    Multiple,
    Refutation,
    Sum,
    Term,
    local_names,
    nodes_of,
)
from exactbounds.checker.minimum import Subdivision, SummandProof
from exactbounds.checker.subdivision import Faces, Leaf, Lemma, Roots, Split, Step
from exactbounds.problems.text.parser import parse_polynomial

_ENDS = {"lower": (-1,), "upper": (1,), "both": (-1, 1)}


def sum_json(summands: Sum) -> dict[str, Any]:
    return {
        "terms": [
            {"factors": list(factors), "squares": [{"weight": str(w), "root": str(p)} for w, p in squares]}
            for factors, squares in summands.terms
        ],
        "multiples": [{"equality": k, "polynomial": str(q)} for k, q in summands.multiples],
    }


def refutation_json(refutation: Refutation) -> dict[str, Any]:
    if isinstance(refutation, Cases):
        return {
            "cases": str(refutation.polynomial),
            "nonnegative": refutation_json(refutation.nonnegative),
            "negative": refutation_json(refutation.negative),
        }
    if isinstance(refutation, Conclusion):
        leaf = cast(Subdivision, refutation)
        return {
            "denied": leaf.denied,
            "sides": list(leaf.sides),
            "constraints": list(leaf.constraints),
            "subdivision": list(map(summand_json, leaf.summands)),
        }
    then = None if refutation.then is None else refutation_json(refutation.then)
    return {"sum": sum_json(refutation.sum), "then": then}


def has_subdivision(refutations: Iterable[Refutation]) -> bool:
    return any(isinstance(node, Subdivision) for root in refutations for node in nodes_of(root))


def read_polynomial(field: Field, variables: Sequence[str]) -> Monomials:
    places = places_of(variables := tuple(variables))
    polynomial = parse_polynomial(field.text(), names=places)
    require(
        places.keys() >= set(polynomial.variables), f"{field.place!r} has a variable that the claim lacks"
    )
    return Monomials.from_terms(variables, reindexed(polynomial, variables))


def read_sum(field: Field, variables: Sequence[str]) -> Sum:
    polynomial = partial(read_polynomial, variables=variables)

    def square(entry: Field) -> tuple[Any, Monomials]:
        weight, root = entry.members("weight", "root")
        return weight.number(), polynomial(root)

    def term(entry: Field) -> Term:
        factors, squares = entry.members("factors", "squares")
        return Term(factors.counts(), squares.each(square))

    def multiple(entry: Field) -> Multiple:
        equality, q = entry.members("equality", "polynomial")
        return Multiple(equality.count(), polynomial(q))

    terms, multiples = field.members("terms", "multiples")
    return Sum(terms.each(term), multiples.each(multiple))


def read_refutation(field: Field, variables: Sequence[str]) -> Refutation:
    if "cases" in field.names():
        polynomial, *cases = field.members("cases", "nonnegative", "negative")
        return Cases(read_polynomial(polynomial, variables), *(read_refutation(c, variables) for c in cases))
    if "subdivision" in field.names():
        denied, sides, constraints, summands = field.members("denied", "sides", "constraints", "subdivision")
        number = None if denied.value is None else denied.count()
        return Subdivision(number, sides.counts(), constraints.counts(), summands.each(read_summand))
    summands, then = field.members("sum", "then")
    return Identity(
        read_sum(summands, variables), None if then.value is None else read_refutation(then, variables)
    )


def numbers_json(numbers: Iterable[fmpq]) -> list[str]:
    return list(map(exact_text, numbers))


def read_numbers(field: Field) -> tuple[fmpq, ...]:
    return field.each(Field.number)


def _step_json(step: Step) -> dict[str, Any]:
    match step:
        case Split(variable, at):
            return {"split": variable, "at": exact_text(at)}
        case Faces(variable, ends):
            return {"faces": variable, "ends": next(name for name in _ENDS if _ENDS[name] == ends)}
        case Roots(constraint, parts):
            return {"roots": constraint, "parts": list(map(numbers_json, parts))}
        case Lemma(polynomial):
            return {"lemma": str(polynomial)}
        case Leaf(summands, centre, empty):
            less = {"less": sum_json(summands)} if summands.terms or summands.multiples else {}
            about = {} if centre is None else {"centre": numbers_json(centre)}
            return {"leaf": "empty" if empty else "bound", **less, **about}
    return {"refutation": refutation_json(step)}


def read_summand(field: Field) -> SummandProof:
    variables, level, steps = field.members("variables", "level", "steps")
    groups = variables.each(Field.counts)
    require(len(set(map(len, groups))) == 1, "the groups of a summand's variables are not of one size")
    names = local_names(len(groups[0]))
    return SummandProof(groups, level.number(), steps.each(lambda step: _read_step(step, names)))


def _read_step(field: Field, names: Sequence[str]) -> Step:
    keys = field.names()
    if "split" in keys:
        variable, at = field.members("split", "at")
        return Split(variable.count(), at.number())
    if "faces" in keys:
        variable, ends = field.members("faces", "ends")
        return Faces(variable.count(), _ENDS[ends.choice(_ENDS)])
    if "roots" in keys:
        constraint, parts = field.members("roots", "parts")
        return Roots(constraint.count(), parts.each(Field.interval))
    if "lemma" in keys:
        return Lemma(read_polynomial(field.members("lemma")[0], names))
    if "refutation" in keys:
        refutation = read_refutation(field.members("refutation")[0], names)
        require(not has_subdivision([refutation]), "a step of a subdivision holds another subdivision")
        return refutation
    field.allow_only("leaf", "less", "centre")
    return Leaf(
        read_sum(field["less"], names) if "less" in keys else Leaf().sum,
        read_numbers(field["centre"]) if "centre" in keys else None,
        field["leaf"].choice(("bound", "empty")) == "empty",
    )


def summand_json(summand: SummandProof) -> dict[str, Any]:
    return {
        "variables": list(map(list, summand.groups)),
        "level": exact_text(summand.level),
        "steps": list(map(_step_json, summand.steps)),
    }
