"""Where a certificate leans on ball arithmetic for an algebraic fact, the export seeks another proof.

Coq's intervals show the sign of a constant. Any other enclosure has to be replaced by algebra.
"""

from collections.abc import Iterable, Sequence

from exactbounds.checker.derivation import Derivation, Monotone, lines_of
from exactbounds.checker.enclosure import Enclosures
from exactbounds.exports.coq.formulas import not_yet, require_algebraic
from exactbounds.expressions.balls import sign_of_constant
from exactbounds.expressions.facts import Comparison, Fact, polynomials_in
from exactbounds.search.lemmas.plan import settle_facts

_EFFORT = 3_000


def exportable(fact: Fact, proofs: Iterable[Derivation], given: Sequence[Fact]) -> Derivation:
    """The certificate's proof of the fact if Coq can follow it, and else a new one from the given facts."""
    own = next((proof for proof in proofs if proof.fact == fact), None)
    obstacle = "only ball arithmetic shows one of its facts" if own is None else _obstacle(own)
    if own is not None and obstacle is None:
        return own
    for p in polynomials_in(fact, *given):
        for value in p.named_values():
            require_algebraic(value.function)
    found = settle_facts([fact], given, [], effort=_EFFORT)
    if type(found) is tuple and _obstacle(found[0]) is None:
        return found[0]
    raise not_yet(f"{obstacle}, and a short search found no other proof")


def evident_part(line: Derivation) -> Comparison | None:
    """Of a step by enclosures: its fact, or the negation of a premise, if that is the sign of a constant."""
    denials = (fact.negation for fact in line.given if isinstance(fact, Comparison))
    for fact in (line.fact, *denials):
        if isinstance(fact, Comparison) and not fact.polynomial.variables:
            sign = sign_of_constant(fact.polynomial)
            if sign and fact.allows(sign):
                return fact
    return None


def _obstacle(proof: Derivation) -> str | None:
    for line in lines_of([proof]):
        if isinstance(line.rule, Monotone):
            return "its proof has a step by monotonicity"
        if isinstance(line.rule, Enclosures) and evident_part(line) is None:
            return "its proof has a step by enclosures"
    return None
