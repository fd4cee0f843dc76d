"""The density behind a bound, in the user's own coordinates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import comb
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from flint import fmpq

from exactbounds.algebra.floats import float_arrays
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.names import latex_text, name_latex, name_text
from exactbounds.algebra.rationals import exact_text, fraction, number_latex, rational, shortened
from exactbounds.algebra.sparse import Terms, reindexed
from exactbounds.checker.bounds import evidence
from exactbounds.density import display
from exactbounds.density.chart import Chart
from exactbounds.density.form import Factor, Floats, Form, expanded
from exactbounds.density.independent import Independent
from exactbounds.density.jackson import Jackson
from exactbounds.density.source import BoundLike, chart_of, form_of, measure_of
from exactbounds.errors import InputError
from exactbounds.limits import require_within, whole_number
from exactbounds.problems.intake import as_polynomial
from exactbounds.problems.problem import Plottable
from exactbounds.problems.types import NumberLike, PolynomialLike
from exactbounds.results.sampling import Samples, draw

if TYPE_CHECKING:
    import sympy

_Coordinate: TypeAlias = "NumberLike | np.typing.ArrayLike"

_LARGEST_R_DISPLAYED = 24
_LARGEST_ROOT_DISPLAYED = 500


@dataclass(frozen=True, repr=False)
class Density(Plottable):
    """A probability density h on the problem's set, relative to the bound's measure. Made by `Bound.density`.

    The measure has mass 1 and is mapped onto the set. A variable whose range is one point is held there.
    """

    variables: tuple[str, ...]
    _bound: BoundLike
    _evidence: evidence.Evidence
    _whole: "Density | None" = field(default=None, compare=False)
    """The density that this is a marginal of. They share what has been worked out."""

    @property
    def box(self) -> dict[str, tuple[Fraction, Fraction]]:
        """The range of each variable in the set. An irrational end is rounded outward."""
        pairs = zip(self.variables, self._chart.ranges(), strict=True)
        return {name: (fraction(lo), fraction(hi)) for name, (lo, hi) in pairs}

    @property
    def measure(self) -> str | None:
        return self._bound.measure

    @property
    def point(self) -> dict[str, Fraction] | None:
        """The best point of `grid`, or the centre of `jackson`. None for the other methods."""
        if (point := self._form.point) is None:
            return None
        return dict(zip(self.variables, map(fraction, self._chart.user(point)), strict=True))

    @property
    def is_exact(self) -> bool:
        """False for `jackson`, whose H_r has irrational coefficients, and only `to_sympy` gives them.

        Everything else is then exact for a rational density that is within 10^-(2 digits + 20) of H_r in each
        Chebyshev coefficient of each factor.
        """
        return not any(factor.degree for factor in self._jackson_factors().values())

    def __call__(self, /, *point: _Coordinate, **named: _Coordinate) -> Fraction | float | Floats:
        """h at a point, given in the order of the variables or by name. It is 0 outside the set.

        Exact numbers give a `Fraction`. Floats give a float, and arrays are broadcast against each other.
        """
        coordinates = self._by_variable(point, named)
        if any(isinstance(x, float | np.floating) or np.ndim(x) for x in coordinates):
            return self._float_values(coordinates, times_measure=False)
        standard = self._chart.standard(list(map(rational, coordinates)))
        return Fraction(0) if standard is None else fraction(self._form.value(self._chart.kept, standard))

    def pdf(self, /, *point: _Coordinate, **named: _Coordinate) -> float | Floats:
        """The density with respect to dx, in floating point. It is infinite where the measure's weight is.

        On a sphere or a probability simplex, which have no volume, it is with respect to the surface's area.
        """
        return self._float_values(self._by_variable(point, named), times_measure=True)

    def marginal(self, *variables: "str | sympy.Symbol") -> "Density":
        """The density of these variables alone, in this order."""
        names = tuple(map(str, variables))
        if len(set(names)) < len(names) or not set(names) <= set(self.variables):
            raise InputError(f"a marginal takes distinct variables out of: {self._listed}")
        marginal = Density(names, self._bound, self._evidence, self)
        # Making its chart now refuses a marginal that does not exist.
        vars(marginal)["_chart"] = chart_of(self._bound.problem, names)
        return marginal

    def moment(self, /, *exponents: int, **named: int) -> Fraction:
        """The mean of a monomial, as `moment(2, 1)` or `moment(x=2, y=1)`. Names left out have exponent 0."""
        given = self._by_variable(exponents, named if exponents else dict.fromkeys(self.variables, 0) | named)
        return self.mean(Monomials(self.variables, {tuple(whole_number(k, "an exponent") for k in given): 1}))

    def mean(self, polynomial: PolynomialLike | None = None) -> Fraction:
        """The exact mean of a polynomial, in any form that `bound` takes. By default it is that of f."""
        f = self._bound.problem.polynomial if polynomial is None else as_polynomial(polynomial)
        require_within("degree", f.degree, "the degree")
        occurring = {f.variables[place] for index in f.terms for place, _ in index}
        if others := occurring - set(self.variables):
            raise InputError(f"{name_text(min(others))} is not among the density's variables: {self._listed}")
        return fraction(self._form.mean(self._chart.summands(self._monomials(reindexed(f, self.variables)))))

    def polynomial(self) -> Monomials:
        """h expanded in powers of the variables. It can have far more terms than `factored` has."""
        return self._multiplied(self._factors())

    def factored(self) -> tuple[Monomials, Monomials]:
        """Polynomials (w, p) with h = w p^2 and w nonnegative on the set.

        For `schmudgen`, w is a positive number times the product of the factors in the subset I.
        """
        factors = self._factors()
        weight = self._multiplied([Factor(terms, 1) for terms, power in factors if power % 2])
        return weight, self._multiplied([Factor(terms, power // 2) for terms, power in factors if power > 1])

    def to_sympy(self, *, pdf: bool = False) -> "sympy.Expr":
        """h as a SymPy product, valid on the set; or with `pdf=True`, the density with respect to dx."""
        import sympy

        if factors := self._jackson_factors():
            lines = (
                self._monomials(self._chart.pulled_back({((i, 1),): fmpq(1)})).to_sympy() for i in factors
            )
            h = sympy.Mul(*map(Jackson.to_sympy, factors.values(), lines))
        else:
            h = sympy.Mul(*(self._monomials(terms).to_sympy() ** power for terms, power in self._factors()))
        return h * self._chart.weight_sympy(measure_of(self._bound)) if pdf else h

    def sample(self, count: int, *, seed: int) -> Samples:
        """Independent points of the set with this density, and the value of f at each."""
        if set(self.variables) != set(self._bound.problem.variables):
            raise InputError("a marginal gives no values of f: sample the whole density, and drop columns")
        return draw(self._bound, self._form, count, seed)

    def __str__(self) -> str:
        source = f"the {self._bound.method} bound at r = {self._bound.r}"
        if self.measure is None:
            point = ", ".join(
                f"{name_text(name)} = {exact_text(x)}" for name, x in (self.point or {}).items()
            )
            return f"point mass of {source}, at ({shortened(point, 240)})"
        kind = "marginal density" if len(self.variables) < len(self._bound.problem.variables) else "density"
        measure = self._chart.measure_name(self.measure)
        return f"{kind} h({self._listed}) of {source}, relative to the {measure} measure"

    def __repr__(self) -> str:
        return f"<Density: {self}, {self._bound.problem._about()}>"

    def _repr_latex_(self) -> str:
        names = display.listed_latex([name_latex(name) for name in self.variables])
        caption = rf"\qquad ({latex_text(self._bound.method)},\; r = {self._bound.r})"
        if self.measure is None:
            point = display.listed_latex([number_latex(x) for x in (self.point or {}).values()])
            return rf"$({names}) = ({point}) {caption}$"
        if self._is_small():
            formula = rf"h({names}) \approx {display.factors_latex(self.box, self._factors())} {caption}"
            return display.under_problem(self._bound.problem, formula)
        return rf"$h({names}) \ge 0, \quad \int h \, d\mu = 1 {caption}$"

    def __reduce__(self) -> tuple[object, ...]:
        return Density, (self.variables, self._bound, self._evidence)

    @cached_property
    def _form(self) -> Form:
        return self._whole._form if self._whole else form_of(self._bound)

    @cached_property
    def _chart(self) -> Chart:
        return chart_of(self._bound.problem, self.variables)

    def _jackson_factors(self) -> dict[int, Jackson]:
        factors = dict(enumerate(self._form.marginals)) if isinstance(self._form, Independent) else {}
        return {i: factor for i in self._chart.kept if isinstance(factor := factors.get(i), Jackson)}

    @property
    def _listed(self) -> str:
        return shortened(", ".join(map(name_text, self.variables)), 120)

    def _is_small(self) -> bool:
        n, half = len(self._bound.problem.variables), max(self._form.degree, self._bound.r) // 2
        return (
            max(self._bound.r, half) <= _LARGEST_R_DISPLAYED and comb(n + half, n) <= _LARGEST_ROOT_DISPLAYED
        )

    def _by_variable(self, given: Sequence[Any], named: Mapping[str, Any]) -> list[Any]:
        values = {**dict(zip(self.variables, given, strict=False)), **named}
        if len(given) + len(named) != len(self.variables) or set(values) != set(self.variables):
            raise InputError(f"give one value for each variable: {self._listed or 'none'}")
        return [values[name] for name in self.variables]

    def _float_values(self, coordinates: Sequence[Any], times_measure: bool) -> Any:
        arrays = float_arrays(coordinates)
        inside, points = self._chart.standard_floats(arrays)
        h = self._form.values(self._chart.kept, points)
        if times_measure:
            # Where h is 0 it vanishes to first order at least, which outweighs an infinite weight.
            h[h > 0] *= self._chart.weights(measure_of(self._bound), points[h > 0])
        values = np.where(np.isnan(arrays).any(axis=0), np.nan, 0.0)
        values[inside] = h
        return values if values.ndim else float(values)

    def _factors(self) -> list[Factor]:
        """The form's factors, in the user's coordinates and over this density's own variables."""
        factors = self._form.factors(self._chart.kept)
        return [Factor(self._chart.pulled_back(terms), power) for terms, power in factors]

    def _multiplied(self, factors: Sequence[Factor]) -> Monomials:
        return self._monomials(factors[0].terms if [f.power for f in factors] == [1] else expanded(factors))

    def _monomials(self, terms: Terms) -> Monomials:
        return Monomials.from_terms(self.variables, terms)
