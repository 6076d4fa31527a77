"""An oracle as CSV or JSON, which `precise batch` and `precise check` read back as the same cases."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from precise.tables.writing import write_table
from precise.workflows.oracle.doubles import exact_text
from precise.workflows.oracle.rows import ANSWER_FIELDS, Oracle, OracleRow


def write_csv(oracle: Oracle, provenance: dict[str, Any], path: Path) -> None:
    """The provenance is in columns of the first row, since many CSV readers know no comments."""
    columns = ["id", "corner", *oracle.fields, *ANSWER_FIELDS, "message", *provenance]
    records = (_record(row) | (provenance if row is oracle.rows[0] else {}) for row in oracle.rows)
    write_table(path, columns, ({key: _cell(record.get(key, "")) for key in columns} for record in records))


def json_lines(oracle: Oracle, provenance: dict[str, Any], name: str) -> Iterator[str]:
    yield "{"
    for key, value in provenance.items():
        yield f'  "{key}": {json.dumps(value)},'
    yield '  "cases": ['
    for row in oracle.rows:
        yield f"    {json.dumps(_record(row))}{'' if row is oracle.rows[-1] else ','}"
    yield "  ]"
    yield "}"


def _record(row: OracleRow) -> dict[str, Any]:
    return {"id": row.id, "corner": row.corner, **exact_text(row.inputs), **row.answer(), "message": row.message}


def _cell(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
