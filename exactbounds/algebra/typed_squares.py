"""The squares among the summands that a user typed. Multiplying out hides them, and a search can use them."""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq

_Terms = Mapping[Any, fmpq]
Squares = Sequence[tuple[fmpq, _Terms]]
"""Each stands for weight * root^2."""


class WithSquares(dict[Any, fmpq]):
    """Terms that remember such squares. These are only a hint, so a pickle drops them."""

    def __init__(self, terms: _Terms, squares: Squares) -> None:
        super().__init__(terms)
        self.squares = squares

    def __reduce__(self) -> Any:
        return dict, (dict(self),)


def with_squares(terms: dict[Any, fmpq], squares: Squares) -> dict[Any, fmpq]:
    return WithSquares(terms, squares) if squares else terms


def squares_in(terms: _Terms, times: fmpq | int = 1) -> Squares:
    if not isinstance(terms, WithSquares):
        return ()
    return terms.squares if times == 1 else [(times * weight, root) for weight, root in terms.squares]
