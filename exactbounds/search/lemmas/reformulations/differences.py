"""The method of differences: put the variables in order, and expand in the gaps between them.

Many a claim then has no negative coefficient. Otherwise its cone is cut in two, again and again (Yang's
successive difference substitution). Each cone is a lemma for all values of the gaps, so the orders that a
symmetry makes alike are proved once.
"""

from collections.abc import Sequence
from itertools import combinations, count
from math import comb, exp, factorial, lgamma, log
from typing import NamedTuple, TypeVar

from flint import fmpq, fmpq_mat, fmpq_mpoly

from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.classics import variables
from exactbounds.expressions.facts import Comparison, Kind, free_variables
from exactbounds.expressions.polynomials import Polynomial, Variable, ring
from exactbounds.search.lemmas.cases import on_sign
from exactbounds.search.lemmas.context import Context, clash
from exactbounds.search.lemmas.engine import proof_by_engine
from exactbounds.search.lemmas.moves import relation, side, stated
from exactbounds.search.lemmas.signs import SignTable
from exactbounds.search.lemmas.steps import assume, by_cases, for_all, fresh_names
from exactbounds.search.lemmas.terms import ONE, ZERO, constant_term
from exactbounds.search.schedule import Entrant, Steps, race

_MOST_COORDINATES = 6
_MOST_FORMS = 10
_MOST_TERMS = 6_000
_MOST_WORK = 100_000
"""The orders of the coordinates, times the terms."""
_MOST_DEPTH, _MOST_CONES = 14, 150
_SHARE_OF_THE_ENGINE = 0.7
_Entry = TypeVar("_Entry")


class _Cone(NamedTuple):
    """A form, to be shown nonnegative where its variables are. Those marked ">" are positive."""

    form: fmpq_mpoly
    kinds: tuple[Kind, ...]


def by_differences(context: Context) -> Steps[Derivation]:
    if context.goal not in context.comparisons or relation(context.goal) == "=":
        return None
    claim = stated(context.goal).negation
    if (found := _in_coordinates(claim.polynomial, context)) is None:
        return None
    form, coordinates = found
    context.inquiry.note("putting the variables in order")
    prover = _Orders(claim, context, len(coordinates))
    proof = yield from prover.in_order(form, coordinates, [0], [])
    return proof and clash(context.goal, proof)


def _in_coordinates(p: Polynomial, context: Context) -> tuple[fmpq_mpoly, list[Derivation]] | None:
    """p as a form in the linear hypotheses and 1, if they bound a simplex or a cone over one."""
    n, unknowns = len(p.unknowns), p.unknowns
    linear = (
        line for line in context.comparisons if relation(line) in (">", ">=") and side(line).degree == 1
    )
    lines = [
        line for line in linear if line is not context.goal and set(side(line).unknowns) <= set(unknowns)
    ]
    lines += filter(None, [context.signs.positive(ONE)])
    if not 1 < n <= _MOST_COORDINATES or len(lines) > _MOST_FORMS:
        return None
    rows = [[*(side(line).partial(u).number for u in unknowns), constant_term(side(line))] for line in lines]
    for chosen in combinations(range(len(lines)), n + 1):
        basis = fmpq_mat([rows[k] for k in chosen])
        if basis.det() and all(c >= 0 for c in (fmpq_mat(rows) * basis.inv()).entries()):
            break
    else:
        return None
    gens, degree = ring(n + 1).gens(), p.degree
    form = ring(n + 1).from_dict({(*e, degree - sum(e)): c for e, c in p.expanded.terms()})
    size = len(gens) - (not form.degrees()[n])
    if not _fits(size, degree):
        return None
    form = form.compose(*(sum(c * u for c, u in zip(row, gens, strict=True)) for row in basis.inv().tolist()))
    used = [k for k, d in enumerate(form.degrees()) if d > 0]
    if not _fits(len(used), degree):
        return None
    form = form.project_to_context(ring(len(used)), {k: j for j, k in enumerate(used)})
    return form, [lines[chosen[k]] for k in used]


def _fits(size: int, degree: int) -> bool:
    terms = comb(size - 1 + degree, degree)
    return 1 < size <= _MOST_COORDINATES and terms <= _MOST_TERMS and terms * factorial(size) <= _MOST_WORK


class _Orders:
    def __init__(self, claim: Comparison, context: Context, size: int) -> None:
        self.relation, self.context, self.claim = claim.relation, context, claim
        self.names = [fresh_names(letter, size, free_variables(*context.assumed)) for letter in "uv"]
        self.lemmas: dict[tuple[str, tuple[Kind, ...]], Derivation | None] = {}
        self.cones = count()

    def in_order(
        self, form: fmpq_mpoly, coordinates: list[Derivation], chain: list[int], known: list[Derivation]
    ) -> Steps[Derivation]:
        """The claim, given that the coordinates of the chain fall. The next one is put among them."""
        values, new = list(map(side, coordinates)), len(chain)
        if new == len(values):
            return (yield from self._in_gaps(form, values, chain, SignTable([*coordinates, *known])))

        def from_place(k: int, known: list[Derivation]) -> Steps[Derivation]:
            """It exceeds those of the chain from place k on."""
            if k == 0:
                return (yield from self.in_order(form, coordinates, [new, *chain], known))
            gap = Comparison(values[chain[k - 1]] - values[new])
            here = yield from self.in_order(
                form, coordinates, [*chain[:k], new, *chain[k:]], [*known, assume(gap)]
            )
            higher = here and (yield from from_place(k - 1, [*known, assume(gap.negation)]))
            return here and higher and by_cases(on_sign(gap.polynomial), [here, higher], self.claim)

        return (yield from from_place(new, known))

    def _in_gaps(
        self, form: fmpq_mpoly, values: list[Polynomial], chain: list[int], signs: SignTable
    ) -> Steps[Derivation]:
        gens, falling = form.context().gens(), [values[k] for k in chain]
        gaps = [high - low for high, low in zip(falling, [*falling[1:], ZERO], strict=True)]
        moved = form.compose(*(sum(gens[chain.index(k) :]) for k in range(len(gens))))
        yield 0.5 + len(moved) / 100
        kinds = list[Kind]([">="] * len(gaps))
        if self.relation == ">" and signs.positive(gaps[-1]):
            kinds[-1] = ">"
        if (key := (str(moved), tuple(kinds))) not in self.lemmas:
            self.lemmas[key] = yield from self._lemma(_Cone(moved, tuple(kinds)))
        return (lemma := self.lemmas[key]) and next(iter(signs.instances(lemma, gaps)), None)

    def _lemma(self, cone: _Cone) -> Steps[Derivation]:
        """The claim on the cone, for all values of its gaps."""
        if self._is_evident(cone):
            return (yield from self._by_its_terms(cone, self.names[0]))
        if any(c < 0 for c in _at_corners(cone.form)):
            return None
        gaps, (fact, conditions) = variables(self.names[0]), self._statement(cone, self.names[0])
        lines = list(map(assume, conditions))
        cut = self._cut(cone, gaps, lines, [1] * len(gaps), fact, 0)
        proof = yield from race(
            Entrant(cut), Entrant(proof_by_engine(lines, self.context, fact), _SHARE_OF_THE_ENGINE)
        )
        return proof and for_all(self.names[0], conditions, proof)

    def _by_its_terms(self, cone: _Cone, names: Sequence[str]) -> Steps[Derivation]:
        yield len(cone.form) / 15
        fact, conditions = self._statement(cone, names)
        proof = SignTable(map(assume, conditions)).shows(fact)
        return proof and for_all(names, conditions, proof)

    def _cut(
        self,
        cone: _Cone,
        gaps: list[Polynomial],
        known: list[Derivation],
        sizes: list[int],
        fact: Comparison,
        depth: int,
    ) -> Steps[Derivation]:
        """The fact within a smaller cone, whose corners have these sizes."""
        yield 0.3 + len(cone.form) / 60
        if self._is_evident(cone):
            lemma = yield from self._by_its_terms(cone, self.names[1])
            return lemma and next(iter(SignTable(known).instances(lemma, gaps)), None)
        is_hopeless = any(c < 0 for c in _at_corners(cone.form)) or next(self.cones) > _MOST_CONES
        if is_hopeless or depth == _MOST_DEPTH or (edge := _edge_to_cut(cone.form, sizes)) is None:
            return None
        gens, cases = cone.form.context().gens(), []
        split = Comparison(gaps[edge[0]] - gaps[edge[1]])
        for (i, j), case in ((edge, split), (edge[::-1], split.negation)):
            form = cone.form.compose(*_put(gens, i, gens[i] + gens[j]))
            half = _Cone(form, tuple(_put(cone.kinds, i, case.relation if self.relation == ">" else ">=")))
            inner = (
                _put(gaps, i, gaps[i] - gaps[j]),
                [*known, assume(case)],
                _put(sizes, j, sizes[i] + sizes[j]),
            )
            if (proof := (yield from self._cut(half, *inner, fact, depth + 1))) is None:
                return None
            cases.append(proof)
        return by_cases(on_sign(split.polynomial), cases, fact)

    def _is_evident(self, cone: _Cone) -> bool:
        if any(c < 0 for c in cone.form.coeffs()):
            return False
        pairs = (zip(exponents, cone.kinds, strict=True) for exponents in cone.form.monoms())
        return self.relation == ">=" or any(all(kind == ">" or not k for k, kind in pair) for pair in pairs)

    def _statement(self, cone: _Cone, names: Sequence[str]) -> tuple[Comparison, list[Comparison]]:
        claim = Comparison(Polynomial(list(map(Variable, names)), cone.form), self.relation)
        return claim, list(map(Comparison, variables(names), cone.kinds))


def _put(entries: Sequence[_Entry], k: int, entry: _Entry) -> list[_Entry]:
    return [*entries[:k], entry, *entries[k + 1 :]]


def _at_corners(form: fmpq_mpoly) -> list[fmpq]:
    n, degree = form.context().nvars(), form.total_degree()
    return [form[tuple(_put([0] * n, k, degree))] for k in range(n)]


def _edge_to_cut(form: fmpq_mpoly, sizes: list[int]) -> tuple[int, int] | None:
    """Of the edges that the least of Bernstein's coefficients lies on, the one that has been cut least."""
    logarithms, bernstein = list(map(log, sizes)), {}
    largest = max(map(abs, form.coeffs()), default=1)
    for monomial, c in form.terms():
        exponents = tuple(map(int, monomial))
        weight = sum(lgamma(k + 1) - k * size for k, size in zip(exponents, logarithms, strict=True))
        bernstein[exponents] = float(c / largest) * exp(weight)
    if not bernstein or bernstein[least := min(bernstein, key=bernstein.__getitem__)] >= 0:
        return None
    edges = combinations([k for k, power in enumerate(least) if power], 2)
    return min(edges, key=lambda edge: sizes[edge[0]] + sizes[edge[1]], default=None)
