"""How a check says no."""

from collections.abc import Iterator
from contextlib import contextmanager

from exactbounds.errors import InputError, ProofError


class Flaw(InputError):
    """A well-formed certificate does not prove its claim. `check` reports this as a verdict."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Flaw(reason)


@contextmanager
def checking_our_own() -> Iterator[None]:
    """A flaw in what a search has found is no fault of the input."""
    try:
        yield
    except Flaw as flaw:
        raise ProofError(f"the answer that was found failed its check: {flaw}") from None
