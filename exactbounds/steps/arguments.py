"""How each kind of step comes down to statements that the search proves."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import count

from exactbounds.errors import ProofError
from exactbounds.expressions import tree
from exactbounds.expressions.tree import Apply, Claim, Expr, Name, free_names, relation
from exactbounds.steps.cases import NoProofError, ProofSearch, Settled
from exactbounds.steps.counterexamples import is_seen
from exactbounds.steps.display import written
from exactbounds.steps.guesses import guesses
from exactbounds.steps.statement import ARBITRARY, INDEX, Assertion, shifted, sums_in, term_at

Lemmas = Sequence[tuple[str, Assertion]]
"""Statements that were proved before, with their names."""
THE_CLAIM = "The claim"


class Argument:
    """The proof of one printed statement, part by part."""

    def __init__(self, printed: Assertion) -> None:
        self.parts: list[tuple[str, list[Settled]]] = []
        self._printed, self._integers = printed, printed.integers
        self._search = ProofSearch(printed)
        for hypothesis in printed.hypotheses:
            if not (alone := Assertion(hypothesis, (), frozenset())).variables and not alone.named(ARBITRARY):
                if is_seen(tree.Connective("not", (hypothesis,))):
                    raise ProofError(f"the hypothesis {written(hypothesis)} is false")
                if not isinstance(hypothesis, tree.ForAll):
                    self._show(f"The hypothesis {written(hypothesis)}", hypothesis, ())
        if self._search.is_vacuous():
            raise ProofError("its hypotheses contradict each other")

    def directly(self, lemmas: Lemmas) -> None:
        claim, given, _ = self._printed
        self._show_with_guesses(THE_CLAIM, claim, self._with_lemmas(given, lemmas))

    def by_induction(self, n: Name, first: Expr, lemmas: Lemmas) -> None:
        """The printed hypotheses include n >= first."""
        step = self._inductive_step(self._printed, n, first, lemmas)
        try:
            self._show_with_guesses(*step, n)
        except NoProofError as error:
            raise NoProofError(f"{error}. An induction may also need a stronger claim") from None

    def by_differences(self, whole: Apply, n: Name, total: Expr, lemmas: Lemmas) -> None:
        """A sum is its total if that starts at 0 and grows by the terms. The last hypothesis bounds n."""
        given, first = self._printed.hypotheses[:-1], whole.operands[2]
        self._show("The empty sum", tree.replaced(relation(total, "="), {n.name: shifted(first, -1)}), given)
        grown = tree.added([tree.replaced(total, {n.name: shifted(n, -1)}), term_at(whole, n)])
        known = self._with_lemmas([*given, relation(n, ">=", first)], lemmas)
        self._show(f"The step from {n.name} - 1 to {n.name}", relation(total, "=", grown), known)

    def _with_lemmas(self, given: Sequence[Claim], lemmas: Lemmas) -> list[Claim]:
        """The hypotheses, and the claim of each lemma once its own hypotheses are proved."""
        known = list(given)
        for name, (claim, hypotheses, _) in lemmas:
            for hypothesis in (h for h in hypotheses if h not in known):
                self._show(f"The hypothesis {written(hypothesis)} of {name}", hypothesis, known)
            known.append(claim)
        return known

    def _inductive_step(
        self, statement: Assertion, n: Name, first: Expr, lemmas: Lemmas, *, quickly: bool = False
    ) -> tuple[str, Claim, list[Claim]]:
        """Proves the base, and returns what is left to show: its name, its claim and its hypotheses."""
        claim, given, _ = statement
        base, following = statement.at({n.name: first}), statement.at({n.name: shifted(n, 1)})
        general = [(name, lemma) for name, lemma in lemmas if n.name not in lemma.variables]
        self._show("The base", base.claim, self._with_lemmas(base.hypotheses, general), quickly=quickly)
        known = [relation(n, ">=", first), *following.hypotheses]
        for hypothesis in (h for h in given if h not in known):
            # The claim is known at n only if the hypotheses at n + 1 imply those at n.
            self._show(f"That {written(hypothesis)} if it holds at {n.name} + 1", hypothesis, known)
        known = self._with_lemmas(list(dict.fromkeys([*known, *given, claim])), lemmas)
        return f"The step from {n.name} to {n.name} + 1", following.claim, known

    def _show_with_guesses(
        self, what: str, claim: Claim, given: Sequence[Claim], n: Name | None = None
    ) -> None:
        """If a claim about sums is not found at once, what can be proved of their partial sums is added."""
        if sums := sums_in(self._printed.claim):
            with suppress(NoProofError):
                return self._show(what, claim, given, quickly=True)
            self._search.look_for_counterexample()
        taken = {*free_names(claim, *given), *self._printed.named(INDEX), *self._printed.quantified}
        end = Name(next(name for k in count(1) if (name := f"m{k}") not in taken))
        self._integers |= {end.name}
        plain = [h for h in given if not sums_in(h)]
        ends, found = [], []
        # A sum inside another may hold the outer index, which has no meaning in a hypothesis.
        for whole in (each for each in sums if _is_closed(each)):
            _, _, first, last = whole.operands
            hypotheses = *plain, relation(end, "<=", last), relation(end, ">=", first)
            for guess in guesses(whole, end, self._printed.claim, n, self._integers):
                if self._is_proved_by_induction(Assertion(guess, hypotheses, self._integers), end, first):
                    ends.append((first, last))
                    found.append(tree.replaced(guess, {end.name: last}))
                    break
        for empty in dict.fromkeys(relation(last, "<", first) for first, last in ends):
            self._show(f"{what}, if {written(empty)}", claim, [empty, *given])
        return self._show(
            what, claim, [*(relation(last, ">=", first) for first, last in ends), *given, *found]
        )

    def _is_proved_by_induction(self, guess: Assertion, end: Name, first: Expr) -> bool:
        done = len(self.parts)
        try:
            self._show(*self._inductive_step(guess, end, first, (), quickly=True), quickly=True)
        except NoProofError:
            del self.parts[done:]
            return False
        lemma = [(f"For the lemma, {what[0].lower()}{what[1:]}", cases) for what, cases in self.parts[done:]]
        self.parts[done:] = [(f"A lemma, {written(guess.claim)}", []), *lemma]
        return True

    def _show(self, what: str, claim: Claim, given: Sequence[Claim], *, quickly: bool = False) -> None:
        statement = Assertion(claim, tuple(given), self._integers)
        try:
            self.parts.append((what, self._search.prove(statement, quickly=quickly)))
        except NoProofError as error:
            where = "" if what == THE_CLAIM else f"{what[0].lower()}{what[1:]}: "
            raise NoProofError(f"{where}{error}") from None


def _is_closed(whole: Apply) -> bool:
    indices = {
        node for node in tree.nodes(whole) if isinstance(node, Apply) and node.function.startswith(INDEX)
    }
    return indices <= {each.operands[1] for each in sums_in(whole)}
