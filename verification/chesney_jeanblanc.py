"""Chesney and Jeanblanc (2004), Tables 1 to 6: currency calls with jumps of one size."""

import warnings
from collections.abc import Iterator
from fractions import Fraction

from precise import InputWarning, Result, price_case
from verification.checks import Check, case_of, check_printed, read_table, within

NO_JUMPS = {"intensity": "0"}
FORMULA_COLUMNS = {
    "garman_kohlhagen": {"contract": "european", **NO_JUMPS},
    "european_merton": {"contract": "european"},
    "barone_adesi_whaley": {"method": "bates", **NO_JUMPS},
    "bates": {"method": "bates"},
    "pseudo_american": {"method": "pseudo-american"},
}


def rows() -> Iterator[tuple[str, dict[str, str], dict[str, str]]]:
    """Each row with a label and its case. A table has four blocks of five spots."""
    for index, row in enumerate(read_table("chesney_jeanblanc_2004_tables_1_6")):
        label = f"Table {row['table']} block {index % 20 // 5 + 1} S={row['spot']}"
        yield label, case_of(row) | {"model": "constant-jump", "contract": "american", "kind": "call"}, row


def column_value(case: dict[str, str], column: str) -> Result:
    with warnings.catch_warnings():
        # The tables apply bates to jumps that cross the boundary on purpose.
        warnings.simplefilter("ignore", InputWarning)
        return price_case(case | FORMULA_COLUMNS[column] | {"digits": "8"})


def formula_columns() -> Iterator[Check]:
    """The five formula columns of Chesney and Jeanblanc's tables"""
    known = {(row["entry"], row["column"]): row for row in read_table("chesney_jeanblanc_2004_mismatches")}
    for label, case, row in rows():
        for column in FORMULA_COLUMNS:
            ours, name, source = column_value(case, column), f"{label} {column}", "Chesney and Jeanblanc 2004"
            if listed := known.get((label, column)):
                passed = listed["printed"] == row[column] and within(ours, listed["ours"], Fraction("1e-4"))
                yield Check(name, source, row[column], ours, passed, listed["reason"])
            else:
                yield check_printed(name, source, row[column], ours)
