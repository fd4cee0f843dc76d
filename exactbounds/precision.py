"""The precision of ball arithmetic. FLINT keeps one for the whole process, so threads must take turns."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_turn = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Never yield, or wait for another thread, inside this block."""
    with _turn, ctx.workprec(bits):
        yield


@contextmanager
def series_length(terms: int) -> Iterator[None]:
    """Within this block, Arb cuts each power series off after this many terms."""
    with _turn:
        before, ctx.cap = ctx.cap, terms
        try:
            yield
        finally:
            ctx.cap = before
