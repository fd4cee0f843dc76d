"""The entry point: commands, exit statuses and messages."""

import atexit
import gc
import io
import os
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from exactbounds.cli.options import Commands
from exactbounds.errors import InputError, InputWarning, ProofError

_MODULES = {
    "prove": "prove",
    "minimum": "minimum",
    "relax": "relax",
    "bound": "bound",
    "check": "certificates",
    "export": "certificates",
    "sample": "bound",
    "matrices": "bound",
    "sdpa": "bound",
    "decompose": "prove",
    "constants": "paper",
    "table": "paper",
    "plot": "plot",
}
"""Where each command lives, in the order of the help. A module is imported only if it is needed."""
_INTERRUPTED, _CLOSED_PIPE = 130, 141


class _Commands(Commands):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module = _MODULES.get(cmd_name)
        return getattr(import_module(f"exactbounds.cli.{module}"), f"{cmd_name}_command") if module else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            _fail(str(error), 2)
        except MemoryError:
            _fail(f"out of memory: {_memory_advice(ctx.invoked_subcommand)}", 2)
        except ProofError as error:
            _fail(str(error), 3)
        except KeyboardInterrupt:
            _fail("interrupted", _INTERRUPTED)
        except BrokenPipeError:
            # Python flushes standard output at exit, and would complain a second time.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(_CLOSED_PIPE)
        except OSError as error:
            _fail(str(error), 2)


def _memory_advice(command: str | None) -> str:
    more = "allow the process more memory (see ulimit -v), or use a larger machine"
    match command:
        case "check" | "export":
            return f"the certificate is too large, and was neither accepted nor rejected; {more}"
        case "bound" | "relax":
            return "try a smaller r, fewer digits or fewer jobs"
        case "minimum" | "prove":
            return f"set --limit memory_mb=N to what is free, {more}"
    return f"try a smaller problem or degree, {more}"


def _fail(message: str, status: int) -> None:
    click.echo(f"error: {message}", err=True)
    sys.exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="exactbounds")
def commands() -> None:
    """Proved bounds, minima and inequalities for polynomials, with certificates.

    \b
    Try:  exactbounds prove "x^2 + y^2 >= x*y"
          exactbounds minimum "x^3 - x*y" --domain ball
          exactbounds bound --example motzkin -r 12 --digits 100

    Exit status: 0 done, 1 a proved "no", 2 bad input or past a limit, 3 could not prove what was asked.
    """


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        # The process is ours. As it ends, Python would search all that it has imported for garbage.
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: click.echo(f"warning: {message}", err=True)
        # On Windows click would expand the * of a polynomial as a file pattern.
        commands.main(arguments, prog_name="exactbounds", windows_expand_args=False)
