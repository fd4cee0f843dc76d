"""A proof written as steps, each printed with what the machine did to check it."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from itertools import product
from typing import Any, Concatenate, Literal, ParamSpec, TypeAlias

import sympy

from exactbounds.errors import InputError, ProofError
from exactbounds.expressions import tree
from exactbounds.expressions.tree import Name, free_names
from exactbounds.limits import whole_number
from exactbounds.steps.arguments import Argument, Lemmas
from exactbounds.steps.cases import FalseAtError
from exactbounds.steps.display import (
    point_text,
    print_detail,
    print_prose,
    proof_latex,
    range_text,
    show_statement,
    written,
)
from exactbounds.steps.reading import Expression, Given, StepReader
from exactbounds.steps.released import ReleasedStatement, upgraded
from exactbounds.steps.statement import Assertion, is_integer, require_unambiguous, shifted
from exactbounds.steps.step import ProvedStep

Steps: TypeAlias = Iterable[ProvedStep] | ProvedStep

_PROVED, _CHECKED, _CITED = "proved for all parameters", "checked exactly on a range", "cited"
_HENCE = "Hence (argued, not machine-checked)"
_FOR_THE_READER = "Whether the steps add up to this statement is for the reader to judge."
_INEQUALITIES = ("<", "<=", ">", ">=")
_P = ParamSpec("_P")


def _step(method: Callable[Concatenate["Proof", _P], None]) -> Callable[Concatenate["Proof", _P], None]:
    """However a step breaks off, the proof is left unfinished."""

    @wraps(method)
    def guarded(self: "Proof", /, *args: _P.args, **kwargs: _P.kwargs) -> None:
        try:
            method(self, *args, **kwargs)
        except BaseException:
            self._has_failed = True
            raise

    return guarded


class Proof:
    """Prints its `title` and `statement`, and then each step as it is checked.

    A step starts with its `claim`, a sentence for the reader. Formulas are text, as for `prove`, or SymPy
    expressions in real or integer symbols. Hypotheses go in `given`; each may rely on those before it in
    order to be defined. Earlier steps, from `step`, go in `using`. A step returns nothing. It proves the
    formula that it prints, under the hypotheses that it prints, or else it raises `ProofError`.

    >>> proof = exactbounds.verify.Proof("Lemma", "No square is negative.")
    Lemma. No square is negative.
    >>> proof.inequality("Indeed.", "x^2 >= 0")
    <BLANKLINE>
     1. [proved for all parameters] Indeed.
            x^2 >= 0
            for all real x
    """

    def __init__(self, title: str, statement: str) -> None:
        self._start(title)
        self._heading = f"{title}. {statement}"
        print_prose(self._heading)

    @_step
    def identity(
        self, claim: str, left: Expression, right: Expression, *, given: Given = (), using: Steps = ()
    ) -> None:
        """Prove that `left` and `right` are defined and equal, for all values that meet the hypotheses.

        >>> from sympy import Symbol, cos, sin
        >>> t = Symbol("t", real=True)
        >>> proof = exactbounds.verify.Proof("Lemma", "An example.")
        Lemma. An example.
        >>> proof.identity("Half the angle.", 1 - cos(t), 2 * sin(t / 2) ** 2)
        <BLANKLINE>
         1. [proved for all parameters] Half the angle.
                1 - cos(t) = 2*sin(t/2)^2
                for all real t
        """
        reader = StepReader()
        self._prove(claim, reader.statement(reader.claim(left, "=", right), given), using, Argument.directly)

    @_step
    def inequality(
        self,
        claim: str,
        left: Expression | sympy.logic.boolalg.Boolean,
        relation: Literal["<", "<=", ">", ">="] | None = None,
        right: Expression | None = None,
        *,
        given: Given = (),
        using: Steps = (),
    ) -> None:
        """Prove that `left` and `right` are defined and in that `relation`, wherever the hypotheses hold.

        Without the relation and the right side, `left` is a whole claim, as for `prove`.

        >>> from sympy import sqrt, symbols
        >>> a, b = symbols("a b", real=True)
        >>> proof = exactbounds.verify.Proof("Lemma", "An example.")
        Lemma. An example.
        >>> proof.inequality("Two means.", sqrt(a * b), "<=", (a + b) / 2, given=[a >= 0, b >= 0])
        <BLANKLINE>
         1. [proved for all parameters] Two means.
                sqrt(a*b) <= a/2 + b/2
                for all real a, b with a >= 0, b >= 0
        """
        if relation not in _INEQUALITIES and not (relation is None and right is None):
            raise InputError('the relation must be "<", "<=", ">" or ">="')
        reader = StepReader()
        statement = reader.statement(reader.claim(left, relation, right), given)
        self._prove(claim, statement, using, Argument.directly)

    @_step
    def induction(
        self,
        claim: str,
        left: Expression,
        relation: Literal["<", "<=", ">", ">=", "==", "="],
        right: Expression,
        start: tuple[sympy.Symbol | str, Expression],
        given: Given = (),
        *,
        using: Steps = (),
    ) -> None:
        """Prove `left relation right` for all integers n >= first, where `start` = (n, first).

        It proves the base, and the step from n to n + 1 with the other symbols fixed. A hypothesis that holds
        at n + 1 must hold at n too. The steps in `using` are applied at n.

        >>> from sympy import Symbol
        >>> n = Symbol("n", integer=True)
        >>> proof = exactbounds.verify.Proof("Lemma", "An example.")
        Lemma. An example.
        >>> proof.induction("Powers overtake squares.", 2**n, ">=", n**2, (n, 4))
        <BLANKLINE>
         1. [proved for all parameters] Powers overtake squares.
                2^n >= n^2
                for all integer n with n >= 4
        """
        if relation not in (*_INEQUALITIES, "==", "="):
            raise InputError('the relation must be "<", "<=", ">", ">=" or "=="')
        reader, pair = StepReader(), _items(start, 2, "the start must be a pair (n, first)")
        stated = reader.claim(left, "=" if relation == "==" else relation, right)
        n, first = reader.counter(pair[0]), reader.formula(pair[1])
        statement = reader.statement(stated, given, tree.relation(n, ">=", first))
        are_integers = all(is_integer(each, statement.integers) for each in (n, first))
        if not (isinstance(n, Name) and are_integers) or n.name in free_names(first):
            raise InputError("the start must be (a symbol n declared as an integer, an integer without n)")
        self._prove(claim, statement, using, lambda argument, lemmas: argument.by_induction(n, first, lemmas))

    @_step
    def summation(
        self,
        claim: str,
        term: Expression,
        limits: tuple[sympy.Symbol | str, Expression, sympy.Symbol | str],
        total: Expression,
        *,
        given: Given = (),
        using: Steps = (),
    ) -> None:
        """Prove that `term`, summed over `limits` = (j, first, n), is `total`, for all n >= first - 1.

        The proof is by induction on n, which may occur only in the total.

        >>> from sympy import symbols
        >>> j, n = symbols("j n", integer=True)
        >>> proof = exactbounds.verify.Proof("Lemma", "An example.")
        Lemma. An example.
        >>> proof.summation("Odd numbers.", 2 * j - 1, (j, 1, n), n**2)
        <BLANKLINE>
         1. [proved for all parameters] Odd numbers.
                Sum(2*j - 1, (j, 1, n)) = n^2
                for all integer n with n >= 0
        """
        reader, advice = StepReader(), "the limits must be (a symbol j, an integer, an integer symbol n)"
        j, first, last = _items(limits, 3, advice)
        stated = tree.relation(reader.repeated("Sum", term, (j, first, last)), "=", reader.formula(total))
        if not isinstance(n := reader.counter(last), Name):
            raise InputError(advice)
        statement = reader.statement(
            stated, given, tree.relation(n, ">=", shifted(reader.formula(first), -1))
        )
        whole, closed = tree.children(statement.claim)
        if n.name in free_names(*whole.operands[:3], *statement.hypotheses[:-1]):
            raise InputError(f"{n.name} may occur only in the total; `induction` takes a Sum of any kind")
        self._prove(claim, statement, using, lambda a, lemmas: a.by_differences(whole, n, closed, lemmas))

    @_step
    def check(self, claim: str, holds: Callable[..., bool], /, **ranges: Iterable[object]) -> None:
        """Call `holds` on every combination of the named `ranges`, and fail unless it returns True.

        This proves the claim for these values only, and only if `holds` computes exactly.

        >>> proof = exactbounds.verify.Proof("Lemma", "An example.")
        Lemma. An example.
        >>> proof.check("Fermat.", lambda a: a**7 % 7 == a, a=range(7))
        <BLANKLINE>
         1. [checked exactly on a range] Fermat.
                for a in {0, 1, ..., 6}
        """
        listed = {
            name: values if isinstance(values, range) else list(values) for name, values in ranges.items()
        }
        if not all(listed.values()):
            raise InputError("a check needs at least one value in each range")
        for values in product(*listed.values()):
            case = dict(zip(listed, values, strict=True))
            outcome = holds(**case)
            if not isinstance(outcome, bool | sympy.logic.boolalg.BooleanAtom):
                raise InputError(f"a check must return True or False, not {type(outcome).__name__}")
            if not outcome:
                self._fail(claim, f"it is false{point_text(case)}")
        scope = "; ".join(f"{name} in {range_text(values)}" for name, values in listed.items())
        self._record(_CHECKED, claim, f"for {scope}" if scope else "for this one case")

    @_step
    def cite(self, claim: str, source: str) -> None:
        """Take the `claim` from a `source`. This proves nothing, and is labelled as cited.

        >>> proof = exactbounds.verify.Proof("Lemma", "An example.")
        Lemma. An example.
        >>> proof.cite("There are infinitely many primes.", "Euclid")
        <BLANKLINE>
         1. [cited] There are infinitely many primes.
                source: Euclid
        """
        self._record(_CITED, claim, f"source: {source}")

    @_step
    def hence(self, argument: str) -> None:
        """Print an `argument` in prose. The machine does not check it, and `qed` counts it as unchecked.

        >>> proof = exactbounds.verify.Proof("Lemma", "An example.")
        Lemma. An example.
        >>> proof.hence("the other case is symmetric.")
        <BLANKLINE>
            Hence (argued, not machine-checked): the other case is symmetric.
        """
        self._remarks.append((len(self._labels), remark := f"{_HENCE}: {argument}"))
        print()
        print_prose(remark, "    ", "    ")

    def step(self, number: int | None = None) -> ProvedStep:
        """The step with that `number`, by default the last. It must have been proved for all parameters.

        The result can be passed to a later step in `using`. Its method `subs` gives a special case, and its
        method `certificate` gives the proof as text. `check` and `export` take a step in the language of
        `prove`, and its method `save` writes that certificate.

        >>> from sympy import Symbol
        >>> x = Symbol("x", real=True)
        >>> proof = exactbounds.verify.Proof("Lemma", "An example.")
        Lemma. An example.
        >>> proof.inequality("A square.", x**2 + 1, ">=", 2 * x)
        <BLANKLINE>
         1. [proved for all parameters] A square.
        ...
        >>> proof.step(1).subs({x: 3})
        3^2 + 1 >= 2*3
        """
        number = len(self._labels) if number is None else whole_number(number, "a step's number", least=1)
        if number not in self._steps:
            raise InputError(f"{self._title} has no step {number} that was proved for all parameters")
        return self._steps[number]

    def qed(self) -> None:
        """Print how many steps there were of each kind. It raises `ProofError` if any step broke off.

        It does not check that the steps add up to the statement: that is for the reader.

        >>> proof = exactbounds.verify.Proof("Lemma", "An example.")
        Lemma. An example.
        >>> proof.cite("It is known.", "Euclid")
        <BLANKLINE>
         1. [cited] It is known.
                source: Euclid
        >>> proof.qed()
        <BLANKLINE>
        Lemma: 0 proved for all parameters, 0 checked exactly on a range, 1 cited.
        """
        if self._has_failed or not self._labels:
            raise ProofError(f"{self._title} is not proved: a step failed, or there is none")
        counts = Counter(self._labels)
        tally = [f"{len(self._remarks)} argued in unchecked prose"] if self._remarks else []
        tally += [f"{counts[label]} {label}" for label in (_PROVED, _CHECKED, _CITED)]
        print(f"\n{self._title}: {', '.join(tally)}.")

    def _repr_latex_(self) -> str:
        status = "It is not proved: a step failed." if self._has_failed else _FOR_THE_READER
        heading = self._heading, status if self._labels or self._has_failed else "There are no steps yet."
        return proof_latex(heading, self._labels, self._statements, self._words, self._remarks)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The oldest pickles hold no certificates: their steps can be shown, but not used."""
        self._start(state["_title"])
        released = {number: ReleasedStatement(*each) for number, each in state.pop("_proved", {}).items()}
        state["_statements"] = {k: upgraded(each) for k, each in state.get("_statements", released).items()}
        lost = len(state["_labels"]), f"{_HENCE}: a paragraph whose text and place were not stored."
        self._remarks += [lost] * state.pop("_paragraphs", 0)
        vars(self).update(state)

    def _start(self, title: str) -> None:
        self._title = self._heading = title
        self._labels: list[str] = []
        self._statements: dict[int, Assertion] = {}
        self._steps: dict[int, ProvedStep] = {}
        self._words: dict[int, list[str]] = {}
        self._remarks: list[tuple[int, str]] = []
        self._has_failed = False

    def _prove(
        self, claim: str, statement: Assertion, using: Steps, argue: Callable[[Argument, Lemmas], None]
    ) -> None:
        steps = list(using) if isinstance(using, Iterable) else [using]
        if not all(isinstance(step, ProvedStep) for step in steps):
            raise InputError("`using` takes earlier steps, such as proof.step(2)")
        lemmas = [
            (step._name if step._owner is self else f"{step._title}, {step._name}", step._statement)
            for step in steps
        ]
        require_unambiguous(statement, *(lemma for _, lemma in lemmas))
        integers = statement.integers.intersection(statement.variables)
        integers = integers.union(*(lemma.integers.intersection(lemma.variables) for _, lemma in lemmas))
        if real := (integers - statement.integers).intersection(statement.variables):
            raise InputError(f"{min(real)} is an integer in a step that is used, so it must be one here too")
        try:
            argue(argument := Argument(statement._replace(integers=integers)), lemmas)
        except FalseAtError as error:
            point = point_text({written(Name(x)): written(error.point[x]) for x in statement.variables})
            self._fail(claim, f"it is false{point}", statement)
        except ProofError as error:
            self._fail(claim, str(error), statement)
        self._record(_PROVED, claim)
        number = len(self._labels)
        self._statements[number] = statement
        self._steps[number] = ProvedStep(self, self._title, f"step {number}", statement, argument.parts)
        show_statement(statement)
        if lemmas:
            self._add_detail(f"by {'; '.join(name for name, _ in lemmas)}")

    def _fail(self, claim: str, reason: str, statement: Assertion | None = None) -> None:
        self._record("FAILED", claim)
        if statement:
            self._statements[len(self._labels)] = statement
            show_statement(statement)  # SymPy may have made it differ from what was typed.
        self._add_detail(reason)
        raise ProofError(f"{self._title}, step {len(self._labels)} ({claim}): {reason}") from None

    def _record(self, label: str, claim: str, *details: str) -> None:
        self._labels.append(label)
        self._words[len(self._labels)] = [f"{claim}"]
        print()
        print_prose(f"[{label}] {claim}", f"{len(self._labels):2}. ", "    ")
        for detail in details:
            self._add_detail(detail)

    def _add_detail(self, text: str) -> None:
        self._words[len(self._labels)].append(text)
        print_detail(text)


def _items(values: object, count: int, advice: str) -> Sequence[object]:
    if not isinstance(values, Iterable) or len(items := tuple(values)) != count:
        raise InputError(advice)
    return items
