"""exactbounds decompose"""

from typing import TYPE_CHECKING

import click

from exactbounds.cli.files import destination_option
from exactbounds.cli.options import ProblemCommand, json_option, limit_option, problem_options
from exactbounds.cli.output import print_json, progress_bar

if TYPE_CHECKING:
    from exactbounds.problems.problem import Problem


@click.command("decompose", cls=ProblemCommand)
@problem_options
@click.option("--markov", is_flag=True, help="For odd degree, write p = (x-a) tau0 + (b-x) tau1.")
@destination_option("--certificate", "Save the proof, for `exactbounds check`.")
@json_option
@limit_option
def command(problem: "Problem", markov: bool, certificate: str | None, as_json: bool) -> None:
    """Decide whether a polynomial is nonnegative on an interval.

    If p >= 0 on [a, b], print p = sigma0 + (x-a)(b-x) sigma1 with exact sums of squares (Fekete-Lukacs).
    If not, print a rational point where p < 0, and exit with status 1.

    \b
    Try:  exactbounds decompose "x^3 - 2*x + 2" --box=0:3
    """
    from exactbounds.problems.box import parse_box_options
    from exactbounds.results.decomposition import decompose

    ctx = click.get_current_context()
    # A constant has no variable to carry the interval, in which its witness must still lie.
    box = None if problem.variables else parse_box_options(ctx.params["box"])
    with progress_bar("decomposing"):
        result = decompose(problem, box=box, markov=markov)
    if certificate is not None:
        result.save(certificate)
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(result)
    if markov and result.nonnegative and result.tau0 is None:
        click.echo("note: the Markov form is for odd degree and a < b, so this is the Fekete form", err=True)
    ctx.exit(0 if result.nonnegative else 1)
