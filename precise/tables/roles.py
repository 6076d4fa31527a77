"""Which column gives which field, from its name, its values and the user's flags."""

import re
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from precise.contracts.dates import Order
from precise.contracts.day_counts import read_day_count
from precise.contracts.term import needs_calendar
from precise.errors import InputError, quoted, suggestion
from precise.tables.case import FIELDS
from precise.tables.cells import cell_text, is_number, tidy
from precise.tables.date_cells import holds_date
from precise.tables.desk_names import LOOSE, USUAL, any_meaning
from precise.tables.names import (
    DAY_UNITS,
    OTHER_UNITS,
    PERCENT_UNITS,
    Meaning,
    as_argument,
    is_ours,
    resembled_field,
    split_unit,
    squeezed,
)
from precise.tables.numerals import readings
from precise.tables.products import Terms, terms_of
from precise.tables.survey import Survey
from precise.tables.values import DATE_FIELDS, LIST_FIELDS, WORD_FIELDS, is_nothing

TERM_FIELDS = ("contract", "kind", "barrier_type", "payout")
"""Their columns may each hold any of a contract's terms."""
LEVEL_FIELDS = ("barrier", "lower", "upper")

_YES_AND_NO = {
    **dict.fromkeys(("iscall", "callflag"), ("call", "put")),
    "isput": ("put", "call"),
    **dict.fromkeys(("isamerican", "american", "earlyexercise"), ("american", "european")),
    "iseuropean": ("european", "american"),
}
_YES, _NO = ("true", "yes", "y", "1", "1.0"), ("false", "no", "n", "0", "0.0")
_SIGNS = {"1": "call", "+1": "call", "1.0": "call", "-1": "put", "-1.0": "put"}
_DISPLACED_BY = {
    "kind": ("kind",),
    "spot": ("forward",),
    "forward": ("spot",),
    "dividend": ("carry", "forward"),
    "carry": ("dividend", "forward"),
    "maturity": ("days", "expiry_date"),
    "days": ("maturity", "expiry_date"),
    "expiry_date": ("maturity", "days"),
}
_PRODUCTS = re.compile("product|payoff|instrument|structure|trade|deal|security", re.IGNORECASE)
_CASH_DIVIDEND = re.compile("(div|dividends?)(in)?(usd|eur|gbp|chf|jpy)")
# Here American and Asian are places.
_PLACES = re.compile("region|desk|book|market|session|counterparty|client")


def matching(name: str, columns: Collection[str]) -> list[str]:
    """The columns that a name given by the user refers to, by the strictest comparison that finds any."""
    for form in (str, lambda text: text.strip().casefold(), squeezed):
        if found := [column for column in columns if form(column) == form(name) != ""]:
            return found
    return []


def one_column(name: str, columns: Collection[str], flag: str, file: str) -> str:
    found = matching(name, columns)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(flag, f"{quoted(name)} could be {' or '.join(map(quoted, found))}; write it exactly")
    folded = {column.casefold(): column for column in columns}
    close = get_close_matches(name.casefold(), folded, n=1, cutoff=0.7)
    remedy = f"did you mean {folded[close[0]]}?" if close else f"use one of {', '.join(columns)}"
    raise InputError(flag, f"{quoted(name)} is not in {file}; {' '.join(remedy.split())}")


class Roles:
    """The part that each column plays.

    own: those that the caller reads itself. `kept` adds those that the user set aside.
    firm: the columns that are read in every row, and `mapped` the fields that the user chose among them.
    spare: those that are read where a row would otherwise lack the field, best first.
    worded: those that name the style, product, kind or barrier type. `codes` spells out their values such as 1 or -1.
    watched: those left alone that speak of contracts, and so must not contradict what is priced.
    """

    def __init__(
        self, survey: Survey, keep: Iterable[str], own: Iterable[str], pairs: Mapping[str, str] | Iterable[str]
    ) -> None:
        self._survey, columns = survey, survey.columns
        self.own = {column for name in own for column in matching(name, columns)}
        self.kept = set(self.own)
        for name in keep:
            self.kept.update(matching(name, columns) or [one_column(name, columns, "keep", survey.file)])
        self.codes: dict[str, Mapping[str, str]] = {}
        self.notes: dict[str, str] = {}
        chosen = self._chosen(pairs)
        self.mapped = {meaning.field for meaning in chosen.values()}
        named = {name: self._named(name) for name in columns if name not in self.kept and name not in chosen}
        meanings = chosen | {name: found for name, found in named.items() if found and not self._displaced(found)}
        self._tell_rates_apart(meanings)
        self._tell_dates_from_years(meanings)
        meanings = {name: meaning for name, meaning in meanings.items() if self._suits(name, meanings)}
        ranked = sorted(meanings.items(), key=lambda item: item[1].rank)
        self.worded = {name: meaning for name, meaning in ranked if meaning.field in TERM_FIELDS}
        self.firm = {name: meaning for name, meaning in ranked if not meaning.rank and name not in self.worded}
        self.spare = {name: meaning for name, meaning in ranked if meaning.rank and name not in self.worded}
        self.watched = [
            name
            for name in columns
            if survey.profiles[name].telling
            and not (name in meanings or name in self.kept or is_ours(name) or _PLACES.search(squeezed(name)))
        ]

    @property
    def numeric(self) -> list[str]:
        """The columns that are sure to be read as numbers."""
        return [name for name, meaning in self.firm.items() if meaning.field not in WORD_FIELDS | LIST_FIELDS]

    def orders(self, given: Order | None) -> dict[str, Order | None]:
        """The order of day and month that each column's dates prove, or else those of the other dates of the case."""
        meanings, profiles = self.firm | self.spare, self._survey.profiles
        dated = [name for name, meaning in meanings.items() if meaning.field in (*DATE_FIELDS, "maturity")]
        shown = set().union(*(profiles[name].orders for name in dated))
        found = {name: profiles[name].orders or shown for name in dated}
        return {name: given or (min(orders) if len(orders) == 1 else None) for name, orders in found.items()}

    def terms(self, column: str, cell: Any) -> Terms | None:
        return self._terms(column, self.worded[column], tidy(cell_text(cell)).lower())

    def _terms(self, column: str, meaning: Meaning, text: str) -> Terms | None:
        # A product called A is not American.
        names_product = meaning.field == "contract" and meaning.rank and _PRODUCTS.search(column)
        return terms_of(self.codes.get(column, {}).get(text, text), "product" if names_product else meaning.field)

    def _chosen(self, pairs: Mapping[str, str] | Iterable[str]) -> dict[str, Meaning]:
        chosen: dict[str, Meaning] = {}
        for name, wanted in pairs.items() if isinstance(pairs, Mapping) else map(_pair, pairs):
            known = any_meaning(name)
            if known is None:
                raise InputError(
                    "map", f"{quoted(name)} is not a field, as in FIELD=COLUMN; {suggestion(name, FIELDS)}"
                )
            column = one_column(wanted, self._survey.columns, "map", self._survey.file)
            meaning = _with_unit(known, column)
            if column in self.kept or chosen.get(column, meaning) != meaning:
                raise InputError("map", f"the column {quoted(column)} is given two uses; drop one")
            if meaning.field not in TERM_FIELDS and any(
                m.field == meaning.field for c, m in chosen.items() if c != column
            ):
                raise InputError("map", f"two columns are given for {meaning.field}; drop one")
            chosen[column] = meaning
        return chosen

    def _displaced(self, meaning: Meaning) -> bool:
        """Whether --map gives this field, or one that stands in its place."""
        field = meaning.field
        # A style and a product each name a part of the contract.
        rivals = _DISPLACED_BY.get(field, ()) if field in TERM_FIELDS else (field, *_DISPLACED_BY.get(field, ()))
        return not self.mapped.isdisjoint(rivals)

    def _named(self, column: str) -> Meaning | None:
        written = self._survey.written(column)
        meaning = any_meaning(written)
        if meaning is None and (field := resembled_field(written)) and field not in self.mapped:
            converted = split_unit(written)[1] in OTHER_UNITS
            meant = "a yield" if field == "dividend" else "that field"
            mapped = f"give --map {field}={as_argument(column)} if it is {meant}"
            remedy = "convert and rename it" if converted else mapped
            raise InputError(
                self._survey.file,
                f"the column {quoted(column)} looks like the field {field};"
                f" {remedy}, or give --keep {quoted(column)} if it is your own",
            )
        if meaning and _CASH_DIVIDEND.fullmatch(squeezed(written)) and "dividend" not in self.mapped:
            raise InputError(
                self._survey.file,
                f"the column {quoted(column)} looks like an amount of cash, but the dividend is a yield;"
                f" give --map dividend={as_argument(column)} if it is one, or else --keep {as_argument(column)}",
            )
        words = self._survey.profiles[column].words
        if meaning and meaning.field == "barrier" and any(terms_of(word, "barrier_type") for word in words):
            return Meaning("barrier_type", rank=USUAL)
        return meaning

    def _tell_rates_apart(self, meanings: dict[str, Meaning]) -> None:
        """rf is the foreign rate beside another rate, and the risk-free rate alone."""
        for name, meaning in list(meanings.items()):
            if "rf" in (squeezed(name), split_unit(name)[0]) and meaning.rank:
                others = [other for other, found in meanings.items() if found.field == "rate" and other != name]
                if others:
                    meanings[name] = Meaning("dividend", meaning.percent, LOOSE)
                    self.notes[name] = f"{name} is taken as the foreign rate, since {others[0]} gives the rate"
                else:
                    self.notes[name] = f"{name} is taken as the risk-free rate, since no other column gives one"
        if "rate" in self.mapped:
            for name in self._survey.columns:
                if squeezed(name) == "rf" and name not in meanings and name not in self.kept:
                    meanings[name] = Meaning("dividend", rank=LOOSE)

    def _tell_dates_from_years(self, meanings: dict[str, Meaning]) -> None:
        """A column such as Expiry holds either. A firm one alone is settled cell by cell."""
        years = [name for name, meaning in meanings.items() if meaning.field == "maturity"]
        firm = sum(not meanings[name].rank for name in years)
        dated = any(meaning.field == "expiry_date" for meaning in meanings.values()) or len(years) > 1
        for name in years:
            samples, rank = self._survey.profiles[name].samples, meanings[name].rank
            # Beside an expiry date, this is the hour of the cut.
            if dated and rank and re.fullmatch("(exp|mat).*time", squeezed(name)) and not _are_years(samples):
                del meanings[name]
            elif (rank or firm > 1) and samples and all(map(holds_date, samples)):
                if squeezed(name) == "time":
                    del meanings[name]
                else:
                    meanings[name] = Meaning("expiry_date", rank=rank or USUAL)

    def _suits(self, column: str, meanings: Mapping[str, Meaning]) -> bool:
        """Whether the values bear out a desk's name: Underlying may hold tickers, and Side may say Buy."""
        meaning = meanings[column]
        if meaning.field in TERM_FIELDS:
            return self._names_terms(column, meanings)
        if meaning.rank < LOOSE and not (meaning.rank and meaning.field == "carry"):
            return True
        return any(_could_be(meaning, cell) for cell in self._survey.profiles[column].samples)

    def _names_terms(self, column: str, meanings: Mapping[str, Meaning]) -> bool:
        meaning, profile = meanings[column], self._survey.profiles[column]
        cells = [cell for cell in (*profile.samples, *profile.words) if not is_nothing(cell)]
        texts = {tidy(cell_text(cell)).lower() for cell in cells if not profile.words.get(cell_text(cell))}
        self._find_codes(column, meaning, texts)
        found = [self._terms(column, meaning, text) for text in texts]
        if meaning.rank < LOOSE:
            return not meaning.rank or any(found) or meaning.field != "payout"
        if meaning.field == "contract" and column in self.codes:
            return True
        if (
            not any(found)
            or Meaning("knock" if meaning.field == "barrier_type" else meaning.field) in meanings.values()
        ):
            return False
        if meaning.field == "kind":
            return all(terms and "kind" in terms for terms in found)
        if meaning.field == "barrier_type":
            return None not in found and any(other.field in LEVEL_FIELDS for other in meanings.values())
        return None not in found or profile.telling

    def _find_codes(self, column: str, meaning: Meaning, texts: set[str]) -> None:
        if (words := _YES_AND_NO.get(squeezed(column))) and texts <= {*_YES, *_NO}:
            self.codes[column] = dict.fromkeys(_YES, words[0]) | dict.fromkeys(_NO, words[1])
        elif (
            meaning.field == "kind" and squeezed(column) != "side" and texts <= _SIGNS.keys() and texts & {"-1", "-1.0"}
        ):
            self.codes[column] = _SIGNS
            self.notes[column] = f"in {column}, 1 is taken as a call and -1 as a put"


def _are_years(samples: Iterable[Any]) -> bool:
    """Whether some value could not be a time of day, such as 10:00, 1500 or 10."""
    return any(re.fullmatch(r"\d[.,]\d+|\d\d[.,]\d{3,}|\d+/\d+", cell_text(cell)) for cell in samples)


def _with_unit(known: Meaning, column: str) -> Meaning:
    unit = split_unit(column)[1]
    if known.field in ("maturity", "days") and unit in DAY_UNITS:
        return Meaning("days")
    if unit in OTHER_UNITS:
        raise InputError("map", f"the column {quoted(column)} is in {unit}; convert it to years, days or percent")
    return Meaning(known.field, known.percent or unit in PERCENT_UNITS)


def _pair(text: str) -> tuple[str, str]:
    field, sign, column = text.partition("=")
    if not (sign and field.strip() and column.strip()):
        raise InputError("map", f"got {quoted(text)}; write FIELD=COLUMN, such as sigma=MidVol")
    return field, column


def _could_be(meaning: Meaning, cell: Any) -> bool:
    if meaning.field in DATE_FIELDS:
        return holds_date(cell)
    if meaning.field == "day_count":
        try:
            return bool(read_day_count(cell, "day_count"))
        except InputError:
            return False
    text = cell_text(cell)
    numbers = [text] if is_number(cell) else list(readings(text).values())
    if meaning.field == "carry":
        # Desks also call a day's profit carry, and B may be a barrier.
        limit = 1 if meaning.rank == LOOSE and not meaning.percent else 100
        return any(abs(float(number)) < limit for number in numbers)
    return bool(numbers or re.fullmatch(r"\d+/\d+", text) or (meaning.field == "maturity" and needs_calendar(text)))
