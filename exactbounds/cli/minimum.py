"""The command `minimum`. Ctrl-C and SIGTERM end its time budget, so that what is proved by then is kept."""

import math
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING

import click

from exactbounds.cli import options
from exactbounds.cli.output import print_json, progress_bar
from exactbounds.errors import InputError, ProofError
from exactbounds.limits import cap_time_budgets

if TYPE_CHECKING:
    from exactbounds.problems.claims import Optimisation
    from exactbounds.problems.problem import Problem
    from exactbounds.results.minimum import Minimum

_SECONDS_TO_FINISH = 0.5
"""For each budgeted step that follows the search, such as rounding the best point."""
_SECONDS_OF_ECHO = 0.5
"""A wrapper such as `timeout` may deliver one signal twice."""


@click.command("minimum", cls=options.ProblemCommand)
@partial(options.problem_options, is_wide=True)
@options.maximize_option
@click.option(
    "--tolerance",
    metavar="T",
    default="auto",
    help="The width to reach.  [default: 1e-6, and less for an f that varies by less than 0.1]",
)
@click.option(
    "--digits", metavar="D", type=int, help="Significant digits to prove, in the place of a tolerance."
)
@click.option("--exact", is_flag=True, help="Name the optimum as an algebraic number, if one can be proved.")
@options.max_seconds_option
@click.option("--max-nodes", metavar="N", type=int, help="Examine at most this many parts of the set.")
@options.certificate_option
@options.limit_option
@options.json_option
def minimum_command(
    problem: "Problem | Optimisation",
    tolerance: str,
    digits: int | None,
    exact: bool,
    max_seconds: float,
    max_nodes: int | None,
    certificate: str | None,
    as_json: bool,
) -> None:
    """Enclose the minimum itself, and find a best point.

    If the tolerance is not met, what is printed is still proved, and the exit status is 3. If the set is
    proved empty, or f unbounded on it, there is no minimum and the status is 2.
    Ctrl-C ends the search early: what is proved by then is printed and saved.

    \b
    Try:  exactbounds minimum "x^4 - x*y + y^2 - x/3"
          exactbounds minimum "x*y + z" --domain ball --where "x + y >= 1/2"
          exactbounds minimum "abs(exp(x) - 1 - x - x^2/2)" --box 0:1/100 --maximize --digits 25
    """
    from exactbounds.cli.default_box import note_if_on_edge
    from exactbounds.results.minimum import search_minimum

    if not as_json:
        click.echo(str(problem))
    with _finishing_before_signals():
        with progress_bar("searching") as report:
            result = search_minimum(lambda: problem, tolerance, max_seconds, max_nodes, report, digits, exact)
        try:
            if as_json:
                print_json(result.to_dict())
            else:
                click.echo(result._view.text())
        finally:  # Ctrl-C also ends the reader of a pipe, which must not cost the certificate.
            if certificate is not None:
                _save(result, certificate)
    note_if_on_edge(problem, (x * x for x in result.point.values()))
    if result.outcome != "enclosed":
        raise InputError(f"there is no {result.sense}imum: {result._view.text().splitlines()[0]}.")
    if not result.closed:
        raise ProofError(_shortfall(result))


@contextmanager
def _finishing_before_signals() -> Iterator[None]:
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


def _save(result: "Minimum", path: str) -> None:
    if result._certify is None:
        click.echo("note: nothing is proved, so no certificate is written", err=True)
        return
    with progress_bar("writing the certificate"):
        result.save(path)


def _shortfall(result: "Minimum") -> str:
    if result._ran_out:
        cause, advice = "the budget ran out", "To search for longer, raise --max-seconds or --max-nodes."
    else:
        cause, advice = "the search ended", "It has nothing more to try, so a larger budget would not help."
    if result.value is None:
        return f"no point of the set was found, and the set may be empty. {advice}"
    if None in result.enclosure:
        return (
            "no bound was proved. If the set is unbounded, f may be unbounded on it, "
            f"so give each variable a finite range with --box. {advice}"
        )
    return f"{cause} before the tolerance was met. The wider enclosure that was printed is proved. {advice}"
