"""Rows that add others up, and are not cases."""

import re
from collections.abc import Mapping
from typing import Any

from precise.tables.cells import is_blank, tidy
from precise.tables.desk_names import USUAL, any_meaning
from precise.tables.products import terms_of

LABEL = re.compile(r"(?<![a-z])(?:sub|grand)?totals?(?![a-z])|^\W*sum\W*$")


def is_total(cells: Mapping[str, Any]) -> bool:
    """A label alone does not tell, since a trade may be on shares of Total: the row must also lack a case's terms."""
    labels = {name for name, cell in cells.items() if isinstance(cell, str) and LABEL.search(tidy(cell).lower())}
    fields = {name: meaning.field for name in cells if (meaning := any_meaning(name)) and meaning.rank <= USUAL}
    filled = [name for name in fields if name not in labels and not is_blank(cells[name])]
    kinds = [name for name, field in fields.items() if field == "kind"]
    if not labels or not fields:
        return False
    if kinds and not any(name in filled for name in kinds):
        # Touches have no kind, but they name their product.
        return not any(terms_of(str(cells[name]), "contract") for name in filled) or 2 * len(filled) < len(fields) - 2
    return not filled or (2 * len(filled) < len(fields) and not any(fields[name] == "strike" for name in filled))
