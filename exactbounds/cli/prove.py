"""exactbounds prove"""

from typing import TYPE_CHECKING

import click

from exactbounds.cli.files import destination_option, source_option
from exactbounds.cli.options import ProblemCommand, json_option, limit_option, refuse_file_name, set_options
from exactbounds.cli.output import print_json, progress_bar
from exactbounds.errors import OutOfTimeError

if TYPE_CHECKING:
    from exactbounds.problems.types import BoxLike

_STATUS = {True: 0, False: 1, None: 3}


@click.command("prove", cls=ProblemCommand)
@click.argument("claim", metavar="[CLAIM]", required=False)
@source_option("--file", "Read the claim and its hypotheses from a file; - is standard input.")
@set_options
@click.option(
    "--max-seconds", metavar="S", default=60.0, show_default=True, help="The time budget; inf for none."
)
@destination_option("--certificate", "Save the proof or the counterexample, for `exactbounds check`.")
@json_option
@limit_option
def command(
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
        refuse_file_name(claim, "a claim")
    try:
        with progress_bar("searching"):
            result = prove(claim, where=where, domain=domain, box=box, max_seconds=max_seconds)
    except OutOfTimeError as error:  # before the claim had been read
        if as_json:
            print_json({"holds": None, "reason": str(error)})
        raise
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(result)
    if certificate is not None and result.holds is not None:
        result.save(certificate)
    elif certificate is not None:
        click.echo("note: nothing is proved, so no certificate is written", err=True)
    click.get_current_context().exit(_STATUS[result.holds])
