"""The commands that decide a claim: `prove` and `decompose`."""

from typing import TYPE_CHECKING

import click

from exactbounds.cli import options
from exactbounds.cli.output import print_answer, print_json, progress_bar
from exactbounds.errors import OutOfTimeError

if TYPE_CHECKING:
    from exactbounds.problems.problem import Problem
    from exactbounds.problems.types import BoxLike

_STATUS = {True: 0, False: 1, None: 3}


@click.command("prove", cls=options.ProblemCommand)
@click.argument("claim", metavar="[CLAIM]", required=False)
@options.source_option("--file", "Read the claim and its hypotheses from a file; - is standard input.")
@options.set_options
@options.max_seconds_option
@options.destination_option("--certificate", "Save the proof or the counterexample, for `exactbounds check`.")
@options.json_option
@options.limit_option
def prove_command(
    claim: str | None,
    file: str | None,
    box: "BoxLike | None",
    where: tuple[str, ...] | None,
    domain: str | None,
    max_seconds: float,
    certificate: str | None,
    as_json: bool,
) -> None:
    """Prove an inequality, or find a counterexample.

    CLAIM is a relation or a chain, or several joined by and, or, not and implies. It may have quotients,
    roots and elementary functions. Each variable is any real number that satisfies the hypotheses.
    The status is 0 with a proof, 1 with an exact counterexample, and 3 if neither was found.

    \b
    Try:  exactbounds prove "x^2 + y^2 + z^2 >= x*y + y*z + z*x"
          exactbounds prove "a/(b+c) + b/(c+a) + c/(a+b) >= 3/2" --where "a, b, c > 0"
          exactbounds prove "sin(x)/x < (2 + cos(x))/3 for 0 < x < pi/2"
    """
    from exactbounds.results.inequality import prove

    if (claim is None) == (file is None):
        raise click.UsageError("Give exactly one of: the claim as text, --file PATH.")
    if claim is None:
        from exactbounds.problems.decoding import read_text
        from exactbounds.problems.formats.languages import without_fences

        claim = without_fences(read_text(file or ""))
    else:
        options.refuse_file_name(claim, "a claim")
    try:
        with progress_bar("searching"):
            result = prove(claim, where=where, domain=domain, box=box, max_seconds=max_seconds)
    except OutOfTimeError as error:  # before the claim had been read
        if as_json:
            print_json({"holds": None, "reason": str(error)})
        raise
    print_answer(result, as_json)
    if certificate is not None and result.holds is not None:
        result.save(certificate)
    elif certificate is not None:
        click.echo("note: nothing is proved, so no certificate is written", err=True)
    click.get_current_context().exit(_STATUS[result.holds])


@click.command("decompose", cls=options.ProblemCommand)
@options.problem_options
@click.option("--markov", is_flag=True, help="For odd degree, write p = (x-a) tau0 + (b-x) tau1.")
@options.certificate_option
@options.json_option
@options.limit_option
def decompose_command(problem: "Problem", markov: bool, certificate: str | None, as_json: bool) -> None:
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
    print_answer(result, as_json)
    if markov and result.nonnegative and result.tau0 is None:
        click.echo("note: the Markov form is for odd degree and a < b, so this is the Fekete form", err=True)
    ctx.exit(0 if result.nonnegative else 1)
