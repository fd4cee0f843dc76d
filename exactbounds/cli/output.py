"""Results go to standard output, and progress to standard error."""

import json
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click

_SECONDS_BEFORE_PROGRESS = 1.0


def print_now(text: str) -> None:
    """Safe under a progress bar, which stands in for sys.stdout; `click.echo` would write past it."""
    print(text, flush=True)


def print_json(record: Mapping[str, Any]) -> None:
    print_now(json.dumps(record))


def print_answer(result: Any, as_json: bool) -> None:
    click.echo(json.dumps(result.to_dict()) if as_json else result)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Right-aligned columns. A cell is never wrapped or cut, since that would change a number."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        click.echo("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done. The bar shows on a terminal, once the work proves long.

    Until a share is given, it shows only that the work goes on, and for how long.
    """
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    columns = SpinnerColumn("line"), *Progress.get_default_columns()[:3], TimeElapsedColumn()
    # Results that go to the same terminal are printed above the bar, unwrapped.
    console = Console(stderr=True, soft_wrap=True)
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty())
    task = bar.add_task(description, total=None)
    delay = threading.Timer(_SECONDS_BEFORE_PROGRESS, bar.start)
    delay.start()
    try:
        yield lambda share: bar.update(task, total=1, completed=share)
    finally:
        delay.cancel()
        delay.join()
        if bar.live.is_started:
            bar.stop()
