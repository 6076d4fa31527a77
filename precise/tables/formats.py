"""A file's format, from its extension."""

from pathlib import Path

from precise.errors import InputError, quoted

_FORMATS = {".csv": "csv", ".tsv": "tsv", ".json": "json", ".jsonl": "jsonl", ".ndjson": "jsonl", ".xlsx": "xlsx"}
_READ_ONLY = {".txt": "csv", ".tab": "tsv", ".xlsm": "xlsx"}


def format_of(path: Path, *, reading: bool) -> str:
    known = _FORMATS | _READ_ONLY if reading else _FORMATS
    if path.suffix.lower() not in known:
        cause = f"the extension {quoted(path.suffix)} is not known" if path.suffix else "has no extension"
        raise InputError(str(path), f"{cause}; use .csv, .tsv, .json, .jsonl or .xlsx")
    return known[path.suffix.lower()]
