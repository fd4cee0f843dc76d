"""Arguments that several commands share. Commands import the mathematics only when they run.

No file that a run reads or writes may serve two purposes.
"""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from time import monotonic
from typing import Any

import click

from exactbounds.limits import DEFAULT_LIMITS, override_limits, time_budget
from exactbounds.upper.methods import METHODS, SCHMUDGEN

Callback = Callable[..., None]
_QUOTES = 'Put each formula in quotes, as in "x^2 + y".'
DEGREE_FLAGS = "-r", "--degree"


class Commands(click.Group):
    """Answers an unknown command with the list of those that exist."""

    def resolve_command(self, ctx: click.Context, args: list[str]) -> tuple[Any, Any, list[str]]:
        names = self.list_commands(ctx)
        if args[0] not in names and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"No such command {args[0]!r}. First name one of: {', '.join(names)}.")
        return super().resolve_command(ctx, args)


class ProblemCommand(click.Command):
    """A command whose polynomial may begin with a minus sign."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        takes_value = {name for option in options if not option.is_flag for name in option.opts}
        flags: list[str] = []
        positional: list[str] = []
        words = iter(args)
        for word in words:
            if word == "--":
                positional.extend(words)
            elif word in takes_value:
                if (value := next(words, None)) is None:
                    raise click.BadOptionUsage(word, f"Option {word!r} requires an argument.", ctx)
                flags += [word, value]
            elif re.fullmatch(r"--[a-z][a-z-]+(=.*)?|-r=?\d[\d:]*", word, re.DOTALL) or args == ["-h"]:
                flags.append(word.replace("-r=", "-r", 1) if word.startswith("-r=") else word)
            else:
                positional.append(word)
        ctx.allow_extra_args = True  # Click then names a misspelt option before we blame its value.
        if extra := super().parse_args(ctx, [*flags, "--", *positional]):
            if option := next((word for word in positional if re.fullmatch(r"-[a-z]", word)), None):
                raise click.NoSuchOption(option, ctx=ctx)
            ctx.fail(f"Got unexpected extra arguments ({' '.join(extra)}). {_QUOTES}")
        return []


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
    from exactbounds.atomic import file_identity, require_writable, stream_identity

    if not path.startswith("/dev/"):  # Whoever names /dev/stdout means that stream.
        _files_in_use().add(stream_identity(sys.stdout))
    require_writable(path, beside=_files_in_use())
    _files_in_use().add(file_identity(path))


def _files_in_use() -> set[Any]:
    return click.get_current_context().meta.setdefault(__name__, set())


def _noted_source(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        from exactbounds.atomic import file_identity, source_identity

        _files_in_use().add(source_identity(path))
        # An .nl file keeps the names of its variables in this one.
        if os.path.isfile(columns := os.path.splitext(path)[0] + ".col"):
            _files_in_use().add(file_identity(columns))
    return path


def _checked_destination(ctx: click.Context, _: click.Parameter, path: str | None) -> str | None:
    if path is not None and not ctx.resilient_parsing:
        reserve_destination(path)
    return path


def set_options(callback: Callback) -> Callback:
    """Adds --box, --where and --domain, and passes them on as `box`, `where` and `domain` take them."""

    @click.option(
        "--box",
        metavar="[NAME=]LO:HI",
        multiple=True,
        help="The range of every variable (--box=-5:5), or of one (--box x=0:3, --box y=0:inf). "
        "With no range, constraint or domain, the set is -1:1 for each variable, except in prove.",
    )
    @click.option("--where", metavar="RELATION", multiple=True, help='A constraint, such as "x*y >= 1".')
    @click.option("--domain", metavar="SET", help="ball, sphere, simplex, probability-simplex or real.")
    @wraps(callback)
    def with_set(box: tuple[str, ...], where: tuple[str, ...], **others: Any) -> None:
        from exactbounds.problems.box import parse_box_options

        callback(box=parse_box_options(box), where=where or None, **others)

    return with_set


def problem_options(callback: Callback, *, is_wide: bool = False) -> Callback:
    """Adds PROBLEM and the options that describe it, and passes the result on as `problem`.

    In the wide language, that need not be a polynomial.
    """

    @click.argument("text", metavar="[PROBLEM]", required=False)
    @source_option("--file", "Read the problem from a file; - is standard input.")
    @click.option("--example", metavar="NAME", help="A test function of the paper, such as booth or motzkin.")
    @set_options
    @wraps(callback)
    def with_problem(text: str | None, file: str | None, example: str | None, **others: Any) -> None:
        from exactbounds.problems import examples
        from exactbounds.problems.intake import as_problem
        from exactbounds.problems.objectives import as_objective, objective_in_file, polynomial_in_file

        if sum(source is not None for source in (text, file, example)) != 1:
            raise click.UsageError("Give exactly one of: polynomial text, --file PATH, --example NAME.")
        given = {name: others.pop(name) for name in ("box", "where", "domain", "maximize") if name in others}
        refuse_file_name(text or "", "a polynomial")
        with _within_max_seconds(others):
            if file is not None:
                problem = (objective_in_file if is_wide else polynomial_in_file)(file, **given)
            else:
                source = text or "" if example is None else examples.example(example)
                problem = (as_objective if is_wide else as_problem)(source, **given)
        callback(problem=problem, **others)

    return with_problem


def refuse_file_name(text: str, expected: str) -> None:
    if re.search(r"\.[A-Za-z]+\Z|[/\\][A-Za-z]", text) and os.path.isfile(text):
        raise click.UsageError(f"{text!r} is a file, not {expected}: write --file before it.")


@contextmanager
def _within_max_seconds(options: dict[str, Any]) -> Iterator[None]:
    """Reading the problem is paid from a command's --max-seconds. A value that is bad is for it to refuse."""
    seconds, start = options.get("max_seconds"), monotonic()
    if not (isinstance(seconds, float) and seconds > 0):
        yield
        return
    # However short the budget, a small problem is read, so that the command can say what it knows.
    with time_budget(max(seconds, 1)):
        yield
    if (spent := monotonic() - start) > 0.1:
        options["max_seconds"] = max(seconds - spent, seconds / 10)


def _apply_limits(ctx: click.Context, _: click.Parameter, settings: tuple[str, ...]) -> None:
    limits = {}
    for setting in settings:
        match = re.fullmatch(r"(\w+)=([0-9]{1,30})", setting.replace(",", ""))
        if not match:
            raise click.BadParameter("write NAME=N with a whole number N, as in degree=5000")
        limits[match[1]] = int(match[2])
    ctx.with_resource(override_limits(**limits))


def _parse_point(
    _: click.Context, __: click.Parameter, text: str | None
) -> dict[str, str] | list[str] | None:
    if text is None:
        return None
    parts = [part.rpartition("=") for part in text.split(",")]
    if not any(equals for _, equals, _ in parts):
        return [value for _, _, value in parts]
    named = {name.strip(): value for name, _, value in parts}
    if "" in named or len(named) < len(parts):
        raise click.BadParameter("name every coordinate once, or none")
    return named


class Orders(click.ParamType):
    """One r, or an inclusive range FIRST:LAST[:STEP]."""

    name = "range"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> range:
        match = re.fullmatch(r"([0-9]{1,18})(?::([0-9]{1,18})(?::([0-9]{1,18}))?)?", value.strip())
        if not match:
            self.fail(f"{value!r} is neither a whole number r >= 0 nor a range such as 6:48:2")
        first, last, step = int(match[1]), int(match[2] or match[1]), int(match[3] or 1)
        if step == 0 or last < first:
            self.fail(f"the range {value} is empty: it needs FIRST <= LAST and a positive STEP")
        return range(first, last + 1, step)


limit_option = click.option(
    "--limit",
    metavar="NAME=N",
    multiple=True,
    expose_value=False,
    callback=_apply_limits,
    help=f"Change a size limit: {', '.join(DEFAULT_LIMITS)}.",
)
centre_option = click.option(
    "--centre",
    metavar="POINT",
    callback=_parse_point,
    help="For the method jackson: 0.1,0.3 or x=0.1,y=0.3.  [default: the best point found]",
)
seed_option = click.option(
    "--seed", metavar="S", default=0, show_default=True, help="The same seed gives the same points."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
maximize_option = click.option("--maximize", is_flag=True, help="Ask about the maximum instead.")
order_option = click.option(
    *DEGREE_FLAGS, "r", type=int, metavar="R", required=True, help="The degree of the density."
)
digits_option = click.option("--digits", default=30, show_default=True, help="Significant digits to prove.")
method_option = click.option(
    "--method",
    metavar="M",
    default=SCHMUDGEN.name,
    show_default=True,
    help=f"One of {', '.join(METHODS)}.",
)
measure_option = click.option(
    "--measure", metavar="MU", help="chebyshev (the default where there is a choice), lebesgue or jacobi:A,B."
)
max_seconds_option = click.option(
    "--max-seconds", metavar="S", default=60.0, show_default=True, help="The time budget; inf for none."
)
certificate_option = destination_option("--certificate", "Save the proof, for `exactbounds check`.")
output_option = destination_option("-o --output", "Write to this file.  [default: standard output]")
