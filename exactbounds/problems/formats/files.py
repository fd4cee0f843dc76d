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


def polynomial_in_file(
    path: str | os.PathLike[str],
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    maximize: bool = False,
) -> Problem:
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
