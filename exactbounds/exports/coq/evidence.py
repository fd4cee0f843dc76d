"""Proofs as data for the checker in checker/. Nothing here is trusted: Coq checks whatever comes out."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import count, islice
from typing import NamedTuple

from flint import fmpq, fmpz

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.sparse import Index
from exactbounds.checker.identity import Cases, Conclusion, Multiple, Refutation, Sum, Term
from exactbounds.errors import InputError
from exactbounds.exports.coq.formulas import listed, numeral

_LONGEST_TERM = 2_000
NO_SUM = Sum(())


class Facts(NamedTuple):
    """How the generators of a set are numbered in Coq, where a range a <= x <= b is two facts."""

    products: tuple[tuple[int, ...], ...]
    """For each generator, the facts whose product it is."""
    total: int

    @classmethod
    def of(cls, sizes: Sequence[int]) -> "Facts":
        numbers = count()
        return cls(tuple(tuple(islice(numbers, size)) for size in sizes if size), sum(sizes))

    def renumbered(self, summands: Sum) -> Sum:
        terms = (
            Term(tuple(fact for k in factors for fact in self.products[k]), squares)
            for factors, squares in summands.terms
        )
        return Sum(tuple(terms), tuple(Multiple(self.products[k][0], q) for k, q in summands.multiples))


def constant(value: fmpq | int) -> Monomials:
    return Monomials.from_terms((), {(): fmpq(value)})


def coordinate(variables: Sequence[str], position: int) -> Monomials:
    return Monomials.from_terms(variables, {((position, 1),): fmpq(1)})


def product(*factors: int, times: fmpq | int = 1, root: Monomials | None = None) -> Term:
    """The product of these facts, a nonnegative number, and the square of the root if there is one."""
    return Term(factors, ((fmpq(times), constant(1) if root is None else root),) if times else ())


class Definitions:
    """Writes proofs, and names their long parts, since Coq reads short terms faster than long ones."""

    def __init__(self) -> None:
        self._names: dict[str, str] = {}

    def lines(self) -> list[str]:
        return [f"Definition {name} := {term}." for term, name in self._names.items()]

    def named(self, term: str) -> str:
        return self._names.setdefault(term, f"part{len(self._names)}")

    def short(self, term: str) -> str:
        return term if len(term) <= _LONGEST_TERM else self.named(term)

    def refutation(self, proof: Refutation, strict: Sequence[bool]) -> str:
        """Given whether each fact is a strict inequality."""
        if isinstance(proof, Cases):
            nonnegative = self.refutation(proof.nonnegative, [*strict, False])
            return self.cases(proof.polynomial, nonnegative, self.refutation(proof.negative, [*strict, True]))
        if isinstance(proof, Conclusion):
            raise InputError("a subdivision cannot be exported from this place in a proof")
        squares = [(factors, root) for factors, squares in proof.sum.terms for _, root in squares]
        if proof.then is not None:
            rest = self.refutation(proof.then, [*strict, *[False] * len(squares)])
        else:
            # A strictly positive summand leaves the consequence that a nonzero constant is 0.
            rest = next(
                f"(Absurd {number})"
                for number, (factors, root) in enumerate(squares, start=len(strict))
                if root.degree == 0 and root != 0 and all(strict[k] for k in factors)
            )
        return self.short(f"(Identity {self.sum(proof.sum)} {rest})")

    def absurdity(self, positive: Term, others: Sum, known: int) -> str:
        """A strictly positive constant multiple of facts and a sum add up to 0. There are `known` facts."""
        summands = self.sum(Sum((positive, *others.terms), others.multiples))
        return self.short(f"(Identity {summands} (Absurd {known}))")

    def cases(self, p: Monomials, nonnegative: str, negative: str) -> str:
        return self.short(f"(Cases {self.polynomial(p)} {nonnegative} {negative})")

    def chebyshev(self, variable_count: int, fact: int, summands: Sum = NO_SUM) -> str:
        return f"(Chebyshev {variable_count} {fact} {self.sum(summands)})"

    def change(self, variables: Sequence[Monomials], facts: Sequence[str], rest: str) -> str:
        """The new variables as polynomials in the old, the `restated` facts, and a refutation of these."""
        return self.short(
            f"(Change {self._list(map(self.polynomial, variables))} {self._list(facts)} {rest})"
        )

    def restated(self, new: Monomials, old: int, plus: Sum = NO_SUM) -> str:
        return self.named(f"(Restated {self.polynomial(new)} {old} {self.sum(plus)})")

    def sum(self, summands: Sum) -> str:
        """With all its squares over one denominator, since Coq is slow at greatest common divisors."""
        squares = [square for term in summands.terms for square in term.squares]
        common = reduce(fmpz.lcm, (w.q * _denominator(root) ** 2 for w, root in squares), fmpz(1))

        def written(weight: fmpq, root: Monomials) -> str:
            d = common // _denominator(root) ** 2
            below = numeral(d) if d.bit_length() < 32 else self.named(f"{numeral(d)}%numeral")
            return f"Square {numeral((weight * d).p)} {below} {self.polynomial(root)}"

        parts = [
            f"(Term [{'; '.join(map(str, factors))}]%N {self._list(written(*square) for square in squares)})"
            for factors, squares in summands.terms
            if squares
        ]
        parts += (f"(Multiple {k} {self.polynomial(q)})" for k, q in summands.multiples)
        return self._balanced("Plus", parts or ["Nothing"])

    def polynomial(self, p: Monomials) -> str:
        """Integer coefficients over one denominator."""
        denominator = _denominator(p)
        whole = self._horner({index: (c * denominator).p for index, c in p.terms.items()} or {(): fmpz(0)})
        return whole if denominator == 1 else f"(Div {whole} (Int {numeral(denominator)}))"

    def _horner(self, terms: dict[Index, fmpz]) -> str:
        """Horner's form, in which a change of variables costs few products."""
        by_first: dict[int, dict[int, dict[Index, fmpz]]] = defaultdict(lambda: defaultdict(dict))
        for index, c in terms.items():
            if index:
                by_first[index[0][0]][index[0][1]][index[1:]] = c
        parts = [f"(Int {numeral(terms[()])})"] if () in terms else []
        for position, by_degree in by_first.items():
            degrees, nested = sorted(by_degree, reverse=True), ""
            for degree, next_degree in zip(degrees, [*degrees[1:], 0], strict=True):
                coefficient, gap = self._horner(by_degree[degree]), degree - next_degree
                power = f"(Var {position})" if gap == 1 else f"(Pow (Var {position}) {gap})"
                nested = self.short(
                    f"(Mul {power} {f'(Add {coefficient} {nested})' if nested else coefficient})"
                )
            parts.append(nested)
        return self._balanced("Add", parts)

    def _balanced(self, constructor: str, terms: Sequence[str]) -> str:
        if len(terms) == 1:
            return self.short(terms[0])
        half = len(terms) // 2
        left, right = self._balanced(constructor, terms[:half]), self._balanced(constructor, terms[half:])
        return self.short(f"({constructor} {left} {right})")

    def _list(self, items: Iterable[str]) -> str:
        return self.short(listed(items))


def _denominator(p: Monomials) -> fmpz:
    return reduce(fmpz.lcm, (c.q for c in p.terms.values()), fmpz(1))
