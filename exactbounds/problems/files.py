"""Problem files."""

from typing import Any

from exactbounds.problems.decoding import read_text
from exactbounds.problems.intake import as_problem
from exactbounds.problems.problem import Problem


def read_problem(path: Any, *, box: Any = None, maximize: bool = False) -> Problem:
    return as_problem(read_text(path), box=box, maximize=maximize)
