"""What `minimum` is asked: a polynomial `Problem` where that is enough, and an `Optimisation` otherwise."""

import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from exactbounds.errors import InputError, LimitError, NotPolynomialError
from exactbounds.expressions import tree
from exactbounds.problems.claims import Optimisation
from exactbounds.problems.constraints import constraints_in
from exactbounds.problems.decoding import read_text
from exactbounds.problems.doubts import held_warnings, warn
from exactbounds.problems.formats.functions import WideModelError
from exactbounds.problems.formats.languages import statement_in, without_fences
from exactbounds.problems.hypotheses import Hypotheses
from exactbounds.problems.intake import as_problem
from exactbounds.problems.plain import read_objective
from exactbounds.problems.problem import Problem
from exactbounds.problems.statement import STANDARD, Statement, checked_sense
from exactbounds.problems.text.formulas import PI_SPELLINGS
from exactbounds.problems.types import BoxLike, ConstraintsLike


def as_objective(f: Any, *, maximize: bool = False, **the_set: Any) -> Problem | Optimisation:
    """Of anything that `as_problem` takes, and of text and SymPy objects in the wide language."""
    if isinstance(where := the_set.get("where"), Iterator):
        the_set["where"] = list(where)  # It may be read twice.
    return _narrowest(lambda: as_problem(f, maximize=maximize, **the_set), f, maximize, the_set)


def read_problem(
    path: str | os.PathLike[str],
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
    maximize: bool = False,
) -> Problem | Optimisation:
    """The problem in a file, whose format is told by its content. The path "-" is standard input.

    The formats are our own text, a script, AMPL, GAMS, LP, PIP, text .nl, Minibex, BoxQP and POEMA JSON.
    Nothing in the file is run, and what is not understood raises `InputError`.
    A problem with integers or functions is one for `minimum` alone.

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
    return objective_in_file(path, box=box, where=where, domain=domain, maximize=maximize, is_pi_known=False)


def polynomial_in_file(
    path: str | os.PathLike[str], box: Any = None, maximize: bool = False, **rest: Any
) -> Problem:
    statement = statement_in(without_fences(read_text(path)), path, may_be_variable=isinstance(box, Mapping))
    return statement.problem(box, maximize, **rest)


def objective_in_file(
    path: str | os.PathLike[str], *, maximize: bool = False, is_pi_known: bool = True, **the_set: Any
) -> Problem | Optimisation:
    """Unless `is_pi_known`, a polynomial in a variable pi is taken as one."""
    if isinstance(where := the_set.get("where"), Iterator):
        the_set["where"] = list(where)
    text, box = without_fences(read_text(path)), the_set.get("box")

    statement, messages = _attempt(lambda: statement_in(text, path, may_be_variable=isinstance(box, Mapping)))
    is_model = isinstance(statement, Statement) and statement.is_model

    def polynomial() -> Problem:
        for message in messages:
            warn(message)
        if isinstance(statement, InputError):
            raise statement
        return statement.problem(box, maximize, the_set.get("where"), the_set.get("domain"))

    return _narrowest(polynomial, statement if is_model else text, maximize, the_set, is_pi_known)


def _narrowest(
    polynomial: Callable[[], Problem],
    f: Any,
    maximize: bool,
    the_set: dict[str, Any],
    is_pi_known: bool = True,
) -> Problem | Optimisation:
    """Long polynomials are read fastest as such, so that reading is tried first."""
    narrow, narrow_warnings = _attempt(polynomial)
    found, messages = narrow, narrow_warnings
    if isinstance(narrow, WideModelError) and narrow.problem:
        found, more = _attempt(lambda: _optimisation(narrow.problem, maximize, **the_set))
        messages += more
    elif not isinstance(narrow, Problem) or (is_pi_known and set(narrow.variables) & set(PI_SPELLINGS)):
        wide, wide_warnings = _attempt(lambda: _optimisation(f, maximize, **the_set))
        is_needed = isinstance(wide, Optimisation) and not _is_polynomial(wide)
        if is_needed or (isinstance(narrow, NotPolynomialError) and _may_be_wide(f, wide)):
            found, messages = wide, wide_warnings
    for message in messages:
        warn(message)
    if isinstance(found, InputError):
        raise found
    return found


def _may_be_wide(f: Any, wide: Any) -> bool:
    """Whether its refusal as a wide problem says more than that as a polynomial one."""
    return isinstance(wide, Optimisation) or not isinstance(f, str) or ";" not in f.strip("; \n")


def _attempt(read: Callable[[], Any]) -> tuple[Any, list[str]]:
    with held_warnings() as messages:
        try:
            return read(), messages
        except LimitError:
            raise
        except InputError as error:
            return error, messages


def _is_polynomial(problem: Optimisation) -> bool:
    try:
        constraints_in([*problem.hypotheses, tree.relation(problem.objective, ">=")])
    except NotPolynomialError:
        return False
    return True


def _optimisation(
    f: Any, maximize: Any, box: Any = None, where: Any = None, domain: Any = None
) -> Optimisation:
    """The caller's ranges replace those of the problem, name by name, and the default set is a box."""
    maximize, stated = checked_sense(maximize), Hypotheses()
    order: tuple[str, ...] = ()
    has_own_set = isinstance(f, Problem | Optimisation | Statement)
    if isinstance(f, str):
        objective, order, stated.stated, is_max = read_objective(stated.reader(without_fences(f)))
    elif type(f).__module__.startswith("sympy") and not hasattr(f, "gens"):
        objective, is_max = stated.from_sympy(f, is_claim=False), False
    else:
        if not isinstance(f, Optimisation):
            f = Optimisation.of(f.problem(None, False) if isinstance(f, Statement) else as_problem(f))
        objective, order, is_max = f.objective, f.variables, f.maximize
        stated.add(f.hypotheses if has_own_set else ())
        if box is not None and any(isinstance(each, tree.IsInteger) for each in f.hypotheses):
            warn("the given box replaces the problem's ranges, also those of binary variables")
    stated.drop_ranges(box)
    stated.add(where)
    if is_default := not (stated.stated or has_own_set) and box is None and domain is None:
        box = STANDARD
    variables, objective, hypotheses = stated.settled(objective, box, domain, order)
    return Optimisation(
        variables=variables,
        objective=objective,
        hypotheses=hypotheses,
        maximize=is_max or maximize,
        has_default_box=is_default,
    )
