"""The command `relax`."""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

from exactbounds.cli import options
from exactbounds.cli.output import print_json, print_now
from exactbounds.cli.ranges import Record, range_options, run_range
from exactbounds.errors import ProofError

if TYPE_CHECKING:
    from exactbounds.problems.problem import Problem
    from exactbounds.results.relaxation import Relaxation


@click.command("relax", cls=options.ProblemCommand)
@options.problem_options
@click.option(
    *options.DEGREE_FLAGS,
    "r",
    type=options.Orders(),
    metavar="R",
    help="The degree of the identity, or an inclusive range such as 4:10:2.  "
    "[default: the least even one that fits]",
)
@options.digits_option
@click.option(
    "--method", metavar="M", default="putinar", show_default=True, help="putinar, schmudgen or sparse."
)
@options.maximize_option
@range_options
@options.json_option
@options.limit_option
def relax_command(
    problem: "Problem", r: range | None, digits: int, method: str, as_json: bool, **running: Any
) -> None:
    """Prove a lower bound on the minimum of a polynomial.

    Prints an interval that is proved to contain f_(r), the greatest t for which f - t is a sum of squares
    times constraints, of degree at most R. Its lower end is a lower bound on min f; its upper end says
    nothing about min f. If an end or some digits are missing, the exit status is 3.

    \b
    Try:  exactbounds relax "(1-x^2)*(1-y^2)" -r 4:8:2
          exactbounds relax "x*y + z" --domain ball --where "x + y >= 1/2"
    """
    from exactbounds.cli.default_box import mean_squares, note_if_on_edge
    from exactbounds.cli.result_file import problem_question
    from exactbounds.results.relaxation import no_bound_text, relax_range
    from exactbounds.search.relax import checked_degree

    first = checked_degree(problem, r[0] if r else None)
    degrees, open_records = r or range(first, first + 1), []
    solve = partial(relax_range, problem, digits=digits, method=method)
    solve([])  # Bad settings are refused even if every result is stored.

    def show(record: Record, result: "Relaxation | None") -> None:
        if not record["closed"]:
            open_records.append(record)
        if as_json:
            print_json(record)
        else:
            _print_for_people(problem, record, result, degrees)
        if result is not None and result.r == degrees[-1]:
            note_if_on_edge(problem, mean_squares(result._evidence[1]))

    run_range(
        degrees,
        lambda missing, executor, progress: solve(missing, executor=executor, progress=progress),
        lambda result: result.to_dict(),
        show,
        question=lambda: problem_question(problem) | {"command": "relax", "method": method, "digits": digits},
        is_final=lambda result: result.closed,
        **running,
    )
    if open_records:
        raise ProofError(
            "; ".join(
                no_bound_text(record["r"], problem.sense)
                if record["bound"] is None
                else f"at r = {record['r']} the bound is proved, but not {digits} digits of f_({record['r']})"
                " (a large program may get more with a higher --limit precise_equations=N)"
                for record in open_records[:3]
            )
        )


def _print_for_people(
    problem: "Problem", record: Record, result: "Relaxation | None", degrees: range
) -> None:
    from exactbounds.results.relaxation import describe_relaxation, method_text, safe_relation

    is_first, width = record["r"] == degrees[0], len(str(degrees[-1]))
    if len(degrees) == 1:
        summary = "" if record["bound"] is None else f"\n\n{describe_relaxation(record)}"
        print_now(str(result) if result is not None and summary else f"{problem}{summary}")
        return
    if is_first:
        print_now(f"{problem}\n")
        end = "upper" if problem.maximize else "lower"
        print_now(f"{method_text(record)}; {safe_relation(problem.sense)} each {end} end")
        print_now(f"{'r':>{width}}  f_(r) lies in")
    ends = ", ".join(end or "?" for end in record["enclosure"])
    print_now(
        f"{record['r']:>{width}}  " + ("no bound at this degree" if record["bound"] is None else f"[{ends}]")
    )
