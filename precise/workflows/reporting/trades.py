"""A check's rows: one line a trade, and then what went wrong."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from precise.numerics.enclosure import Enclosure, decimal_text, error_text
from precise.numerics.exact import as_text
from precise.tables.cells import cell_text
from precise.workflows.checking.findings import CheckedGreek, CheckedRow, CheckReport
from precise.workflows.reporting.markup import Cell, Column, Marked, note, numbers, section, table
from precise.workflows.reporting.totals import Basis, basis_keys, contract_of, size_text

# A file of more than MOST_TRADES lists only the worst of those that pass, and of those that do not.
MOST_TRADES, WORST_PASSES, WORST_OTHERS = 2000, 50, 500
_MOST_INPUTS, _MOST_MESSAGES, _MOST_NAMED = 5, 200, 20
_FIGURES = 15
_GRAVITY = {"fail": 3, "error": 2, "undecided": 1, "pass": 0}
_NAMES = [Column("Line", "number"), Column("ID", "name")]
_MEASURES = numbers("Theirs", "Ours", "Our error", "Difference", "Relative")


def trades(report: CheckReport) -> str:
    listed, keys = _listed(report), basis_keys(report)
    columns = [*_NAMES, Column("Verdict"), Column("Product", "name"), Column("Method"), *numbers("Notional")]
    lines = [
        [
            str(row.line),
            row.trade_id,
            _verdict(row),
            _product(row),
            keys[Basis.of(row.reference)] if row.reference else "",
            "" if row.notional is None else as_text(row.notional),
            row.theirs or cell_text(row.cells.get(report.column)),
            *_measures(row),
        ]
        for row in listed
    ]
    remark = f"Ours is rounded here to {_FIGURES} figures at most. The difference is theirs less ours, before rounding."
    remark = remark if report.comparisons else ""
    if len(listed) < len(report.rows):
        passes, passed = sum(row.verdict == "pass" for row in listed), report.counts["pass"]
        groups = [(len(listed) - passes, len(report.rows) - passed, "do not pass"), (passes, passed, "pass")]
        shown = (f"{'all' if n == of else f'the worst {n:,} of the'} {of:,} that {do}" for n, of, do in groups if of)
        remark = f"Listed are {' and '.join(shown)}; the flags -o and --json give every row. {remark}"
    return section("Trades", note(remark), table([*columns, *_MEASURES], lines))


def greeks(report: CheckReport) -> str:
    """Beside prices, only those that do not pass, so that a trade keeps to one line."""
    found = [(row, g) for row, g in report.worst_greeks(WORST_OTHERS + 1) if g.verdict != "pass" or not report.column]
    lines: list[list[Cell]] = [
        [str(row.line), row.trade_id, Marked(greek.verdict, greek.verdict), greek.name, greek.theirs, *_measures(greek)]
        for row, greek in sorted(found[:WORST_OTHERS], key=lambda pair: pair[0].line)
    ]
    remark = f"The worst {WORST_OTHERS} are listed." if len(found) > WORST_OTHERS else ""
    columns = [*_NAMES, Column("Verdict"), Column("Greek"), *_MEASURES]
    return section("Greeks that do not pass" if report.column else "Greeks", note(remark), table(columns, lines))


def worst_inputs(report: CheckReport) -> str:
    """A misread field is a common cause of a failure, and shows here."""
    lines = [
        [str(row.line), row.trade_id, " ".join(f"{key}={text}" for key, text in row.reference.inputs.items())]
        for row in report.worst(_MOST_INPUTS)
        if row.reference and row.comparison and row.comparison.verdict != "pass"
    ]
    columns = [*numbers("Line"), Column("ID"), Column("Inputs", "prose")]
    return section("The worst trades, as we priced them", table(columns, lines))


def messages(report: CheckReport) -> str:
    """Each is said once, with the trades that have it. Errors come before warnings."""
    named: dict[tuple[str, str], list[str]] = defaultdict(list)
    for row in report.rows:
        for message in _messages(row):
            named[message].append(row.label)
    lines: list[list[Cell]] = [
        [Marked(kind, kind), str(len(labels)), text, _some(labels)]
        for (kind, text), labels in sorted(named.items(), key=lambda item: (item[0][0], -len(item[1])))[:_MOST_MESSAGES]
    ]
    remark = f"The first {_MOST_MESSAGES} of {len(named):,} are listed." if len(named) > _MOST_MESSAGES else ""
    columns = [Column("Kind"), *numbers("Trades"), Column("Message", "prose"), Column("Where", "prose")]
    return section("Errors and warnings", note(remark), table(columns, lines))


def _messages(row: CheckedRow) -> Iterator[tuple[str, str]]:
    if row.message:
        yield "warning" if row.reference else "error", row.message
    for greek in row.greeks:
        if greek.message and greek.message != row.message:
            text = greek.message.removeprefix(f"{greek.column}: ")
            yield "warning" if greek.comparison else "error", f"{greek.column}: {text}"


def _some(labels: list[str]) -> str:
    rest = len(labels) - _MOST_NAMED
    return ", ".join(labels[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


def _listed(report: CheckReport) -> list[CheckedRow]:
    """In the order of the file."""
    if len(report.rows) <= MOST_TRADES:
        return list(report.rows)
    ranked = sorted(report.rows, key=_gravity, reverse=True)
    others = len(ranked) - report.counts["pass"]
    return sorted(ranked[:others][:WORST_OTHERS] + ranked[others:][:WORST_PASSES], key=lambda row: row.line)


def _gravity(row: CheckedRow) -> tuple[int, float]:
    return _GRAVITY[row.verdict], row.comparison.relative if row.comparison else 0.0


def _verdict(row: CheckedRow) -> Cell:
    """It says so if a Greek, and not the price, decides it."""
    by_greek = row.comparison and row.comparison.verdict != row.verdict
    return Marked(f"{row.verdict} (Greek)" if by_greek else row.verdict, f"verdict {row.verdict}")


def _product(row: CheckedRow) -> str:
    inputs = row.reference.inputs if row.reference else {}
    name = contract_of(row)
    if "knock" in inputs:
        side = "double" if "lower" in inputs and "upper" in inputs else "down" if "lower" in inputs else "up"
        name = f"{side}-{inputs['knock']}" if name == "barrier" else f"{side}-{inputs['knock']} {name}"
    return " ".join(filter(None, ["perpetual" if inputs.get("maturity") == "inf" else "", name, inputs.get("kind")]))


def _measures(checked: CheckedRow | CheckedGreek) -> list[str]:
    """The cells under _MEASURES, after theirs."""
    found, ours = checked.comparison, checked.ours
    if found is None or ours is None:
        return [""] * 4
    theirs = Decimal(checked.theirs)
    sign = "-" if found.absolute and not theirs.is_nan() and theirs < ours.value else ""
    return [_rounded(ours), error_text(ours.error), sign + size_text(found.absolute), f"{found.relative:.2g}"]


def _rounded(ours: Enclosure) -> str:
    """With no figure beyond the first of its error."""
    known = ours.value.adjusted() - ours.error.adjusted() + 1 if ours.error else _FIGURES
    figures = min(max(known, 1), _FIGURES)
    return f"{ours.value:.{figures}g}" if len(ours.value.as_tuple().digits) > figures else decimal_text(ours.value)
