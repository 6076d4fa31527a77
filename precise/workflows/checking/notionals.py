"""A position's size, from the columns that multiply its price."""

from collections.abc import Sequence
from fractions import Fraction

from precise.numerics.exact import exact
from precise.tables.cells import cell_text
from precise.tables.reading import Row, Table
from precise.tables.unread_terms import is_payout_amount
from precise.tables.values import is_nothing

_SIGNS = {
    **dict.fromkeys(("buy", "b", "bought", "long", "l"), 1),
    **dict.fromkeys(("sell", "s", "sold", "short"), -1),
}


def notional_of(table: Table, row: Row, columns: Sequence[str], contract: str) -> Fraction:
    size = Fraction(1)
    for column in columns:
        if is_payout_amount(column) and contract not in ("digital", "touch") and _is_unset(row.cells[column]):
            continue
        size *= _SIGNS.get(cell_text(row.cells[column]).strip().lower()) or exact(table.number(row, column), column)
    return size


def _is_unset(cell: object) -> bool:
    return is_nothing(cell) or cell_text(cell).lower().strip("0.,") in ("", "nan", "#n/a")
