"""A line of algebra in words. Its identity shows which move of school algebra it is, if it is one."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

from exactbounds.checker.derivation import Algebra, Derivation, polynomial_systems
from exactbounds.checker.identity import Identity, Refutation
from exactbounds.expressions import tree
from exactbounds.expressions.facts import ABSURD, Comparison
from exactbounds.expressions.meaning import formula_of
from exactbounds.expressions.polynomials import NamedValue, Polynomial
from exactbounds.results.fact_display import Page
from exactbounds.results.identity_display import Narration, Sentence, is_short, numbers_used, sums

_LONGEST_IDENTITY = 2_000


class _Move(NamedTuple):
    """The old fact times some factors is the new one times others, given the equations."""

    old: Comparison
    times: list[Comparison]
    over: list[Comparison]
    equations: list[Comparison]


def told(page: Page, line: Derivation) -> Iterator[Sentence]:
    sources = list(_sources(page, line))
    yield from page.needing(sources)
    rule, given = cast(Algebra, line.rule), cast(Sequence[Comparison], line.given)
    if is_rearrangement(line) and page.last == line.fact:
        return
    if sources != list(line.premises):
        main = [source.fact for source in sources if source not in page.evident]
        if not main or main == [page.last]:
            yield page.say("Rearranging gives {}." if main else "By algebra, {}.", page.stated(line.fact))
        else:
            yield page.say("From {} we get {}.", page.cited(main), page.stated(line.fact))
    elif not all(map(_has_no_squares, rule.refutations)):
        yield from _identities(page, line, rule, given)
    elif move := _move(rule, given):
        yield _rewriting(page, line, move)
    else:
        used = [given[k] for r in rule.refutations for k in sorted(numbers_used(r)) if k < len(given)]
        yield _combination(page, line, list(dict.fromkeys(used)))


def is_rearrangement(line: Derivation) -> bool:
    """Whether it only adds facts up or multiplies one, so that a reader can do it unaided."""
    if not isinstance(line.rule, Algebra) or line.fact == ABSURD:
        return False
    is_direct = all(isinstance(r, Identity) and r.then is None for r in line.rule.refutations)
    squares = [root for r in line.rule.refutations for s in sums(r) for t in s.terms for _, root in t.squares]
    return is_direct and sum(root.degree > 0 for root in squares) <= 1


def _sources(page: Page, line: Derivation) -> Iterator[Derivation]:
    """The premises, with those of a stage in its place."""
    for premise in line.premises:
        yield from _sources(page, premise) if premise in page.stages else [premise]


def _has_no_squares(refutation: Refutation) -> bool:
    """Whether it is one identity in the facts themselves."""
    if not isinstance(refutation, Identity) or refutation.then:
        return False
    return not any(root.degree for term in refutation.sum.terms for _, root in term.squares)


def _combination(page: Page, line: Derivation, used: Sequence[Comparison]) -> Sentence:
    if line.fact != ABSURD:
        words = "From {} we get {}." if used else "Expanding shows that {}."
        return page.say(words, *[page.cited(used)] * bool(used), page.stated(line.fact))
    if len(used) == 2 and used[0] == used[1].negation:
        return page.say("But {}.", page.cited([min(used, key=lambda fact: fact in page.labels)]))
    return page.say("But {} " + ("cannot hold together." if used[1:] else "is false."), page.cited(used))


def _move(rule: Algebra, given: Sequence[Comparison]) -> _Move | None:
    """Of an identity with two terms, one of which has the denial of the new fact."""
    whole, denial = cast(Identity, rule.refutations[0]).sum, len(given)
    terms = sorted((term.factors for term in whole.terms), key=lambda factors: denial in factors)
    if rule.refutations[1:] or len(terms) != 2 or not terms[0] or [t.count(denial) for t in terms] != [0, 1]:
        return None
    if any(k == denial for k, _ in whole.multiples) or any(fact.relation == "!=" for fact in given):
        return None
    old, *times = (given[k] for k in terms[0])
    return _Move(
        old, times, [given[k] for k in terms[1] if k != denial], [given[k] for k, _ in whole.multiples]
    )


def _rewriting(page: Page, line: Derivation, move: _Move) -> Sentence:
    old = [] if move.old == page.last else [page.cited([move.old])]
    if _is_squaring(move):
        words = "Both sides" + " of {}" * len(old) + " are nonnegative, so we square: {}."
        return page.say(words, *old, page.stated(line.fact))
    used = [fact for fact in move.equations if not _defines_a_quotient(fact.polynomial)]
    means = {
        "multiplying by {}": move.times and _product(page, move.times),
        "dividing by {}": move.over and _product(page, move.over),
        "using {}": used and page.cited(used),
    }
    steps = {words: formula for words, formula in means.items() if isinstance(formula, str)}
    words = (" and ".join(steps) or "simplifying").capitalize() + (
        " turns {} into {}." if old else " gives {}."
    )
    return page.say(words, *steps.values(), *old, page.stated(line.fact))


def _product(page: Page, factors: Sequence[Comparison]) -> str:
    """With its sign."""
    powers = [(formula_of(fact.polynomial), k) for fact, k in Counter(factors).items()]
    product = tree.multiplied(base if k == 1 else tree.Pow(base, tree.number(k)) for base, k in powers)
    return page.pen.tree(tree.relation(product, ">" if all(f.relation == ">" for f in factors) else ">="))


def _is_squaring(move: _Move) -> bool:
    """Whether a - b is multiplied by a + b, where a or b has a square root or an absolute value."""
    if len(move.times) != 1 or move.over:
        return False
    p, conjugate = move.old.polynomial, move.times[0].polynomial
    has_root = any(isinstance(u, NamedValue) and u.function in ("sqrt", "abs") for u in p.unknowns)
    if not has_root or p.unknowns != conjugate.unknowns or p.expanded.monoms() != conjugate.expanded.monoms():
        return False
    ratios = {a / b for a, b in zip(p.expanded.coeffs(), conjugate.expanded.coeffs(), strict=True)}
    return len(ratios) == 2 and not sum(ratios)


def _defines_a_quotient(p: Polynomial) -> bool:
    """Whether it is q * (1/q) - 1."""
    reciprocals = (u for u in p.unknowns if isinstance(u, NamedValue) and u.function == "reciprocal")
    return any(p == u.arguments[0] * u - 1 for u in reciprocals)


def _identities(
    page: Page, line: Derivation, rule: Algebra, given: Sequence[Comparison]
) -> Iterator[Sentence]:
    wholes = [whole for refutation in rule.refutations for whole in sums(refutation)]
    goal = (
        len(given) if line.fact != ABSURD else _contradicted(page, given, numbers_used(rule.refutations[0]))
    )
    if page.shorten and not all(is_short(whole, _LONGEST_IDENTITY // len(wholes)) for whole in wholes):
        squares = sum(len(term.squares) for whole in wholes for term in whole.terms)
        means = f"An identity with {squares:,} squares, which a certificate holds,"
        if line.fact == ABSURD:
            yield page.say(f"{means} contradicts {{}}.", page.cited(given if goal is None else [given[goal]]))
        else:
            yield page.say(f"{means} shows that {{}}.", page.stated(line.fact))
        return
    name = next((name for name in "pPfFqQgG" if name not in page.pen.setting.variables), "p'")
    notation = page.pen.over(rule.unknowns)
    label = page.labels.get(given[goal]) if goal is not None and goal < len(given) else None
    for refutation, system in zip(
        rule.refutations, polynomial_systems(line.fact, given, rule.unknowns), strict=True
    ):
        if label and goal is not None and page.pen.has_zero_on_the_right(given[goal]):
            yield page.say("Let {} be the left side of {}.", name, label)
        elif goal is not None:
            yield page.say("Let {}.", f"{name} = {notation.polynomial(-system[goal].polynomial)}")
        for sentence in Narration(notation, goal, name).argument(refutation, system):
            yield sentence._replace(depth=sentence.depth + page.depth)
    if line.fact != ABSURD:
        yield page.say("So {}.", page.stated(line.fact))
    elif goal is not None:
        yield page.say("This contradicts {}.", page.cited([given[goal]]))


def _contradicted(page: Page, given: Sequence[Comparison], used: set[int]) -> int | None:
    """The inequality that was stated last, or else the longest: it most likely comes from the claim."""
    inequalities = [k for k, fact in enumerate(given) if k in used and fact.relation in (">", ">=")]
    return max(inequalities, key=lambda k: (given[k] == page.last, len(given[k].polynomial)), default=None)
