"""Proofs that a point exists: a counterexample, or a point far along a curve, where f is past any number."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import prod

from flint import fmpq, fmpq_poly

from exactbounds.algebra.chebyshev import from_cube
from exactbounds.algebra.monomials import Monomials, flint_terms, univariate
from exactbounds.algebra.names import unused
from exactbounds.checker.counterexample import Counterexample, Root
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.example import Example
from exactbounds.checker.identity import Multiple, Sum, Term, less
from exactbounds.checker.optimisation import Ray, minimand
from exactbounds.checker.witness import Curve, on_curve
from exactbounds.domains.domain import Constraint
from exactbounds.exports.coq.derivations import Shown, Translation, assumed_by, conjoined, exportable
from exactbounds.exports.coq.evidence import Definitions, coordinate, product
from exactbounds.exports.coq.formulas import applied_to, conjunction, listed, number
from exactbounds.exports.coq.glossary import Images
from exactbounds.exports.coq.theorems import root_data, whole_coefficients
from exactbounds.expressions import facts, tree
from exactbounds.expressions.facts import Comparison, Either, Fact, Universal, Whole, facts_of, with_terms
from exactbounds.expressions.polynomials import Polynomial, Variable
from exactbounds.expressions.tree import Claim
from exactbounds.problems.claims import Implication, Optimisation, guarded
from exactbounds.search.lemmas.steps import assume, by_identity

Meanings = Sequence[tuple[Claim, Sequence[Fact]]]
"""Each claim with its facts."""


def at_example(implication: Implication, example: Example) -> str:
    """The file for "at some point the hypotheses hold, all formulas are defined, and the claim fails"."""
    claims = dict.fromkeys([*map(guarded, implication.hypotheses), *implication.conditions])
    failure = tree.Connective("not", (implication.claim,)), facts.negation(*facts_of(implication.claim))
    meanings = [*((claim, facts_of(claim)) for claim in claims), failure]
    there = with_terms((fact for _, stated in meanings for fact in stated), example.point)
    example = replace(example, proofs=tuple(_proofs_needed(there, example)))

    out = Translation(implication, example.proofs, [example.root_name] * bool(example.root))
    statement = [out.theorem.binder("exists"), _text(out, meanings)]
    evaluation = _Evaluation(out, example)
    proofs = {fact: evaluation.shown(fact) for fact in there}
    _state_existence(out, meanings, example.point, proofs, evaluation.opening())
    return out.file(statement, [out.ending({})])


def along_ray(problem: Optimisation, ray: Ray) -> str:
    """The file for "for each M, some point of the set has f <= M", or f >= M for a maximum."""
    in_hypotheses = (n.name for h in problem.hypotheses for n in tree.nodes(h) if isinstance(n, tree.Name))
    taken = {ray.parameter, *problem.variables, *in_hypotheses}
    m = unused("M", taken)
    level = Polynomial.of(Variable(m)) * (-1 if problem.maximize else 1)
    far, low = Comparison(level + Variable(ray.parameter)), Comparison(level - minimand(problem))
    *inside, runs_off = (exportable(proof.fact, [proof], [ray.given]) for proof in ray.proofs)
    # The minimand is at most minus the parameter, and that is at most the level.
    summands = None, runs_off, assume(far)
    last = by_identity(with_terms([low], ray.point)[0], [([line], 1, 1) for line in summands])
    derivations = [*inside, last]

    out = Translation(problem, derivations, [ray.parameter], outer=[m])
    past = tree.relation(problem.objective, ">=" if problem.maximize else "<=", tree.Name(m))
    meanings = [*((claim, facts_of(claim)) for claim in assumed_by(problem)), (past, (low,))]
    statement = [
        f" forall {out.theorem.all_names[m]} : R,{out.theorem.binder('exists')}",
        _text(out, meanings),
    ]
    s, ends = out.printer.variables[ray.parameter].data, (Polynomial.of(ray.start), -level)
    known = Shown("known", applied_to("And", *(f"(Ge {s} {out.glossary.term(end)})" for end in ends)))
    opening = f"let ({out.values[ray.parameter]}, known) := far_enough {' '.join(map(out.value, ends))} in "
    opening += out.assuming([ray.given, far], known, [ray.given, far])
    proofs = dict(zip((line.fact for line in derivations), out.lines(derivations), strict=True))
    _state_existence(out, meanings, ray.point, proofs, opening)
    return out.file(statement, ["intro M.", out.ending({m: "M"})])


def _text(out: Translation, meanings: Meanings) -> str:
    return conjunction([out.printer.claim(claim) for claim, _ in meanings]).text + "."


def _state_existence(
    out: Translation, meanings: Meanings, point: Images, proofs: Mapping[Fact, Shown], opening: str
) -> None:
    """The last lemma, from proofs of the facts with the point put in. Its term starts with the opening."""
    glossary, names = out.glossary, out.theorem.given_names
    moved = f"(map (eval {out.point}) {glossary.images(point)})"

    def at_point(fact: Fact) -> Shown:
        """Of the fact itself, where the variables have the values of the point."""
        bound = fact.variables if isinstance(fact, Universal) else ()
        images = glossary.images({name: x for name, x in point.items() if name not in bound}, [fact])
        body = glossary.body(fact) if isinstance(fact, Universal) else glossary.fact(fact)
        there = out.printer.bound(bound, f"(At {images} {body})")
        return Shown(out.restated([proofs[with_terms([fact], point)[0]]], there), glossary.fact(fact))

    parts = []
    for claim, stated in meanings:
        typed = glossary.typed(claim)
        parts.append(Shown(out.restated(list(map(at_point, stated)), typed, moved), typed))
    term, condition = conjoined(parts[:-1], parts[-1])
    term = f"({term} : holds {moved} {condition})"
    for name in reversed(names):
        term = applied_to("ex_intro _", out.value(point[name]), term)
    binder = f"exists {' '.join(out.values[name] for name in names)} : R, " * bool(names)
    out.lemma("proves", [], condition, opening + term, prefix=binder)


def _proofs_needed(there: Sequence[Fact], example: Example) -> Iterator[Derivation]:
    """The example's own, and one wherever a ball is exactly 0, as that of max(sqrt(2), 2) - 2 is."""
    for fact in there:
        p = fact.polynomial if isinstance(fact, Comparison) else None
        is_zero = p is not None and p.named_values() and not example.sign(p)
        if is_zero or any(proof.fact == fact for proof in example.proofs):
            yield exportable(fact, example.proofs, example.about_the_root)
        elif isinstance(fact, Either):
            yield from _proofs_needed(_true_alternative(fact, example), example)


def _true_alternative(fact: Either, example: Example) -> Sequence[Fact]:
    return next(alternative for alternative in fact.alternatives if all(map(example.shows, alternative)))


class _Evaluation:
    """Shows what `Example.shows` does. If there is a root, `known` is the proof that it is one."""

    def __init__(self, out: Translation, example: Example) -> None:
        self.out, self.example = out, example
        self.t = Variable(example.root_name)

    def shown(self, fact: Fact) -> Shown:
        out, condition = self.out, self.out.glossary.fact(fact)
        if derivations := [line for line in self.example.proofs if line.fact == fact]:
            return out.lines(derivations[:1])[0]
        match fact:
            case Whole():
                return Shown(out.by_integrality(fact), condition)
            case Comparison(p) if p.named_values():
                ranges = [self._range(self.example.root)] if self.example.root else []
                return Shown(out.by_intervals(fact, ranges), condition)
            case Comparison(p, "!="):
                reasons = [self._of_polynomial(Comparison(p * (self.example.sign(p) or 1), ">"))]
            case Comparison():
                return self._of_polynomial(fact)
            case Either():
                reasons = list(map(self.shown, _true_alternative(fact, self.example)))
        return Shown(out.restated(reasons, condition), condition)

    def opening(self) -> str:
        """Names the root, and discharges what the example's proofs assume about it."""
        if (root := self.example.root) is None:
            return ""
        out, (equation, *ends) = self.out, self.example.about_the_root
        out.parts.add("roots")
        needed = {fact for line in self.example.proofs for fact in line.assumptions}
        named = (
            f"let ({out.values[self.t.name]}, known) := root_exists {' '.join(root_data(root))} computed in "
        )
        named += out.assuming([equation], self._of_polynomial(equation), needed)
        return named + out.assuming(ends, self._range(root), needed)

    def _range(self, root: Root) -> Shown:
        t = self.out.printer.variables[self.t.name].data
        return Shown(
            "(proj1 known)", f"(And (Le {number(root.lo).data} {t}) (Le {t} {number(root.hi).data}))"
        )

    def _of_polynomial(self, fact: Comparison) -> Shown:
        """Of a number, or of a polynomial in the root."""
        glossary, p = self.out.glossary, fact.polynomial
        root = self.example.root if p.variables else None
        constraint = Constraint(p.monomials([self.t], ["t"]), "=" if fact.relation == "=" else ">=")
        proofs = listed(true_at(Counterexample(((0, 1),), root), [constraint], glossary.out))
        stated = glossary.local(p.unknowns, fact), glossary.out.named(proofs), "computed"
        if root is None:
            return Shown(applied_to("sound []", *stated, "[]"), glossary.fact(fact))
        about, t = f"[about_root {' '.join(root_data(root))}]", self.out.values[self.t.name]
        return Shown(applied_to("sound", about, *stated, f"[{t}] known"), glossary.fact(fact))


def true_at(witness: Counterexample, constraints: Sequence[Constraint], out: Definitions) -> list[str]:
    """A refutation of each way in which a constraint could fail at the witness."""
    failures = _failures(constraints)
    if witness.root is None:
        return ["Absurd 0"] * len(failures)
    # Reduce modulo the root's equation, and move its interval to [-1, 1]. The checker's test on the Taylor
    # coefficients there implies the test on the Chebyshev coefficients.
    equation, lo, hi = fmpq_poly(whole_coefficients(witness.root)), witness.root.lo, witness.root.hi
    coordinates, t = [fmpq_poly(list(c)) for c in witness.coordinates], univariate("t", [0, 1])
    sides = [
        out.restated(side, 4, Sum((product(k, times=2 / (hi - lo)),)))
        for k, side in enumerate((1 + t, 1 - t))
    ]
    proofs = []
    for failure in failures:
        terms = (c * prod((coordinates[j] ** k for j, k in index)) for index, c in failure.terms.items())
        quotient, remainder = divmod(sum(terms, fmpq_poly()), equation)
        multiple = Sum((), (Multiple(2, univariate("t", (-quotient).coeffs())),))
        reduced = out.restated(univariate("t", remainder(from_cube((lo, hi))).coeffs()), 3, multiple)
        proofs.append(out.change([(2 * t - lo - hi) / (hi - lo)], [*sides, reduced], out.chebyshev(1, 2)))
    return proofs


def far_along(
    curve: Curve, f: Monomials, sign: int, constraints: Sequence[Constraint], out: Definitions
) -> tuple[list[Monomials], list[str]]:
    """A point in terms of M and u, and refutations of the failures of the constraints and of f <= sign * M.

    The facts are u > 0 and u w = 1, where w = 1 + M^2. The point is the curve's at s = K w. For a large K,
    each constraint there, and -f - w too, is a power of u times a sum of even powers of M.
    """
    m, u = (coordinate(("M", "u"), i) for i in range(2))
    w, failures, scale = fmpq_poly([1, 0, 1]), [*_failures(constraints), f], fmpq(1)
    values = [on_curve(-failure, curve) for failure in failures]
    while True:
        rooms = [value(scale * w) / scale**k for value, k in values]
        rooms[-1] -= w ** (values[-1][1] + 1)
        if all(c >= 0 for room in rooms for c in room.coeffs()):
            break
        scale *= 2

    def in_m(p: fmpq_poly) -> Monomials:
        return Monomials.from_terms(m.variables, univariate("M", p.coeffs()).terms)

    point = [in_m(fmpq_poly(list(row))(scale * w)) * (u / scale) ** curve.power for row in curve.numerators]
    equation, images, proofs = (u * in_m(w) - 1).to_flint(), [x.to_flint() for x in point], []
    for failure, (_, k), room in zip(failures, values, rooms, strict=True):
        terms = [Term((0,) * k, tuple((c, m ** (j // 2)) for j, c in enumerate(room.coeffs()) if c))]
        total = failure.to_flint().compose(*images)
        if failure is f:
            terms += product(times=fmpq(3, 4), root=m**0), product(root=m + fmpq(sign, 2))
            total -= (sign * m).to_flint()
        total -= less(m * 0, Sum(tuple(terms)), [Constraint(u)]).to_flint()
        multiple = Multiple(1, Monomials.from_terms(m.variables, flint_terms(-total / equation)))
        proofs.append(out.absurdity(product(2), Sum(tuple(terms), (multiple,)), known=3))
    return point, proofs


def _failures(constraints: Sequence[Constraint]) -> list[Monomials]:
    """Polynomials of which one is positive if a constraint fails, in the order of the checker in Coq."""
    return [sign * g.polynomial for g in constraints for sign in ((-1, 1) if g.relation == "=" else (-1,))]
