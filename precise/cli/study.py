"""precise study"""

import json
import re
from typing import Any

import click

from precise.cli.options import SectionedCommand, field_options
from precise.cli.progress import progress_bar
from precise.errors import InputError
from precise.tables.case import CONTRACT_FIELDS, HOW_FIELDS, MARKET_FIELDS, MODEL_FIELDS, present, read_case
from precise.tables.writing import check_writable
from precise.workflows.drawing import check_picture
from precise.workflows.study import study
from precise.workflows.study.inversion import DEFAULT_TERMS

STUDY_FIELDS = {
    "vary": "stages, terms (of an inversion), roots (kept on each side) or precision (in bits)",
    "points": "the values that it takes, such as 10,20,40; chosen to suit the case unless given",
    "bits": "with --vary terms: round the inversion to this many bits; 53 is a double",
    "terms": f"with --vary precision and method stehfest or talbot: the number of terms; {DEFAULT_TERMS} unless given",
}


@click.command(
    "study",
    cls=SectionedCommand,
    params=field_options(
        Study=STUDY_FIELDS,
        Model=MODEL_FIELDS,
        Contract=CONTRACT_FIELDS,
        Market=MARKET_FIELDS,
        Method={
            **HOW_FIELDS,
            "digits": "significant digits of the reference; chosen to suit the points unless given",
            "certified": "measure against a proved reference, or refuse",
        },
    ),
)
@click.option("-o", "--output", metavar="FILE", help="also write the table: CSV, TSV, JSON, JSON Lines or xlsx")
@click.option("--plot", metavar="FILE", help="also draw it: PNG or SVG")
@click.option("--json", "as_json", is_flag=True, help="print one JSON object, with values as decimal strings")
def study_command(output: str | None, plot: str | None, as_json: bool, **case: Any) -> None:
    """Measure error and time against stages, terms, roots or precision, and fit the order.

    \b
    Examples:
      precise study --vary stages --model black-scholes --sigma 0.2 --contract american --kind put \\
          --strike 100 --maturity 1 --spot 100 --rate 0.05 --plot stages.png
      precise study --vary terms --bits 53 --model black-scholes --sigma 0.2 --contract lookback --kind put \\
          --maturity 1 --spot 100 --rate 0.05 -o terms.csv
    """
    options = present({key: case.pop(key) for key in STUDY_FIELDS})
    if "vary" not in options:
        raise InputError("vary", f"missing; give one of {STUDY_FIELDS['vary']}")
    if "points" in options:
        options["points"] = re.findall(r"[^\s,;]+", options["points"])
    contract, model, market, how = read_case(case)
    if output is not None:
        check_writable(output)
    if plot is not None:
        check_picture(plot, "plot")
    with progress_bar():
        found = study(contract, model, market, **options, **how)
    click.echo(json.dumps(found.as_json(), indent=2) if as_json else str(found))
    if output is not None:
        found.write(output)
    if plot is not None:
        found.plot(plot)
