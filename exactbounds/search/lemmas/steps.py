"""Writing down single steps of a derivation. Nothing here is checked, and nothing here searches."""

from collections.abc import Collection, Iterable, Sequence

from flint import fmpq

from exactbounds.checker import derivation as rules
from exactbounds.checker.derivation import Derivation
from exactbounds.checker.identity import Identity, Multiple, Sum, Term, local_names
from exactbounds.expressions.facts import ABSURD, Comparison, Fact, Universal, Whole, law, polynomials_in
from exactbounds.expressions.polynomials import Operand, Polynomial, unknowns_of

Product = tuple[Sequence[Derivation | None], fmpq | int, Operand]
"""(factors, weight, root) stands for the product of those facts, times weight * root^2."""


def assume(fact: Fact) -> Derivation:
    return Derivation(fact, rules.Assumption())


def by_contradiction(fact: Fact, absurdity: Derivation) -> Derivation:
    """The absurdity may assume the facts of `negation(fact)`."""
    return Derivation(fact, rules.Contradiction(), (absurdity,))


def by_cases(split: Derivation, cases: Sequence[Derivation], fact: Fact = ABSURD) -> Derivation:
    return Derivation(fact, rules.CaseAnalysis(), (split, *cases))


def instances(general: Derivation, terms: Sequence[Operand], *conditions: Derivation) -> list[Derivation]:
    """Each conclusion of a fact for all values, at these terms."""
    rule = rules.Instance(tuple(map(Polynomial.of, terms)))
    conclusions = general.fact.at(rule.terms)[1] if isinstance(general.fact, Universal) else ()
    return [Derivation(fact, rule, (general, *conditions)) for fact in conclusions]


def quoted(owner: str, name: str) -> Derivation:
    return Derivation(law(owner, name), rules.Law(owner, name))


def by_law(owner: str, name: str, terms: Sequence[Operand], *conditions: Derivation) -> Derivation:
    """The first conclusion of a law."""
    return instances(quoted(owner, name), terms, *conditions)[0]


def for_all(variables: Sequence[str], conditions: Sequence[Fact], *proofs: Derivation) -> Derivation:
    general = Universal(tuple(variables), tuple(conditions), tuple(proof.fact for proof in proofs))
    return Derivation(general, rules.Generalisation(), proofs)


def whole(p: Polynomial, integers: Sequence[Derivation]) -> Derivation | None:
    """That p is an integer, if it has whole coefficients and these facts say that its unknowns are."""
    known = {line.fact: line for line in integers}
    premises = [known.get(Whole(Polynomial.of(u))) for u in p.unknowns]
    if Whole(p) in known or not all(premises) or any(c.q != 1 for c in p.expanded.coeffs()):
        return known.get(Whole(p))
    return Derivation(Whole(p), rules.Integrality(), tuple(filter(None, premises)))


def fresh_names(letter: str, count: int, taken: Collection[str]) -> list[str]:
    """For the variables of a lemma, such as u1, u2, u3. They are in order."""
    names = [f"{letter}{k + 1}" for k in range(count)]
    return fresh_names(letter + letter[0], count, taken) if any(name in taken for name in names) else names


def by_identity(
    fact: Fact, products: Iterable[Product] = (), multiples: Iterable[tuple[Derivation | None, Operand]] = ()
) -> Derivation:
    """An inequality or an absurdity, from products and multiples of equations that add up to 0.

    None stands for the negation of the fact. For an equation p = 0, give only multiples that add up to p.
    """
    products, multiples = list(products), list(multiples)
    used = [
        *(line for factors, _, _ in products for line in factors if line),
        *(line for line, _ in multiples if line),
    ]
    premises = list({line.fact: line for line in used}.values())
    number = {line.fact: k for k, line in enumerate(premises)}
    free = [Polynomial.of(p) for p in (*(root for *_, root in products), *(q for _, q in multiples))]
    unknowns = unknowns_of([*polynomials_in(fact, *number), *free])
    names = local_names(len(unknowns))

    def identity(products: Sequence[Product], sign: int) -> Identity:
        terms = (
            Term(
                tuple(len(premises) if line is None else number[line.fact] for line in factors),
                ((fmpq(weight), Polynomial.of(root).monomials(unknowns, names)),),
            )
            for factors, weight, root in products
        )
        rest = (
            Multiple(
                number[e.fact] if e else len(premises), (Polynomial.of(q) * sign).monomials(unknowns, names)
            )
            for e, q in multiples
        )
        return Identity(Sum(tuple(terms), tuple(rest)))

    is_equation = isinstance(fact, Comparison) and fact.relation == "="
    refutations = (
        [identity([([None], 1, 1)], sign) for sign in (1, -1)] if is_equation else [identity(products, 1)]
    )
    return Derivation(fact, rules.Algebra(unknowns, tuple(refutations)), tuple(premises))


def with_lemmas(
    derivations: tuple[Derivation, ...], lemmas: tuple[Derivation, ...]
) -> tuple[Derivation, ...]:
    """With each lemma's proof wherever its fact was taken as given."""
    proved = {lemma.fact: lemma for lemma in reversed(lemmas) if lemma.fact not in lemma.assumptions}
    rebuilt: dict[tuple[Derivation, frozenset[Fact]], Derivation] = {}

    def rebuild(line: Derivation, wanted: frozenset[Fact]) -> Derivation:
        """A fact that a rule discharges is its own assumption, and stays one."""
        if not (wanted := wanted & line.assumptions):
            return line
        if not line.premises:
            return proved[line.fact]
        if (line, wanted) not in rebuilt:
            premises = (
                rebuild(premise, wanted & line.left_open(k)) for k, premise in enumerate(line.premises)
            )
            rebuilt[line, wanted] = Derivation(line.fact, line.rule, tuple(premises))
        return rebuilt[line, wanted]

    return tuple(rebuild(derivation, frozenset(proved)) for derivation in derivations)
