"""What to tell the user of a search that found nothing: where it stuck, and what would help."""

from collections.abc import Iterable, Iterator

from exactbounds.algebra.names import natural_key
from exactbounds.algebra.rationals import shortened
from exactbounds.expressions.facts import Fact, claim_of, free_variables
from exactbounds.expressions.meaning import formula_of
from exactbounds.expressions.polynomials import Polynomial, Variable, unknowns_of
from exactbounds.expressions.printing import text, variable_text
from exactbounds.search.lemmas.context import Context, Inquiry
from exactbounds.search.lemmas.moves import side

_LONGEST_TEXT, _MOST_LISTED = 60, 4


def hints(start: Context, goals: Iterable[Fact], *, out_of_time: bool) -> tuple[str, ...]:
    inquiry = start.inquiry
    return (*_where(start), *_what_would_help(start, goals, out_of_time), *filter(None, [_limit(inquiry)]))


def _where(start: Context) -> Iterator[str]:
    inquiry = start.inquiry
    if case := max(inquiry.open_cases.values(), key=len, default=None):
        yield f"It stuck in the case {_listed(text(claim_of(fact)) for fact in case)}"
    if polynomials := [side(line) for line in inquiry.last_system]:
        degree, count = max(p.degree for p in polynomials), len(unknowns_of(polynomials))
        yield f"As polynomials, the facts have degree {degree} in {count} unknown{'s' * (count > 1)}"


def _what_would_help(start: Context, goals: Iterable[Fact], out_of_time: bool) -> Iterator[str]:
    whole = start.assuming(*goals)
    values = [v for v in whole.values if v.variables and v.function not in ("reciprocal", "abs", "max")]
    names = sorted(free_variables(*whole.assumed), key=natural_key)
    unbounded = [name for name in names if None in start.signs.range(Variable(name))]
    helps = []
    if values:
        written = _listed(text(formula_of(Polynomial.of(value))) for value in values)
        helps.append(f"a polynomial bound for {written}, proved first and then added as a hypothesis")
    if unbounded:
        helps.append(f"a bounded range for {_listed(map(variable_text, unbounded))}")
    helps.append("a margin, if the two sides can be equal")
    helps += ["more time"] * out_of_time
    yield "What may help: " + "; ".join(helps)


def _limit(inquiry: Inquiry) -> str | None:
    refusal = inquiry.prover.log.refusal
    return f"A limit was reached: {str(refusal).rstrip('.')}" if refusal else None


def _listed(texts: Iterable[str]) -> str:
    written = [shortened(each, _LONGEST_TEXT) for each in texts]
    more = len(written) - _MOST_LISTED
    return ", ".join(written[:_MOST_LISTED]) + f" and {more} more" * (more > 0)
