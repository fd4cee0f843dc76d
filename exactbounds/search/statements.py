"""The plan of `prove`: from a statement as it was read to its certificate."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeVar

from flint import fmpq

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import shortened
from exactbounds.checker.counterexample import Counterexample
from exactbounds.checker.derivation import Derivation, is_vacuous
from exactbounds.checker.example import Example
from exactbounds.checker.flaw import checking_our_own
from exactbounds.checker.identity import Refutation, check_refutation
from exactbounds.checker.inequality import InequalityCertificate, check, parts
from exactbounds.domains.domain import Constraint
from exactbounds.errors import InputError, LimitError, OutOfTimeError
from exactbounds.expressions import tree
from exactbounds.expressions.facts import ABSURD, Fact, difference, facts_of, negation
from exactbounds.expressions.meaning import monomials_of
from exactbounds.expressions.polynomials import Variable
from exactbounds.limits import deadline
from exactbounds.problems.claims import Implication, PolynomialImplication, Setting, guarded
from exactbounds.problems.doubts import warn
from exactbounds.search.lemmas.steps import with_lemmas
from exactbounds.search.prove import NotFound, settle, steps_to_settle, suits_minimum
from exactbounds.search.schedule import Entrant, Steps, run, within

_EFFORT_OF_A_FIRST_LOOK = 300
_EFFORT_FOR_A_CONDITION = 1_500
_EFFORT_BEFORE_LEMMAS, _EFFORT_FOR_AN_IDENTITY = 20, 100
_MOST_VARIABLES, _EFFORT_OF_LEMMAS = 100, 20_000
_FEW_HYPOTHESES, _SHORT_HEAD_START, _LONG_HEAD_START = 4, 15, 1_500
_Answer = tuple[Derivation, ...] | Example
_SettingT = TypeVar("_SettingT", bound=Setting)


class Decision(NamedTuple):
    implication: Implication
    """With the conditions that had to be added."""
    certificate: InequalityCertificate | None
    reason: str = ""
    """Why there is no certificate."""


def decided(implication: Implication) -> Decision:
    """The certificate has passed the checker."""
    if (polynomial := implication.polynomial) is None:
        negation(*facts_of(implication.claim))  # It refuses a claim of what can only be assumed.
        try:
            implication, implied = with_definedness(implication)
            decision = _by_lemmas(implication, implied)
        except OutOfTimeError:
            decision = Decision(implication, None, str(NotFound((), out_of_time=True)))
    else:
        decision = _about_polynomials(implication, polynomial)
    if decision.certificate is None or decision.certificate.counterexample:
        warn_about_e(implication)
    return decision


def warn_about_e(setting: Setting) -> None:
    """A claim that is proved for every e holds for Euler's number too. Any other answer may rest on it."""
    for e in "eE":
        if e in setting.variables and all(tree.free_names(each) != (e,) for each in setting.hypotheses):
            warn(f"{e} is read as a variable; for Euler's number, write exp(1)")


def with_definedness(setting: _SettingT) -> tuple[_SettingT, tuple[Derivation, ...]]:
    """The setting with the conditions that its hypotheses are not seen to imply, and proofs of the others."""
    from exactbounds.search.lemmas.plan import settle_facts

    def proofs(
        goals: tuple[Fact, ...], given: tuple[Fact, ...], *bound: str
    ) -> tuple[Derivation, ...] | None:
        seconds, variables = (deadline() - time.monotonic()) / 4, [*setting.variables, *bound]
        answer = settle_facts(goals, given, variables, seconds=seconds, effort=_EFFORT_FOR_A_CONDITION)
        return None if isinstance(answer, Example | NotFound) else answer

    stated, given, added = setting.given, setting.given, []
    implied: list[Derivation] = []
    for condition in setting.conditions:
        if (found := proofs(needed := facts_of(condition), given)) is None:
            added.append(condition)
            given += needed
        implied += found or ()
    hypotheses, narrowed = list(setting.hypotheses), []
    for k, each in enumerate(hypotheses):
        if isinstance(each, tree.ForAll) and isinstance(whole := guarded(each), tree.ForAll):
            for condition in whole.conditions[len(each.conditions) :]:
                if proofs(facts_of(condition), facts_of(*each.conditions), *each.variables) is None:
                    hypotheses[k] = each = replace(each, conditions=(*each.conditions, condition))
                    narrowed.append(condition)
    shown = shortened(", ".join(map(setting.text, [*added, *narrowed])), 200)
    if added and (absurd := proofs((ABSURD,), given)) and not absurd[0].assumptions <= set(stated):
        place = "at no point that satisfies the hypotheses" if setting.hypotheses else "nowhere"
        raise InputError(f"the formulas are defined {place}: they need {shown}")
    if shown:
        warn(f"the answer is about the points at which all formulas are defined, so it assumes {shown}")
    return replace(setting, hypotheses=tuple(hypotheses), defined_where=tuple(added)), tuple(implied)


def _by_lemmas(implication: Implication, implied: tuple[Derivation, ...]) -> Decision:
    from exactbounds.search.lemmas.plan import settle_facts

    given = (*implication.given, *(derivation.fact for derivation in implied))
    goals, variables = facts_of(implication.claim), implication.variables
    answer = settle_facts(goals, tuple(dict.fromkeys(given)), variables, checks=False)
    if isinstance(answer, NotFound):
        return Decision(implication, None, str(answer))
    return _certified(implication, answer, implied)


def _certified(
    implication: Implication, answer: _Answer | Counterexample, implied: tuple[Derivation, ...]
) -> Decision:
    if isinstance(answer, Example | Counterexample):
        certificate = InequalityCertificate(implication, counterexample=answer)
    else:
        certificate = InequalityCertificate(
            implication, derivations=(*with_lemmas(answer, implied), *implied)
        )
    try:
        with checking_our_own():
            check(certificate)
    except OutOfTimeError:
        return Decision(implication, None, "the time ran out while the answer was being checked")
    return Decision(implication, certificate)


def _about_polynomials(implication: Implication, polynomial: PolynomialImplication) -> Decision:
    """The engine takes turns with the other strategies, and with a look at the hypotheses alone."""
    if suits_minimum(parts(polynomial)[0], polynomial.hypotheses):
        return _by_engine(implication, polynomial, [])
    others, look = _beside_the_engine(implication), _contradiction(implication, polynomial.hypotheses)
    rivals: list[Entrant[None]] = [
        Entrant(others, start=_EFFORT_BEFORE_LEMMAS),
        Entrant(look, start=_EFFORT_FOR_AN_IDENTITY),
    ]
    is_crowded = sum(g.polynomial.degree > 1 for g in polynomial.hypotheses) > _FEW_HYPOTHESES
    try:
        try:
            # Each hypothesis makes the engine's first steps longer, and a simple point or range likelier.
            if len(polynomial.hypotheses) > _FEW_HYPOTHESES:
                with suppress(OutOfTimeError):
                    run(within(_LONG_HEAD_START if is_crowded else _SHORT_HEAD_START, others))
            decision = _by_engine(implication, polynomial, rivals)
        except _Derived as derived:
            decision = _certified(implication, _plainest(derived.answer, implication.variables), ())
            if (
                is_crowded
                or isinstance(derived.answer, Example)
                or is_vacuous(derived.answer, implication.given)
            ):
                return decision
        if decision.certificate and not decision.certificate.counterexample:
            with suppress(OutOfTimeError):
                run(look)
    except _Vacuous as vacuous:
        proofs = (vacuous.refutation,) * len(parts(polynomial))
        return Decision(implication, InequalityCertificate(implication, proofs))
    return decision


def _plainest(answer: _Answer, variables: tuple[str, ...]) -> _Answer | Counterexample:
    """A point has the same form, whichever strategy found it."""
    if not isinstance(answer, Example) or any(x.named_values() for x in answer.point.values()):
        return answer
    from exactbounds.search.lemmas.terms import coefficients

    rows = (coefficients(answer.point[name], Variable(answer.root_name)) for name in variables)
    return Counterexample(tuple(tuple(c.number or fmpq() for c in row) for row in rows), answer.root)


def _by_engine(
    implication: Implication, polynomial: PolynomialImplication, rivals: list[Entrant[None]]
) -> Decision:
    hypotheses, claims = polynomial.hypotheses, parts(polynomial)
    links = [link for link in implication.links for _ in range(1 + (link.signs == ("=",)))]
    proofs: dict[int, Refutation] = {}
    # A hard part must not use up the time in which another would be seen to fail.
    for effort in [_EFFORT_OF_A_FIRST_LOOK] * (len(claims) > 1) + [math.inf]:
        left = [k for k in range(len(claims)) if k not in proofs]
        for turn, k in enumerate(left):
            share = (deadline() - time.monotonic()) / (len(left) - turn if effort == math.inf else 1)
            pieces = _pieces(links[k], implication.variables)
            answer = settle(claims[k], hypotheses, seconds=share, effort=effort, pieces=pieces, rivals=rivals)
            if isinstance(answer, Counterexample):
                return Decision(implication, InequalityCertificate(implication, (), answer))
            if isinstance(answer, NotFound):
                if answer.refusal and not answer.tried and effort == math.inf:
                    raise answer.refusal
                reason = str(answer)
            else:
                proofs[k] = answer
    if len(proofs) < len(claims):
        return Decision(implication, None, reason)
    return Decision(
        implication, InequalityCertificate(implication, tuple(proofs[k] for k in range(len(claims))))
    )


class _Derived(Exception):
    """Ends the engine's search, with an answer in the language of derivations."""

    def __init__(self, answer: _Answer) -> None:
        self.answer = answer


def _beside_the_engine(implication: Implication) -> Steps[None]:
    """The other strategies. One identity reads better than a derivation, so the engine may still find one."""
    yield 1
    if len(implication.variables) > _MOST_VARIABLES:
        return None
    from exactbounds.search.lemmas.plan import steps_beside_the_engine

    answer = None
    with suppress(LimitError):
        steps = steps_beside_the_engine(facts_of(implication.claim), implication.given, implication.variables)
        answer = yield from within(_EFFORT_OF_LEMMAS, steps)
    if isinstance(answer, tuple) and not is_vacuous(answer, implication.given):
        yield _EFFORT_FOR_AN_IDENTITY
    if answer is not None:
        raise _Derived(answer)
    return None


def _pieces(link: tree.Chain, variables: tuple[str, ...]) -> Iterator[Monomials]:
    """The summands of the greater side less the smaller, as they were typed: expanding hides squares."""
    has_squares = any(
        isinstance(node, tree.Pow) and isinstance(node.base, tree.Add) for node in tree.nodes(link)
    )
    if link.signs != ("=",) and has_squares:
        places = {name: position for position, name in enumerate(variables)}
        greater, smaller = tree.children(difference(link)[0])
        for side, sign in ((greater, 1), (smaller.operand, -1)):
            for term in side.operands if isinstance(side, tree.Add) else [side]:
                yield monomials_of(term, variables, places) * sign


class _Vacuous(Exception):
    """Ends the engine's search, with a refutation of the hypotheses alone."""

    def __init__(self, refutation: Refutation) -> None:
        self.refutation = refutation


def _contradiction(implication: Implication, hypotheses: list[Constraint]) -> Steps[None]:
    """A short search. 0 >= 0 takes the number of the negated claim."""
    if not hypotheses:
        return None
    if len(hypotheses) > _FEW_HYPOTHESES and len(implication.variables) <= _MOST_VARIABLES:
        from exactbounds.search.lemmas.coordinates import seems_consistent
        from exactbounds.search.lemmas.plan import context_of

        with suppress(LimitError):
            if seems_consistent(context_of(implication.given)):
                return None
    constraints = [*hypotheses, Constraint(Monomials(hypotheses[0].polynomial.variables, {}))]
    answer = yield from within(_EFFORT_OF_A_FIRST_LOOK, steps_to_settle(None, constraints))
    if isinstance(answer, Refutation):
        check_refutation(answer, constraints)
        raise _Vacuous(answer)
    return None
