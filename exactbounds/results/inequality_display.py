"""What `prove` found, as text and as LaTeX."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, count

from flint import fmpq

from exactbounds.algebra.names import name_latex
from exactbounds.algebra.rationals import exact_text, number_latex, shortened
from exactbounds.algebra.typesetting import TERMS_DISPLAYED
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.example import Example, root_name
from exactbounds.checker.identity import Refutation
from exactbounds.checker.inequality import (
    InequalityCertificate,
    multiplied_out,
    negation,
    parts,
    remarks,
    scope,
)
from exactbounds.expressions.tree import PI, ZERO, Chain, Claim, Expr, Name, Neg, added
from exactbounds.problems.claims import Implication
from exactbounds.results.fact_display import Pen, counterexample
from exactbounds.results.identity_display import (
    LATEX,
    TEXT,
    Narration,
    Notation,
    Sentence,
    is_short,
    numbers_used,
    sums,
)

_LONGEST_PROOF = 6_000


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
        if formulas := [implication.latex(part, TERMS_DISPLAYED if shorten else None) for part in row]:
            formulas = [*formulas[:10], r"\dots", formulas[-1]] if shorten and len(row) > 12 else formulas
            yield Sentence(words, (r",\; ".join(formulas),), min(depth, 1))


def evidence(certificate: InequalityCertificate, notation: Notation, shorten: bool) -> Iterator[Sentence]:
    implication = certificate.implication
    pen, point = Pen(implication, notation), certificate.counterexample
    if isinstance(point, Counterexample):
        point = Example.of(point, implication.variables, root_name(implication.variables))
    if point:
        yield from counterexample(implication, point, pen)
        return
    if certificate.derivations is not None:
        from exactbounds.results.derivation_display import argument

        yield from argument(implication, certificate.derivations, pen, shorten)
        return
    hypotheses = (polynomial := multiplied_out(implication)).hypotheses
    names = chain("pPfFqQ", (f"p{k}" for k in count()))
    name = next(name for name in names if name not in implication.variables)
    narration = Narration(notation, len(hypotheses), name if notation is AS_TEXT else name_latex(name))
    proofs = zip(parts(polynomial), certificate.refutations, strict=True)
    for link in implication.links:
        for difference, part, refutation in [(d, *next(proofs)) for d in _differences(link, pen)]:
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


def _differences(link: Chain, pen: Pen) -> Iterator[str]:
    """The polynomial of each part, as the greater side less the smaller."""
    left, right = link.operands
    pairs = {"<": [(right, left)], ">": [(left, right)], "=": [(left, right), (right, left)]}
    for greater, smaller in pairs[link.signs[0][0]]:
        terms = [greater] * (greater != ZERO) + [Neg(smaller)] * (smaller != ZERO)
        yield pen.tree(added(terms), TERMS_DISPLAYED * 4)
