"""The finished rows of a batch, kept in a file beside its output until that is written.

Format 1 is text. The first line is a JSON object that names the format and what is being priced. Each later line
is a row, in the order of finishing: the CRC-32 of the rest in hexadecimal, a space, and [index, limit, fields].
`limit` is the `max_seconds` that the row exceeded, if it did. A line that fails its checksum is priced again.
An engine that takes up an older one's journal adds the line `engine VERSION` before its own rows.
"""

import json
import os
import re
import sys
import time
import zlib
from array import array
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from precise.errors import InputError
from precise.version import __version__

FORMAT = "precise-batch-journal"
VERSION = 1
_ENGINE_LINE = b"engine "

# A killed process loses nothing. A power cut may lose the rows of this last while.
_SYNC_SECONDS = 5


class Journal:
    """Holds only each row's place in the file, which is 8 bytes a row."""

    def __init__(self, path: Path, file: BinaryIO, rows: int) -> None:
        self.path, self._file = path, file
        self._offsets = array("q", [0]) * rows
        self.finished = 0
        self._synced = time.monotonic()
        # Each older engine, after the offset at which its rows end.
        self._older: list[tuple[int, str]] = []

    def __contains__(self, index: int) -> bool:
        return self._offsets[index] > 0

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """The fields of every row, in the order of the input."""
        for offset in self._offsets:
            self._file.seek(offset)
            yield json.loads(self._file.readline()[9:])[2]

    def older_engine(self, index: int) -> str | None:
        """The version that priced this row, unless it is the present one."""
        return next((engine for end, engine in self._older if 0 < self._offsets[index] < end), None)

    def add(self, index: int, fields: Mapping[str, Any], limit: float | None = None) -> None:
        text = json.dumps([index, limit, fields], separators=(",", ":")).encode()
        self._note(index, self._append(b"%08x %s" % (zlib.crc32(text), text)))

    def begin(self, subject: Mapping[str, Any], resume: bool, max_seconds: float | None) -> None:
        """Take up the rows of an earlier run, or start afresh if it finished none."""
        self._file.seek(0)
        first = self._file.readline()
        header = self._header(first) if first else {}
        if not self._file.read(1):
            self._file.truncate(0)
            self._append(json.dumps({"format": FORMAT, "version": VERSION, "engine": __version__, **subject}).encode())
            return
        if not resume:
            raise self._refusal("holds the rows of an unfinished run; add --resume, or delete it to start again")
        if header.get("version") != VERSION:
            remedy = "resume it with the release that wrote it, or delete it to start again"
            raise self._refusal(f"has format {header.get('version')}, not {VERSION}; {remedy}")
        engine = self._accepted(str(header.get("engine")))
        if changed := [key for key, value in subject.items() if header.get(key) != value]:
            was = "" if changed[0] == "input" else f" (it was {json.dumps(header.get(changed[0]))})"
            raise self._refusal(
                f"is from a run with a different {changed[0]}{was}; restore that, or delete the journal to start again"
            )
        self._recover(len(first), engine, max_seconds)

    def _header(self, line: bytes) -> dict[str, Any]:
        with suppress(ValueError):
            if isinstance(header := json.loads(line), dict) and header.get("format") == FORMAT:
                return header
        raise self._refusal("is in the way, and is not a journal of a batch; move or delete it")

    def _accepted(self, engine: str) -> str:
        """The rows of a later release may hold columns or labels that this one would misread."""
        if engine == __version__ or () < _release(engine) < _release(__version__):
            return engine
        raise self._refusal(
            f"is from precise-levy {engine}, which is not a release before this one, {__version__}; "
            "resume it with that version, or delete it to start again"
        )

    def _recover(self, offset: int, engine: str, max_seconds: float | None) -> None:
        self._file.seek(offset)
        for line in self._file:
            if not line.endswith(b"\n"):
                break
            if line.startswith(_ENGINE_LINE):
                self._older.append((offset, engine))
                engine = self._accepted(line.removeprefix(_ENGINE_LINE).strip().decode(errors="replace"))
            elif line[:8] == b"%08x" % zlib.crc32(line[9:-1]):
                index, limit, _ = json.loads(line[9:])
                if limit is None or (max_seconds is not None and max_seconds <= limit):
                    self._note(index, offset)
            offset += len(line)
        self._file.truncate(offset)
        if engine != __version__:
            self._older.append((self._append(_ENGINE_LINE + __version__.encode()), engine))

    def _note(self, index: int, offset: int) -> None:
        self.finished += index not in self
        self._offsets[index] = offset

    def _append(self, line: bytes) -> int:
        with _writable(self.path):
            offset = self._file.seek(0, os.SEEK_END)
            self._file.write(line + b"\n")
            self._file.flush()
            if time.monotonic() > self._synced + _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        return offset

    def _refusal(self, problem: str) -> InputError:
        return InputError(str(self.path), problem)


def _release(version: str) -> tuple[int, ...]:
    """Its three numbers, or none if it does not begin with them."""
    numbers = re.match(r"(\d+)\.(\d+)\.(\d+)", version)
    return tuple(map(int, numbers.groups())) if numbers else ()


def journal_path(output: Path) -> Path:
    return output.parent / f"{output.name}.journal"


@contextmanager
def open_journal(
    output: Path, subject: Mapping[str, Any], rows: int, resume: bool, max_seconds: float | None
) -> Iterator[Journal]:
    """The journal of `output`, which is deleted if the block succeeds or if it holds no row."""
    path = journal_path(output)
    with _writable(path):
        file = path.open("a+b")
    spent = False
    try:
        _lock(file, path)
        journal = Journal(path, file, rows)
        journal.begin(subject, resume, max_seconds)
        try:
            yield journal
            spent = True
        finally:
            spent = spent or not journal.finished
    finally:
        # On a full disk this repeats an error that is already on its way.
        with suppress(OSError):
            file.close()
        if spent:
            path.unlink(missing_ok=True)


def _lock(file: BinaryIO, path: Path) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(str(path), "is in use by another batch; wait for it, or choose another output") from None
        except OSError:
            return  # Some network file systems have no locks.


@contextmanager
def _writable(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "free some space or choose another output; --resume keeps the finished rows"
        raise InputError(str(path), f"cannot be written ({error.strerror}); {remedy}") from None
