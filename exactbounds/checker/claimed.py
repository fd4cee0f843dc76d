"""The head that certificates share: the polynomial and the set that a claim is about.

    "polynomial": "x*y", "box": {"x": ["0", null], "y": [null, null]}, "where": ["x + y <= 1"],
    "variables": ["x", "y"]

`box` names every variable, with null for an infinite end. `where` is left out if there is no constraint.
Nothing is taken by default, and nothing is simplified: the set is read back with the same generators.
"""

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.names import name_text
from exactbounds.algebra.rationals import shortened
from exactbounds.algebra.sparse import reindexed
from exactbounds.checker.fields import LIMITS, Field, named
from exactbounds.checker.flaw import Flaw, require
from exactbounds.domains.domain import Domain
from exactbounds.domains.kinds import recognised
from exactbounds.errors import InputError
from exactbounds.expressions.strict import read_claim
from exactbounds.expressions.tree import Chain, Claim, Connective
from exactbounds.limits import require_within
from exactbounds.problems.claims import Implication, Setting
from exactbounds.problems.constraints import constraints_in
from exactbounds.problems.problem import Problem
from exactbounds.problems.released import read_released_chain
from exactbounds.problems.text.parser import parse_polynomial

HEAD_KEYS = "polynomial", "box", "where", "variables"


def polynomial_and_set(problem: Problem) -> dict[str, Any]:
    """The head but for `variables`, which a document places where it likes."""
    box = named(LIMITS).write(problem._named_ranges())
    where = {"where": list(problem.where)} if problem.where else {}
    return {"polynomial": str(problem.polynomial), "box": box, **where}


def head(problem: Problem) -> dict[str, Any]:
    return {**polynomial_and_set(problem), "variables": list(problem.variables)}


def read_head(document: Field) -> Problem:
    """With its sense."""
    return read_claimed_problem(document, document["variables"].each(Field.text), is_maximum(document))


def is_maximum(document: Field) -> bool:
    return document["sense"].choice(("min", "max")) == "max"


def read_digits(document: Field) -> int:
    require_within("digits", digits := document["digits"].count(), "the number of digits")
    return digits


def read_claimed_problem(document: Field, variables: Sequence[str], maximize: bool = False) -> Problem:
    """The problem, with its variables in that order."""
    require_within("variables", len(document["box"].names()), "the number of variables")
    box = named(LIMITS).read(document["box"])
    polynomial = parse_polynomial(document["polynomial"].text(), names=box)
    for name in polynomial.variables:
        require(name in box, f"the box gives no range for {shortened(name_text(name), 40)}")
    for name, (lo, hi) in box.items():
        require(
            lo is None or hi is None or lo <= hi, f"the range of {shortened(name_text(name), 40)} is empty"
        )
    if sorted(variables) != sorted(box):
        listed, claimed = (shortened(", ".join(map(name_text, names)), 80) for names in (variables, box))
        raise Flaw(f"the evidence is for the variables ({listed}), but the box has ({claimed})")
    ordered = Monomials.from_terms(variables, reindexed(polynomial, variables))
    constraints = tuple(constraints_in(read_where(document, box), ordered.variables))
    require(all(c.relation != ">" for c in constraints), "a constraint of a closed set cannot be strict")
    domain = Domain(ordered.variables, tuple(box[name] for name in variables), constraints)
    # Recognising a box rewords its constraints, which would change f_(r) and the numbers of the hypotheses.
    known = recognised(domain)
    is_same = (known.ranges, known.constraints) == (domain.ranges, domain.constraints)
    return Problem(ordered, known if is_same else domain, maximize)


def read_where(document: Field, variables: Collection[str]) -> tuple[Chain, ...]:
    """One relation for each text."""
    found = document["where"].each(lambda e: read_chain(e, variables)) if "where" in document.names() else ()
    require(all(len(chain.signs) == 1 for chain in found), "a chain stands where one relation is due")
    return found


def read_chain(field: Field, variables: Collection[str]) -> Chain:
    """Earlier releases stored the user's own words, so text that is not strict is read as they read it.

    Either way it is the tree that is checked and printed, so a reader need not trust that grammar.
    """
    if "pi" not in variables:
        with suppress(InputError):
            if isinstance(claim := read_claim(field.text()), Chain):
                return claim
    return read_released_chain(field.text(), variables)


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
    return {"variables": read_variables(document), "hypotheses": hypotheses, "defined_where": conditions}


def read_variables(document: Field) -> tuple[str, ...]:
    variables = document["variables"].each(Field.text)
    require_within("variables", len(variables), "the number of variables")
    require(len(set(variables)) == len(variables), "a variable is listed twice")
    return variables


def claim_json(implication: Implication, is_short: bool) -> dict[str, Any]:
    """In the short form, a conjunction is a list of chains."""
    chains = list(map(implication.text, _chains(implication.claim) if is_short else [implication.claim]))
    return {"claim": chains if len(chains) > 1 else chains[0]} | setting_json(implication, is_short)


def _chains(claim: Claim) -> list[Claim]:
    return (
        [c for operand in claim.operands for c in _chains(operand)]
        if isinstance(claim, Connective)
        else [claim]
    )
