"""Continues the pages of docs/reference/ with the commands' help and with the docstrings."""

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import click
from sphinx.application import Sphinx

from exactbounds.cli.main import commands

MODULES = "exactbounds", "exactbounds.verify", "exactbounds.plots"


def help_sections(command: click.Command, name: str, parent: click.Context | None = None) -> Iterator[str]:
    context = click.Context(command, parent, name, terminal_width=88)
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```"
    if isinstance(command, click.Group):
        for inner in command.list_commands(context):
            yield from help_sections(command.get_command(context, inner), inner, context)


def docstring_sections() -> Iterator[str]:
    for module in map(import_module, MODULES):
        yield f"## {module.__name__}\n\n```{{eval-rst}}\n.. currentmodule:: {module.__name__}"
        for kind, is_kind in ("function", inspect.isfunction), ("class", inspect.isclass):
            names = (name for name in sorted(module.__all__) if is_kind(getattr(module, name)))
            yield from (f".. auto{kind}:: {name}" for name in names)
        yield "```"


def continue_page(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "docs/reference/commands":
        source[0] = "\n\n".join([source[0], *help_sections(commands, "exactbounds")])
    elif page == "docs/reference/python":
        source[0] = "\n\n".join([source[0], *docstring_sections()])


def restructured(paragraph: str) -> str:
    """Docstrings are plain text, with `code`, examples, indented formulas and arguments in two columns."""
    if paragraph.startswith(">>>"):
        return paragraph
    if paragraph.startswith(" "):
        return f"::\n\n{paragraph}"
    if rows := re.fullmatch(r"(?:\S+(?:, \S+)*  +.*\n(?: +.*\n)*)+", paragraph + "\n"):
        columns = re.findall(r"^(\S.*?)  +(.*\n(?: +.*\n)*)", rows[0], re.MULTILINE)
        cells = (f"   * - ``{name}``\n     - {prose(meaning)}" for name, meaning in columns)
        return "\n".join([".. list-table::", "", *cells])
    return prose(paragraph)


def prose(text: str) -> str:
    """With every sign escaped, so that |x| and x_ stay as they are."""
    parts = " ".join(text.split()).split("`")
    return "".join(
        rf"\ ``{part}``\ " if k % 2 else re.sub(r"([^\w\s]|_)", r"\\\1", part) for k, part in enumerate(parts)
    )


def convert_docstring(app: Sphinx, kind: str, name: str, value: Any, options: Any, lines: list[str]) -> None:
    paragraphs = "\n".join(lines).strip("\n").split("\n\n")
    lines[:] = [*"\n\n".join(map(restructured, paragraphs)).splitlines(), ""]
    if kind == "function" and (links := result_links(value)):
        lines += [f"Result: {' or '.join(links)}.", ""]


def result_links(function: Any) -> list[str]:
    """To the public classes that its annotation names."""
    named = re.findall(r"(\w+)\b(?!\.)", str(inspect.signature(function).return_annotation))
    homes = {name: module for module in MODULES[::-1] for name in import_module(module).__all__}
    return [f":class:`~{homes[name]}.{name}`" for name in named if name in homes and name[0].isupper()]


def hide_constructor(app: Sphinx, kind: str, name: str, value: Any, *_: Any) -> tuple[str, None] | None:
    """A result is made by a function, and its own constructor is private."""
    return ("", None) if kind == "class" and "__dataclass_fields__" in dir(value) else None


def setup(app: Sphinx) -> None:
    app.connect("source-read", continue_page)
    app.connect("autodoc-process-docstring", convert_docstring)
    app.connect("autodoc-process-signature", hide_constructor)
