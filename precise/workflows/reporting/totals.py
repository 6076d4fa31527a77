"""A check's results by product and by Greek, and the models and methods behind our values."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from precise.numerics.enclosure import error_text
from precise.result import Result
from precise.workflows.checking.findings import VERDICTS, CheckedGreek, CheckedRow, CheckReport, Tolerance
from precise.workflows.reporting.markup import Cell, Column, Marked, note, numbers, section, table

_TOTALS = numbers("Trades", *map(str.capitalize, VERDICTS), "Largest difference", "Largest relative", "Tolerance")
_WITH_GREEKS = "A trade's verdict covers its Greeks; the differences are those of prices."
_STATUSES = {
    "certified": "Certified: our error bound is proved.",
    "estimated": "Estimated: our error is a cautious estimate, not a proof.",
    "approximant": "An approximant is the value of a named scheme; its distance from the price is not in our error.",
}


class Basis(NamedTuple):
    """What one of our values rests on."""

    model: str
    method: str
    status: str
    quantity: str

    @classmethod
    def of(cls, result: Result) -> "Basis":
        return cls(result.inputs.get("model", ""), result.method, result.status, result.quantity)


def size_text(size: float) -> str:
    """A difference that could be a sum of money is written as one."""
    return f"{size:,.2f}" if 1 <= size < 1e12 else f"{size:.2g}"


def contract_of(row: CheckedRow) -> str:
    return row.contract or (row.reference.inputs.get("contract", "") if row.reference else "")


def basis_keys(report: CheckReport) -> dict[Basis, str]:
    """The short name by which a trade's line points to its model and method."""
    bases = sorted({Basis.of(row.reference) for row in report.rows if row.reference})
    return {basis: f"M{number}" for number, basis in enumerate(bases, 1)}


def by_product(report: CheckReport) -> str:
    products: dict[str, list[CheckedRow]] = defaultdict(list)
    for row in report.rows:
        products[contract_of(row)].append(row)
    lines = [[name or "not read", *_totals(report, products[name])] for name in sorted(products, key=_unnamed_last)]
    if len(lines) > 1:
        lines.append([Marked("all", "total"), *_totals(report, report.rows)[:-1], ""])
    remark = _WITH_GREEKS if report.column and report.greek_columns else ""
    return section("Results by product", table([Column("Product"), *_TOTALS], lines), note(remark))


def by_greek(report: CheckReport) -> str:
    lines, skipped = [], []
    for name, _ in report.greek_columns:
        found = [greek for row in report.rows for greek in row.greeks if greek.name == name]
        statuses = sorted({greek.reference.status for greek in found if greek.reference})
        lines.append([name, ", ".join(statuses), *_totals(report, found)])
        if rest := len(report.rows) - len(found):
            skipped.append(f"{name} in {rest:,} of the trades")
    remark = f"Not checked: {'; '.join(skipped)}." if skipped else ""
    return section("Results by Greek", table([Column("Greek"), Column("Ours are"), *_TOTALS], lines), note(remark))


def models_and_methods(report: CheckReport) -> str:
    results: dict[Basis, list[Result]] = defaultdict(list)
    for row in report.rows:
        if row.reference:
            results[Basis.of(row.reference)].append(row.reference)
    lines = []
    for basis, key in basis_keys(report).items():
        found = results[basis]
        products = ", ".join(sorted({result.inputs.get("contract", "") for result in found}))
        status, widest = f"{basis.status} {basis.quantity}", error_text(max(result.error for result in found))
        lines.append([key, basis.model, basis.method, products, status, str(len(found)), widest])
    columns = [*map(Column, ("Key", "Model", "Method", "Products", "Status")), *numbers("Trades", "Our largest error")]
    meanings = " ".join(text for word, text in _STATUSES.items() if any(word in basis for basis in results))
    remark = " Errors here are for one unit of notional." if results and report.notional_column else ""
    return section("Models and methods", table(columns, lines), note(meanings + remark))


def _totals(report: CheckReport, checked: Sequence[CheckedRow | CheckedGreek]) -> list[Cell]:
    counts = Counter(each.verdict for each in checked)
    found = [each.comparison for each in checked if each.comparison]
    tolerances = {each.tolerance or Tolerance(report.atol, report.rtol) for each in checked if each.comparison}
    return [
        str(len(checked)),
        *(Marked(str(counts[verdict]), verdict if counts[verdict] else "note") for verdict in VERDICTS),
        size_text(max(each.absolute for each in found)) if found else "",
        f"{max(each.relative for each in found):.2g}" if found else "",
        "; ".join(sorted(map(str, tolerances))),
    ]


def _unnamed_last(name: str) -> tuple[bool, str]:
    return not name, name
