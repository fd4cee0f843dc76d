"""Ctrl-C and SIGTERM as the end of the time budget, so that what is proved by then is not lost."""

import math
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from exactbounds.limits import cap_time_budgets

_SECONDS_TO_FINISH = 0.5
"""For each budgeted step that follows the search, such as rounding the best point."""
_SECONDS_OF_ECHO = 0.5
"""A wrapper such as `timeout` may deliver one signal twice."""


@contextmanager
def finishing_before_signals() -> Iterator[None]:
    """A signal ends the time budgets of the block, and has its usual effect once the block has ended.

    A second signal breaks off the block.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: int | None = None
    end_of_echo = math.inf

    def postpone(number: int, _: object) -> None:
        nonlocal received, end_of_echo
        if received is None:
            received, end_of_echo = number, monotonic() + _SECONDS_OF_ECHO
            cap_time_budgets(_SECONDS_TO_FINISH)
        elif monotonic() > end_of_echo:
            sys.exit(128 + number)

    heeded = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) not in (signal.SIG_IGN, None)]
    usual = {number: signal.signal(number, postpone) for number in heeded}
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
        cap_time_budgets(math.inf)
        if received is not None:
            signal.raise_signal(received)
