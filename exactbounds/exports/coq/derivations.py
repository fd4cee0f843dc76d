"""A derivation as a sequence of lemmas, one for each line. The rules are proved in checker/rules.v.

A lemma says that for all values v0, v1, ... of the variables, the line's assumptions imply its fact. The
assumption of fact number n is always called hn, so to discharge it is to bind that name.

Coq's intervals show the sign of a constant. For any other step by ball arithmetic, the export seeks another
proof, by algebra.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from exactbounds.checker import derivation as rules
from exactbounds.checker.derivation import Derivation, Monotone, lines_of, polynomial_systems
from exactbounds.checker.enclosure import Enclosures
from exactbounds.exports.coq.formulas import (
    Formula,
    Printer,
    applied_to,
    joined,
    listed,
    not_yet,
    radical,
    require_algebraic,
)
from exactbounds.exports.coq.glossary import Glossary
from exactbounds.exports.coq.subdivision import refutation_term
from exactbounds.exports.coq.theorems import Theorem, source
from exactbounds.expressions import facts, tree
from exactbounds.expressions.balls import sign_of_constant
from exactbounds.expressions.facts import Comparison, Fact, Universal, Whole, facts_of, polynomials_in
from exactbounds.expressions.functions import root_index
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.expressions.strict import read_claim
from exactbounds.expressions.tree import Claim, ForAll
from exactbounds.problems.claims import Setting, guarded
from exactbounds.search.lemmas.context import clash
from exactbounds.search.lemmas.plan import settle_facts

_EFFORT = 3_000


class Shown(NamedTuple):
    """A term of Coq that shows a condition, which is data for the checker."""

    term: str
    condition: str


_CERTAINLY = Shown("I", "Certain")


def derived_for_all(setting: Setting, conclusion: Claim, derivations: Sequence[Derivation]) -> str:
    """The file for "the hypotheses imply the conclusion", from a derivation of each of its facts."""
    out = Translation(setting, derivations)
    hypotheses = [out.printer.claim(h) for h in assumed_by(setting)]
    statement, script = out.theorem.universal(hypotheses, out.printer.claim(conclusion))

    needed = {fact for derivation in derivations for fact in derivation.assumptions}
    given, bindings = [], ""
    for k, hypothesis in enumerate(assumed_by(setting)):
        given.append(Shown(f"given{k}", out.glossary.typed(hypothesis)))
        bindings += out.assuming(facts_of(hypothesis), given[-1], needed)
    claimed = out.glossary.typed(conclusion)
    out.lemma("proves", given, claimed, bindings + out.restated(out.lines(derivations), claimed))
    return out.file(
        statement, [*script, out.ending({name: out.theorem.all_names[name] for name in setting.variables})]
    )


def assumed_by(setting: Setting) -> list[Claim]:
    """The claims whose facts are `given`."""
    return [*map(guarded, setting.hypotheses), *setting.defined_where]


class Translation:
    """Of derivations about a setting, into one file."""

    def __init__(
        self,
        setting: Setting,
        derivations: Sequence[Derivation],
        hidden: Iterable[str] = (),
        outer: Iterable[str] = (),
    ) -> None:
        """There may be further variables: `hidden` ones in the proof, and `outer` ones in the theorem."""
        bound = [name for h in setting.hypotheses if isinstance(h, ForAll) for name in h.variables]
        self.theorem = Theorem(setting.variables, [*bound, *outer])
        shown = self.theorem.all_names
        used = {*hidden, *(name for line in lines_of(derivations) for name in _variables(line))}
        places = {name: k for k, name in enumerate([*shown, *sorted(used - shown.keys())])}
        self.printer = Printer({x: Formula(shown.get(x, "_"), 0, f"(Var {k})") for x, k in places.items()})
        self.glossary = Glossary(self.printer, self.theorem.definitions)
        self.values = {name: f"v{k}" for name, k in places.items()}
        self.point = listed(self.values.values())
        self.parts = {"radicals", "meanings", "rules", "laws"}
        self._lemmas: list[str] = []
        self._numbers: dict[Fact, int] = defaultdict(count().__next__)
        self._lines: dict[Derivation, Shown] = {}

    def file(self, statement: list[str], script: list[str]) -> str:
        certificate = [
            *self.theorem.definitions.lines(),
            f"Definition calls := glossary_of {self.glossary.data()}.",
            "Definition restate := by_meaning calls (glossary_ok _).",
            *self._lemmas,
        ]
        more = ["higher_roots"] * any("higher_root" in line for line in certificate)
        return self.theorem.file(certificate, statement, script, *self.parts, *more)

    def ending(self, values: Mapping[str, str]) -> str:
        """The last step in the theorem's proof. The variables that have no value here do not matter."""
        return f"exact {applied_to('Certificate.proves', *(values.get(x, '0') for x in self.values))}."

    def lemma(self, name: str, given: Sequence[Shown], condition: str, term: str, prefix: str = "") -> Shown:
        """States it for all values of the variables, and gives its use at the present ones."""
        binders = [f"({' '.join(self.values.values())} : R)"] * bool(self.values)
        binders += (f"({h.term} : holds {self.point} {h.condition})" for h in given)
        self._lemmas.append(f"Lemma {' '.join([name, *binders])} : {prefix}holds {self.point} {condition}.")
        self._lemmas.append(f"Proof. exact ({term}). Qed.")
        return Shown(applied_to(name, *self.values.values(), *(h.term for h in given)), condition)

    def value(self, p: Polynomial) -> str:
        return applied_to("eval", self.point, self.glossary.term(p))

    def restated(self, proofs: Sequence[Shown], condition: str, point: str | None = None) -> str:
        """A term for a condition that follows from these by logic and by multiplying out."""
        term, known = proofs[0] if len(proofs) == 1 else conjoined(proofs)
        if known == condition:
            return term
        return applied_to("restate", known, condition, "computed", point or self.point, term)

    def assuming(self, assumed: Iterable[Fact], reason: Shown, needed: Iterable[Fact]) -> str:
        """What goes before a term to discharge these of its assumptions."""
        wanted = set(needed)
        proofs = (self._assumption(fact) for fact in dict.fromkeys(assumed) if fact in wanted)
        return "".join(f"let {h.term} := {self.restated([reason], h.condition)} in " for h in proofs)

    def lines(self, derivations: Sequence[Derivation]) -> list[Shown]:
        for line in lines_of(derivations):
            if isinstance(line.rule, rules.Assumption):
                self._lines[line] = self._assumption(line.fact)
            elif line not in self._lines:
                condition, term = self.glossary.fact(line.fact), self._term(line)
                assumed = sorted(line.assumptions, key=self._numbers.__getitem__)
                given = list(map(self._assumption, assumed))
                self._lines[line] = self.lemma(f"line{len(self._lemmas) // 2}", given, condition, term)
        return [self._lines[line] for line in derivations]

    def by_intervals(self, fact: Comparison, ranges: Sequence[Shown] = ()) -> str:
        self.parts.add("intervals")
        stated = listed(h.condition for h in ranges), self.glossary.fact(fact)
        return applied_to("sound_by_intervals", *stated, "[] computed", self.point, *(h.term for h in ranges))

    def by_integrality(self, fact: Whole, premises: Sequence[Shown] = ()) -> str:
        glossary, unknowns = self.glossary, fact.polynomial.unknowns
        wholes = (f"(Whole {glossary.term(Polynomial.of(u))})" for u in unknowns)
        known = self.restated(premises, joined("And", wholes, "Certain"))
        stated = glossary.unknowns(unknowns), glossary.polynomial(unknowns, fact.polynomial)
        return applied_to("by_integrality", *stated, "computed", self.point, known)

    def _assumption(self, fact: Fact) -> Shown:
        return Shown(f"h{self._numbers[fact]}", self.glossary.fact(fact))

    def _term(self, line: Derivation) -> str:
        premises, condition = [self._lines[p] for p in line.premises], self.glossary.fact(line.fact)
        needed = {assumed for premise in line.premises for assumed in premise.assumptions}
        match line.rule, line.fact:
            case rules.Contradiction(), _:
                denial = self.assuming(facts.negation(line.fact), Shown("c", f"(Not {condition})"), needed)
                absurdity = f"(fun c => {denial}{premises[0].term})"
                return applied_to("by_contradiction", self.point, condition, "computed", absurdity)
            case rules.CaseAnalysis(), _:
                return self._by_cases(line, premises)
            case rules.Algebra() as rule, _:
                return self.restated([self._by_algebra(line, rule, premises)], condition)
            case rules.Law(owner, name), _:
                return self.restated([self._law(owner, name)], condition)
            case rules.Instance(terms), _ if isinstance(general := line.given[0], Universal):
                return self.restated([self._instance(general, terms, premises)], condition)
            case rules.Generalisation(), Universal(variables, conditions):
                values = " ".join(self.values[name] for name in variables)
                inside = self.assuming(conditions, Shown("c", self.glossary.conjunction(conditions)), needed)
                return f"fun {values} c => {inside}{conjoined(premises).term}"
            case rules.Integrality(), Whole() as fact:
                return self.by_integrality(fact, premises)
            case Enclosures(), _ if evident := evident_part(line):
                return self._by_a_constant(line, evident)
        raise not_yet(f"its proof uses the rule {type(line.rule).__name__}")

    def _by_cases(self, line: Derivation, premises: Sequence[Shown]) -> str:
        (split, *proofs), cases = premises, rules.CaseAnalysis.cases(line)
        term = f"let rest := {split.term} in "
        for case, proof, premise in zip(cases, proofs, line.premises[1:], strict=True):
            inside = self.assuming(case, Shown("c", self.glossary.conjunction(case)), premise.assumptions)
            term += f"match rest with or_introl c => {inside}{proof.term} | or_intror rest => "
        return term + "match rest with end" + " end" * len(cases)

    def _by_algebra(self, line: Derivation, rule: rules.Algebra, premises: Sequence[Shown]) -> Shown:
        """The checker for polynomials runs on the values of the unknowns."""
        glossary, unknowns, out = self.glossary, rule.unknowns, self.theorem.definitions
        given = [fact for fact in line.given if isinstance(fact, Comparison)]
        systems = zip(rule.refutations, polynomial_systems(line.fact, given, unknowns), strict=True)
        refutations = [out.named(refutation_term(proof, system, out)) for proof, system in systems]
        hypotheses = listed(glossary.local(unknowns, fact) for fact in given)
        arguments = ["computed", f"(map (eval {self.point}) {glossary.unknowns(unknowns)})"]
        for premise, fact in zip(premises, given, strict=True):
            arguments.append(self.restated([premise], glossary.over(unknowns, fact)))
        if not isinstance(line.fact, Comparison):
            term = applied_to("by_refutation", hypotheses, *refutations, *arguments)
            return Shown(term, glossary.fact(line.fact))
        stated = hypotheses, glossary.local(unknowns, line.fact), listed(refutations)
        return Shown(applied_to("sound", *stated, *arguments), glossary.over(unknowns, line.fact))

    def _law(self, owner: str, name: str) -> Shown:
        if owner != "numbers":
            require_algebraic(owner)
        n = None if owner == "cbrt" else root_index(owner)
        lemma = f"{'root' if n else owner}_{name}"
        if f"Lemma {lemma} " not in source("laws") + source("higher_roots"):
            raise not_yet(f"its proof uses the law {name!r} of {owner}")
        claim = read_claim(facts.laws_of(owner)[name])
        stated = self.glossary.typed(ForAll(tree.free_names(claim), (), claim))
        return Shown(applied_to(lemma, radical(n)) if n else lemma, stated)

    def _instance(self, general: Universal, terms: Sequence[Polynomial], premises: Sequence[Shown]) -> Shown:
        images = self.glossary.images(dict(zip(general.variables, terms, strict=True)), [general])
        conditions, conclusions = (
            f"(At {images} {self.glossary.conjunction(part)})"
            for part in (general.conditions, general.conclusions)
        )
        known = self.restated(premises[1:], conditions)
        return Shown(applied_to(premises[0].term, *map(self.value, terms), known), conclusions)

    def _by_a_constant(self, line: Derivation, evident: Comparison) -> str:
        """Where balls only showed the sign of a constant, Coq's intervals show it."""
        if evident == line.fact:
            return self.by_intervals(evident)
        premise = line.premises[line.given.index(evident.negation)]
        (absurdity,) = self.lines([clash(premise, Derivation(evident, line.rule))])
        return f"match {absurdity.term} with end"


def conjoined(proofs: Sequence[Shown], last: Shown = _CERTAINLY) -> Shown:
    term = joined("conj", (proof.term for proof in proofs), last.term)
    return Shown(term, joined("And", (proof.condition for proof in proofs), last.condition))


def _variables(line: Derivation) -> set[str]:
    """Free or bound."""
    names = {name for p in polynomials_in(line.fact) for name in p.variables}
    match line.rule:
        case rules.Algebra(used) | rules.Instance(used):
            names = names.union(*(each.variables for each in used))
    return names.union(line.fact.variables if isinstance(line.fact, Universal) else ())


def exportable(fact: Fact, proofs: Iterable[Derivation], given: Sequence[Fact]) -> Derivation:
    """The certificate's proof of the fact if Coq can follow it, and else a new one from the given facts."""
    own = next((proof for proof in proofs if proof.fact == fact), None)
    obstacle = "only ball arithmetic shows one of its facts" if own is None else _obstacle(own)
    if own is not None and obstacle is None:
        return own
    for p in polynomials_in(fact, *given):
        for value in p.named_values():
            require_algebraic(value.function)
    found = settle_facts([fact], given, [], effort=_EFFORT)
    if type(found) is tuple and _obstacle(found[0]) is None:
        return found[0]
    raise not_yet(f"{obstacle}, and a short search found no other proof")


def evident_part(line: Derivation) -> Comparison | None:
    """Of a step by enclosures: its fact, or the negation of a premise, if that is the sign of a constant."""
    denials = (fact.negation for fact in line.given if isinstance(fact, Comparison))
    for fact in (line.fact, *denials):
        if isinstance(fact, Comparison) and not fact.polynomial.variables:
            sign = sign_of_constant(fact.polynomial)
            if sign and fact.allows(sign):
                return fact
    return None


def _obstacle(proof: Derivation) -> str | None:
    for line in lines_of([proof]):
        if isinstance(line.rule, Monotone):
            return "its proof has a step by monotonicity"
        if isinstance(line.rule, Enclosures) and evident_part(line) is None:
            return "its proof has a step by enclosures"
    return None
