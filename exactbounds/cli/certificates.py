"""The commands that read a certificate: `check` and `export`."""

import sys

import click

from exactbounds.cli import options
from exactbounds.cli.output import print_answer, progress_bar


@click.command("check")
@click.argument("file")
@options.json_option
@options.limit_option
def check_command(file: str, as_json: bool) -> None:
    """Check a certificate, trusting nothing that the solver did.

    FILE comes from the --certificate option of another command; - is standard input. The exit status is
    0 if it proves its claim, 1 if it does not, and 2 if it is malformed or past a limit.
    """
    from exactbounds.checker.verdict import check

    with progress_bar("checking"):
        verdict = check(file)
    print_answer(verdict, as_json)
    if not verdict:
        sys.exit(1)


@click.command("export")
@click.argument("file")
@click.option("--to", type=click.Choice(["coq"], case_sensitive=False), default="coq", show_default=True)
@options.output_option
@options.limit_option
def export_command(file: str, to: str, output: str | None) -> None:
    """Turn a certificate into a theorem that Coq checks.

    FILE comes from the --certificate option of prove, decompose, relax or minimum; - is standard input.
    The Coq file needs only the standard library, and ends with the theorem `claim`.

    \b
    Try:  exactbounds prove "x^2 + 1 >= 2*x" --certificate proof.json
          exactbounds export proof.json --to coq --output proof.v
          coqc proof.v
    """
    from exactbounds.algebra.rationals import shortened
    from exactbounds.exports.coq.export import export

    text = export(file, to, output)
    if output is None:
        click.echo(text, nl=False)
    else:
        statement = text[text.index("Theorem claim") : text.rindex("Proof.")]
        click.echo(f"{shortened(statement, 2_000)}\nwrote {output}")
