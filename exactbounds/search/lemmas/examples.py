"""From a proposed point to an `Example`: every assumed fact is evaluated there, or else proved there."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count, takewhile

from flint import fmpq, fmpq_poly

from exactbounds.algebra.real_roots import Zero
from exactbounds.checker.counterexample import Root
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.example import Example
from exactbounds.errors import InputError
from exactbounds.expressions.facts import (
    Comparison,
    Either,
    Fact,
    Universal,
    Whole,
    free_variables,
    with_terms,
)
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.points.rounding import simplified
from exactbounds.search.lemmas.context import PROOF_ONLY, Context, proof_of
from exactbounds.search.lemmas.engine import Valuation
from exactbounds.search.lemmas.terms import ZERO
from exactbounds.search.schedule import Steps

_EFFORT_AT_A_POINT = 200
_EFFORT_FOR_ALL = 2_000
_ROOT_WIDTH = fmpq(1, 2**64)
_SMALL_NUMBERS = 0, 1, -1, 2, -2, fmpq(1, 2)
_MOST_VARIABLES_MADE_PLAIN = 6
_DENOMINATORS = 10, 10**3, 10**9


def example_at(point: Mapping[str, Polynomial], context: Context, root: Root | None = None) -> Steps[Example]:
    """The point, if all that is assumed is shown to hold there. Variables that it leaves out are 0."""
    return completed(Example(point, root, root_name(context)), context)


def root_name(context: Context) -> str:
    """One that no fact uses."""
    bound = (name for fact in context.assumed if isinstance(fact, Universal) for name in fact.variables)
    taken = free_variables(*context.assumed).union(bound)
    return next(name for k in count() if (name := f"t{k or ''}") not in taken)


def completed(example: Example, context: Context, effort: float = 0) -> Steps[Example]:
    """With the proofs that it needs. Each may take this effort, or else a brief one."""
    example = replace(
        example, point=dict.fromkeys(free_variables(*context.assumed), ZERO) | {**example.point}
    )
    doubtful = []
    for fact in context.assumed:
        (there,) = with_terms([fact], example.point)
        if (holds := holds_at(there, example)) is False:
            return None
        doubtful += [there] * (holds is None)
    if doubtful and PROOF_ONLY in context.done:
        return None
    there_only = context.blank().assuming(*example.about_the_root).probing()
    known, proofs = {proof.fact: proof for proof in example.proofs}, list[Derivation]()
    for fact in dict.fromkeys(doubtful):
        if fact in known:
            proof: Derivation | None = known[fact]
        elif isinstance(fact, Universal):
            proof = yield from proof_of(
                fact, replace(there_only, done=frozenset()), effort or _EFFORT_FOR_ALL
            )
        else:
            proof = yield from proof_of(fact, there_only, effort or _EFFORT_AT_A_POINT)
        if proof is None:
            return None
        proofs.append(proof)
    return replace(example, proofs=tuple(proofs))


def plainer(example: Example, facts: Sequence[Fact]) -> Example:
    """With a small number for each long coordinate, as far as evaluation shows that the facts still hold."""
    if example.root or example.proofs or len(example.point) > _MOST_VARIABLES_MADE_PLAIN:
        return example
    for name in 2 * list(example.point):
        for small in takewhile(example.point[name].__ne__, map(Polynomial.of, _SMALL_NUMBERS)):
            other = Example({**example.point, name: small})
            with suppress(InputError):  # A value past the limits.
                if all(map(other.shows, with_terms(facts, other.point))):
                    example = other
                    break
    return example


def holds_at(fact: Fact, example: Example) -> bool | None:
    """Of a fact with the point put in. None if evaluation does not tell."""
    match fact:
        case Comparison(p):
            # A value whose sign no precision shows is all but surely 0, and only that is worth a proof.
            sign = example.sign(p)
            return None if sign is None and fact.allows(0) else fact.allows(sign)
        case Whole():
            return example.shows(fact)
        case Either(alternatives):
            verdicts = [{holds_at(each, example) for each in facts} for facts in alternatives]
            if any(verdict <= {True} for verdict in verdicts):
                return True
            return False if all(False in verdict for verdict in verdicts) else None
    return None


def fails_at(fact: Fact, example: Example) -> bool:
    point = dict.fromkeys(free_variables(fact), ZERO) | {**example.point}
    return holds_at(with_terms([fact], point)[0], example) is False


def proposals(solution: Valuation, context: Context) -> Iterator[Example]:
    """Its values of the variables. If they are irrational, some roundings of them come first."""
    values, root = solution.values, solution.values.root
    pairs = zip(solution.unknowns, values.coordinates, strict=True)
    coordinates = {u.name: c for u, c in pairs if isinstance(u, Variable)}
    if root is None or all(len(c) <= 1 for c in coordinates.values()):
        yield Example({name: Polynomial.of(c[0] if c else 0) for name, c in coordinates.items()})
        return
    zero = Zero(fmpq_poly(list(root.polynomial)), root.lo, root.hi)
    zero.narrow(_ROOT_WIDTH)
    has_functions = any(not isinstance(u, Variable) for u in solution.unknowns)
    for denominator in _DENOMINATORS if has_functions else ():
        near = {name: simplified(fmpq_poly(list(c))(zero.lo), denominator) for name, c in coordinates.items()}
        yield Example({name: Polynomial.of(x) for name, x in near.items()})
    root = Root(root.polynomial, zero.lo, zero.hi) if has_functions else root
    values = replace(values, coordinates=tuple(coordinates.values()), root=root)
    yield Example.of(values, list(coordinates), root_name(context))
