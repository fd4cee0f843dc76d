"""The result of `decompose`, and the check of a decomposition that a user has found."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq_poly

from exactbounds.algebra.chebyshev import STANDARD_RANGE
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.names import name_text
from exactbounds.algebra.rationals import exact_text, fraction, rational, shortened
from exactbounds.algebra.sparse import positions_in, reindexed
from exactbounds.checker.decomposition import (
    IntervalCertificate,
    Square,
    Sum,
    find_flaw,
    multipliers,
    univariate,
)
from exactbounds.checker.documents import SQUARES, write_decomposition
from exactbounds.checker.files import write_certificate
from exactbounds.checker.verdict import Verdict
from exactbounds.domains.box import Box
from exactbounds.errors import InputError
from exactbounds.limits import require_within
from exactbounds.problems.intake import as_problem
from exactbounds.problems.problem import Plottable, Problem
from exactbounds.problems.types import BoxLike, ConstraintsLike, PolynomialLike
from exactbounds.results import decomposition_display as display
from exactbounds.sos.fekete_lukacs import decide


class WeightedSquare(NamedTuple):
    """weight * (c0 + c1 x + ...)^2."""

    weight: Fraction
    coefficients: tuple[Fraction, ...]

    def __repr__(self) -> str:
        return f"<{exact_text(self.weight)} * [{', '.join(map(exact_text, self.coefficients))}]^2>"


@dataclass(frozen=True, repr=False)
class Decomposition(Plottable):
    """A proof that p >= 0 on [a, b], or a point there where p < 0. Made by `decompose` and `load`.

    As a truth value it is `nonnegative`. The sums are tuples of (weight, coefficients) pairs, each meaning
    weight * (c0 + c1 x + ...)^2, and are None where they do not exist.
    """

    _certificate: IntervalCertificate

    @property
    def problem(self) -> Problem:
        return self._certificate.problem

    @property
    def nonnegative(self) -> bool:
        return self._certificate.nonnegative

    @property
    def witness(self) -> Fraction | None:
        """A point of the interval where p < 0."""
        witness = self._certificate.witness
        return None if witness is None else fraction(witness)

    @property
    def sigma0(self) -> tuple[WeightedSquare, ...] | None:
        """In p = sigma0 + (x - a)(b - x) sigma1."""
        return self._public_sum("sigma0")

    @property
    def sigma1(self) -> tuple[WeightedSquare, ...] | None:
        return self._public_sum("sigma1")

    @property
    def tau0(self) -> tuple[WeightedSquare, ...] | None:
        """In the Markov form p = (x - a) tau0 + (b - x) tau1, for odd degree and `markov=True`."""
        return self._public_sum("tau0")

    @property
    def tau1(self) -> tuple[WeightedSquare, ...] | None:
        return self._public_sum("tau1")

    def to_sympy(self) -> Any:
        """The right-hand side, with its squares unexpanded. It is the Markov form if there is one."""
        if not self.nonnegative:
            raise InputError("there is no decomposition: the polynomial is negative at the witness")
        return display.as_sympy(self._certificate)

    def latex(self) -> str:
        """The whole identity, or the negative value, as an `aligned` environment."""
        return display.as_latex(self._certificate, shorten=False)

    def to_dict(self) -> dict[str, Any]:
        """The record that `--json` prints."""
        record = write_decomposition(self._certificate)
        return record | {
            name: SQUARES.write(squares) for name, squares in self._sums().items() if name not in record
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a certificate, which `check` verifies and `load` reads back."""
        write_certificate(path, self._certificate)

    def __bool__(self) -> bool:
        return self.nonnegative

    def __str__(self) -> str:
        return f"p = {shortened(str(self.problem.polynomial), 240)}\n{display.as_text(self._certificate)}"

    def __repr__(self) -> str:
        p = shortened(str(self.problem._given), 50)
        return f"<Decomposition: {p} is {display.summary(self._certificate)}>"

    def _repr_latex_(self) -> str:
        return f"${display.as_latex(self._certificate, shorten=True)}$"

    def _public_sum(self, name: str) -> tuple[WeightedSquare, ...] | None:
        if (squares := self._sums().get(name)) is None:
            return None
        return tuple(
            WeightedSquare(fraction(s.weight), tuple(map(fraction, s.coefficients))) for s in squares
        )

    def _sums(self) -> dict[str, Sum]:
        if not self.nonnegative:
            return {}
        first, second = self._certificate.sums
        if self._certificate.form == "fekete":
            return {"sigma0": first, "sigma1": second}
        markov = {"tau0": first, "tau1": second}
        _, (lo, hi) = univariate(self.problem)
        if lo == hi:
            return markov
        # (b - a)(x - a) = (x - a)^2 + (x - a)(b - x), and likewise for b - x.
        terms = [
            (square.weight / (hi - lo), square.root, line)
            for line, squares in zip(multipliers("markov", (lo, hi)), (first, second), strict=True)
            for square in squares
        ]
        return markov | {
            "sigma0": tuple(Square(weight, tuple((line * root).coeffs())) for weight, root, line in terms),
            "sigma1": tuple(Square(weight, tuple(root.coeffs())) for weight, root, _ in terms),
        }


def decompose(
    f: PolynomialLike,
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    markov: bool = False,
) -> Decomposition:
    """Prove that f >= 0 on the interval [a, b], or find a rational point there where f < 0.

    The proof is f = sigma0 + (x - a)(b - x) sigma1, with weighted sums of squares over Q within the degree
    bounds of Theorem 3.1. With `markov`, an f of odd degree is also written (x - a) tau0 + (b - x) tau1.
    Either answer is checked in exact arithmetic before it is returned.

    `f` is a polynomial in one variable. `box`, `where` and `domain` give the interval, by default [-1, 1].

    >>> print(exactbounds.decompose("2 + 2*x"))
    p = 2*x + 2
    p >= 0 on [-1, 1], because p = sigma0 + (x + 1)*(1 - x)*sigma1 with
    sigma0 = (x + 1)^2
    sigma1 = 1
    """
    return Decomposition(decide(interval_problem(f, box, where, domain), markov))


def check_decomposition(
    f: PolynomialLike,
    sigma0: Iterable[object],
    sigma1: Iterable[object] = (),
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    markov: bool = False,
    bound_degrees: bool = True,
) -> Verdict:
    """Whether f = sigma0 + (x - a)(b - x) sigma1 exactly, with no negative weight.

    `f`, `box`, `where` and `domain` are as for `decompose`, and `sigma0` and `sigma1` are sums of squares.

    A sum is a list of pairs (weight, polynomial), each meaning weight * polynomial^2. The polynomial is given
    as f is, or by its coefficients in rising powers; the records of `--json` do too. With `markov` the two
    sums are those of f = (x - a) tau0 + (b - x) tau1. Without `bound_degrees` they may pass the degrees of
    Theorem 3.1, and still prove that f >= 0.

    >>> exactbounds.verify.check_decomposition("2 + 2*x", [(1, "1 + x")], [(1, "1")])
    <Verdict: valid: the certificate proves its claim>
    """
    problem = interval_problem(f, box, where, domain)
    sums = _read_sum(sigma0, problem), _read_sum(sigma1, problem)
    certificate = IntervalCertificate(problem, None, "markov" if markov else "fekete", sums)
    flaw = find_flaw(certificate, bound_degrees=bound_degrees)
    return Verdict(flaw is None, flaw)


def interval_problem(f: Any, box: Any, where: Any = None, domain: str | None = None) -> Problem:
    """The problem in exactly one variable: unused ones go, and a constant keeps its interval, as one in x."""
    problem = as_problem(f, box=box, where=where, domain=domain)
    if not isinstance(problem._domain, Box):
        raise InputError(
            "a decomposition is on a finite interval, with no other constraint: prove works on any set"
        )
    if not problem.variables:
        constant = Problem(
            Monomials.from_terms(["x"], problem.polynomial.terms), Box(("x",), (STANDARD_RANGE,))
        )
        return as_problem(constant, box=box)
    name, *others = (problem.variables[i] for i in positions_in(problem.polynomial.terms) or [0])
    if others:
        listed = shortened(", ".join(map(name_text, [name, *others])), 60)
        raise InputError(f"a decomposition is in one variable, but the polynomial has {listed}")
    lo, hi = map(rational, problem.box[name])
    return Problem(
        Monomials.from_terms([name], reindexed(problem.polynomial, [name])), Box((name,), ((lo, hi),))
    )


def _read_sum(entries: Any, problem: Problem) -> Sum:
    if isinstance(entries, str | Mapping) or not isinstance(entries, Iterable):
        raise InputError("a sum of squares must be a list of (weight, polynomial) pairs")
    return tuple(_read_square(entry, problem) for entry in entries)


def _read_square(entry: Any, problem: Problem) -> Square:
    if isinstance(entry, Mapping) and {"weight", "coefficients"} <= entry.keys():
        entry = entry["weight"], entry["coefficients"]
    if not isinstance(entry, tuple | list) or len(entry) != 2:
        raise InputError("a square must be a pair (weight, polynomial), meaning weight * polynomial^2")
    weight, root = entry
    if isinstance(root, fmpq_poly):
        root = root.coeffs()
    if not isinstance(root, tuple | list) and getattr(root, "ndim", 0) != 1:
        given = interval_problem(root, None)
        if given.polynomial.degree and given.variables != problem.variables:
            names = (name_text(each.variables[0]) for each in (given, problem))
            raise InputError("a square is in {}, but the polynomial is in {}".format(*names))
        root = univariate(given)[0].coeffs()
    require_within("degree", len(root) - 1, "the degree of a squared polynomial")
    return Square(rational(weight), tuple(map(rational, root)))
