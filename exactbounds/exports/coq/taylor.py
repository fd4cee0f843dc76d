"""The test of `taylor_bound`, as a sum of squares and a few tests of Chebyshev coefficients.

The step from the centre is d_i = w_i u_i, with w_i so large that |u_i| <= 1 if the range is finite.
With n variables, the facts in u are: 1 + u_i and 1 - u_i at 2i and 2i + 1; the two ends of the span of d_i
at 2n + 2i and 2n + 2i + 1; |u_i| at 4n + i, if its sign is known; and the failure of the bound at 5n.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import prod

from flint import fmpq

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Index, Terms
from exactbounds.checker import coefficients
from exactbounds.checker.identity import Sum, Term, less
from exactbounds.checker.subdivision import Goal, Leaf
from exactbounds.domains.domain import Limits
from exactbounds.exports.coq.evidence import Definitions, constant, coordinate, product


def taylor_leaf(goal: Goal, leaf: Leaf, out: Definitions) -> str:
    """Refutes the hypotheses of the goal followed by -p > 0."""
    names, failure, centre = goal.p.variables, len(goal.hypotheses), leaf.centre or ()
    rest = less(goal.p * 0 if leaf.empty else goal.p, leaf.sum, goal.hypotheses)
    if leaf.empty:
        rest -= (margin := coefficients.taylor_bound(rest, goal.ranges, centre))
    positive = product(times=margin) if leaf.empty else product(failure)
    summands = Sum((product(failure + 1), *leaf.sum.terms), leaf.sum.multiples)

    terms, spans = coefficients.taylor_expansion(rest, goal.ranges, centre)
    widths = [fmpq(1) if lo is None or hi is None else max(-lo, hi) for lo, hi in spans]
    variables = [(coordinate(names, i) - a) / w for i, (a, w) in enumerate(zip(centre, widths, strict=True))]
    in_u = Monomials.from_terms(names, {index: -c * _size(index, widths) for index, c in terms.items()})
    facts = [*_facts_on_steps(names, spans, widths, failure + 2, out), out.restated(in_u, failure + 1)]
    lemma = out.change(variables, facts, _refute_failure(names, terms, spans, widths, out))
    return out.cases(rest, out.absurdity(positive, summands, known=failure + 2), lemma)


def _size(index: Index, widths: Sequence[fmpq]) -> fmpq:
    return prod((widths[i] ** k for i, k in index), start=fmpq(1))


def _facts_on_steps(
    names: Sequence[str], spans: Sequence[Limits], widths: Sequence[fmpq], known: int, out: Definitions
) -> list[str]:
    nothing = out.restated(constant(0), known)
    cube, ends, signs = [], [], []
    for i, (span, w) in enumerate(zip(spans, widths, strict=True)):
        signed = nothing
        for side, sign, end in zip((2 * i, 2 * i + 1), (1, -1), span, strict=True):
            if end is None:
                cube.append(nothing)
                ends.append(nothing)
                continue
            u, least = sign * coordinate(names, i), sign * end / w

            def at_least(
                bound: int, u: Monomials = u, least: fmpq = least, side: int = side, w: fmpq = w
            ) -> str:
                return out.restated(
                    u - bound, known, Sum((product(side, times=1 / w), product(times=least - bound)))
                )

            cube.append(nothing if None in span else at_least(-1))
            ends.append(out.restated((u - least) * w, side))
            if sign == coefficients.sign_on(span):
                signed = at_least(0)
        signs.append(signed)
    return cube + ends + signs


def _refute_failure(
    names: Sequence[str], terms: Terms, spans: Sequence[Limits], widths: Sequence[fmpq], out: Definitions
) -> str:
    n = len(names)
    steps = [coordinate(names, i) * w for i, w in enumerate(widths)]
    summands = [product(times=coefficients.parabolic_bound(terms, spans))]
    for i, curvature in enumerate(coefficients.curvatures(terms, spans)):
        summands += _parabola(terms.get(((i, 1),), fmpq()), curvature, spans[i], steps[i], 2 * n + 2 * i)

    cofactors: dict[tuple[int, ...], dict[Index, fmpq]] = defaultdict(dict)
    for index, c in terms.items():
        if pair := coefficients.absorbers(index, c, spans):
            left = tuple((i, k - pair.count(i)) for i, k in index if k > pair.count(i))
            cofactors[pair][left] = c * _size(left, widths)
        elif index and (len(index) > 1 or index[0][1] > 2):
            root = Monomials.from_terms(names, {tuple((i, k // 2) for i, k in index if k > 1): fmpq(1)})
            odd = (4 * n + i for i, k in index if k % 2)
            summands.append(product(*odd, times=abs(c) * _size(index, widths), root=root))

    # With |A| <= L:  A d e + L (d^2 + e^2) / 2 = (L + A)(d + e)^2 / 4 + (L - A)(d - e)^2 / 4.
    lemmas: list[Monomials] = []
    for (i, j), cofactor in cofactors.items():
        for sign in (1,) if i == j else (1, -1):
            room = sign * Monomials.from_terms(names, cofactor) + sum(map(abs, cofactor.values()))
            root = steps[i] + sign * steps[j]
            if room.degree:
                lemmas.append(room)
                summands.append(product(5 * n + len(lemmas), times=fmpq(1, 4), root=root))
            else:
                summands.append(product(times=room.terms.get((), fmpq()) / 4, root=root))
    proof = out.absurdity(product(5 * n), Sum(tuple(summands)), known=5 * n + 1 + len(lemmas))
    for k, lemma in reversed(list(enumerate(lemmas, start=5 * n + 1))):
        proof = out.cases(lemma, proof, out.chebyshev(n, k))
    return proof


def _parabola(slope: fmpq, curvature: fmpq, span: Limits, d: Monomials, above: int) -> Iterator[Term]:
    """slope * d + curvature * d^2 less its least value. Facts `above` and the next are d - lo and hi - d."""
    (lo, hi), below = span, above + 1
    if curvature < 0 and lo is not None and hi is not None:
        least = coefficients.parabola_minimum(slope, curvature, span)
        yield product(above, below, times=-curvature)
        for end, fact in ((lo, below), (hi, above)):
            yield product(fact, times=(slope * end + curvature * end**2 - least) / (hi - lo))
        return
    for end, sign, fact in ((lo, 1, above), (hi, -1, below)):
        if end is not None and (rise := sign * (slope + 2 * curvature * end)) > 0:
            yield product(fact, times=rise)
            yield product(times=curvature, root=d - end)
            return
    if curvature:
        yield product(times=curvature, root=d + slope / (2 * curvature))
