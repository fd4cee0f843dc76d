"""A derivation as an argument in words. Each sentence is read off a checked line, and none is stored.

Evident signs and the laws of the functions are used without a proof, as a mathematician would use them.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import cast

from exactbounds.checker import derivation as rules
from exactbounds.checker.derivation import Derivation, lines_of
from exactbounds.checker.enclosure import BoxLeaf, Enclosures
from exactbounds.checker.identity import Identity
from exactbounds.expressions import tree
from exactbounds.expressions.classics import name_of
from exactbounds.expressions.facts import ABSURD, Comparison, Fact, Universal, facts_of, negation
from exactbounds.expressions.meaning import derivative, formula_of, substituted
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.problems.claims import Implication
from exactbounds.results import algebra_display
from exactbounds.results.fact_display import Page, Pen
from exactbounds.results.identity_display import Sentence, sums

_MOST_SENTENCES = 60
_TERMS_OF_AN_EVIDENT_SIGN = 12


def argument(
    implication: Implication, derivations: Sequence[Derivation], pen: Pen, shorten: bool
) -> Iterator[Sentence]:
    """Those of the claim. That its formulas are defined goes without saying."""
    claimed = derivations[: len(facts_of(implication.claim))]
    lines = list(lines_of(claimed))
    narrator = _Narrator(pen, shorten, *_unspoken(lines))
    told = (sentence for line in claimed for sentence in narrator.concluding(line))
    for k, sentence in enumerate(told):
        if shorten and k == _MOST_SENTENCES:
            yield Sentence(
                f"The proof goes on. It has {len(lines):,} steps in all, which a certificate holds."
            )
            return
        yield sentence


def _unspoken(lines: Sequence[Derivation]) -> tuple[set[Derivation], set[Derivation]]:
    """The evident lines, and those that are only a stage within one rearrangement."""
    by_contradiction = (line for line in lines if isinstance(line.rule, rules.Contradiction))
    supposed = {fact for line in by_contradiction for fact in line.rule.discharged(line, 0)}
    supposed = {fact for fact in supposed if not isinstance(fact, Comparison) or len(fact.polynomial) > 2}
    evident: set[Derivation] = set()
    for line in lines:
        if _is_routine(line, supposed) and evident.issuperset(_reasons(line)):
            evident.add(line)
    uses = Counter(premise for line in lines for premise in line.premises)
    rearranged = {line for line in lines if algebra_display.is_rearrangement(line) and line not in evident}
    stages = {p for line in rearranged for p in line.premises if p in rearranged and uses[p] == 1}
    return evident, {line for line in stages if supposed.isdisjoint(line.assumptions)}


def _is_routine(line: Derivation, supposed: set[Fact]) -> bool:
    """An assumption, a law, a sign that a short sum shows, or a comparison of constants and ranges."""
    if isinstance(rule := line.rule, rules.Algebra):
        squares = (square for r in rule.refutations for s in sums(r) for t in s.terms for square in t.squares)
        is_short = sum(len(root.terms) for _, root in squares) <= _TERMS_OF_AN_EVIDENT_SIGN
        is_direct = all(isinstance(r, Identity) and r.then is None for r in rule.refutations)
        return is_short and is_direct and line.fact != ABSURD and supposed.isdisjoint(line.assumptions)
    if isinstance(_enclosure_in(line), Enclosures) and isinstance(line.fact, Comparison):
        p = line.fact.polynomial
        return not p.variables or (p.degree == 1 and not any(u.variables for u in p.named_values()))
    if isinstance(rule, rules.Instance):
        return isinstance(line.premises[0].rule, rules.Law)
    return isinstance(rule, rules.Assumption | rules.Law | rules.Integrality)


def _enclosure_in(line: Derivation) -> rules.Rule:
    """Its rule, or for a proof by contradiction the rule that finds it."""
    return line.premises[0].rule if isinstance(line.rule, rules.Contradiction) else line.rule


def _reasons(line: Derivation) -> Sequence[Derivation]:
    is_one_step = isinstance(line.rule, rules.Contradiction) and isinstance(_enclosure_in(line), Enclosures)
    return line.premises[0].premises if is_one_step else line.premises


class _Narrator(Page):
    def telling(self, line: Derivation) -> Iterator[Sentence]:
        return _TELLERS.get(type(line.rule), _Narrator.from_premises)(self, line)

    def concluding(self, line: Derivation) -> Iterator[Sentence]:
        """The line itself is told even if it is evident."""
        if isinstance(line.rule, rules.Assumption | rules.Law) or line.fact in self.labels:
            if line.fact != self.last:
                yield self.say("We have {}.", self.stated(line.fact))
        else:
            yield from self.telling(line)

    def from_premises(self, line: Derivation) -> Iterator[Sentence]:
        yield from self.needing(line.premises)
        if given := [premise.fact for premise in line.premises if not isinstance(premise.rule, rules.Law)]:
            yield self.say("From {} we get {}.", self.cited(given), self.stated(line.fact))
        else:
            yield self.say("It is known that {}.", self.stated(line.fact))

    def instance(self, line: Derivation) -> Iterator[Sentence]:
        if isinstance(line.premises[0].rule, rules.Law):
            yield from self.from_premises(line)
            return
        general = cast(Universal, line.given[0])
        pairs = zip(general.variables, cast(rules.Instance, line.rule).terms, strict=True)
        if not line.premises[0].assumptions and (classic := name_of(general)):
            yield from self.needing(line.premises[1:])
            yield self._by_name(classic, pairs, line.fact)
            return
        yield from self.needing(line.premises)
        terms = [self.pen.tree(tree.relation(tree.Name(name), "=", formula_of(term))) for name, term in pairs]
        label = self.labels.get(general)
        source = [label] if label else []
        words = "Taking {} in " + ("{}" if label else "the hypothesis") + " gives {}."
        yield self.say(words, self.pen.listed(terms), *source, self.stated(line.fact))

    def _by_name(self, classic: str, terms: Iterable[tuple[str, Polynomial]], fact: Fact) -> Sentence:
        """The variables with one letter form a row. Of Hölder's three rows, the last two give the first."""
        by_letter = groupby(terms, key=lambda pair: pair[0][0])
        *rows, _bound = (self.pen.listed([self.pen.term(term) for _, term in row]) for _, row in by_letter)
        numbers = " and for ".join("{}" for _ in rows[-2:])
        return self.say(f"By {classic} for {numbers} we get {{}}.", *rows[-2:], self.stated(fact))

    def contradiction(self, line: Derivation) -> Iterator[Sentence]:
        (absurdity,) = line.premises
        denied = [fact for fact in negation(line.fact) if fact in absurdity.assumptions]
        if not denied:
            yield from self.telling(absurdity)
            self.labels[line.fact] = ""
            return
        others = [premise for premise in absurdity.premises if premise.fact not in denied]
        if isinstance(absurdity.rule, Enclosures) and all(p.assumptions.isdisjoint(denied) for p in others):
            yield from self.enclosure(Derivation(line.fact, absurdity.rule, tuple(others)))
            return
        inner = self.inside()
        yield self.say("Suppose that {}.", self.pen.listed([inner.stated(fact) for fact in denied]))
        yield from inner.concluding(absurdity)
        yield self.say("So {}.", self.stated(line.fact))

    def cases(self, line: Derivation) -> Iterator[Sentence]:
        split, *cases = line.premises
        yield from self.needing([split, *self._shared(cases, line.assumptions)])
        for assumed, case in zip(rules.CaseAnalysis.cases(line), cases, strict=True):
            inner = self.inside()
            yield self.say("Case {}.", inner.stated(*assumed))
            yield from inner.concluding(case)
        if line.fact != ABSURD:
            yield self.say("In each case, {}.", self.stated(line.fact))
        elif not cases:
            yield self.say("That is absurd.")

    def _shared(self, cases: Sequence[Derivation], known: frozenset[Fact]) -> list[Derivation]:
        """The lemmas that several cases use, and that can be told before them."""
        uses = Counter(line for case in cases for line in lines_of([case]) if line.assumptions <= known)
        return [
            line
            for line, times in uses.items()
            if times > 1 and line.fact != ABSURD and line not in self.stages
        ]

    def generalisation(self, line: Derivation) -> Iterator[Sentence]:
        general, inner = cast(Universal, line.fact), self.inside()
        names = self.pen.listed([self.pen.tree(tree.Name(name)) for name in general.variables])
        used = [fact for fact in general.conditions if any(fact in p.assumptions for p in line.premises)]
        conditions = [inner.stated(*used)] if used else []
        yield self.say("Take any {}" + " with {}" * len(conditions) + ".", names, *conditions)
        for premise in line.premises:
            yield from inner.concluding(premise)
        self.labels[general] = label = f"({next(self.numbers)})"
        yield self.say("This holds for all such {}. Call it {}.", names, label)

    def monotone(self, line: Derivation) -> Iterator[Sentence]:
        rule, pen = cast(rules.Monotone, line.rule), self.pen
        slope, *others = line.premises
        yield from self.needing(others[len(rule.throughout) - 1 :])
        x, function, difference = tree.Name(rule.variable), rule.function, rule.conclusion.polynomial
        anchors = [end for end in (rule.a, rule.b) if not substituted(function, {rule.variable: end})]
        sign = "positive" if rule.strict else "at least 0"
        if anchors and rule.variable not in anchors[0].variables and difference in (function, -function):
            at = pen.tree(tree.relation(x, "=", formula_of(anchors[0])))
            derived = pen.term(derivative(difference, rule.variable))
            sign = sign if difference == function else "negative" if rule.strict else "at most 0"
            yield self.say("We show that {}.", pen.fact(line.fact))
            yield self.say(
                "Both sides agree at {}, and the derivative of their difference is {}.", at, derived
            )
        else:
            derived = pen.term(derivative(function, rule.variable))
            yield self.say("The derivative of {} by {} is {}.", pen.term(function), pen.tree(x), derived)
        lower, upper = ([] if end is None else [formula_of(end)] for end in (rule.lower, rule.upper))
        between = tree.Chain((*lower, x, *upper), ("<", "<") if lower and upper else ("<",))
        interval = [pen.tree(between if upper else tree.relation(x, ">", *lower))] if lower + upper else []
        ending = "." if slope in self.evident else ":"
        yield self.say(f"That is {sign} " + ("for {}" if interval else "everywhere") + ending, *interval)
        yield from self.inside(*rule.interval).needing([slope])
        yield self.say("By monotonicity, {}.", self.stated(line.fact))

    def enclosure(self, line: Derivation) -> Iterator[Sentence]:
        yield from self.needing(line.premises)
        boxes = sum(isinstance(step, BoxLeaf) for step in cast(Enclosures, line.rule).steps)
        means = "Ball arithmetic" + f" on {boxes:,} parts of the range" * (boxes > 1)
        given = [self.cited(line.given)] * bool(line.given)
        if line.fact == ABSURD:
            yield self.say(f"{means} shows that no point satisfies {{}}.", *(given or [""]))
        else:
            words = f"{means} shows that {{}}" + " for {}" * len(given) + "."
            yield self.say(words, self.stated(line.fact), *given)


_TELLERS: dict[type, Callable[[_Narrator, Derivation], Iterator[Sentence]]] = {
    rules.Instance: _Narrator.instance,
    rules.Contradiction: _Narrator.contradiction,
    rules.CaseAnalysis: _Narrator.cases,
    rules.Generalisation: _Narrator.generalisation,
    rules.Monotone: _Narrator.monotone,
    rules.Algebra: algebra_display.told,
    Enclosures: _Narrator.enclosure,
}
