"""What `prove` found, as text and as LaTeX."""

import re
from collections.abc import Iterator
from itertools import accumulate, chain, count, pairwise

from flint import fmpq, fmpq_poly

from exactbounds.algebra.monomials import univariate
from exactbounds.algebra.names import name_latex, name_text
from exactbounds.algebra.rationals import exact_text, number_latex, round_down, shortened
from exactbounds.checker.counterexample import Counterexample, satisfies, value_at
from exactbounds.checker.identity import Refutation
from exactbounds.checker.inequality import InequalityCertificate, claim_text, negation, parts, scope
from exactbounds.checker.inequality_document import root_name
from exactbounds.problems.claims import Implication
from exactbounds.problems.relation import Relation
from exactbounds.results.refutation_display import Narration, Sentence, numbers_used, sums
from exactbounds.results.sum_display import LATEX, TEXT, Notation, is_short
from exactbounds.results.typed_display import relation_latex, sides_latex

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


def headline(implication: Implication, verdict: str, notation: Notation, shorten: bool) -> Iterator[Sentence]:
    if notation is AS_TEXT:
        yield Sentence(f"{verdict}: {{}}", (shortened(claim_text(implication), 400),))
        if where := scope(implication, lambda text: shortened(text, 240)):
            yield Sentence("{}", (where,), 1)
        return
    most = _TERMS_DISPLAYED if shorten else None
    rows = (
        [relation_latex(link, most) for link in implication.claims],
        [name_latex(name) for name in implication.variables],
        [relation_latex(relation, most) for relation in implication.hypotheses],
    )
    for depth, words, row in zip(
        (0, 1, 1), (f"{verdict}: {{}}", "for real {}", "with {}"), rows, strict=True
    ):
        if row:
            row = [*row[:10], r"\dots", row[-1]] if shorten and len(row) > 12 else row
            yield Sentence(words, (r",\; ".join(row),), depth)


def evidence(certificate: InequalityCertificate, notation: Notation, shorten: bool) -> Iterator[Sentence]:
    implication = certificate.implication
    if certificate.counterexample:
        yield from _counterexample(implication, certificate.counterexample, notation)
        return
    hypotheses = [relation.constraint for relation in implication.hypotheses]
    names = chain("pPfFqQ", (f"p{k}" for k in count()))
    name = next(name for name in names if name not in implication.variables)
    narration = Narration(notation, len(hypotheses), name if notation is AS_TEXT else name_latex(name))
    proofs = zip(parts(implication), certificate.refutations, strict=True)
    for link in implication.claims:
        for difference, part, refutation in [(d, *next(proofs)) for d in _differences(link, notation)]:
            if shorten and _is_long(refutation):
                squares = sum(len(term.squares) for whole in sums(refutation) for term in whole.terms)
                yield Sentence(
                    f"The proof has {squares} squares and is too long to show. A certificate holds it."
                )
                continue
            settles_both = link.relation == "=" and narration.shows_zero(refutation)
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


def _differences(link: Relation, notation: Notation) -> Iterator[str]:
    """The polynomial of each part, as the greater side less the smaller."""
    left, right = _written_sides(link, notation)
    pairs = {"<": [(right, left)], ">": [(left, right)], "=": [(left, right), (right, left)]}
    for greater, smaller in pairs[link.relation[0]]:
        subtracted = notation.bracket.format(smaller) if len(signed_terms(f"0{smaller}")) > 1 else smaller
        if smaller == "0":
            yield greater
        else:
            yield f"-{subtracted}" if greater == "0" else f"{greater} - {subtracted}"


def signed_terms(formula: str) -> list[str]:
    """The text cut before each plus or minus that stands outside all brackets."""
    depths = list(accumulate((c in "([{") - (c in ")]}") for c in formula))
    signs = (match.start() for match in re.finditer(r"(?<![0-9.][eE])[-+−–]", formula))
    cuts = [at for at in signs if at and not depths[at]]
    return [formula[start:end] for start, end in pairwise([0, *cuts, len(formula)])]


def _written_sides(link: Relation, notation: Notation) -> list[str]:
    if notation is not AS_TEXT:
        return sides_latex(link)
    typed = link.text.split(f" {link.relation} ")
    return typed if len(typed) == 2 else [str(link.left), str(link.right)]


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
    link = next(link for link in implication.claims if not satisfies(point, link.constraint))
    left, right = (value_at(point, side) for side in (link.left, link.right))
    sides = "the sides of {} are" if len(implication.claims) > 1 else "the two sides are"
    which = (link.text if notation is AS_TEXT else relation_latex(link),) * (len(implication.claims) > 1)
    if point.root or len(value(left) + value(right)) < 100:
        yield Sentence(f"There {sides} {{}} and {{}}.", (*which, value(left), value(right)))
    else:
        gap = notation.number(round_down(abs((left - right)[0]), 3))
        words = "apart by at least {}, the wrong way" if left != right else "apart by {}"
        yield Sentence(f"There {sides} {words}.", (*which, gap))
