"""precise roots"""

import json
from collections.abc import Iterator

import click

from precise.cli.options import SectionedCommand, field_options
from precise.cli.progress import progress_bar
from precise.errors import InputError
from precise.factors import DEFAULT_COUNT, MAX_ROOTS, RootSequence, roots
from precise.models import MODELS
from precise.models.market import Market
from precise.numerics.driver import DEFAULT_DIGITS, MAX_DIGITS
from precise.numerics.record import one_of
from precise.tables.case import MARKET_FIELDS, MODEL_FIELDS, build, present

FORMATS = ("table", "csv", "json")
ROOT_FIELDS = {
    "q": "the level in psi(z) = q, which is the rate of the exponential time; greater than 0",
    "count": f"roots on each side, up to {MAX_ROOTS}; all for a rational model, else {DEFAULT_COUNT}",
    "digits": f"significant digits, up to {MAX_DIGITS}; {DEFAULT_DIGITS} unless given",
    "certified": "accepted; the roots are always certified",
}
Sides = dict[str, RootSequence]


@click.command(
    "roots",
    cls=SectionedCommand,
    params=field_options(
        Model=MODEL_FIELDS,
        Market={**MARKET_FIELDS, "spot": "accepted, but plays no part"},
        Roots=ROOT_FIELDS,
        Output={"format": f"{', '.join(FORMATS)}; table unless given"},
    ),
)
@click.option("--json", "as_json", is_flag=True, help="short for --format json")
def roots_command(as_json: bool, **case: str | None) -> None:
    """List the certified roots of psi(z) = q, their weights, and the mass left in each tail.

    \b
    Examples:
      precise roots --model beta --sigma 0.2 --c-down 1.5 --alpha-down 5 --beta-down 2 --lambda-down 1.5 \\
          --rate 0.05 --q 100 --count 1000 --digits 50 --format csv
      precise roots --model kou --sigma 0.2 --intensity 3 --p-up 0.3 --eta-up 50 --eta-down 25 --rate 5% --q 1
    """
    given = present(case)
    form = one_of(given.get("format", "json" if as_json else "table"), "format", FORMATS)
    if as_json and form != "json":
        raise InputError("format", f"got {form}, but --json asks for json; keep one")
    model = build("model", MODELS, given)
    market = Market(**{"spot": given.get("forward", 1)} | {key: given[key] for key in MARKET_FIELDS if key in given})
    if "q" not in given:
        raise InputError("q", f"missing; give it ({ROOT_FIELDS['q']})")
    with progress_bar():
        found = roots(model, market, **{key: given[key] for key in ROOT_FIELDS if key in given})
        sides = {"up": found.up, "down": found.down}
        inputs = {"model": model.name, **model.as_fields(), **market.as_fields()}
        inputs |= {key: given[key] for key in ROOT_FIELDS if key in given}
        del inputs["spot"]
        lines = [_json(sides, inputs)] if form == "json" else list(_csv(sides) if form == "csv" else _table(sides))
    click.echo("\n".join(lines))


def _json(sides: Sides, inputs: dict[str, str]) -> str:
    listed = {name: side.as_json() for name, side in sides.items()}
    return json.dumps({"status": "certified", "inputs": inputs, **listed}, indent=2)


def _table(sides: Sides) -> Iterator[str]:
    rows = [("side", "index", "root", "weight")]
    for name, side in sides.items():
        pairs = enumerate(zip(side.roots, side.weights, strict=True))
        rows += [(name, str(index), str(root), str(weight)) for index, (root, weight) in pairs]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
    for name, side in sides.items():
        yield f"tail mass {name:<4}  {side.tail_mass}"


def _csv(sides: Sides) -> Iterator[str]:
    """Each row repeats its side's tail mass, so that all rows are alike. No cell needs quoting."""
    yield "side,index,root,root_error,weight,weight_error,tail_mass,tail_mass_error"
    for name, side in sides.items():
        for index, pair in enumerate(zip(side.roots, side.weights, strict=True)):
            cells = (text for number in (*pair, side.tail_mass) for text in number.as_json().values())
            yield ",".join((name, str(index), *cells))
