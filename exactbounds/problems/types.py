"""What the public functions take. Importing this module loads no numerical library."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias, Union

if TYPE_CHECKING:
    import flint
    import numpy as np
    import sympy

    from exactbounds.algebra.sparse import SparsePolynomial
    from exactbounds.expressions.tree import ForAll
    from exactbounds.problems.problem import Problem

NumberLike: TypeAlias = Union[
    int, float, str, Fraction, Decimal, "flint.fmpz", "flint.fmpq", "np.number", "sympy.Number"
]
"""A number or its text. A float means the shortest decimal that prints it."""

PolynomialLike: TypeAlias = Union[
    NumberLike,
    "Problem",
    "SparsePolynomial",
    "sympy.Basic",
    "flint.fmpz_poly",
    "flint.fmpq_poly",
    "flint.fmpz_mpoly",
    "flint.fmpq_mpoly",
    "np.poly1d",
    "np.polynomial._polybase.ABCPolyBase",
]
"""Text, a number, a `Problem`, or a polynomial of ours, SymPy's, python-flint's or NumPy's."""

RangeLike: TypeAlias = Union[Sequence[NumberLike], "np.ndarray", "sympy.Interval"]
BoxLike: TypeAlias = (
    RangeLike | Sequence[RangeLike] | Mapping[str, RangeLike] | Mapping["sympy.Symbol", RangeLike]
)
"""One pair (lo, hi) for all variables, a pair for each in order, or a mapping from names to pairs."""

RelationLike: TypeAlias = Union[str, "sympy.Basic", "ForAll"]
ConstraintsLike: TypeAlias = RelationLike | Iterable[RelationLike]
"""A relation such as "x*y >= 1", as text or from SymPy, or a list of them."""
