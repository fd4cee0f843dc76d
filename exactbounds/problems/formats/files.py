"""Problem files, told apart by their content."""

import os
from collections.abc import Mapping
from pathlib import Path

from exactbounds.problems.decoding import read_text
from exactbounds.problems.formats.boxqp import is_boxqp, read_boxqp
from exactbounds.problems.formats.languages import read_statement, without_fences
from exactbounds.problems.formats.nl import is_nl, read_nl
from exactbounds.problems.formats.poema import is_json, read_poema
from exactbounds.problems.problem import Problem
from exactbounds.problems.statement import Statement
from exactbounds.problems.types import BoxLike, ConstraintsLike


def read_problem(
    path: str | os.PathLike[str],
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    maximize: bool = False,
) -> Problem:
    """The problem in a file, whose format is told by its content. The path "-" is standard input.

    The formats are our own text, a script, AMPL, GAMS, LP, PIP, text .nl, Minibex, BoxQP and POEMA JSON.
    Nothing in the file is run, and what is not understood raises `InputError`.

    A `box` of one pair replaces all the file's ranges, and a mapping replaces those that it names.
    `where` and `domain` add to the file's constraints.
    With `maximize` the sense is max, whatever the file says.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "disc.txt")
    ...     _ = path.write_text("maximize x*y subject to x^2 + y^2 <= 2")
    ...     print(exactbounds.read_problem(path))
    maximize x*y
        over x, y real
        subject to x^2 + y^2 <= 2
    """
    statement = statement_in(without_fences(read_text(path)), path, may_be_variable=isinstance(box, Mapping))
    return statement.problem(box, maximize, where, domain)


def statement_in(text: str, path: str | os.PathLike[str], *, may_be_variable: bool) -> Statement:
    if is_nl(text) and Path(path).suffix and (columns := Path(path).with_suffix(".col")).is_file():
        return read_nl(text, [name for line in read_text(columns).split("\n") if (name := line.strip())])
    if is_json(text):
        return read_poema(text)
    if is_boxqp(text):
        return read_boxqp(text)
    return read_statement(text, Path(path).suffix, may_be_variable=may_be_variable)
