"""The language of proofs: natural deduction over facts, with few rules.

A *derivation* concludes a fact by a rule from earlier derivations, its premises. It rests on *assumptions*:
those of its premises, less the ones that the rule discharges. A derivation that passes the check shows that
its fact holds at every real point at which all its assumptions hold.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from exactbounds.checker.flaw import require
from exactbounds.checker.identity import Refutation, check_refutation, local_names
from exactbounds.domains.domain import Constraint
from exactbounds.expressions import facts
from exactbounds.expressions.facts import ABSURD, Comparison, Either, Fact, Universal, Whole, free_variables
from exactbounds.expressions.meaning import derivative, substituted
from exactbounds.expressions.polynomials import Polynomial, Unknown, Variable, unknowns_of
from exactbounds.limits import check_time


class Rule:
    def check(self, line: "Derivation") -> None:
        """Raises `Flaw` unless the fact follows from the premises."""
        raise NotImplementedError

    def discharged(self, line: "Derivation", k: int) -> Collection[Fact]:
        """What the k-th premise may assume at no cost."""
        return ()


@dataclass(frozen=True, eq=False, repr=False)
class Derivation:
    fact: Fact
    rule: Rule
    premises: tuple["Derivation", ...] = ()
    assumptions: frozenset[Fact] = field(init=False)

    def __post_init__(self) -> None:
        own = [self.fact] if isinstance(self.rule, Assumption) else []
        inherited = (self.left_open(k) for k in range(len(self.premises)))
        object.__setattr__(self, "assumptions", frozenset(own).union(*inherited))

    def left_open(self, k: int) -> frozenset[Fact]:
        return self.premises[k].assumptions.difference(self.rule.discharged(self, k))

    @property
    def given(self) -> tuple[Fact, ...]:
        """The facts of the premises."""
        return tuple(premise.fact for premise in self.premises)


@dataclass(frozen=True)
class Assumption(Rule):
    """Any fact follows from itself."""

    def check(self, line: Derivation) -> None:
        require(not line.premises, "an assumption has no premises")


@dataclass(frozen=True)
class Contradiction(Rule):
    """A fact holds if its negation leads to an absurdity."""

    def check(self, line: Derivation) -> None:
        require(line.given == (ABSURD,), "a proof by contradiction does not reach one")

    def discharged(self, line: Derivation, k: int) -> Collection[Fact]:
        return facts.negation(line.fact) if isinstance(line.fact, Comparison | Either) else ()


@dataclass(frozen=True)
class CaseAnalysis(Rule):
    """The first premise is a disjunction. Each further one concludes the fact in one of its cases."""

    def check(self, line: Derivation) -> None:
        is_split = line.premises and isinstance(line.given[0], Either)
        require(is_split and line.given[1:] == (line.fact,) * len(self.cases(line)), "a case is left out")

    def discharged(self, line: Derivation, k: int) -> Collection[Fact]:
        return self.cases(line)[k - 1] if 0 < k <= len(self.cases(line)) else ()

    @staticmethod
    def cases(line: Derivation) -> Sequence[Sequence[Fact]]:
        return split.alternatives if isinstance(split := line.premises[0].fact, Either) else ()


@dataclass(frozen=True)
class Algebra(Rule):
    """The premises contradict each denial of the fact, whatever real values the unknowns have.

    The refutations are those of `identity`, in the variables t0, t1, ... for the unknowns. Their hypotheses
    are the premises and then the denial.
    """

    unknowns: tuple[Unknown, ...]
    refutations: tuple[Refutation, ...]

    def check(self, line: Derivation) -> None:
        systems = polynomial_systems(line.fact, line.given, self.unknowns)
        require(len(systems) == len(self.refutations), "each denial of a fact needs one refutation")
        for refutation, system in zip(self.refutations, systems, strict=True):
            check_refutation(refutation, system)


def polynomial_systems(
    fact: Fact, given: Sequence[Fact], unknowns: Sequence[Unknown]
) -> list[list[Constraint]]:
    """What `Algebra` must refute: one list of constraints, or two for an equation. p != 0 is p^2 > 0."""
    names = local_names(len(unknowns))
    stated = [each for each in (*given, fact) if isinstance(each, Comparison)]
    require(len(stated) == len(given) + (fact != ABSURD), "algebra takes and gives only comparisons")
    occurring = unknowns_of(each.polynomial for each in stated)
    require(len(set(unknowns)) == len(unknowns) and set(occurring) <= set(unknowns), "an unknown is missing")

    def constraint(each: Comparison) -> Constraint:
        if each.relation == "!=":
            return Constraint((each.polynomial**2).monomials(unknowns, names), ">")
        return Constraint(each.polynomial.monomials(unknowns, names), each.relation)

    hypotheses = list(map(constraint, stated[: len(given)]))
    if not isinstance(fact, Comparison):
        return [hypotheses]
    p = fact.polynomial
    denials = [Comparison(-p, ">"), Comparison(p, ">")] if fact.relation == "=" else [fact.negation]
    return [[*hypotheses, constraint(denial)] for denial in denials]


@dataclass(frozen=True)
class Law(Rule):
    """A law of the table of functions."""

    owner: str
    name: str

    def check(self, line: Derivation) -> None:
        require(not line.premises and line.fact == facts.law(self.owner, self.name), "the law is misquoted")


@dataclass(frozen=True)
class Instance(Rule):
    """The first premise holds for all values. At these terms, the others are its conditions."""

    terms: tuple[Polynomial, ...]

    def check(self, line: Derivation) -> None:
        general = line.given[0] if line.premises else None
        fits = isinstance(general, Universal) and len(general.variables) == len(self.terms)
        require(fits, "an instance needs a fact for all values, and a term for each variable")
        if isinstance(general, Universal):
            conditions, conclusions = general.at(self.terms)
            require(line.given[1:] == conditions, "a condition of an instance is not proved")
            require(line.fact in conclusions, "the fact is not an instance")


@dataclass(frozen=True)
class Generalisation(Rule):
    """What is proved of variables that nothing else is assumed about holds for all their values."""

    def check(self, line: Derivation) -> None:
        general = line.fact
        require(
            isinstance(general, Universal) and line.given == general.conclusions, "a conclusion is missing"
        )
        bound = general.variables if isinstance(general, Universal) else ()
        require(free_variables(*line.assumptions).isdisjoint(bound), "a variable is not arbitrary")

    def discharged(self, line: Derivation, k: int) -> Collection[Fact]:
        return line.fact.conditions if isinstance(line.fact, Universal) else ()


@dataclass(frozen=True)
class Integrality(Rule):
    """A polynomial with whole coefficients in integers is an integer."""

    def check(self, line: Derivation) -> None:
        integers = {each.polynomial.unknown for each in line.given if isinstance(each, Whole)}
        p = line.fact.polynomial if isinstance(line.fact, Whole) else None
        is_whole = p is not None and set(p.unknowns) <= integers and all(c.q == 1 for c, _ in p.terms())
        require(is_whole, "a value is not shown to be an integer")


@dataclass(frozen=True)
class Monotone(Rule):
    """F(a) <= F(b) if lower <= a <= b <= upper, F is defined at a and b, and F' >= 0 between lower and upper.

    If a < b and F' > 0, then F(a) < F(b). This is the mean value theorem. F is smooth on the open interval,
    and each function is continuous on its domain, so F is continuous on [a, b].

    The premises are `throughout` and then `at_the_ends`. The first kind may assume that the variable lies
    in the open interval, and nothing else about it: so no pole and no gap can lie between a and b.
    """

    function: Polynomial
    variable: str
    lower: Polynomial | None
    upper: Polynomial | None
    """An end that is None is infinite."""
    a: Polynomial
    b: Polynomial
    strict: bool = False

    @property
    def conclusion(self) -> Comparison:
        low, high = (substituted(self.function, {self.variable: end}) for end in (self.a, self.b))
        return Comparison(high - low, ">" if self.strict else ">=")

    @property
    def interval(self) -> list[Comparison]:
        return self._between(x := Polynomial.of(Variable(self.variable)), x, ">")

    @property
    def throughout(self) -> list[Fact]:
        """The sign of the derivative, and then that each named value is smooth."""
        slope = Comparison(derivative(self.function, self.variable), ">" if self.strict else ">=")
        return [slope, *self._of_values(facts.smooth)]

    @property
    def at_the_ends(self) -> list[Fact]:
        domain = self._of_values(facts.defined)
        return [
            Comparison(self.b - self.a, ">" if self.strict else ">="),
            *self._between(self.a, self.b, ">="),
            *facts.with_terms(domain, {self.variable: self.a}),
            *facts.with_terms(domain, {self.variable: self.b}),
        ]

    def check(self, line: Derivation) -> None:
        ends = [end for end in (self.lower, self.upper) if end is not None]
        require(all(self.variable not in end.variables for end in ends), "an end moves with the variable")
        throughout = self.throughout
        require(line.given == (*throughout, *self.at_the_ends), "a premise of monotonicity is not proved")
        for k in range(len(throughout)):
            is_free = self.variable not in free_variables(*line.left_open(k))
            require(is_free, "the derivative's sign or existence is not shown on the whole interval")
        require(line.fact == self.conclusion, "the fact is not what monotonicity gives")

    def discharged(self, line: Derivation, k: int) -> Collection[Fact]:
        return self.interval if k <= len(self._of_values(facts.smooth)) else ()

    def _between(self, low: Polynomial, high: Polynomial, relation: facts.Kind) -> list[Comparison]:
        above = [] if self.lower is None else [low - self.lower]
        below = [] if self.upper is None else [self.upper - high]
        return [Comparison(gap, relation) for gap in (*above, *below)]

    def _of_values(self, condition: facts.Condition) -> list[Fact]:
        moving = (value for value in self.function.named_values() if self.variable in value.variables)
        return list(dict.fromkeys(fact for value in moving for fact in condition(value)))


def lines_of(derivations: Iterable[Derivation]) -> Iterator[Derivation]:
    """These and all that they rest on, each once and after its premises."""
    seen: set[Derivation] = set()
    stack = [(derivation, False) for derivation in reversed(list(derivations))]
    while stack:
        line, is_ready = stack.pop()
        if is_ready:
            yield line
        elif line not in seen:
            seen.add(line)
            stack += [(line, True), *((premise, False) for premise in reversed(line.premises))]


def is_vacuous(derivations: Iterable[Derivation], given: Collection[Fact]) -> bool:
    """Whether they show on their way that the given facts contradict each other."""
    allowed = frozenset(given)
    return any(line.fact == ABSURD and line.assumptions <= allowed for line in lines_of(derivations))


def check_derivations(derivations: Sequence[Derivation], given: Collection[Fact]) -> None:
    """Returns only if the fact of each one holds wherever all the given facts do."""
    allowed = frozenset(given)
    require(all(each.assumptions <= allowed for each in derivations), "a proof assumes what is not given")
    for line in lines_of(derivations):
        check_time()
        line.rule.check(line)
