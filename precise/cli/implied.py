"""precise implied"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import click

from precise.cli.file_options import reading_options
from precise.cli.options import SectionedCommand, field_options
from precise.cli.progress import progress_bar
from precise.cli.scale_options import scale_options
from precise.errors import InputError
from precise.implying.flat import implied_case, smile_case
from precise.tables.case import CONTRACT_FIELDS, FIELDS, HOW_FIELDS, MARKET_FIELDS, MODEL_FIELDS


@click.command(
    "implied",
    cls=SectionedCommand,
    params=field_options(Model=MODEL_FIELDS, Contract=CONTRACT_FIELDS, Market=MARKET_FIELDS, Method=HOW_FIELDS),
)
@click.argument("cases", required=False)
@click.option("--price", metavar="P", help='the price to match: a number, or one such as "10.45 +/- 0.005"')
@click.option("--solve-for", metavar="FIELD", help="the field to find; sigma unless given")
@click.option("--between", nargs=2, metavar="LOW HIGH", help="where to look, if there are several solutions")
@click.option("--smile", metavar="STRIKES", help='the Black-Scholes volatilities of the model at strikes "90 100 110"')
@click.option("--json", "as_json", is_flag=True, help="print JSON, with numbers as decimal strings")
@click.option("--column", metavar="COLUMN", help="the column of the file that holds the prices")
@click.option("-o", "--output", metavar="OUT", help="the file to write: .csv .tsv .json .jsonl or .xlsx")
@click.option("--resume", is_flag=True, help="keep the rows that an interrupted run finished")
@reading_options
@scale_options
def implied_command(cases: str | None, price: str | None, smile: str | None, as_json: bool, **options: Any) -> int:
    """Find the volatility, or another field, at which an option has a given price.

    The model is black-scholes unless given. With a file of CASES, flags supply the fields that a row lacks.

    \b
    Examples:
      precise implied --price 10.45 --contract european --kind call --strike 100 --maturity 1 \\
          --spot 100 --rate 0.05
      precise implied quotes.csv --column mid -o vols.csv --jobs 2
      precise implied --smile "80 100 120" --model kou --sigma 0.2 --intensity 3 --p-up 0.3 \\
          --eta-up 50 --eta-down 25 --maturity 1 --spot 100 --rate 0.05
    """
    case = {key: options.pop(key) for key in FIELDS}
    question = {key: value for key in ("solve_for", "between") if (value := options.pop(key)) is not None}
    if cases is not None:
        _refuse({"price": price, "smile": smile, "json": as_json}, "does not apply to a file")
        return _solve_file(cases, case, question | options)
    _refuse(options | {"jobs": options["jobs"] != 1}, "applies only to a file of cases")
    if smile is not None:
        _refuse(question | {"price": price}, "does not apply to a smile")
        _show_smile(case, smile.replace(",", " ").split(), as_json)
        return 0
    if price is None:
        raise InputError("price", "missing; give --price, or a file with --column, or --smile")
    with progress_bar():
        result = implied_case(case | question | {"price": price})
    (_, value), *rest = result.summary()
    rows = [(result.inputs["solve_for"], value), *(row for row in rest if row[0] != "solved for")]
    click.echo(json.dumps(result.as_json(), indent=2) if as_json else _aligned(rows))
    return 0


def _refuse(options: Mapping[str, Any], problem: str) -> None:
    for name, value in options.items():
        if value:
            raise InputError(name, f"{problem}; drop --{name.replace('_', '-')}")


def _show_smile(case: Mapping[str, Any], strikes: Sequence[str], as_json: bool) -> None:
    with progress_bar():
        results = smile_case(case, strikes)
    rows = [("strike", "sigma", "status"), *((each.inputs["strike"], str(each), each.status) for each in results)]
    click.echo(json.dumps([each.as_json() for each in results], indent=2) if as_json else _aligned(rows))


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _solve_file(cases: str, defaults: Mapping[str, Any], options: dict[str, Any]) -> int:
    # One case should not wait for the reader and the workers to load.
    from precise.cli.batch import run_reporting
    from precise.workflows.implied import implied_file

    if options["column"] is None:
        raise InputError("column", "missing; name the column of prices with --column")
    if (output := options.pop("output")) is None:
        raise InputError("output", "missing; name the file to write with -o")
    return run_reporting(lambda: implied_file(cases, output, defaults=defaults, **options), output)
