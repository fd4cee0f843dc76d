"""Semidefinite programs in SDPA's sparse format.

A file states the program  max tr(F_0 Y)  subject to  tr(F_i Y) = c_i  and  Y >= 0, in blocks.
"""

import os
from typing import NamedTuple

from flint import fmpq

from exactbounds.algebra.rationals import exact_text, round_down
from exactbounds.atomic import write_atomically
from exactbounds.domains.kinds import region_of
from exactbounds.limits import require_memory, require_within, whole_number
from exactbounds.paper.blocks import program_blocks
from exactbounds.problems.intake import as_problem
from exactbounds.problems.problem import Problem, objective
from exactbounds.problems.types import BoxLike, ConstraintsLike, PolynomialLike
from exactbounds.sdp.program import FREE, Entry, Exact
from exactbounds.search.relax import RelaxationProgram, checked_degree, checked_method


def write_sdpa(
    path: str | os.PathLike[str],
    f: PolynomialLike,
    r: int,
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    maximize: bool = False,
    digits: int = 30,
    relaxation: str | None = None,
) -> None:
    """Write the program for f^(r) or for f_(r), to the file `path`, with entries cut to `digits` digits.

    By default it is (4.4), with a block for each subset and the matrices of `matrices`. SDPA maximises, so
    the file's optimal value is -f^(r) for a minimum, and f^(r) for a maximum. With `relaxation` putinar or
    schmudgen it is the program of `relax`, and the value is f_(r) for a minimum, and -f_(r) for a maximum.
    `f`, `r`, `box`, `where`, `domain` and `maximize` are as for `bound`.

    >>> from pathlib import Path
    >>> exactbounds.write_sdpa("disc.dat-s", "x*y", 4, domain="ball")
    >>> Path("disc.dat-s").read_text().splitlines()[2:4]
    ['2', '6 3']
    """
    problem = as_problem(f, box=box, where=where, domain=domain, maximize=maximize)
    write_atomically(path, sdpa_text(problem, r, digits, relaxation))


def sdpa_text(problem: Problem, r: int, digits: int, relaxation: str | None = None) -> str:
    r = whole_number(r, "r")
    require_within("digits", whole_number(digits, "digits", least=1), "the number of digits")
    title, sizes, rhs, entries = (
        _density_file(problem, r) if relaxation is None else _relaxation_file(problem, r, relaxation)
    )
    require_memory(len(entries) * (100 + 3 * digits), "the text of the program")

    def decimal(value: Exact) -> str:
        return ("-" if value < 0 else "") + exact_text(round_down(abs(fmpq(value)), digits))

    lines = [f"* {title}", len(rhs), len(sizes), " ".join(map(str, sizes)), " ".join(map(decimal, rhs))]
    lines += [f"{number} {k + 1} {i + 1} {j + 1} {decimal(a)}" for number, k, i, j, a in entries]
    return "".join(f"{line}\n" for line in lines)


class _File(NamedTuple):
    title: str
    sizes: list[int]
    """A negative size stands for a diagonal block."""
    rhs: list[Exact]
    entries: list[Entry]
    """The first number is the i of F_i. Blocks, rows and columns count from 0."""


def _density_file(problem: Problem, r: int) -> _File:
    """F_0 has the blocks -A^I and F_1 the blocks B^I, with c_1 = 1."""
    value = f"f^({r})" if problem.maximize else f"-f^({r})"
    file = _File(f"Program (4.4) of de Klerk, Hess and Laurent. Its optimal value is {value}.", [], [1], [])
    for k, (indices, a, b) in enumerate(program_blocks(region_of(problem._domain), objective(problem), r)):
        file.sizes.append(len(indices))
        for number, sign, matrix in ((0, -1, a), (1, 1, b)):
            file.entries.extend((number, k, i, j, sign * c) for (i, j), c in sorted(matrix.items()))
    return file


def _relaxation_file(problem: Problem, r: int, method: str) -> _File:
    """Y holds the Gram matrices, and then a diagonal block with 1 and the two parts of each free variable.

    The equation of the constant term gives t, and so becomes F_0. In its place stands the one that fixes 1.
    """
    relaxation = RelaxationProgram(problem, checked_degree(problem, r), checked_method(method))
    program, constant = relaxation.posed.program, relaxation.posed.indices.index(())
    last, rhs, entries = len(program.sizes), list(program.rhs), []
    for (row, k, i, j), a in zip(program.places.T.tolist(), program.values, strict=True):
        number, value = (0, -relaxation.size * a) if row == constant else (row + 1, a)
        if k != FREE:
            entries.append((number, k, i, j, value))
        elif i < program.free - 1:
            entries += [(number, last, p, p, sign * value) for p, sign in ((2 * i + 1, 1), (2 * i + 2, -1))]
    entries += [
        (0, last, 0, 0, relaxation.offset + relaxation.size * rhs[constant]),
        (constant + 1, last, 0, 0, 1),
    ]
    rhs[constant], sign = 1, "-" if problem.maximize else ""
    title = f"The {method} relaxation of degree {r}. Its optimal value is {sign}f_({r})."
    return _File(title, [*program.sizes, 1 - 2 * program.free], rhs, sorted(e for e in entries if e[-1]))
