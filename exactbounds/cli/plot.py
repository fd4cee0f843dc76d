"""`exactbounds plot`, with a subcommand for each kind of figure."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any

import click

import exactbounds
from exactbounds.cli import options
from exactbounds.cli.options import destination_option
from exactbounds.cli.output import progress_bar
from exactbounds.upper.methods import SCHMUDGEN, SOS

_variables_option = click.option(
    "--variables",
    metavar="X,Y",
    callback=lambda _, __, text: None if text is None else [name.strip() for name in text.split(",")],
    help="The variables to show, in this order.",
)


def _takes_study(draw: options.Callback) -> options.Callback:
    """Adds the options that describe a study."""
    orders = click.option(
        *options.DEGREE_FLAGS,
        "orders",
        type=options.Orders(),
        metavar="FIRST:LAST[:STEP]",
        required=True,
        help="The degrees.",
    )
    explanation = (
        "A method such as sos or sos:lebesgue; relax or relax:schmudgen is the other side. Repeatable."
    )
    methods = click.option("--method", "methods", metavar="M[:MU]", multiple=True, help=explanation)
    return options.problem_options(orders(methods(options.measure_option(options.maximize_option(draw)))))


def _writes_figure(draw: Callable[..., Any], heading: Callable[[Any], str] = str) -> options.Callback:
    """Adds --output, checks it before any work is done, and writes the axes that `draw` returns."""

    @destination_option("-o --output", "A .png, .svg or .pdf file to write.", required=True)
    @options.limit_option
    @wraps(draw)
    def with_output(output: str, **arguments: Any) -> None:
        from exactbounds.plots._canvas import write_figure

        if "problem" in arguments:
            click.echo(heading(arguments["problem"]))
        with progress_bar("drawing") as advance:
            arguments |= {"progress": advance} if "orders" in arguments else {}
            write_figure(output, lambda: draw(**arguments))
        click.echo(f"wrote {output}")

    return with_output


@click.group("plot", cls=options.Commands)
def plot_command() -> None:
    """Draw a figure into a PNG, SVG or PDF file.

    \b
    Try:  exactbounds plot problem "x^3 - x*y" --domain ball -o f.png
          exactbounds plot density --example motzkin -r 12 -o density.png
          exactbounds plot error --example booth -r 2:100:2 -o error.pdf
    """


@plot_command.command("problem", cls=options.ProblemCommand)
@options.problem_options
@_variables_option
@click.option(
    "--window", metavar="[NAME=]LO:HI", multiple=True, help="The ranges to show, written as for --box."
)
@options.maximize_option
@_writes_figure
def _problem(problem: Any, variables: list[str] | None, window: tuple[str, ...]) -> Any:
    """The polynomial on its set, with its minimisers."""
    from exactbounds.problems.box import parse_box_options

    return exactbounds.plots.problem(problem, variables=variables, window=parse_box_options(window))


@plot_command.command("density", cls=options.ProblemCommand)
@options.problem_options
@options.order_option
@click.option(
    "--style",
    type=click.Choice(["contour", "surface", "marginals"]),
    help="By default a contour map for two variables, and otherwise a curve for each.",
)
@_variables_option
@click.option("--no-average", is_flag=True, help="Do not average the density with its mirror image.")
@click.option("--dx", "pdf", is_flag=True, help="Show the density with respect to dx, not to the measure.")
@options.method_option
@options.measure_option
@options.maximize_option
@_writes_figure
def _density(problem: Any, r: int, method: str, measure: str | None, no_average: bool, **style: Any) -> Any:
    """The density behind a bound (Figure 1)."""
    result = exactbounds.bound(problem, r, method=method, measure=measure)
    return exactbounds.plots.density(result.density if no_average else result, **style)


@plot_command.command("delta")
@click.option(
    *options.DEGREE_FLAGS,
    "ranges",
    type=options.Orders(),
    metavar="R",
    multiple=True,
    default=["8", "16", "32", "64"],
    show_default=True,
    help="A degree, or a range of them. May be repeated.",
)
@click.option("--centre", metavar="X", default="0", show_default=True, help="Where the delta function sits.")
@_writes_figure
def _delta(ranges: tuple[range, ...], centre: str) -> Any:
    """Jackson approximations of the delta function (Figure 2)."""
    return exactbounds.plots.delta((r for orders in ranges for r in orders), centre=centre)


@plot_command.command("methods", cls=options.ProblemCommand)
@_takes_study
@_writes_figure
def _methods(measure: str | None, **arguments: Any) -> Any:
    """The bounds as r grows (Figure 3).

    By default they are those of schmudgen, and of sos with the Lebesgue measure.
    """
    figure_3 = SCHMUDGEN.name, f"{SOS.name}:{measure or 'lebesgue'}"
    return exactbounds.plots.methods(_study(usual=figure_3, measure=measure, **arguments))


@plot_command.command("error", cls=options.ProblemCommand)
@_takes_study
@_writes_figure
def _error(**arguments: Any) -> Any:
    """The error on log-log axes, by default that of schmudgen."""
    return exactbounds.plots.error(_study(usual=(SCHMUDGEN.name,), **arguments))


@plot_command.command("samples", cls=options.ProblemCommand)
@options.problem_options
@options.order_option
@click.option("--count", metavar="K", default=300, show_default=True, help="The number of points.")
@options.seed_option
@_variables_option
@options.method_option
@options.measure_option
@options.maximize_option
@_writes_figure
def _samples(problem: Any, variables: list[str] | None, **arguments: Any) -> Any:
    """Samples from a bound's density, over the contours of f."""
    return exactbounds.plots.samples(exactbounds.sample(problem, **arguments), variables=variables)


def _without_sense(problem: Any) -> str:
    return f"p = {str(problem).partition(' ')[2]}"


@plot_command.command("decomposition", cls=options.ProblemCommand)
@options.problem_options
@click.option("--markov", is_flag=True, help="For odd degree, show the Markov form.")
@partial(_writes_figure, heading=_without_sense)
def _decomposition(problem: Any, markov: bool) -> Any:
    """The two parts of a Fekete-Lukacs decomposition.

    If the polynomial is negative somewhere, the figure shows the witness, and the exit status is 0 still.
    """
    return exactbounds.plots.decomposition(exactbounds.decompose(problem, markov=markov))


def _study(
    problem: Any, orders: range, methods: tuple[str, ...], usual: tuple[str, ...], **settings: Any
) -> Any:
    from exactbounds.density.source import has_densities

    names = methods or (usual if has_densities(problem) else ("relax",))
    chosen = [text.split(":", 1) if ":" in text else text for text in names]
    return exactbounds.study(problem, orders, methods=chosen, **settings)
