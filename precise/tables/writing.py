"""Rows to a file, which appears whole or not at all."""

import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from precise.errors import InputError
from precise.tables.cells import cell_text, json_text
from precise.tables.formats import format_of

Rows = Iterable[Mapping[str, Any]]

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_SIGNED_NUMBER = re.compile(r"\s*[+-]([0-9.,]+(e[+-]?[0-9]+)?(/[0-9.,]+)?\s?%?|inf|infinity|nan)?\s*", re.IGNORECASE)
_NEEDS_QUOTES = {",": re.compile(r'[",;\t\r\n]|^ '), "\t": re.compile(r'["\t\r\n]|^ ')}


def write_table(path: str | os.PathLike[str], columns: Sequence[str], rows: Rows) -> None:
    """Write these columns of each row, in the format of the extension. A missing value is blank."""
    path = Path(path)
    kind = format_of(path, reading=False)
    with atomic_output(path) as draft:
        if kind == "xlsx":
            from precise.tables.xlsx_writing import write_workbook

            write_workbook(draft, columns, rows)
            return
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
            file.writelines(_text(kind, columns, rows))


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse now what `write_table` would refuse after the work is done."""
    format_of(Path(path), reading=False)
    check_place(Path(path))


@contextmanager
def atomic_output(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary path with the same extension, which replaces `path` if the block ends without an exception."""
    path = Path(path)
    check_place(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.stem[:40]}.{secrets.token_hex(4)}.tmp{path.suffix}")
    try:
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.errno is None or isinstance(error, ConnectionError) or error.filename not in (None, str(draft)):
            raise
        remedy = "free some space, or close the program that has it open"
        raise InputError(str(path), f"cannot be written ({error.strerror}); {remedy}") from error
    finally:
        draft.unlink(missing_ok=True)


def check_place(path: Path) -> None:
    """Refuse a place where no file, of any format, could be written."""
    target = Path(os.path.realpath(path))
    if not os.path.isdir(target.parent):
        raise InputError(str(path), f"the folder {path.parent} does not exist; create it first")
    if len(os.fsencode(target.name)) > 255:
        raise InputError(str(path), "the name is too long; shorten it")
    if os.path.exists(target) and not target.is_file():
        raise InputError(str(path), "is a folder or a device; name a file")
    if not os.access(target.parent, os.W_OK | os.X_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(str(path), "is read-only; choose another place or change the permissions")


def _text(kind: str, columns: Sequence[str], rows: Rows) -> Iterator[str]:
    if kind in ("csv", "tsv"):
        separator = "," if kind == "csv" else "\t"
        yield _delimited(columns, separator)
        yield from (_delimited(map(row.get, columns), separator) for row in rows)
        return
    objects = (json_text({column: row.get(column) for column in columns}) for row in rows)
    if kind == "jsonl":
        yield from (text + "\n" for text in objects)
        return
    yield "["
    yield from (f"{',' if index else ''}\n  {text}" for index, text in enumerate(objects))
    yield "\n]\n"


def _delimited(cells: Iterable[Any], separator: str) -> str:
    # Quoted here because the csv module of Python 3.11 leaves a lone carriage return bare.
    texts = (_inert(cell_text(cell)) for cell in cells)
    needs_quotes = _NEEDS_QUOTES[separator].search
    return (separator.join('"' + t.replace('"', '""') + '"' if needs_quotes(t) else t for t in texts) or '""') + "\n"


def _inert(text: str) -> str:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    return "'" + text if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text
