"""Proofs and points as JSON values, and back: a `Codec` for each type.

A derivation is a list of lines, whose premises are the numbers of earlier lines:

    {"fact": "sqrt(x)^2 - x = 0", "rule": "instance", "from": [0, 1], "terms": ["x"]}

Its facts and terms are text in the strict grammar.
"""

from collections.abc import Sequence
from typing import Any

from flint import fmpq

from exactbounds.algebra.monomials import Monomials, univariate
from exactbounds.algebra.sparse import places_of, reindexed
from exactbounds.checker import derivation as rules
from exactbounds.checker.counterexample import Coefficients, Counterexample, Root
from exactbounds.checker.derivation import Derivation, lines_of
from exactbounds.checker.enclosure import BoxLeaf, Cut, Enclosures
from exactbounds.checker.example import Example, root_name
from exactbounds.checker.fields import (
    COUNT,
    COUNTS,
    FLAG,
    FRACTION,
    INTERVAL,
    NUMBER,
    TEXT,
    Codec,
    Field,
    listed,
    named,
    one_of,
    optional,
    record,
)
from exactbounds.checker.flaw import Flaw, require
from exactbounds.checker.identity import (
    Cases,
    Identity,
    Multiple,
    Refutation,
    Sum,
    Term,
    has_subdivision,
    local_names,
)
from exactbounds.checker.minimum import Subdivision, SummandProof
from exactbounds.checker.subdivision import Faces, Leaf, Lemma, Roots, Split
from exactbounds.expressions.facts import claim_of, facts_of, laws_of
from exactbounds.expressions.functions import FUNCTIONS, root_index
from exactbounds.expressions.meaning import formula_of, polynomial_of
from exactbounds.expressions.polynomials import Polynomial, Unknown
from exactbounds.expressions.printing import text
from exactbounds.expressions.strict import read_claim, read_formula
from exactbounds.problems.text.parser import parse_polynomial

# Identities


def _read_polynomial(field: Field) -> Monomials:
    places = places_of(field.variables)
    polynomial = parse_polynomial(field.text(), names=places)
    require(
        places.keys() >= set(polynomial.variables), f"{field.place!r} has a variable that the claim lacks"
    )
    return Monomials.from_terms(field.variables, reindexed(polynomial, field.variables))


def _read_refutation(field: Field) -> Refutation:
    """This one recurs, and a deep proof cannot spare the stack that `record` would take."""
    if "cases" in field.names():
        polynomial, *cases = field.members("cases", "nonnegative", "negative")
        return Cases(_read_polynomial(polynomial), *map(_read_refutation, cases))
    if "subdivision" in field.names():
        return _SUBDIVISION.read(field)
    summands, then = field.members("sum", "then")
    return Identity(SUM.read(summands), None if then.value is None else _read_refutation(then))


def _write_refutation(proof: Refutation) -> dict[str, Any]:
    if isinstance(proof, Cases):
        nonnegative, negative = map(_write_refutation, (proof.nonnegative, proof.negative))
        return {"cases": str(proof.polynomial), "nonnegative": nonnegative, "negative": negative}
    if isinstance(proof, Identity):
        return {
            "sum": SUM.write(proof.sum),
            "then": None if proof.then is None else _write_refutation(proof.then),
        }
    return _SUBDIVISION.write(proof)


POLYNOMIAL, REFUTATION = Codec(_read_polynomial, str), Codec(_read_refutation, _write_refutation)
_SQUARE = record(tuple, weight=FRACTION, root=POLYNOMIAL)
SUM = record(
    Sum,
    terms=listed(record(Term, factors=COUNTS, squares=listed(_SQUARE))),
    multiples=listed(record(Multiple, equality=COUNT, polynomial=POLYNOMIAL)),
)

# Subdivisions


def _read_leaf(field: Field) -> Leaf:
    field.allow_only("leaf", "less", "centre")
    return Leaf(
        SUM.read(field["less"]) if "less" in field.names() else Leaf().sum,
        field["centre"].each(Field.number) if "centre" in field.names() else None,
        field["leaf"].choice(("bound", "empty")) == "empty",
    )


def _write_leaf(leaf: Leaf) -> dict[str, Any]:
    less = {"less": SUM.write(leaf.sum)} if any(leaf.sum) else {}
    about = {} if leaf.centre is None else {"centre": list(map(NUMBER.write, leaf.centre))}
    return {"leaf": "empty" if leaf.empty else "bound", **less, **about}


def _read_refutation_step(field: Field) -> Refutation:
    refutation = _read_refutation(*field.members("refutation"))
    require(not has_subdivision([refutation]), "a step of a subdivision holds another subdivision")
    return refutation


def _read_summand(field: Field) -> SummandProof:
    groups = field["variables"].each(Field.counts)
    require(len(set(map(len, groups))) == 1, "the groups of a summand's variables are not of one size")
    return _SUMMAND.read(field.over(local_names(len(groups[0]))))


_ENDS = {"lower": (-1,), "upper": (1,), "both": (-1, 1)}
_FACES = Codec(lambda field: _ENDS[field.choice(_ENDS)], {signs: name for name, signs in _ENDS.items()}.get)
_STEP = one_of(
    split=record(Split, split=COUNT, at=NUMBER),
    faces=record(Faces, faces=COUNT, ends=_FACES),
    roots=record(Roots, roots=COUNT, parts=listed(INTERVAL)),
    lemma=record(Lemma, lemma=POLYNOMIAL),
    refutation=Codec(_read_refutation_step, lambda step: {"refutation": _write_refutation(step)}, Refutation),
    leaf=Codec(_read_leaf, _write_leaf, Leaf),
)
_SUMMAND = record(SummandProof, variables=listed(COUNTS), level=NUMBER, steps=listed(_STEP))
SUMMANDS = listed(_SUMMAND._replace(read=_read_summand))
_SUBDIVISION = record(
    Subdivision, denied=optional(COUNT), sides=COUNTS, constraints=COUNTS, subdivision=SUMMANDS
)

# Derivations


def _read_unknown(field: Field) -> Unknown:
    if (unknown := TERM.read(field).unknown) is None:
        raise Flaw(f"{field.place!r} is no variable and no named value")
    return unknown


def _read_algebra(field: Field) -> rules.Algebra:
    return _ALGEBRA.read(field.over(local_names(len(field["unknowns"].each(Field.text)))))


def _read_law(field: Field) -> rules.Law:
    owner, name = field.members("of", "name")
    known = owner.text() if root_index(owner.text()) else owner.choice(["numbers", *FUNCTIONS])
    return rules.Law(known, name.choice(laws_of(known)))


def _read_weight(field: Field) -> tuple[int, Polynomial]:
    require(len(pair := field.each(lambda each: each)) == 2, f"{field.place!r} is not a pair")
    return pair[0].count(), TERM.read(pair[1])


TERM = Codec(lambda field: polynomial_of(read_formula(field.text())), lambda p: text(formula_of(p)))
_UNKNOWN = Codec(_read_unknown, lambda unknown: TERM.write(Polynomial.of(unknown)))
_ALGEBRA = record(rules.Algebra, unknowns=listed(_UNKNOWN), refutations=listed(REFUTATION))
_WEIGHT = Codec(_read_weight, lambda pair: [pair[0], TERM.write(pair[1])])
_CENTRE = Codec(lambda field: tuple(named(NUMBER).read(field).items()), named(NUMBER).write)
_BOX_STEP = one_of(
    cut=record(Cut, cut=TEXT, at=NUMBER),
    weights=record(BoxLeaf, weights=listed(_WEIGHT), bits=COUNT, order=COUNT, centre=_CENTRE),
)
_END = optional(TERM)
RULES = {
    "assumption": record(rules.Assumption),
    "contradiction": record(rules.Contradiction),
    "cases": record(rules.CaseAnalysis),
    "algebra": _ALGEBRA._replace(read=_read_algebra),
    "law": record(rules.Law, of=TEXT, name=TEXT)._replace(read=_read_law),
    "instance": record(rules.Instance, terms=listed(TERM)),
    "generalisation": record(rules.Generalisation),
    "integrality": record(rules.Integrality),
    "monotone": record(
        rules.Monotone, function=TERM, variable=TEXT, lower=_END, upper=_END, a=TERM, b=TERM, strict=FLAG
    ),
    "enclosure": record(Enclosures, steps=listed(_BOX_STEP)),
}
"""The keys that a line has beside its fact, its rule and its premises."""


def _write_derivations(derivations: Sequence[Derivation]) -> dict[str, Any]:
    names = {codec.kind: name for name, codec in RULES.items()}
    numbers = {line: k for k, line in enumerate(lines_of(derivations))}

    def written(line: Derivation) -> dict[str, Any]:
        name, premises = names[type(line.rule)], [numbers[premise] for premise in line.premises]
        return {"fact": text(claim_of(line.fact)), "rule": name, "from": premises} | RULES[name].write(
            line.rule
        )

    return {"lines": list(map(written, numbers)), "conclusions": [numbers[each] for each in derivations]}


def _read_derivations(field: Field) -> tuple[Derivation, ...]:
    lines: list[Derivation] = []

    def earlier(numbers: Field) -> tuple[Derivation, ...]:
        require(all(k < len(lines) for k in numbers.counts()), f"{numbers.place!r} names no earlier line")
        return tuple(lines[k] for k in numbers.counts())

    def read_line(entry: Field) -> None:
        rule = RULES[entry["rule"].choice(RULES)].read(entry.without("fact", "rule", "from"))
        found = facts_of(read_claim(entry["fact"].text()))
        require(len(found) == 1, f"{entry['fact'].place!r} is not one fact")
        lines.append(Derivation(found[0], rule, earlier(entry["from"])))

    entries, numbers = field.members("lines", "conclusions")
    entries.each(read_line)
    conclusions = earlier(numbers)
    require(len(list(lines_of(conclusions))) == len(lines), "a line of the proof is not used")
    return conclusions


DERIVATIONS = Codec(_read_derivations, _write_derivations)

# Points


def _write_root(root: Root | None, name: str) -> dict[str, Any]:
    if root is None:
        return {}
    polynomial, *between = root
    return {
        "root": {"name": name, "of": str(univariate(name, polynomial)), "between": list(map(str, between))}
    }


def _read_root(field: Field) -> tuple[str, Root]:
    name, of, between = field.members("name", "of", "between")
    return name.text(), Root(_read_coefficients(of.over([name.text()])), *INTERVAL.read(between))


def _read_coefficients(field: Field) -> Coefficients:
    p = _read_polynomial(field)
    return tuple(p.terms.get(((0, k),) if k else (), fmpq()) for k in range(p.degree + 1 if p.terms else 0))


def _write_example(example: Example) -> dict[str, Any]:
    root = _write_root(example.root, example.root_name)
    return {"witness": named(TERM).write(example.point), **root, "proof": DERIVATIONS.write(example.proofs)}


def _read_example(field: Field) -> Example:
    field.allow_only("witness", "root", "proof")
    name, root = _read_root(field["root"]) if "root" in field.names() else ("t", None)
    return Example(named(TERM).read(field["witness"]), root, name, DERIVATIONS.read(field["proof"]))


EXAMPLE = Codec(_read_example, _write_example)


def point_in(variables: Sequence[str]) -> Codec:
    """That of a `Counterexample`."""

    def write(point: Counterexample) -> dict[str, Any]:
        t = root_name(variables)
        texts = map(str, point.rational or (univariate(t, c) for c in point.coordinates))
        return {"witness": dict(zip(variables, texts, strict=True))} | _write_root(point.root, t)

    def read(field: Field) -> Counterexample:
        field.allow_only("witness", "root")
        require(
            set(field["witness"].names()) == set(variables), "the witness must give each variable one value"
        )
        values = [field["witness"][name] for name in variables]
        if "root" not in field.names():
            return Counterexample(tuple((x.number(),) for x in values))
        name, root = _read_root(field["root"])
        return Counterexample(tuple(_read_coefficients(x.over([name])) for x in values), root)

    return Codec(read, write)
