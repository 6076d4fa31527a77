"""From a row's cells to its case."""

import datetime
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from precise.contracts import CONTRACTS
from precise.contracts.dates import Order
from precise.contracts.term import needs_calendar, read_years
from precise.errors import InputError, quoted
from precise.models import MODELS
from precise.numerics.exact import as_text, exact
from precise.numerics.record import is_infinity
from precise.tables.cells import cell_text
from precise.tables.contract_cells import ContractReader
from precise.tables.date_cells import ORDER_NAMES, cell_date, holds_date
from precise.tables.desk_names import LAST, LOOSE, USUAL
from precise.tables.draft import Draft
from precise.tables.names import Meaning, as_argument, squeezed
from precise.tables.roles import Roles
from precise.tables.survey import Survey
from precise.tables.unread_terms import UnreadTerms
from precise.tables.values import DATE_FIELDS, field_text, is_nothing

RIVALS = {
    "spot": ("spot", "forward"),
    "forward": ("spot", "forward"),
    "strike": ("strike",),
    "rate": ("rate",),
    "dividend": ("dividend", "carry", "forward"),
    "carry": ("dividend", "carry", "forward"),
    "sigma": ("sigma",),
    "lower": ("lower",),
    "upper": ("upper",),
    "barrier": ("barrier", "lower", "upper"),
    "rebate": ("rebate",),
    "pay": ("pay",),
    "dates": ("dates",),
}
"""A spare column gives a field only if the row and the flags have none of these."""

_TERM = ("maturity", "expiry_date", "days")
_LEVELS = ("strike", "barrier", "lower", "upper")
_PLAIN_YEARS = re.compile(r"\d{1,4}(\.\d*)?")
_DIGITS_OF_A_DATE = re.compile(r"20[2-9]\d|(?!10+$)\d{6,8}")


def read_base(given: object) -> str | None:
    base = None if given is None else str(given).strip().lower()
    if base not in (None, "spot", "1"):
        raise InputError("percent_of", f"{quoted(given)} is not known; use spot, or 1 to read 90% as 0.9")
    return base


class RowReader:
    def __init__(
        self,
        survey: Survey,
        roles: Roles,
        marks: Mapping[str, str | None],
        flags: Mapping[str, Any] | None,
        order: Order | None,
        base: str | None,
    ) -> None:
        self._roles, self._marks, self._flags, self._base = roles, marks, flags or {}, base
        self._orders, self._from_1904 = roles.orders(order), survey.source.from_1904
        self._contract = ContractReader(roles, survey, assume=flags is not None)
        self._meanings = roles.firm | roles.spare
        self._unread = UnreadTerms(name for name in survey.columns if name not in (*roles.kept, *self._meanings))
        self._spare: dict[str, list[str]] = {}
        for column, meaning in roles.spare.items():
            self._spare.setdefault(meaning.field, []).append(column)
        self._levels = [column for column, meaning in self._meanings.items() if meaning.field in _LEVELS]
        self._gaps = [field for field in RIVALS if field in self._spare]
        self._has_calendar = any(field not in RIVALS for field in self._spare)

    def start(self, cells: Mapping[str, Any]) -> Draft:
        return Draft(cells, self._flags)

    def complete(self, draft: Draft) -> None:
        """After an InputError, the draft still tells which columns were read."""
        cells = draft.cells
        for column, meaning in self._roles.firm.items():
            if meaning.field == "maturity":
                self._read_maturity(draft, column, meaning)
            elif meaning.field in DATE_FIELDS:
                self._read(draft, column)
            elif (text := field_text(cells[column], meaning, self._marks[column])) is not None:
                draft.case[meaning.field], draft.read[column] = text, meaning.field
        self._contract.read(draft)
        for field in self._gaps:
            if _applies(field, draft):
                self._fill(draft, field, RIVALS[field])
        if "strike" in self._spare:
            self._refuse_k_as_rebate(draft)
        if self._has_calendar:
            self._fill_term(draft)
        if "expiry_date" in draft.case and not draft.has("valuation_date", "days") and "maturity" not in draft.case:
            raise self._no_start(draft)
        for column in self._levels:
            cell = cells[column]
            if (self._meanings[column].percent or (isinstance(cell, str) and "%" in cell)) and column in draft.read:
                self._scale(draft, column)
        if self._roles.watched:
            self._contract.watch(draft)
        self._contract.refuse_stray_level(draft)
        self._unread.refuse(draft)

    def _read_maturity(self, draft: Draft, column: str, meaning: Meaning) -> None:
        cell = draft.cells[column]
        # A spreadsheet turns a typed 1/12 into a date, so one under T is no expiry.
        if isinstance(cell, datetime.date) and not squeezed(column).startswith("t"):
            draft.take(column, "expiry_date", self._date(draft, column, "expiry_date"))
        elif (text := field_text(cell, meaning, self._marks[column])) is None:
            return
        elif squeezed(column).startswith("exp") and _DIGITS_OF_A_DATE.fullmatch(text) and not holds_date(cell):
            problem = f"{text} in the column {quoted(column)} looks like a date, or a part of one"
            raise InputError("maturity", f"{problem}; write the date as 2027-03-31, or name the column T for years")
        elif _PLAIN_YEARS.fullmatch(text) or is_infinity(text):
            draft.take(column, "maturity", text)
        elif holds_date(cell):
            draft.take(column, "expiry_date", self._date(draft, column, "expiry_date"))
        else:
            if squeezed(column) != "maturity":
                try:
                    read_years(text, "maturity")
                except InputError as fault:
                    raise InputError("maturity", f"{fault.problem} (column {quoted(column)})") from None
            draft.take(column, "maturity", text)

    def _read(self, draft: Draft, column: str) -> None:
        meaning = self._meanings[column]
        if meaning.field == "maturity":
            self._read_maturity(draft, column, meaning)
        elif meaning.field in DATE_FIELDS:
            if not is_nothing(draft.cells[column]):
                draft.take(column, meaning.field, self._date(draft, column, meaning.field))
        elif (text := field_text(draft.cells[column], meaning, self._marks[column])) is not None:
            draft.take(column, meaning.field, text)

    def _date(self, draft: Draft, column: str, field: str) -> str:
        order = self._orders[column]
        found = cell_date(draft.cells[column], field, column, order, self._from_1904)
        if found.had_time:
            draft.notes.append(f"the times of day in {column} are left out, so whole days are counted")
        if found.needed_order and order:
            draft.notes.append(f"the dates in {column} are read with the {ORDER_NAMES[order]}")
        return found.text

    def _fill(self, draft: Draft, field: str, rivals: tuple[str, ...] = (), worst: int = LAST) -> bool:
        """Read the best spare column for a field that is still open, and say whether there was one."""
        rivals = rivals or (field,)
        if any(rival in draft.case for rival in rivals):
            return False
        flagged = [rival for rival in rivals if rival in draft.flags]
        columns = [
            column
            for column in self._spare.get(field, ())
            if self._meanings[column].rank <= worst
            and not is_nothing(draft.cells[column])
            # A row's own value wins over a flag, if the column's name leaves no doubt that it is this field.
            and (not flagged or (flagged == [field] and squeezed(column) == squeezed(field)))
        ]
        if not columns:
            return False
        first, *others = columns
        for other in others:
            if self._meanings[other].rank == self._meanings[first].rank and draft.cells[other] != draft.cells[first]:
                remedy = f"choose one, as with --map {field}={as_argument(first)}"
                raise InputError(field, f"the columns {quoted(first)} and {quoted(other)} could both give it; {remedy}")
        draft.read[first] = field
        self._read(draft, first)
        return True

    def _fill_term(self, draft: Draft) -> None:
        """Years come before two dates, those before days, and those before a date of trade or a tenor."""
        case = draft.case
        if "expiry_date" not in self._spare and _PLAIN_YEARS.fullmatch(case.get("maturity", "")):
            return
        if "days" not in case and not draft.flags.keys() & {*_TERM}:
            self._fill(draft, "maturity", worst=LOOSE)
        stated = case.get("maturity") or (None if case.keys() & {*_TERM} else draft.flags.get("maturity"))
        if stated is not None and not needs_calendar(stated):
            if "maturity" in case:
                self._add_dates_to_compare(draft)
            return
        self._fill(draft, "valuation_date", worst=USUAL)
        self._fill(draft, "day_count")
        if stated is None:
            self._fill(draft, "expiry_date", _TERM)
            if not (draft.has("valuation_date") and draft.has("expiry_date")):
                self._fill(draft, "days", ("days", "maturity"))
        if draft.has("days"):
            return
        if (draft.has("expiry_date") or holds_date(stated)) and self._fill(draft, "valuation_date"):
            column = next(column for column, field in draft.read.items() if field == "valuation_date")
            draft.notes.append(f"time is counted from {column}; for another day, add --valuation-date")
        if not draft.has("expiry_date"):
            self._fill(draft, "maturity")

    def _add_dates_to_compare(self, draft: Draft) -> None:
        """The engine warns if they disagree with the maturity. They change no price, so they fail no row."""
        trial = Draft(draft.cells, draft.flags, dict(draft.case))
        with suppress(InputError):
            self._fill(trial, "expiry_date", worst=USUAL)
            self._fill(trial, "valuation_date", worst=USUAL)
            if trial.has("valuation_date") and "expiry_date" in trial.case:
                self._fill(trial, "day_count")
                draft.case = trial.case
                draft.read |= trial.read
                draft.notes.append(
                    "a maturity in years is used as given; the dates beside it are only compared with it"
                )

    def _refuse_k_as_rebate(self, draft: Draft) -> None:
        """Tables of barrier options often have the strike under X and the rebate under K."""
        named = {squeezed(column): column for column in self._levels if not is_nothing(draft.cells[column])}
        if named.keys() >= {"x", "k"} and draft.word("contract") == "barrier" and not draft.has("rebate"):
            x, k = named["x"], named["k"]
            remedy = f"add --map strike={x} --map rebate={k}, or --keep {x}"
            raise InputError("strike", f"could be {k}, or {x} if {k} is the rebate; {remedy}")

    def _no_start(self, draft: Draft) -> InputError:
        column = next(column for column, field in draft.read.items() if field == "expiry_date")
        cell = draft.cells[column]
        remedy = "add --valuation-date DATE or --map valuation_date=COLUMN"
        if self._meanings[column].field != "maturity":
            return InputError("valuation_date", f"missing, and the column {quoted(column)} needs it; {remedy}")
        if isinstance(cell, datetime.date):
            remedy += ", or format the cell as text for years such as 1/12"
        problem = f"is a date in the column {quoted(column)} ({cell_text(cell)}), and there is no valuation date"
        return InputError("maturity", f"{problem}; {remedy}")

    def _scale(self, draft: Draft, column: str) -> None:
        """A strike of 90% is 0.9 only if the spot is 1, or in percent too."""
        field, level = draft.read[column], "spot" if draft.has("spot") else "forward"
        if self._base == "1" or not draft.has(level):
            return
        spot = exact(draft.value(level), level)
        if self._base == "spot":
            draft.case[field] = as_text(exact(draft.case[field], field) * spot)
            draft.notes.append(f"{column} is taken as a percentage of the {level}")
            return
        source = next((name for name, given in draft.read.items() if given == level), None)
        written = cell_text(draft.cells[source]) if source else draft.value(level)
        if spot != 1 and "%" not in written and not (source and self._meanings[source].percent):
            raise InputError(
                field,
                f"the column {quoted(column)} is in percent, so it gives {draft.case[field]} against a {level} of"
                f" {draft.value(level)}; add --percent-of spot if it is a share of the {level}, or --percent-of 1",
            )


def _applies(field: str, draft: Draft) -> bool:
    """Whether the row's model or contract has a use for the field."""
    if field == "sigma":
        model = MODELS.get(draft.word("model"))
        return model is None or model.takes(field)
    if field == "dates":
        return draft.word("contract") == "bermudan"
    contract = CONTRACTS.get(draft.word("contract"))
    if field == "strike" and contract and contract.takes(field):
        # Without a strike, a lookback is complete.
        return contract.fields[field].default is not None
    return field not in (*_LEVELS, "rebate", "pay") or contract is None or contract.takes(field)
