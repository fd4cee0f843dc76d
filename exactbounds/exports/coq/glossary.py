"""Facts as data for the checker, and the list of calls from which it learns what each named value is.

`applied` gives each value one form: 1/(2x + 2) is half of 1/(x + 1), and |-x| is |x|. Coq does not know these
forms. For each call that occurs it is told the way to the value, and it checks that way (checker/meanings.v).
"""

from collections.abc import Iterable, Mapping, Sequence

from exactbounds.checker.identity import local_names
from exactbounds.exports.coq.evidence import Definitions
from exactbounds.exports.coq.formulas import Printer, call_data, compared, function_data, joined, listed
from exactbounds.expressions.facts import Comparison, Either, Fact, Universal, Whole, polynomials_in
from exactbounds.expressions.meaning import applied, polynomial_of, substituted
from exactbounds.expressions.polynomials import NamedValue, Polynomial, Unknown, Variable
from exactbounds.expressions.tree import Claim

Images = Mapping[str, Polynomial]


class Glossary:
    def __init__(self, printer: Printer, out: Definitions) -> None:
        self.printer, self.out = printer, out
        self._calls: set[tuple[str, tuple[Polynomial, ...]]] = set()
        self._occurrences: list[str] = []
        self._unknowns: dict[Unknown, str] = {}
        self._facts: dict[Fact, str] = {}

    def data(self) -> str:
        return listed(reversed(self._occurrences))

    def typed(self, claim: Claim) -> str:
        """The claim in the shape of its tree."""
        data = self.printer.claim(claim).data
        for call in self.printer.calls:
            self._explain(call.function, *map(polynomial_of, call.operands))
        self.printer.calls.clear()
        return self.out.named(data)

    def fact(self, fact: Fact) -> str:
        if fact not in self._facts:
            match fact:
                case Either(alternatives):
                    data = joined("Or", map(self.conjunction, alternatives), "Impossible")
                case Universal(variables):
                    data = self.printer.bound(variables, self.body(fact))
                case _:
                    data = self.over(fact.polynomial.unknowns, fact)
            self._facts[fact] = self.out.named(data)
        return self._facts[fact]

    def conjunction(self, facts: Iterable[Fact]) -> str:
        return joined("And", map(self.fact, facts), "Certain")

    def body(self, fact: Universal) -> str:
        return f"(Implies {self.conjunction(fact.conditions)} {self.conjunction(fact.conclusions)})"

    def over(self, unknowns: Sequence[Unknown], fact: Comparison | Whole) -> str:
        """The fact, with its polynomial written in this list of unknowns."""
        return self.out.named(f"(At {self.unknowns(unknowns)} {self.local(unknowns, fact)})")

    def local(self, unknowns: Sequence[Unknown], fact: Comparison | Whole) -> str:
        """The same with a variable in the place of each unknown."""
        p = self.polynomial(unknowns, fact.polynomial)
        return compared(p, fact.relation) if isinstance(fact, Comparison) else f"(Whole {p})"

    def polynomial(self, unknowns: Sequence[Unknown], p: Polynomial) -> str:
        return self.out.named(self.out.polynomial(p.monomials(unknowns, local_names(len(unknowns)))))

    def unknowns(self, unknowns: Iterable[Unknown]) -> str:
        return listed(map(self._unknown, unknowns))

    def term(self, p: Polynomial) -> str:
        if p.unknown is not None:
            return self._unknown(p.unknown)
        return f"(substitute {self.unknowns(p.unknowns)} {self.polynomial(p.unknowns, p)})"

    def images(self, images: Images, facts: Iterable[Fact] = ()) -> str:
        """A term for every variable, with a view to putting them into these facts."""
        for p in polynomials_in(*facts):
            for value in p.named_values():
                self._explain(value.function, *(substituted(q, images) for q in value.arguments))
        variables = self.printer.variables.items()
        return self.out.short(
            listed(self.term(images[name]) if name in images else x.data for name, x in variables)
        )

    def _unknown(self, u: Unknown) -> str:
        if isinstance(u, Variable):
            return self.printer.variables[u.name].data
        if u not in self._unknowns:
            self._explain(u.function, *u.arguments)
            self._unknowns[u] = self.out.named(call_data(u.function, *map(self.term, u.arguments)))
        return self._unknowns[u]

    def _explain(self, name: str, *arguments: Polynomial) -> None:
        """Lists the call, after all that its arguments and its value need."""
        name = "max" if name == "min" else name
        if (name, arguments) in self._calls:
            return
        self._calls.add((name, arguments))
        function, value = function_data(name), applied(name, *arguments)
        a, b = [*map(self.term, arguments), "(Int 0)"][:2]
        if value.unknown == NamedValue(name, arguments):
            way = "Named"
        elif name == "reciprocal":
            inverse = self.term(value)
            way = f"(Factored {a if len(arguments[0]) <= 1 else f'(Div (Int 1) {inverse})'})"
        elif name in ("abs", "cbrt") and arguments[0].expanded.leading_coefficient() < 0:
            self._explain(name, -arguments[0])
            if name == "cbrt":
                return
            way = "Even"
        else:
            way = f"(Exact {self.term(value)})"
        # In Coq a cube root is the difference of the nonnegative roots of a and -a.
        for argument in (a, f"(Neg {a})") if name == "cbrt" else (a,):
            self._occurrences.append(f"Occurs {function} {argument} {b} {way}")
