"""The proof in a certificate of `minimum`, as a refutation for Coq.

Wherever a goal is open, the facts are its hypotheses followed by -p > 0, in its own coordinates.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import prod

from flint import fmpq, fmpq_poly

from exactbounds.algebra.monomials import Monomials, flint_terms
from exactbounds.algebra.substitution import along, occurring
from exactbounds.checker.coefficients import chebyshev_bound
from exactbounds.checker.identity import Cases, Multiple, Refutation, Sum, has_subdivision
from exactbounds.checker.minimum import Group, Subdivision, SummandProof, separate, side_of, without_fixed
from exactbounds.checker.subdivision import (
    Faces,
    Goal,
    Leaf,
    Lemma,
    Roots,
    Split,
    Step,
    face_identity,
    subgoals,
)
from exactbounds.domains.domain import Constraint, Domain, Limits
from exactbounds.domains.ranges import finite_values
from exactbounds.errors import InputError
from exactbounds.exports.coq.evidence import NO_SUM, Definitions, Facts, coordinate, product
from exactbounds.exports.coq.taylor import taylor_leaf

Source = tuple[int, Sum]
"""A new fact is the old fact with this number, plus this sum. A number past the last fact means 0 = 0."""


def refute_failure(
    f: Monomials, domain: Domain, proofs: Sequence[SummandProof], facts: Facts, out: Definitions
) -> str:
    """Refutes the facts of the set followed by -f > 0, by way of a lemma for each summand of f.

    If the bound on f is positive, the last fact may be -f >= 0.
    """
    failure, stated = facts.total, _StatedSet(domain, facts)
    summands = [(group, summand) for summand in proofs for group in summand.groups]
    constant, goals = separate(f, domain, [group for group, _ in summands])
    lemmas = [product(failure + 1 + k) for k in range(len(goals))]
    slack = product(times=sum((summand.level for _, summand in summands), constant))
    removed = tuple(Multiple(k, -q) for k, q in stated.fixing(f).multiples)
    positive, other = (slack, product(failure)) if slack.squares else (product(failure), slack)
    proof = out.absurdity(positive, Sum((*lemmas, other), removed), failure + 1 + len(goals))

    free, _ = without_fixed(f, domain)
    for k, (group, summand) in reversed(list(enumerate(summands))):
        own = {index: c for index, c in free.terms.items() if index and index[0][0] in group}
        goal = replace(goals[k], p=goals[k].p - summand.level)
        variables, sources = stated.local(group, known=failure + 2 + k)
        steps = out.named(_steps(goal, summand.steps, out))
        lemma = _enter(goal, variables, [*sources, (failure + 1 + k, NO_SUM)], steps, out)
        proof = out.cases(Monomials.from_terms(f.variables, own) - summand.level, proof, lemma)
    return proof


def refutation_term(proof: Refutation, hypotheses: Sequence[Constraint], out: Definitions) -> str:
    """Any refutation. A subdivision may stand at its root or below a split into cases."""
    if not has_subdivision([proof]):
        return out.refutation(proof, [h.relation == ">" for h in hypotheses])
    if isinstance(proof, Cases):
        return out.cases(
            proof.polynomial, *(refutation_term(*case, out) for case in proof.branches(hypotheses))
        )
    if not (isinstance(proof, Subdivision) and proof.summands):
        raise InputError("a subdivision that follows an identity, or that has no steps, cannot be exported")
    return _as_minimum(proof, hypotheses, out)


def _as_minimum(leaf: Subdivision, hypotheses: Sequence[Constraint], out: Definitions) -> str:
    """Restates the hypotheses as the facts of a minimum: the ranges, the constraints and the failure."""
    (f, domain), known = leaf.problem(hypotheses), len(hypotheses)
    same = [coordinate(domain.variables, i) for i in range(len(domain.variables))]

    def weakly(new: Monomials, k: int) -> str:
        """For a multiple of hypothesis k."""
        index, c = next(iter(new.terms.items()), ((), fmpq(0)))
        ratio = c and c / hypotheses[k].polynomial.terms[index]
        return out.restated(new, known, Sum((product(k, times=ratio),)))

    sources = {(i, end): k for k in leaf.sides for i, ends, _ in [side_of(hypotheses[k])] for end in ends}
    groups: list[list[str]] = []
    for i, (x, (lo, hi)) in enumerate(zip(same, domain.ranges, strict=True)):
        if lo is not None and lo == hi:
            if (h := hypotheses[k := sources[i, 0]]).relation != "=":
                raise InputError("a subdivision in which two inequalities fix a variable cannot be exported")
            rescaling = Multiple(k, x**0 * (1 / h.polynomial.terms[((i, 1),)] - 1))
            groups.append([out.restated(x - lo, k, Sum((), (rescaling,)))])
            continue
        sides = ((0, None if lo is None else x - lo), (1, None if hi is None else hi - x))
        groups.append([weakly(side, sources[i, end]) for end, side in sides if side is not None])
    for k, g in zip(leaf.constraints, domain.constraints, strict=True):
        groups.append([out.restated(g.polynomial, k) if g.relation == "=" else weakly(g.polynomial, k)])
    rest = refute_failure(f, domain, leaf.summands, Facts.of(list(map(len, groups))), out)
    failure = out.restated(-f, known if leaf.denied is None else leaf.denied)
    return out.change(same, [*(fact for group in groups for fact in group), failure], rest)


class _StatedSet:
    """Where the theorem's hypotheses put each range and each constraint."""

    def __init__(self, domain: Domain, facts: Facts) -> None:
        self.domain = domain
        ranged = [i for i, ends in enumerate(domain.ranges) if ends != (None, None)]
        self.ends = dict(zip(ranged, facts.products, strict=False))
        self.fixed = {i: lo for i, (lo, hi) in enumerate(domain.ranges) if lo is not None and lo == hi}
        self.constraints = [
            (fact, self.fixing(g.polynomial), occurring(free.polynomial))
            for (fact,), g, free in zip(
                facts.products[len(ranged) :],
                domain.constraints,
                without_fixed(Monomials(domain.variables, {}), domain)[1],
                strict=True,
            )
        ]

    def fixing(self, p: Monomials) -> Sum:
        """What replacing each fixed variable by its value adds to p."""
        multiples = []
        for i, value in self.fixed.items():
            quotient = _slope(p, i, value)
            p -= quotient * (coordinate(p.variables, i) - value)
            multiples.append(Multiple(self.ends[i][0], -quotient))
        return Sum((), tuple(multiples))

    def local(self, group: Group, known: int) -> tuple[list[Monomials], list[Source]]:
        """The coordinates of a summand's goal, and the sources of its hypotheses."""
        variables: list[Monomials] = []
        sources: list[Source] = []
        for i in group:
            x, ends = coordinate(self.domain.variables, i), self.domain.ranges[i]
            if i in self.fixed:
                variables.append(x * 0)
                sources += [(known, Sum((product(),)))] * 2
            else:
                stated = iter(self.ends.get(i, ()))
                t, sides = _rescaled(x, ends, [known if end is None else next(stated) for end in ends], known)
                variables.append(t)
                sources += sides
        return variables, sources + [
            (k, plus) for k, plus, needs in self.constraints if needs.issubset(group)
        ]


def _rescaled(x: Monomials, ends: Limits, sides: Sequence[int], known: int) -> tuple[Monomials, list[Source]]:
    """The coordinate in which a finite range is [-1, 1], and the sources of the facts on its two ends."""
    lo, hi = ends
    t, scale = (x, fmpq(1)) if lo is None or hi is None else ((2 * x - lo - hi) / (hi - lo), 2 / (hi - lo))
    return t, [(known, Sum((product(side, times=scale),))) for side in sides]


def _enter(
    goal: Goal, variables: Sequence[Monomials], sources: Sequence[Source], proof: str, out: Definitions
) -> str:
    facts = [*(h.polynomial for h in goal.hypotheses), -goal.p]
    restated = [out.restated(new, *source) for new, source in zip(facts, sources, strict=True)]
    return out.change(variables, restated, proof)


def _steps(goal: Goal, steps: Sequence[Step], out: Definitions) -> str:
    """Without recursion, since a subdivision may be deeper than Python's stack."""
    goals, taken = [goal], []
    for step in steps:
        parts = subgoals(goal := goals.pop(), step)
        taken.append((goal, step, parts))
        goals += reversed(parts)
    proofs: list[str] = []
    for goal, step, parts in reversed(taken):
        proofs.append(_step(goal, step, [(part, proofs.pop()) for part in parts], out))
    return proofs.pop()


def _step(goal: Goal, step: Step, parts: Sequence[tuple[Goal, str]], out: Definitions) -> str:
    n, failure = len(goal.ranges), len(goal.hypotheses)
    same = [coordinate(goal.p.variables, i) for i in range(n)]
    kept: list[Source] = [(k, NO_SUM) for k in range(failure + 1)]
    new: Source = failure + 1, NO_SUM
    match step:
        case Split(i, at):
            (lo, hi), halves = goal.ranges[i], []
            cuts = ((lo, at), (2 * i, failure + 1)), ((at, hi), (failure + 1, 2 * i + 1))
            for (part, proof), (ends, sides) in zip(parts, cuts, strict=True):
                t, sources = _rescaled(same[i], ends, sides, known=failure + 2)
                sources = [*kept[: 2 * i], *sources, *kept[2 * i + 2 :]]
                halves.append(_enter(part, [*same[:i], t, *same[i + 1 :]], sources, proof, out))
            return out.cases(at - same[i], *halves)
        case Lemma(q):
            (lemma, its_proof), (rest, proof) = parts
            with_lemma = _enter(rest, same, [*kept[: 2 * n], new, *kept[2 * n :]], proof, out)
            return out.cases(q, with_lemma, _enter(lemma, same, [*kept[:-1], new], its_proof, out))
        case Faces():
            return _faces(goal, step, parts, out)
        case Roots():
            return _roots(goal, step, parts, out)
        case Leaf(summands, None, empty):
            return out.chebyshev(n, failure + empty, summands)
        case Leaf():
            return taylor_leaf(goal, step, out)
        case _:
            return refutation_term(step, [*goal.hypotheses, Constraint(-goal.p, ">")], out)


def _roots(goal: Goal, step: Roots, parts: Sequence[tuple[Goal, str]], out: Definitions) -> str:
    """For each root r in turn, x = r or (x - r)^2 > 0. The equation divides a product of those squares."""
    equation, first = goal.constraints[step.constraint], len(goal.hypotheses) + 1
    i, values = finite_values(equation) or (0, [])
    x, repeats = coordinate(goal.p.variables, i), equation.polynomial.degree - len(values) + 1
    squares = prod(((x - r) ** (2 * repeats) for r in values), start=x**0)
    quotient = Monomials.from_terms(
        x.variables, flint_terms(squares.to_flint() / equation.polynomial.to_flint())
    )
    multiple = Multiple(2 * len(goal.ranges) + step.constraint, -quotient)
    known = first + len(values)
    proof = out.absurdity(product(*list(range(first, known)) * repeats), Sum((), (multiple,)), known)
    for k, r in reversed(list(enumerate(values, start=first))):
        # Fact k says that -(x - r)^2 >= 0. The identity adds two consequences, and the second is x - r = 0.
        vanishing = out.sum(Sum((product(k), product(root=x - r))))
        there = _at_root(goal, i, r, k + 2, zip(step.parts, parts, strict=True), out)
        proof = out.cases(-((x - r) ** 2), f"(Identity {vanishing} {there})", proof)
    return proof


def _at_root(
    goal: Goal,
    i: int,
    r: fmpq,
    equation: int,
    parts: Iterable[tuple[tuple[fmpq, fmpq], tuple[Goal, str]]],
    out: Definitions,
) -> str:
    """The last fact, whose number is `equation`, says that variable i is r."""
    same, known = [coordinate(goal.p.variables, j) for j in range(len(goal.ranges))], equation + 1
    for side, sign, end in zip((2 * i, 2 * i + 1), (1, -1), goal.ranges[i], strict=True):
        if end is not None and sign * (end - r) > 0:
            others = Sum((product(side),), (Multiple(equation, same[i] ** 0 * -sign),))
            return out.absurdity(product(times=sign * (end - r)), others, known)
    (lo, hi), (part, proof) = next(each for each in parts if each[0][0] <= r <= each[0][1])
    t = (2 * r - lo - hi) / (hi - lo) if lo < hi else fmpq(0)
    facts = [*(h.polynomial for h in goal.hypotheses), -goal.p]
    sources = [(k, Sum((), (Multiple(equation, -_slope(p, i, r)),))) for k, p in enumerate(facts)]
    sources[2 * i : 2 * i + 2] = ((known, Sum((product(times=room),))) for room in (1 + t, 1 - t))
    return _enter(part, [*same[:i], same[i] ** 0 * t, *same[i + 1 :]], sources, out.named(proof), out)


def _slope(p: Monomials, i: int, at: fmpq) -> Monomials:
    """The quotient of p by variable i less this number."""
    return along(p, i, lambda fibre: fibre // fmpq_poly([-at, 1]))


def _faces(goal: Goal, step: Faces, parts: Sequence[tuple[Goal, str]], out: Definitions) -> str:
    """With q >= b and b <= 0, and F(e) for the goal on a face, p is one of the sums

    F(e) + (1 - et)(q - b) - b (1 + et),    (1 - t) F(-1)/2 + (1 + t) F(1)/2 + (1 - t^2)(q - b) - b t^2.
    """
    n, failure, (i, ends) = len(goal.ranges), len(goal.hypotheses), step
    same = [coordinate(goal.p.variables, j) for j in range(n)]
    _, q = face_identity(goal.p, i, ends)
    b = min(chebyshev_bound(q, goal.ranges), fmpq(0))
    vanishing, quotient, face = {-1: 2 * i, 1: 2 * i + 1}, failure + 1, failure + 2
    if len(ends) == 1:
        terms = [product(face), product(vanishing[-ends[0]], times=-b)]
    else:
        terms = [product(face + k, vanishing[-end], times=fmpq(1, 2)) for k, end in enumerate(ends)]
        terms.append(product(times=-b, root=same[i]))
    terms.append(product(quotient, *(vanishing[end] for end in ends)))
    proof = out.absurdity(product(failure), Sum(tuple(terms)), known=face + len(ends))
    for k, (part, on_face) in reversed(list(enumerate(parts))):
        # A constraint that the face has dropped is 0 >= 0.
        sources = [(j if h.polynomial.terms else face + 2, NO_SUM) for j, h in enumerate(part.hypotheses)]
        proof = out.cases(part.p, proof, _enter(part, same, [*sources, (face + k, NO_SUM)], on_face, out))
    return out.cases(q - b, proof, out.chebyshev(n, quotient))
