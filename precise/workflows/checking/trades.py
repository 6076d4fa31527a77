"""From the rows of a file to claims, and from their rulings to checked rows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from precise.contracts import Digital, European
from precise.contracts.term import read_years
from precise.errors import InputError
from precise.numerics.exact import exact
from precise.result import Result
from precise.tables.cells import cell_text, is_blank
from precise.tables.names import squeezed
from precise.tables.reading import Row, Table
from precise.workflows.checking.conventions import Convention
from precise.workflows.checking.findings import CheckedGreek, CheckedRow
from precise.workflows.checking.notionals import notional_of
from precise.workflows.checking.referee import QuotedNumber, Referee, Ruling, price_in
from precise.workflows.checking.tolerances import Tolerances
from precise.workflows.comparison import read_number
from precise.workflows.parallel.outcome import Case, Outcome, one_line

_THINGS = ("trade", "deal", "ticket", "transaction", "txn", "position", "option", "contract", "instrument", "case")
_TAGS = ("id", "ref", "reference", "no", "num", "number", "nr")
# The likeliest first.
_ID_NAMES = (
    *(thing + tag for thing in _THINGS for tag in _TAGS),
    *("id", "uti", "trade", "deal", "ticket", "ref", "identifier", "testid", "testcase", "case", "name", "label"),
)
_NO_GREEK = {"na", "n/a", "#n/a", "null", "none", "-"}


def find_id_column(columns: Iterable[str]) -> str | None:
    named = {squeezed(column): column for column in columns}
    return next((named[name] for name in _ID_NAMES if name in named), None)


@dataclass(frozen=True)
class Columns:
    """Those that hold the user's own numbers and names."""

    price: str | None
    greeks: Mapping[Convention, str]
    sizes: tuple[str, ...]
    trade_id: str | None

    @property
    def notional(self) -> str | None:
        return " x ".join(self.sizes) or None


@dataclass
class Trade:
    """A row on its way to a verdict. Its claims and rulings are by convention, the price's being under None."""

    row: Row
    checked: CheckedRow
    claims: dict[Convention | None, QuotedNumber] = field(default_factory=dict)
    rulings: dict[Convention | None, Ruling] = field(default_factory=dict)
    unreadable: dict[Convention | None, str] = field(default_factory=dict)

    @property
    def price(self) -> Result:
        """Ours, which a trade with claims has."""
        assert self.checked.reference is not None
        return self.checked.reference

    def quoted_as(self, claim: QuotedNumber, convention: Convention) -> QuotedNumber:
        notional = Fraction(1) if convention.per_unit or self.checked.notional is None else self.checked.notional
        factor = convention.factor(exact(self.price.inputs["spot"], "spot"))
        if not convention.forward:
            return replace(claim, greek=convention.greek, factor=factor, notional=notional)
        if self.checked.contract not in (European.name, Digital.name):
            raise InputError("greek", f"{convention} is only for Europeans and digitals; leave this cell blank")
        # With the forward fixed the rate only discounts, so rho is -T times the price.
        years = read_years(self.price.inputs["maturity"], "maturity")
        return replace(claim, greek="", factor=-years * factor, notional=notional)


def read_trade(
    table: Table, row: Row, case: Case | InputError, outcome: Outcome, columns: Columns, tolerances: Tolerances
) -> Trade:
    name = row.cells[columns.trade_id] if columns.trade_id else None
    checked = CheckedRow(row.line, row.cells, "", trade_id="" if is_blank(name) else one_line(cell_text(name)))
    if isinstance(case, InputError) or (price := price_in(outcome)) is None:
        contract = "" if isinstance(case, InputError) else str(case.get("contract", ""))
        return Trade(
            row, replace(checked, message=outcome.message, contract=contract, theirs=_text(table, row, columns))
        )
    contract = price.inputs["contract"]
    try:
        notional = notional_of(table, row, columns.sizes, contract) if columns.sizes else None
    except InputError as error:
        return Trade(row, replace(checked, message=str(error), contract=contract, theirs=_text(table, row, columns)))
    checked = replace(checked, reference=price, message="; ".join(outcome.warnings), contract=contract)
    trade = Trade(row, replace(checked, notional=notional, price_checked=columns.price is not None))
    wanted: dict[Convention | None, str] = {None: columns.price} if columns.price else {}
    wanted |= {greek: column for greek, column in columns.greeks.items() if not left_empty(row.cells[column])}.items()
    for convention, column in wanted.items():
        try:
            read_number(theirs := table.number(row, column), column)
            if convention:
                claim = trade.quoted_as(
                    QuotedNumber(case, theirs, tolerances.of(contract, convention.greek)), convention
                )
            else:
                size = Fraction(1) if notional is None else notional
                claim = QuotedNumber(case, theirs, tolerances.of(contract), notional=size)
        except InputError as error:
            trade.unreadable[convention] = str(error)
        else:
            trade.claims[convention] = claim
    return trade


def _text(table: Table, row: Row, columns: Columns) -> str:
    try:
        return table.number(row, columns.price) if columns.price else ""
    except InputError:
        return ""


def left_empty(cell: object) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and cell.strip().lower() in _NO_GREEK)


def rule_on(trades: Sequence[Trade], referee: Referee) -> None:
    places = [(trade, key) for trade in trades for key in trade.claims]
    for (trade, key), ruling in zip(places, referee.rule([trade.claims[key] for trade, key in places]), strict=True):
        trade.rulings[key] = ruling


def checked_row(trade: Trade, columns: Columns) -> CheckedRow:
    greeks = (_checked_greek(trade, convention, column) for convention, column in columns.greeks.items())
    row = replace(trade.checked, greeks=tuple(filter(None, greeks)))
    if None in trade.unreadable:
        return replace(row, reference=None, message=trade.unreadable[None])
    if None not in trade.claims:
        return row if row.greeks or row.price_checked else replace(row, message="has no Greek to compare")
    claim, ruling = trade.claims[None], trade.rulings[None]
    row = replace(row, theirs=str(claim.theirs), tolerance=claim.tolerance)
    message = "; ".join(filter(None, (row.message, ruling.note)))
    return replace(row, reference=ruling.reference, comparison=ruling.comparison, message=message)


def _checked_greek(trade: Trade, convention: Convention, column: str) -> CheckedGreek | None:
    if convention in trade.unreadable:
        return CheckedGreek(str(convention), column, "", message=trade.unreadable[convention])
    if convention not in trade.claims:
        return None
    claim, ruling = trade.claims[convention], trade.rulings[convention]
    absent = ruling.reference is None and ruling.outcome.result is not None
    if absent and read_number(claim.theirs, column) is None:
        # NaN is a fair answer where we have no number either.
        return None
    found = ruling.reference, ruling.comparison, ruling.note, claim.factor * claim.notional, claim.tolerance
    return CheckedGreek(str(convention), column, str(claim.theirs), *found, absent)
