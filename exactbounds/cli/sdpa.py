"""exactbounds sdpa"""

from typing import TYPE_CHECKING

import click

from exactbounds.cli import options
from exactbounds.cli.files import destination_option

if TYPE_CHECKING:
    from exactbounds.problems.problem import Problem


@click.command("sdpa", cls=options.ProblemCommand)
@options.problem_options
@options.order_option
@click.option("--digits", default=30, show_default=True, help="Significant digits of the entries.")
@click.option("--relaxation", metavar="M", help="Write the program of relax: putinar, schmudgen or sparse.")
@options.maximize_option
@destination_option("-o --output", "Write to this file.  [default: standard output]")
@options.limit_option
def command(problem: "Problem", r: int, digits: int, relaxation: str | None, output: str | None) -> None:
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
