"""An exact point at which facts hold: a counterexample to a claim, or the feasible end of a minimum."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from flint import arb

from exactbounds.algebra.monomials import Monomials, univariate
from exactbounds.checker.counterexample import Counterexample, Root, check_counterexample, sign_at
from exactbounds.checker.derivation import Derivation, check_derivations
from exactbounds.checker.flaw import require
from exactbounds.expressions.balls import ball, sign_of_ball, sign_of_constant
from exactbounds.expressions.facts import Comparison, Either, Fact, Whole, free_variables, with_terms
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.precision import working_precision


@dataclass(frozen=True)
class Example:
    """Each coordinate is a constant, such as 3/7 or pi/2, or a formula in the one zero of `root`."""

    point: Mapping[str, Polynomial] = field(hash=False)
    root: Root | None = None
    root_name: str = "t"
    proofs: tuple[Derivation, ...] = field(default=(), compare=False)
    """Of facts at the point that evaluation cannot show: sqrt(2)^2 = 2, or a fact for all x."""

    @classmethod
    def of(cls, found: Counterexample, variables: Sequence[str], root_name: str = "t") -> "Example":
        terms = (_in_root(univariate(root_name, c)) for c in found.coordinates)
        return cls(dict(zip(variables, terms, strict=True)), found.root, root_name)

    @property
    def about_the_root(self) -> list[Comparison]:
        """What the proofs may assume."""
        if self.root is None:
            return []
        t = Polynomial.of(Variable(self.root_name))
        equation = Comparison(_in_root(univariate(self.root_name, self.root.polynomial)), "=")
        return [equation, Comparison(t - self.root.lo), Comparison(self.root.hi - t)]

    def shows(self, fact: Fact) -> bool:
        """Of a fact with the point put in. False only says that it is not shown."""
        if any(proof.fact == fact for proof in self.proofs):
            return True
        match fact:
            case Comparison(p):
                return fact.allows(self.sign(p))
            case Whole(p):
                return p.number is not None and p.number.q == 1
            case Either(alternatives):
                return any(all(map(self.shows, facts)) for facts in alternatives)
        return False

    def sign(self, p: Polynomial) -> int | None:
        """Of a formula in the root, or None if evaluation does not tell."""
        if not p.variables or self.root is None:
            return sign_of_constant(p)
        if not p.named_values():
            return sign_at(Counterexample(((0, 1),), self.root), p.monomials(p.unknowns, [self.root_name]))
        with working_precision(64 + 2 * max(end.height_bits() for end in self.root[1:])):
            return sign_of_ball(self.ball(p))

    def ball(self, p: Polynomial) -> Any:
        """Of a formula in the root, at the working precision."""
        return ball(p, {self.root_name: arb(self.root.lo).union(arb(self.root.hi))} if self.root else {})


def root_name(variables: Sequence[str]) -> str:
    """A name for an irrational number, which no variable has."""
    return next(name for k in count() if (name := "t" * (k + 1)) not in variables)


def _in_root(p: Monomials) -> Polynomial:
    return Polynomial.from_terms([Variable(p.variables[0])], p.terms)


def check_example(example: Example, facts: Iterable[Fact]) -> None:
    """Returns only if all the facts hold at the point."""
    check_counterexample(Counterexample((), example.root), [])
    allowed = {example.root_name} if example.root else set()
    require(all(x.variables <= allowed for x in example.point.values()), "a coordinate is not a constant")
    check_derivations(example.proofs, example.about_the_root)
    for fact in facts:
        require(free_variables(fact) <= example.point.keys(), "the witness must give each variable one value")
        (there,) = with_terms([fact], example.point)
        require(
            example.shows(there), "the witness is not shown to satisfy every hypothesis and deny the claim"
        )
