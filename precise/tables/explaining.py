"""The summary of a file, from one row of each shape."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from precise.contracts import CONTRACTS
from precise.contracts.day_counts import DEFAULT_DAY_COUNT
from precise.contracts.term import needs_calendar
from precise.errors import InputError, quoted
from precise.models import MODELS
from precise.numerics.record import REQUIRED
from precise.tables.cells import SourceLine, cell_text, is_blank
from precise.tables.desk_names import LOOSE, any_meaning
from precise.tables.draft import Draft
from precise.tables.names import OTHER_UNITS, PERCENT_UNITS, as_argument, is_ours, squeezed
from precise.tables.numerals import readings
from precise.tables.products import mentioned
from precise.tables.roles import Roles
from precise.tables.rows import RIVALS, RowReader
from precise.tables.summary import ReadingSummary
from precise.tables.survey import Survey
from precise.tables.unread_terms import doubts
from precise.tables.values import applicable, is_nothing

_LIKE_A_DIVIDEND = re.compile("^d$|(?<!in)div(?!is)|dvd|carry|foreign|repo(?!r)|borrow|yield|yld|(ccy1|base|lease)rate")
_NO_YIELD = re.compile("date|amount|amt|cash|discrete|ccy$|currency|notional")
_UNITS = {*PERCENT_UNITS, *OTHER_UNITS}
_MAY_DISAGREE = ("forward", "carry", "dividend", "days")
_MOST_LINES = 5


def explain(survey: Survey, roles: Roles, reader: RowReader, lines: Iterable[SourceLine]) -> ReadingSummary:
    """Also refuses a row of units, and two columns that give one field in the same row."""
    read: dict[str, dict[str, None]] = {}
    assumed: dict[str, str] = {}
    notes: dict[str, None] = {}
    overruled: dict[str, None] = {}
    any_read = False
    for line in lines:
        cells = {column: line.cells.get(column) for column in survey.columns}
        _refuse_clash(cells, roles, survey.file, line.number)
        _refuse_units(cells, roles, survey, line.number)
        draft = reader.start(cells)
        try:
            reader.complete(draft)
        except InputError:
            pass
        else:
            any_read = True
            overruled |= dict.fromkeys(_overruled(draft, roles))
            assumed |= _assumed(draft)
        model = {"model": draft.word("model")} if draft.has("model") else {}
        dropped = draft.case.keys() - applicable(draft.case | model).keys()
        for column, fields in draft.read.items():
            if fields not in dropped:
                read.setdefault(column, {}).update(dict.fromkeys(fields.split(" and ")))
        notes |= dict.fromkeys(draft.notes)
    for column, meaning in (roles.firm | roles.worded).items():
        if not meaning.rank and meaning.field not in ("delta", "theta"):
            read.setdefault(column, {meaning.field: None})
    alone = tuple(column for column in survey.columns if column not in read and column not in roles.own)
    unread = [column for column in alone if column not in roles.kept and not is_ours(column)]
    return ReadingSummary(
        {column: " and ".join(read[column]) for column in survey.columns if column in read},
        alone,
        assumed,
        (
            *(note for column, note in roles.notes.items() if column in read),
            *notes,
            *(_passed_over(unread, roles, survey) if any_read else ()),
            *(f"{name} is not read in the rows that are complete without it" for name in overruled if name in read),
            *_small_percentages(read, roles, survey),
            *_settings(survey.source.titles),
            *_suspects(unread, roles, survey, assumed),
            *_skipped(list(survey.totals.values())),
        ),
    )


def _refuse_clash(cells: Mapping[str, Any], roles: Roles, file: str, line: int) -> None:
    holders: dict[str, str] = {}
    for column, meaning in roles.firm.items():
        if not is_blank(cells[column]) and (other := holders.setdefault(meaning.field, column)) != column:
            raise InputError(
                file,
                f"the columns {quoted(other)} and {quoted(column)} both give {meaning.field} (line {line});"
                " drop one, or name the one that is your own with --keep",
            )


def _refuse_units(cells: Mapping[str, Any], roles: Roles, survey: Survey, line: int) -> None:
    """Failing that row alone would leave the others priced in the wrong unit."""
    for column, meaning in (roles.firm | roles.spare).items():
        if not isinstance(cell := cells[column], str) or (unit := squeezed(cell)) not in _UNITS:
            continue
        said_again = meaning.percent or any("%" in str(other) for other in survey.profiles[column].samples[1:])
        if not (said_again or meaning.field == "days"):
            remedy = f"remove the line, and name the column {quoted(f'{column} ({unit})')}"
            raise InputError(survey.file, f"line {line} gives the unit of {quoted(column)}; {remedy}")


def _assumed(draft: Draft) -> dict[str, str]:
    assumed = {"contract": "european"} if draft.assumed_european else {}
    if not draft.has(*RIVALS["dividend"]):
        assumed["dividend"] = "0"
    counts_days = needs_calendar(draft.value("maturity")) if draft.has("maturity") else draft.has("days", "expiry_date")
    if counts_days and not draft.has("day_count"):
        assumed["day_count"] = DEFAULT_DAY_COUNT
    for kind in (MODELS.get(draft.word("model")), CONTRACTS.get(draft.word("contract"))):
        for name, field in kind.fields.items() if kind else ():
            if field.default not in (REQUIRED, None, ()) and not draft.has(name):
                assumed[name] = str(field.default)
    return assumed


def _passed_over(unread: list[str], roles: Roles, survey: Survey) -> Iterator[str]:
    for column in unread:
        meaning = roles.spare.get(column)
        if meaning and meaning.field in (*RIVALS, "maturity", "days") and survey.profiles[column].samples:
            flag = f"--map {meaning.field}={as_argument(column)}"
            yield f"{column} is not read, since the cases are complete without it; to read it, add {flag}"


def _overruled(draft: Draft, roles: Roles) -> Iterator[str]:
    for column, meaning in roles.spare.items():
        if meaning.field in _MAY_DISAGREE and column not in draft.read and not is_nothing(draft.cells[column]):
            yield column


def _small_percentages(read: Iterable[str], roles: Roles, survey: Survey) -> Iterator[str]:
    for column, meaning in (roles.firm | roles.spare).items():
        if meaning.field == "sigma" and meaning.percent and column in read:
            texts = [cell_text(cell) for cell in survey.profiles[column].samples]
            numbers = [float(number) for text in texts if "%" not in text for number in readings(text).values()]
            if numbers and 0 < max(numbers) < 1:
                yield f"{column} is in percent, so its {max(numbers):g} is under 1%; rename it if that is wrong"


def _settings(titles: Iterable[str]) -> Iterator[str]:
    for title in titles:
        name, *value = re.split("[:=]", title.lstrip("# "), maxsplit=1)
        meaning = any_meaning(name) if value else None
        if (meaning and meaning.rank < LOOSE) or mentioned(title):
            yield f"{quoted(title)} is above the header, and is not read; give what it says as a flag or a column"


def _suspects(unread: list[str], roles: Roles, survey: Survey, assumed: Mapping[str, str]) -> Iterator[str]:
    for column in unread:
        name = squeezed(column)
        if column in roles.spare or not any(cell_text(cell).strip("0.,") for cell in survey.profiles[column].samples):
            continue
        if "dividend" in assumed and _LIKE_A_DIVIDEND.search(name) and not _NO_YIELD.search(name):
            yield f"if {column} is a dividend yield, add --map dividend={as_argument(column)}"
        else:
            yield from doubts(column)


def _skipped(lines: list[int]) -> Iterator[str]:
    listed = ", ".join(map(str, lines[:_MOST_LINES])) + (", ..." if len(lines) > _MOST_LINES else "")
    if len(lines) == 1:
        yield f"line {listed} is a total, and is skipped"
    elif lines:
        yield f"{len(lines)} totals are skipped (lines {listed})"
