"""The files that one run reads and writes. None of them may serve two purposes."""

import os
import sys
from collections.abc import Callable
from typing import Any

import click

from exactbounds.atomic import Identity, file_identity, require_writable, source_identity, stream_identity


def source_option(flag: str, description: str) -> Callable[[Any], Any]:
    """An option that names a file to read. It is eager, so that it is known before any destination."""
    return click.option(flag, metavar="PATH", is_eager=True, callback=_noted_source, help=description)


def destination_option(flags: str, description: str, *, required: bool = False) -> Callable[[Any], Any]:
    """An option that names a file to write. One that cannot be written is refused before any work."""
    return click.option(
        *flags.split(), metavar="FILE", required=required, callback=_checked_destination, help=description
    )


def reserve_destination(path: str) -> None:
    """Refuses a file that cannot be written, or that this run already reads or writes."""
    if not path.startswith("/dev/"):  # Whoever names /dev/stdout means that stream.
        _files_in_use().add(stream_identity(sys.stdout))
    require_writable(path, beside=_files_in_use())
    _files_in_use().add(file_identity(path))


def _files_in_use() -> set[Identity | None]:
    return click.get_current_context().meta.setdefault(__name__, set())


def _noted_source(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        _files_in_use().add(source_identity(path))
        # An .nl file keeps the names of its variables in this one.
        if os.path.isfile(columns := os.path.splitext(path)[0] + ".col"):
            _files_in_use().add(file_identity(columns))
    return path


def _checked_destination(ctx: click.Context, _: click.Parameter, path: str | None) -> str | None:
    if path is not None and not ctx.resilient_parsing:
        reserve_destination(path)
    return path
