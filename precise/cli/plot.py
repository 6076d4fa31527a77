"""precise plot"""

from contextlib import suppress
from typing import Any

import click

from precise.cli.options import SectionedCommand, field_options
from precise.cli.progress import progress_bar
from precise.errors import InputError
from precise.tables.case import CONTRACT_FIELDS, FIELDS, HOW_FIELDS, MARKET_FIELDS, MODEL_FIELDS, present, read_case
from precise.tables.names import field_named
from precise.workflows.plots import plot_boundary, plot_value
from precise.workflows.plots.boundary import BOUNDARY_POINTS
from precise.workflows.plots.value import FIELD_POINTS, SPOT_POINTS

SHOWN_FAILURES = 5
PLOT_FIELDS = {
    "vary": "the numeric field to plot the value against; spot unless given",
    "from": "where it starts; below its value in the case unless given",
    "to": "where it ends; above its value in the case unless given",
    "points": f"how many; {SPOT_POINTS} spots, {FIELD_POINTS} of another field, or {BOUNDARY_POINTS} maturities",
}


@click.command(
    "plot",
    cls=SectionedCommand,
    params=field_options(
        Plot=PLOT_FIELDS,
        Model=MODEL_FIELDS,
        Contract=CONTRACT_FIELDS,
        Market=MARKET_FIELDS,
        Method={**HOW_FIELDS, "digits": "significant digits; enough for a picture unless given"},
    ),
)
@click.option("-o", "--output", required=True, metavar="FILE", help="the picture: PNG or SVG")
@click.option("--boundary", is_flag=True, help="draw the exercise boundary against time instead of the value")
def plot_command(output: str, boundary: bool, **case: Any) -> int:
    """Draw the value against spot or any parameter, or the exercise boundary against time.

    A point that fails is reported and left as a gap, and the exit code is then 1.

    \b
    Examples:
      precise plot -o put.png --model black-scholes --sigma 0.2 --contract american --kind put \\
          --strike 100 --maturity 1 --rate 0.05 [--boundary]
      precise plot -o vol.svg --vary sigma --from 5% --to 60% --model black-scholes \\
          --contract digital --kind call --strike 120 --maturity 1 --spot 100 --rate 0.05
    """
    options = present({key: case.pop(key) for key in PLOT_FIELDS})
    points = options.pop("points", None)
    if boundary and options:
        raise InputError(next(iter(options)), "plays no part with --boundary, which runs over time; drop it")
    vary, start, stop = options.get("vary", "spot"), options.get("from"), options.get("to")
    contract, model, market, how = read_case(_completed(present(case), vary, start, stop))
    with progress_bar():
        if boundary:
            plot = plot_boundary(contract, model, market, output, points=points, **how)
        else:
            plot = plot_value(contract, model, market, output, vary=vary, start=start, stop=stop, points=points, **how)
    for failure in plot.failures[:SHOWN_FAILURES]:
        click.echo(f"gap {failure}", err=True)
    if (more := len(plot.failures) - SHOWN_FAILURES) > 0:
        click.echo(f"and {more} more", err=True)
    click.echo(f"wrote {click.format_filename(output)}")
    return 1 if plot.failures else 0


def _completed(case: dict[str, Any], vary: str, start: str | None, stop: str | None) -> dict[str, Any]:
    """The field that varies need not be given. Any valid value stands in for it."""
    name = field_named(vary)
    if name in case or name not in FIELDS or (name == "spot" and "forward" in case):
        return case
    levels = [case.get(key) for key in ("extremum", "strike", "lower", "upper")] if name == "spot" else []
    trials = [{**case, name: value} for value in (*levels, stop, start) if value is not None]
    for trial in trials:
        with suppress(InputError):
            read_case(trial)
            return trial
    return trials[0] if trials else case
