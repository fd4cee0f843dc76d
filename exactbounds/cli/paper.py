"""The commands that recompute the paper's numbers: `constants` and `table`."""

from itertools import groupby
from typing import TYPE_CHECKING

import click

from exactbounds.cli import options
from exactbounds.cli.output import print_answer, print_json, print_table, progress_bar

if TYPE_CHECKING:
    from exactbounds.paper.tables import TableCell

_DECIMALS_SHOWN = 8


@click.command("constants")
@click.option("--degree", type=int, metavar="D", required=True, help="The degree d, at least 1.")
@options.json_option
@options.limit_option
def constants_command(degree: int, as_json: bool) -> None:
    """Print the constants psi(d), c_d and C_d of Lemma 2.2.

    c_d is the largest absolute value of a coefficient of T_d, found at x^(d - 2 psi(d)), and
    C_d = d^2 (1 + 2 c_d).
    """
    from exactbounds.paper.lemma_constants import constants

    result = constants(degree)
    print_answer(result, as_json)


@click.command("table")
@click.argument("number", type=click.Choice(["1", "2"]), metavar="1|2")
@options.digits_option
@options.json_option
@options.limit_option
def table_command(number: str, digits: int, as_json: bool) -> None:
    """Recompute a table of the paper, and compare its values.

    Table 1 has f^(r) for eight test functions. Table 2 sets four of them against the sum-of-squares bound
    for the Lebesgue measure. --json gives the whole enclosures.
    """
    from exactbounds.paper.tables import compute_cell, printed_cells

    printed, cells = list(printed_cells(int(number))), []
    with progress_bar(f"Table {number}") as progress:
        for done, description in enumerate(printed, 1):
            cells.append(compute_cell(*description, digits=digits))
            progress(done / len(printed))
            if as_json:
                print_json(cells[-1].to_dict())
    if not as_json:
        _print_for_people(number, cells)


def _print_for_people(number: str, cells: list["TableCell"]) -> None:
    click.echo(f"Table {number} of de Klerk, Hess and Laurent. Our bounds are proved, and rounded up.")
    for function, group in groupby(cells, key=lambda cell: cell.function):
        own = list(group)
        header, rows = ["r"], {cell.bound.r: [str(cell.bound.r)] for cell in own}
        for name, column in groupby(own, key=lambda cell: f"{cell.bound.method}, {cell.bound.measure}"):
            header += [name, "printed", ""]
            for cell in column:
                mark = "" if cell.verdict == "rounded" else cell.verdict
                rows[cell.bound.r] += [_rounded_up(cell), cell.printed, mark]
        click.echo(f"\n{function}: {own[0].bound.problem}")
        print_table(header, rows.values())
    verdicts = [cell.verdict for cell in cells]
    counts = ", ".join(
        f"{verdicts.count(verdict)} {verdict}" for verdict in ("rounded", "truncated", "wrong")
    )
    click.echo(f"\nOf {len(cells)} printed values: {counts}.")


def _rounded_up(cell: "TableCell") -> str:
    units = -(-cell.bound.bound * 10**_DECIMALS_SHOWN // 1)
    whole, decimals = divmod(abs(units), 10**_DECIMALS_SHOWN)
    return f"{'-' if units < 0 else ''}{whole}.{decimals:0{_DECIMALS_SHOWN}d}"
