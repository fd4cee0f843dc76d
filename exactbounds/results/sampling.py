"""Feasible points drawn from a bound's density, by the method of conditional distributions (section 5).

Floating point chooses each point. It is then moved to a rational point nearby that lies in the set exactly,
and f is evaluated there exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from exactbounds.algebra.names import name_text
from exactbounds.algebra.rationals import exact_text, fraction, number_latex, rational, round_up, shortened
from exactbounds.checker.bounds.evidence import GridEvidence
from exactbounds.density.chart import Chart, Steps
from exactbounds.density.display import under_problem
from exactbounds.density.form import Floats, Form, row_chunks
from exactbounds.density.source import BoundLike, chart_of
from exactbounds.errors import InputError
from exactbounds.limits import require_memory, require_within, whole_number
from exactbounds.problems.problem import Plottable

_RESOLUTION = 10**15
_DIGITS_DISPLAYED = 10
_FLOATS_FOR_AN_EXACT_NUMBER = 32


@dataclass(frozen=True, repr=False)
class Samples(Plottable):
    """Exact points of the set, with the exact value of f at each. Made by `sample` and `Density.sample`."""

    bound: BoundLike
    """The bound whose density they follow. The expected value of f lies in its enclosure."""
    seed: int
    _count: int
    _resolution: int
    _packed_steps: bytes

    @property
    def variables(self) -> tuple[str, ...]:
        return self.bound.problem.variables

    @cached_property
    def points(self) -> tuple[tuple[Fraction, ...], ...]:
        """Coordinates are in the order of the variables."""
        require_memory(150 * self._count * len(self.variables), "the points as fractions")
        return tuple(point for steps in self._chunks() for point in self._points_at(steps))

    @cached_property
    def values(self) -> tuple[Fraction, ...]:
        return tuple(value for steps in self._chunks() for value in self._values_at(steps))

    @property
    def best_value(self) -> Fraction:
        """The least value, or for a maximum the greatest. It is itself a proved bound on the optimum."""
        return self._best[1]

    @property
    def best_point(self) -> dict[str, Fraction]:
        return dict(zip(self.variables, self._best[0], strict=True))

    def to_numpy(self) -> Floats:
        """The points rounded to floats, one in each row."""
        return self._chart.floats_at(self._steps, self._resolution)

    def to_dicts(self) -> Iterator[dict[str, str | dict[str, str]]]:
        """The records that `--json` prints."""
        for steps in self._chunks():
            for point, value in zip(self._points_at(steps), self._values_at(steps), strict=True):
                named = dict(zip(self.variables, map(exact_text, point), strict=True))
                yield {"point": named, "value": exact_text(value)}

    def __len__(self) -> int:
        return self._count

    def __str__(self) -> str:
        point = ", ".join(f"{name_text(name)} = {exact_text(x)}" for name, x in self.best_point.items())
        claim = "max f >=" if self.bound.problem.maximize else "min f <="
        best = [f"the best is ({shortened(point, 240)})"] if point else []
        return "\n".join(
            [self._heading(), *best, f"so {claim} {exact_text(self._to_safe_side(self.best_value))}"]
        )

    def __repr__(self) -> str:
        return f"<Samples: {self._heading()}, {self.bound.problem._about()}>"

    def _repr_latex_(self) -> str:
        claim = r"\max f \ge" if self.bound.problem.maximize else r"\min f \le"
        value = number_latex(self._to_safe_side(self.best_value))
        source = rf"\text{{(the best of {self._count} sampled)}}"
        return under_problem(self.bound.problem, rf"{claim} {value} \qquad {source}")

    def _first(self, count: int) -> "Samples":
        steps = self._steps[:count]
        return replace(self, _count=len(steps), _packed_steps=steps.tobytes())

    def _rows(self) -> Iterator[Any]:
        """For a table: each point's coordinates, and its value rounded to the safe side."""
        for steps in self._chunks():
            for point, value in zip(self._points_at(steps), self._values_at(steps), strict=True):
                yield list(map(exact_text, [*point, self._to_safe_side(value)]))

    def _heading(self) -> str:
        amount = "1 sample" if self._count == 1 else f"{self._count} samples"
        source = f"the {self.bound.method} density at r = {self.bound.r}"
        return f"{amount} from {source}, seed {exact_text(self.seed)}"

    def _to_safe_side(self, value: Fraction) -> Any:
        return self._sign * round_up(self._sign * rational(value), _DIGITS_DISPLAYED)

    @property
    def _sign(self) -> int:
        return -1 if self.bound.problem.maximize else 1

    @cached_property
    def _best(self) -> tuple[tuple[Fraction, ...], Fraction]:
        sign = self._sign
        winners = np.array(
            [steps[np.argmin(sign * self._scaled_values(steps)[0])] for steps in self._chunks()]
        )
        pairs = zip(self._points_at(winners), self._values_at(winners), strict=True)
        return min(pairs, key=lambda pair: sign * pair[1])

    @property
    def _steps(self) -> Steps:
        shape = self._count, self._chart.width
        return np.frombuffer(self._packed_steps, dtype="<i8").reshape(shape)

    def _chunks(self) -> Iterator[Steps]:
        f = self.bound.problem.on_cube
        factors = {factor for index in f.terms for factor in index}
        size = _FLOATS_FOR_AN_EXACT_NUMBER * (len(self.variables) + len(factors))
        return (self._steps[chunk] for chunk in row_chunks(self._count, size))

    def _points_at(self, steps: Steps) -> list[tuple[Fraction, ...]]:
        return [tuple(map(fraction, point)) for point in self._chart.points_at(steps, self._resolution)]

    def _values_at(self, steps: Steps) -> list[Fraction]:
        multiples, factor = self._scaled_values(steps)
        return [Fraction(multiple, factor) for multiple in multiples.tolist()]

    def _scaled_values(self, steps: Steps) -> tuple[Any, int]:
        return self._chart.values_at(self.bound.problem, steps, self._resolution)

    @cached_property
    def _chart(self) -> Chart:
        return chart_of(self.bound.problem, self.variables)


def draw(source: BoundLike, form: Form, count: int, seed: int) -> Samples:
    chart = chart_of(source.problem, source.problem.variables)
    (count, seed), width = checked_request(count, seed, chart), chart.width
    steps, resolution = np.empty((count, width), dtype="<i8"), _RESOLUTION
    if isinstance(source._evidence, GridEvidence):
        steps[:], resolution = source._evidence.steps, source.r
    else:
        generator = np.random.default_rng(seed)
        for chunk in row_chunks(count, 2 * width):
            points = form.draw(generator.random((*steps[chunk].shape, 2)))
            if not np.all(np.abs(points) <= 1):
                raise InputError("this density is too extreme to be sampled in floating point")
            steps[chunk] = np.rint((points + 1) / 2 * resolution)
    return Samples(source, seed, count, resolution, steps.tobytes())


def checked_request(count: Any, seed: Any, chart: Chart) -> tuple[int, int]:
    count = whole_number(count, "the number of samples", least=1)
    require_within("samples", count, "the number of samples")
    require_memory(16 * count * chart.width, "the samples")
    chart.points_at(
        np.zeros((1, chart.width), dtype=np.int64), _RESOLUTION
    )  # A sphere may have no rational point.
    return count, whole_number(seed, "the seed")
