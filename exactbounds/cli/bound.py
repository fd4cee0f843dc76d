"""The commands about the bound of one degree: `bound`, `sample`, `matrices` and `sdpa`."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from itertools import tee
from typing import TYPE_CHECKING, Any

import click

import exactbounds
from exactbounds.cli import options
from exactbounds.cli.output import print_json, print_now, print_table, progress_bar
from exactbounds.cli.ranges import Record, range_options, run_range
from exactbounds.upper.methods import METHODS

if TYPE_CHECKING:
    from exactbounds.problems.problem import Problem
    from exactbounds.results.bound import Bound
    from exactbounds.upper.jobs import Progress


@click.command("bound", cls=options.ProblemCommand)
@options.problem_options
@click.option(
    *options.DEGREE_FLAGS,
    "orders",
    type=options.Orders(),
    metavar="R",
    required=True,
    help="The degree of the density, or an inclusive range such as 6:48:2.",
)
@options.digits_option
@options.method_option
@options.measure_option
@options.centre_option
@options.maximize_option
@click.option("--exact", is_flag=True, help="Also give the value as an algebraic number, and the ties.")
@range_options
@options.json_option
@options.limit_option
def bound_command(
    problem: "Problem",
    orders: range,
    exact: bool,
    digits: int,
    method: str,
    measure: str | None,
    centre: dict[str, str] | list[str] | None,
    as_json: bool,
    **running: Any,
) -> None:
    """Prove an upper bound on the minimum of a polynomial.

    Prints an interval that is proved to contain f^(r), the least mean of f under a density of degree at
    most R. Its upper end is an upper bound on min f; its lower end says nothing about min f.

    \b
    Try:  exactbounds bound "x^2*y - x*y" -r 10 --box x=0:3 --box y=-1/3:2.5
          exactbounds bound --example booth -r 6:48:2 --digits 10
    """
    from exactbounds.algebra.rationals import exact_text
    from exactbounds.cli.result_file import problem_question
    from exactbounds.upper.task import make_task

    def question() -> Record:
        task = make_task(problem, 0, digits, method, measure, centre)
        on_cube = None if task.centre is None else list(map(exact_text, task.centre))
        settings = {"method": method, "measure": task.measure.name, "digits": digits, "centre": on_cube}
        # An interval is a box and a simplex too, with other bounds. A box goes unnamed.
        kind = {"set": task.region.name} if task.region.mention else {}
        return problem_question(problem) | kind | settings | {"exact": exact}

    def show(record: Record, _: object) -> None:
        if as_json:
            print_json(record)
        else:
            _print_for_people(problem, record, orders, is_first=record["r"] == orders[0])

    def solve(missing: Iterable[int], executor: Executor | None, progress: "Progress") -> Iterator["Bound"]:
        # Only now, when the workers have been started.
        from exactbounds.results.bound import bound_range
        from exactbounds.results.exact import require_small_block

        asked, awaited = tee(missing)
        results = bound_range(
            problem,
            asked,
            digits=digits,
            method=method,
            measure=measure,
            centre=centre,
            executor=executor,
            progress=progress,
        )
        for r in awaited:
            if exact:
                require_small_block(make_task(problem, r, digits, method, measure, centre))
            yield next(results)

    run_range(
        orders,
        solve,
        lambda result: result.to_dict() | ({"exact": result.exact().to_dict()} if exact else {}),
        show,
        question=question,
        **running,
    )


def _print_for_people(problem: "Problem", record: Record, orders: range, *, is_first: bool) -> None:
    from exactbounds.checker.bounds.claim import method_text, optimum_relation, subset_text
    from exactbounds.domains.kinds import region_of
    from exactbounds.results.bound import describe

    if is_first:
        print_now(f"{problem}\n")
    width = len(str(orders[-1]))
    if len(orders) == 1:
        print_now(describe(record, problem))
    else:
        if is_first:
            method = method_text(record["method"], record["measure"], region_of(problem._domain))
            end = "lower" if problem.maximize else "upper"
            print_now(f"{method}; {optimum_relation(problem.sense)} each {end} end")
            print_now(f"{'r':>{width}}  f^(r) lies in")
        subset = subset_text(record["subset"], problem.variables)
        subset = f"  I = {subset}" if METHODS[record["method"]].weighted else ""
        print_now(f"{record['r']:>{width}}  [{', '.join(record['enclosure'])}]{subset}")
    if "exact" in record:
        from exactbounds.results.exact import describe_exact

        print_now(describe_exact(record["exact"], problem.variables))


@click.command("sample", cls=options.ProblemCommand)
@options.problem_options
@options.order_option
@click.option("--count", metavar="K", default=10, show_default=True, help="The number of points.")
@options.seed_option
@options.method_option
@options.measure_option
@options.centre_option
@options.maximize_option
@options.limit_option
@options.json_option
def sample_command(problem: "Problem", r: int, as_json: bool, **settings: Any) -> None:
    """Draw points of the set from a bound's density.

    The points are exact. The table rounds the values of f to the safe side; --json gives them exactly.
    """
    from exactbounds.algebra.names import name_text

    if not as_json:
        click.echo(str(problem))
    with progress_bar("sampling") as advance:
        samples = exactbounds.sample(problem, r, **settings)
        rows: list[Any] = []
        for done, record in enumerate(samples.to_dicts() if as_json else samples._rows()):
            (print_json if as_json else rows.append)(record)
            if done % 1000 == 0:
                advance(done / len(samples))
    if not as_json:
        print_table([*map(name_text, samples.variables), "f"], rows)
        click.echo(str(samples))


@click.command("matrices", cls=options.ProblemCommand)
@options.problem_options
@options.order_option
@click.option(
    "--subset",
    metavar="NAMES",
    default="",
    help="The factors in I: x1,x2 on a box, or x,1-x-y on a simplex.  [default: none]",
)
@options.maximize_option
@options.json_option
@options.limit_option
def matrices_command(problem: "Problem", r: int, subset: str, as_json: bool) -> None:
    """Print the exact matrices A^I and B^I of (4.3).

    On a box they are in the basis T_beta, for f mapped onto [-1,1]^n, and on another set in its orthogonal
    basis. The bound is their least generalized eigenvalue over all I, or for a maximum their greatest.
    """
    from exactbounds.checker.bounds.claim import subset_text
    from exactbounds.paper.textbook import matrices

    record = matrices(problem, r, subset=subset).to_dict()
    if as_json:
        print_json(record)
        return
    click.echo(f"{problem}\n\nr = {r}, I = {subset_text(record['subset'], problem.variables)}")
    labels = [f"({','.join(map(str, beta))})" for beta in record["indices"]]
    for name in "AB":
        click.echo()
        print_table(
            [f"{name}^I", *labels], ([label, *row] for label, row in zip(labels, record[name], strict=True))
        )


@click.command("sdpa", cls=options.ProblemCommand)
@options.problem_options
@options.order_option
@click.option("--digits", default=30, show_default=True, help="Significant digits of the entries.")
@click.option("--relaxation", metavar="M", help="Write the program of relax: putinar, schmudgen or sparse.")
@options.maximize_option
@options.output_option
@options.limit_option
def sdpa_command(problem: "Problem", r: int, digits: int, relaxation: str | None, output: str | None) -> None:
    """Write the program of bound or relax in SDPA format.

    SDPA maximises, so the file's optimal value is -f^(r) for a minimum, and f^(r) for a maximum.
    With --relaxation it is f_(r) for a minimum, and -f_(r) for a maximum.
    """
    from exactbounds.exports.sdpa import sdpa_text, write_sdpa

    if output is None:
        click.echo(sdpa_text(problem, r, digits, relaxation), nl=False)
    else:
        write_sdpa(output, problem, r, digits=digits, relaxation=relaxation)
        click.echo(f"{problem}\n\nwrote {output}")
