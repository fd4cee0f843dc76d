"""exactbounds export"""

import click

from exactbounds.cli.files import destination_option
from exactbounds.cli.options import limit_option


@click.command("export")
@click.argument("file")
@click.option("--to", type=click.Choice(["coq"], case_sensitive=False), default="coq", show_default=True)
@destination_option("-o --output", "Write to this file.  [default: standard output]")
@limit_option
def command(file: str, to: str, output: str | None) -> None:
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
