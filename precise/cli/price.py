"""precise price"""

import json

import click

from precise.cli.options import SectionedCommand, field_options
from precise.cli.progress import progress_bar
from precise.tables.case import CONTRACT_FIELDS, HOW_FIELDS, MARKET_FIELDS, MODEL_FIELDS, greeks_case, price_case


@click.command(
    "price",
    cls=SectionedCommand,
    params=field_options(Model=MODEL_FIELDS, Contract=CONTRACT_FIELDS, Market=MARKET_FIELDS, Method=HOW_FIELDS),
)
@click.option("--json", "as_json", is_flag=True, help="print one JSON object, with numbers as decimal strings")
@click.option("--greeks", is_flag=True, help="add delta, gamma and, where they apply, theta, vega and rho")
def price_command(as_json: bool, greeks: bool, **case: str | None) -> None:
    """Price one option. Numbers are exact: write 0.05, 1/3 or 5%.

    \b
    Examples:
      precise price --model kou --sigma 0.2 --intensity 3 --p-up 0.3 --eta-up 50 --eta-down 25 \\
          --contract american --kind put --strike 100 --maturity 1 --spot 100 --rate 0.05 \\
          --method erlang --stages 100
      precise price --model hyperexponential --sigma 15% --up "1@20 0.2@6" --down "2@15" \\
          --contract digital --kind call --strike 110 --maturity 1/12 --spot 100 --rate 4% --json
      precise price --model black-scholes --sigma 0.2 --contract american --kind put \\
          --strike 100 --maturity inf --spot 100 --rate 0.05 --digits 100
    """
    with progress_bar():
        result = greeks_case(case) if greeks else price_case(case)
    if as_json:
        click.echo(json.dumps(result.as_json(), indent=2))
        return
    rows = result.summary()
    width = max(len(label) for label, _ in rows)
    click.echo("\n".join(f"{label:<{width}}  {text}" for label, text in rows))
