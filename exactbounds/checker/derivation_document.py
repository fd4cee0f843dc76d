"""Derivations as JSON values, and back: a list of lines, whose premises are the numbers of earlier lines.

    {"fact": "sqrt(x)^2 - x = 0", "rule": "instance", "from": [0, 1], "terms": ["x"]}

Facts and polynomials are text in the strict grammar.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from exactbounds.algebra.rationals import exact_text
from exactbounds.checker import derivation as rules
from exactbounds.checker.derivation import Derivation, Rule, lines_of
from exactbounds.checker.enclosure import BoxLeaf, Cut, Enclosures
from exactbounds.checker.fields import Field
from exactbounds.checker.flaw import Flaw, require
from exactbounds.checker.identity import local_names
from exactbounds.checker.identity_document import read_refutation, refutation_json
from exactbounds.expressions.facts import Fact, claim_of, facts_of, laws_of
from exactbounds.expressions.functions import FUNCTIONS, root_index
from exactbounds.expressions.meaning import formula_of, polynomial_of
from exactbounds.expressions.polynomials import Polynomial, Unknown
from exactbounds.expressions.printing import text
from exactbounds.expressions.strict import read_claim, read_formula


def term_text(p: Polynomial) -> str:
    return text(formula_of(p))


def read_term(field: Field) -> Polynomial:
    return polynomial_of(read_formula(field.text()))


def _read_fact(field: Field) -> Fact:
    found = facts_of(read_claim(field.text()))
    require(len(found) == 1, f"{field.place!r} is not one fact")
    return found[0]


def _read_unknown(field: Field) -> Unknown:
    if (unknown := read_term(field).unknown) is None:
        raise Flaw(f"{field.place!r} is no variable and no named value")
    return unknown


def _read_algebra(unknowns: Field, refutations: Field) -> Rule:
    names = local_names(len(listed := unknowns.each(_read_unknown)))
    return rules.Algebra(listed, refutations.each(lambda each: read_refutation(each, names)))


def _read_law(owner: Field, name: Field) -> Rule:
    known = owner.text() if root_index(owner.text()) else owner.choice(["numbers", *FUNCTIONS])
    return rules.Law(known, name.choice(laws_of(known)))


def _write_monotone(rule: rules.Monotone) -> list[Any]:
    ends = [None if end is None else term_text(end) for end in (rule.lower, rule.upper, rule.a, rule.b)]
    return [term_text(rule.function), rule.variable, *ends, rule.strict]


def _read_monotone(function: Field, variable: Field, *rest: Field) -> Rule:
    lower, upper = (None if end.value is None else read_term(end) for end in rest[:2])
    a, b = map(read_term, rest[2:4])
    return rules.Monotone(read_term(function), variable.text(), lower, upper, a, b, rest[4].flag())


def _write_enclosure(rule: Enclosures) -> list[Any]:
    def step_json(step: Cut | BoxLeaf) -> dict[str, Any]:
        if isinstance(step, Cut):
            return {"cut": step.variable, "at": exact_text(step.at)}
        return {
            "weights": [[k, term_text(weight)] for k, weight in step.weights],
            "bits": step.bits,
            "order": step.order,
            "centre": {name: exact_text(x) for name, x in step.centre},
        }

    return [list(map(step_json, rule.steps))]


def _read_enclosure(steps: Field) -> Rule:
    def read_weight(field: Field) -> tuple[int, Polynomial]:
        require(len(pair := field.each(lambda each: each)) == 2, f"{field.place!r} is not a pair")
        return pair[0].count(), read_term(pair[1])

    def read_step(field: Field) -> Cut | BoxLeaf:
        if "cut" in field.names():
            variable, at = field.members("cut", "at")
            return Cut(variable.text(), at.number())
        weights, bits, order, centre = field.members("weights", "bits", "order", "centre")
        point = tuple((name, centre[name].number()) for name in centre.names())
        return BoxLeaf(weights.each(read_weight), bits.count(), order.count(), point)

    return Enclosures(steps.each(read_step))


class RuleForm(NamedTuple):
    """How a rule is written: `write` gives the values of its own keys, and `read` takes them."""

    kind: type[Rule]
    keys: tuple[str, ...] = ()
    write: Callable[[Any], list[Any]] = lambda rule: []
    read: Callable[..., Rule] | None = None


RULES = {
    "assumption": RuleForm(rules.Assumption),
    "contradiction": RuleForm(rules.Contradiction),
    "cases": RuleForm(rules.CaseAnalysis),
    "algebra": RuleForm(
        rules.Algebra,
        ("unknowns", "refutations"),
        lambda rule: [
            [term_text(Polynomial.of(unknown)) for unknown in rule.unknowns],
            list(map(refutation_json, rule.refutations)),
        ],
        _read_algebra,
    ),
    "law": RuleForm(rules.Law, ("of", "name"), lambda rule: [rule.owner, rule.name], _read_law),
    "instance": RuleForm(
        rules.Instance,
        ("terms",),
        lambda rule: [list(map(term_text, rule.terms))],
        lambda terms: rules.Instance(terms.each(read_term)),
    ),
    "generalisation": RuleForm(rules.Generalisation),
    "integrality": RuleForm(rules.Integrality),
    "monotone": RuleForm(
        rules.Monotone,
        ("function", "variable", "lower", "upper", "a", "b", "strict"),
        _write_monotone,
        _read_monotone,
    ),
    "enclosure": RuleForm(Enclosures, ("steps",), _write_enclosure, _read_enclosure),
}


def derivations_json(derivations: Sequence[Derivation]) -> dict[str, Any]:
    names = {form.kind: name for name, form in RULES.items()}
    numbers = {line: k for k, line in enumerate(lines_of(derivations))}

    def line_json(line: Derivation) -> dict[str, Any]:
        form = RULES[name := names[type(line.rule)]]
        head = {"fact": text(claim_of(line.fact)), "rule": name, "from": [numbers[p] for p in line.premises]}
        return head | dict(zip(form.keys, form.write(line.rule), strict=True))

    return {"lines": list(map(line_json, numbers)), "conclusions": [numbers[each] for each in derivations]}


def read_derivations(field: Field) -> tuple[Derivation, ...]:
    lines: list[Derivation] = []

    def earlier(numbers: Field) -> tuple[Derivation, ...]:
        require(all(k < len(lines) for k in numbers.counts()), f"{numbers.place!r} names no earlier line")
        return tuple(lines[k] for k in numbers.counts())

    def read_line(entry: Field) -> None:
        form = RULES[entry["rule"].choice(RULES)]
        fact, _, premises, *own = entry.members("fact", "rule", "from", *form.keys)
        lines.append(Derivation(_read_fact(fact), (form.read or form.kind)(*own), earlier(premises)))

    entries, numbers = field.members("lines", "conclusions")
    entries.each(read_line)
    conclusions = earlier(numbers)
    require(len(list(lines_of(conclusions))) == len(lines), "a line of the proof is not used")
    return conclusions
