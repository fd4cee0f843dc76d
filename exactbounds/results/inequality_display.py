"""What `prove` found, as text and as LaTeX."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, count

from flint import fmpq, fmpq_poly

from exactbounds.algebra.monomials import univariate
from exactbounds.algebra.names import name_latex, name_text
from exactbounds.algebra.rationals import exact_text, number_latex, round_down, shortened
from exactbounds.checker.counterexample import Counterexample, satisfies, value_at
from exactbounds.checker.identity import Refutation
from exactbounds.checker.inequality import (
    InequalityCertificate,
    multiplied_out,
    negation,
    parts,
    remarks,
    scope,
)
from exactbounds.checker.inequality_document import root_name
from exactbounds.expressions.tree import PI, ZERO, Chain, Claim, Expr, Name, Neg, added
from exactbounds.problems.claims import Implication, Setting
from exactbounds.results.refutation_display import Narration, Sentence, numbers_used, sums
from exactbounds.results.sum_display import LATEX, TEXT, Notation, is_short

_LONGEST_PROOF = 6_000
_TERMS_DISPLAYED = 24


def _number_text(value: fmpq) -> str:
    """As a fraction, unless the decimal is far shorter."""
    return exact_text(value) if len(exact_text(value)) + 2 < len(str(value)) else str(value)


def _number_latex(value: fmpq) -> str:
    is_fraction = "/" in _number_text(value)
    return rf"{'-' * (value < 0)}\frac{{{abs(value.p)}}}{{{value.q}}}" if is_fraction else number_latex(value)


AS_TEXT = TEXT._replace(number=_number_text)
AS_LATEX = LATEX._replace(number=_number_latex)


def written(setting: Setting, part: Expr | Claim, notation: Notation, most_terms: int | None = None) -> str:
    return setting.text(part) if notation is AS_TEXT else setting.latex(part, most_terms)


def headline(implication: Implication, verdict: str, notation: Notation, shorten: bool) -> Iterator[Sentence]:
    if notation is AS_TEXT:
        shown = partial(shortened, width=240)
        yield Sentence(f"{verdict}: {{}}", (shortened(implication.text(implication.claim), 400),))
        lines = [scope(implication, shown), *remarks(implication, shown)]
        yield from (Sentence("{}", (line,), 1) for line in lines if line)
        return
    rows: dict[str, Sequence[Expr | Claim]] = {
        f"{verdict}: {{}}": [implication.claim],
        "for real {}": list(map(Name, implication.variables)),
        "with {}": implication.hypotheses,
        "where its formulas are defined, which needs {}": implication.defined_where,
        "({} is the constant 3.14159...)": [PI] * implication.mentions(PI),
    }
    for depth, (words, row) in enumerate(rows.items()):
        if formulas := [implication.latex(part, _TERMS_DISPLAYED if shorten else None) for part in row]:
            formulas = [*formulas[:10], r"\dots", formulas[-1]] if shorten and len(row) > 12 else formulas
            yield Sentence(words, (r",\; ".join(formulas),), min(depth, 1))


def evidence(certificate: InequalityCertificate, notation: Notation, shorten: bool) -> Iterator[Sentence]:
    implication = certificate.implication
    if not certificate.is_short:
        return
    if isinstance(certificate.counterexample, Counterexample):
        yield from _counterexample(implication, certificate.counterexample, notation)
        return
    hypotheses = (polynomial := multiplied_out(implication)).hypotheses
    names = chain("pPfFqQ", (f"p{k}" for k in count()))
    name = next(name for name in names if name not in implication.variables)
    narration = Narration(notation, len(hypotheses), name if notation is AS_TEXT else name_latex(name))
    proofs = zip(parts(polynomial), certificate.refutations, strict=True)
    for link in implication.links:
        for difference, part, refutation in [
            (d, *next(proofs)) for d in _differences(implication, link, notation)
        ]:
            if shorten and _is_long(refutation):
                squares = sum(len(term.squares) for whole in sums(refutation) for term in whole.terms)
                yield Sentence(
                    f"The proof has {squares} squares and is too long to show. A certificate holds it."
                )
                continue
            settles_both = link.signs == ("=",) and narration.shows_zero(refutation)
            if is_needed := len(hypotheses) in numbers_used(refutation):
                goal = narration.compared(narration.name, "=" if settles_both else part.relation)
                yield Sentence("Let {}. We show that {}.", (f"{narration.name} = {difference}", goal))
            yield from narration.argument(refutation, [*hypotheses, negation(part)])
            if not is_needed:
                return
            if settles_both:
                break


def _is_long(refutation: Refutation) -> bool:
    wholes = list(sums(refutation))
    return not all(is_short(whole, _LONGEST_PROOF // max(1, len(wholes) // 2)) for whole in wholes)


def _differences(setting: Setting, link: Chain, notation: Notation) -> Iterator[str]:
    """The polynomial of each part, as the greater side less the smaller."""
    left, right = link.operands
    pairs = {"<": [(right, left)], ">": [(left, right)], "=": [(left, right), (right, left)]}
    for greater, smaller in pairs[link.signs[0][0]]:
        terms = [greater] * (greater != ZERO) + [Neg(smaller)] * (smaller != ZERO)
        yield written(setting, added(terms), notation, _TERMS_DISPLAYED * 4)


def _counterexample(
    implication: Implication, point: Counterexample, notation: Notation
) -> Iterator[Sentence]:
    t, name = root_name(implication.variables), name_text if notation is AS_TEXT else name_latex

    def value(p: fmpq_poly) -> str:
        return notation.polynomial(univariate(t, p.coeffs())) if p.degree() > 0 else notation.number(p[0])

    if point.root:
        of, lo, hi = point.root
        formulas = (
            name(t),
            value(fmpq_poly(list(of))),
            *map((TEXT if notation is AS_TEXT else LATEX).number, (lo, hi)),
        )
        yield Sentence("Let {} be the zero of {} between {} and {}.", formulas)
    if implication.variables:
        pairs = zip(implication.variables, point.coordinates, strict=True)
        place = (", " if notation is AS_TEXT else r",\; ").join(
            f"{name(x)} = {value(fmpq_poly(list(c)))}" for x, c in pairs
        )
        yield Sentence("It fails at {}.", (place,))
    links = list(zip(implication.links, multiplied_out(implication).links, strict=True))
    typed, link = next(pair for pair in links if not satisfies(point, pair[1].constraint))
    left, right = (value_at(point, side) for side in (link.left, link.right))
    sides = "the sides of {} are" if len(links) > 1 else "the two sides are"
    which = (written(implication, typed, notation),) * (len(links) > 1)
    if point.root or len(value(left) + value(right)) < 100:
        yield Sentence(f"There {sides} {{}} and {{}}.", (*which, value(left), value(right)))
    else:
        gap = notation.number(round_down(abs((left - right)[0]), 3))
        words = "apart by at least {}, the wrong way" if left != right else "apart by {}"
        yield Sentence(f"There {sides} {words}.", (*which, gap))
