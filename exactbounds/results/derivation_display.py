"""A derivation as an argument in words. Each sentence is read off a checked line, and none is stored.

Evident signs and the laws of the functions are used without a proof, as a mathematician would use them.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from exactbounds.checker import derivation as rules
from exactbounds.checker.derivation import Derivation, lines_of
from exactbounds.checker.enclosure import BoxLeaf, Enclosures
from exactbounds.checker.identity import Identity
from exactbounds.expressions import tree
from exactbounds.expressions.facts import ABSURD, Comparison, Fact, Universal, facts_of, negation
from exactbounds.expressions.meaning import derivative, formula_of, substituted
from exactbounds.problems.claims import Implication
from exactbounds.results import algebra_display
from exactbounds.results.fact_display import Page, Pen
from exactbounds.results.refutation_display import Sentence, sums

_MOST_SENTENCES = 60
_TERMS_OF_AN_EVIDENT_SIGN = 12


def argument(
    implication: Implication, derivations: Sequence[Derivation], pen: Pen, shorten: bool
) -> Iterator[Sentence]:
    """Those of the claim. That its formulas are defined goes without saying."""
    claimed = derivations[: len(facts_of(implication.claim))]
    narrator = _Narrator(pen, shorten, _evident(claimed))
    told = (sentence for line in claimed for sentence in narrator.concluding(line))
    for k, sentence in enumerate(told):
        if shorten and k == _MOST_SENTENCES:
            steps = sum(1 for _ in lines_of(claimed))
            yield Sentence(f"The proof goes on. It has {steps:,} steps in all, which a certificate holds.")
            return
        yield sentence


def _evident(derivations: Sequence[Derivation]) -> set[Derivation]:
    """The lines that need no sentence: assumptions, laws, and signs that short sums of these show."""
    lines = list(lines_of(derivations))
    supposed = {
        f
        for line in lines
        if isinstance(line.rule, rules.Contradiction)
        for f in line.rule.discharged(line, 0)
    }
    evident: set[Derivation] = set()
    for line in lines:
        if isinstance(rule := line.rule, rules.Algebra):
            terms = sum(
                len(p.terms) for r in rule.refutations for s in sums(r) for t in s.terms for _, p in t.squares
            )
            is_plain = all(isinstance(r, Identity) and r.then is None for r in rule.refutations)
            is_routine = is_plain and terms <= _TERMS_OF_AN_EVIDENT_SIGN and line.fact != ABSURD
            is_routine = is_routine and not any(
                isinstance(f, Comparison) and len(f.polynomial) > 2 for f in line.assumptions & supposed
            )
        elif isinstance(rule, Enclosures):
            is_routine = isinstance(line.fact, Comparison) and not line.fact.polynomial.variables
        else:
            is_routine = isinstance(rule, rules.Assumption | rules.Law | rules.Instance | rules.Integrality)
        if is_routine and evident.issuperset(line.premises):
            evident.add(line)
    return evident


class _Narrator(Page):
    def telling(self, line: Derivation) -> Iterator[Sentence]:
        return _TELLERS.get(type(line.rule), _Narrator.from_premises)(self, line)

    def concluding(self, line: Derivation) -> Iterator[Sentence]:
        """The line itself is told even if it is evident."""
        if isinstance(line.rule, rules.Assumption | rules.Instance | rules.Law) or line.fact in self.labels:
            yield from self.needing(line.premises)
            is_assumed = not line.premises or line.fact in self.labels
            yield self.say("We have {}." if is_assumed else "It is known that {}.", self.stated(line.fact))
        else:
            yield from self.telling(line)

    def from_premises(self, line: Derivation) -> Iterator[Sentence]:
        yield from self.needing(line.premises)
        given = [fact for fact in line.given if not isinstance(fact, Universal) or fact in self.labels]
        yield self.say("From {} we get {}.", self.cited(given or line.given), self.stated(line.fact))

    def contradiction(self, line: Derivation) -> Iterator[Sentence]:
        denied = [fact for fact in negation(line.fact) if fact in line.premises[0].assumptions]
        if not denied:
            yield from self.telling(line.premises[0])
            self.labels[line.fact] = ""
            return
        inner = self.inside()
        yield self.say("Suppose that {}.", self.pen.listed([inner.stated(fact) for fact in denied]))
        yield from inner.concluding(line.premises[0])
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
        return [line for line, times in uses.items() if times > 1 and line.fact != ABSURD]

    def generalisation(self, line: Derivation) -> Iterator[Sentence]:
        general: Any = line.fact
        names = self.pen.listed([self.pen.tree(tree.Name(name)) for name in general.variables])
        inner = self.inside()
        conditions = [inner.stated(*general.conditions)] if general.conditions else []
        yield self.say("Take any {}" + " with {}" * len(conditions) + ".", names, *conditions)
        for premise in line.premises:
            yield from inner.concluding(premise)
        yield self.say("So {}.", self.stated(line.fact))

    def monotone(self, line: Derivation) -> Iterator[Sentence]:
        rule, pen = line.rule, self.pen
        if not isinstance(rule, rules.Monotone):
            return
        slope, *others = line.premises
        yield from self.needing(others[len(rule.throughout) - 1 :])
        x, function = tree.Name(rule.variable), rule.function
        ends = [end for end in (rule.a, rule.b) if rule.variable not in end.variables]
        anchor = ends[0] if len(ends) == 1 else None
        derived = pen.term(derivative(function, rule.variable))
        is_difference = rule.conclusion.polynomial in (function, -function)
        if anchor is not None and is_difference and not substituted(function, {rule.variable: anchor}):
            at = pen.tree(tree.relation(x, "=", formula_of(anchor)))
            difference = "their difference" if rule.conclusion.polynomial == function else pen.term(function)
            yield self.say("We show that {}.", pen.fact(line.fact))
            if difference == "their difference":
                yield self.say(
                    "Both sides agree at {}, and the derivative of their difference is {}.", at, derived
                )
            else:
                yield self.say(
                    "Both sides agree at {}, and the derivative of {} is {}.", at, difference, derived
                )
        else:
            yield self.say("The derivative of {} by {} is {}.", pen.term(function), pen.tree(x), derived)
        sign = "positive" if rule.strict else "at least 0"
        sides = [*([] if rule.lower is None else [formula_of(rule.lower)]), x]
        sides += [] if rule.upper is None else [formula_of(rule.upper)]
        interval = [pen.tree(tree.Chain(tuple(sides), ("<",) * (len(sides) - 1)))] * (len(sides) > 1)
        ending = "." if slope in self.evident else ":"
        yield self.say(f"That is {sign} " + ("for {}" if interval else "everywhere") + ending, *interval)
        yield from self.inside(*rule.interval).needing([slope])
        yield self.say("By monotonicity, {}.", self.stated(line.fact))

    def enclosure(self, line: Derivation) -> Iterator[Sentence]:
        yield from self.needing(line.premises)
        boxes = sum(isinstance(step, BoxLeaf) for step in getattr(line.rule, "steps", ()))
        means = "Ball arithmetic" + f" on {boxes:,} parts of the range" * (boxes > 1)
        given = [self.cited(line.given)] * bool(line.given)
        if line.fact == ABSURD:
            yield self.say(f"{means} shows that no point satisfies {{}}.", *given)
        else:
            yield self.say(
                f"{means} shows that {{}}" + " wherever {}" * len(given) + ".", self.stated(line.fact), *given
            )


_TELLERS: dict[type, Callable[[_Narrator, Derivation], Iterator[Sentence]]] = {
    rules.Contradiction: _Narrator.contradiction,
    rules.CaseAnalysis: _Narrator.cases,
    rules.Generalisation: _Narrator.generalisation,
    rules.Monotone: _Narrator.monotone,
    rules.Algebra: algebra_display.told,
    Enclosures: _Narrator.enclosure,
}
