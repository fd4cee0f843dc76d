"""What `bound` and `relax` share: a range of degrees, each proved, stored and printed in its turn."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import Any, Protocol, TypeVar

import click

from exactbounds.cli.executors import open_executor
from exactbounds.cli.options import destination_option, reserve_destination
from exactbounds.cli.output import progress_bar

Record = dict[str, Any]


class _Saveable(Protocol):
    def save(self, path: str) -> None: ...


_Result = TypeVar("_Result", bound=_Saveable)


def range_options(callback: Callable[..., None]) -> Callable[..., None]:
    """Adds the options that `run_range` takes."""
    for option in (
        click.option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler."),
        click.option("--jobs", type=click.IntRange(1, 1024), metavar="N", help="Use N local processes."),
        destination_option("-o --output", "Add each result to this file; a rerun resumes there."),
        click.option(
            "--certificate", metavar="FILE", help="Write a certificate. In a range, put {r} in the name."
        ),
    ):
        callback = option(callback)
    return callback


def run_range(
    orders: range,
    solve: Callable[[Iterable[int], Executor | None, Callable[[float], None]], Iterator[_Result]],
    record_of: Callable[[_Result], Record],
    show: Callable[[Record, _Result | None], None],
    *,
    question: Callable[[], Record],
    certificate: str | None,
    output: str | None,
    jobs: int | None,
    scheduler: str | None,
    is_final: Callable[[_Result], bool] = lambda _: True,
) -> None:
    """`solve(orders, executor, progress)` yields results in order, and `show` gets None for a stored one.

    `question` is all that must agree for a stored result to serve. Only final results are stored.
    """
    from exactbounds.cli.result_file import ResultFile

    if certificate is not None and len(orders) > 1 and "{r}" not in certificate:
        raise click.UsageError("A range needs one certificate for each r: put {r} in the file's name.")
    if certificate is not None:
        # Of a range too long ever to finish, the start will do.
        for r in orders[:10_000]:
            reserve_destination(certificate.replace("{r}", str(r)))
    file = None if output is None else ResultFile(output, question())
    # A certificate needs the evidence, which a result file does not keep.
    stored = dict(file.records) if file and certificate is None else {}

    with open_executor(jobs, scheduler) as executor, progress_bar("proving") as progress:
        place = 0
        missing = (r for r in orders if r not in stored)
        results = solve(missing, executor, lambda share: progress((place + share) / len(orders)))
        for place, r in enumerate(orders):
            progress(place / len(orders))
            if r in stored:
                show(stored[r], None)
                continue
            result = next(results)
            record = record_of(result)
            try:
                if file and is_final(result):
                    file.add(record)
                if certificate is not None and record["bound"] is not None:
                    result.save(certificate.replace("{r}", str(r)))
            finally:  # a full disk must not cost the result
                show(record, result)
