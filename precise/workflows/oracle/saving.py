"""Writes an oracle's file, and loses no edit to one that is already there."""

import os
import shutil
import warnings
from itertools import count
from pathlib import Path
from typing import Any

from precise.errors import InputError, InputWarning
from precise.tables.writing import atomic_output
from precise.workflows.oracle.checksum import BLANK, intact, sealed, unix_lines
from precise.workflows.oracle.cpp_header import cpp_lines
from precise.workflows.oracle.data_files import json_lines, write_csv
from precise.workflows.oracle.pytest_module import Module, pytest_lines
from precise.workflows.oracle.rows import Oracle

_TEXT_FORMS = {".json": json_lines, ".py": pytest_lines, ".h": cpp_lines, ".hpp": cpp_lines}
SUFFIXES = (".csv", *_TEXT_FORMS)


def save(oracle: Oracle, path: Path) -> None:
    """A pytest module keeps all but its generated statements. What may hold an edit is copied before it is replaced."""
    with atomic_output(path) as draft:
        new = sealed(_generated(oracle, oracle.provenance | {"checksum": BLANK}, path.name, draft))
        old = _read(path)
        if path.suffix.lower() == ".py":
            module = Module.read(old)
            replaced, new = (module.generated, module.updated(new)) if module else (old, Module.fresh(new))
        else:
            replaced = old
        unedited = not replaced or intact(replaced)
        if not unedited:
            # Release 0.1.0 wrote no checksum, so its files are known only when they hold these very rows.
            former = _generated(oracle, oracle.provenance | {"engine_version": "0.1.0"}, path.name, draft)
            unedited = unix_lines(replaced) == former
        copy = None if unedited else _keep_copy(path, old)
        draft.write_bytes(new)
    if copy:
        problem = f"what was replaced in {path.name} may hold edits of yours"
        warnings.warn(f"output: {problem}; the earlier file is kept as {copy}", InputWarning, stacklevel=3)


def _generated(oracle: Oracle, provenance: dict[str, Any], name: str, draft: Path) -> bytes:
    lines = _TEXT_FORMS.get(draft.suffix.lower())
    if lines is None:
        write_csv(oracle, provenance, draft)
        return draft.read_bytes()
    return "".join(line + "\n" for line in lines(oracle, provenance, name)).encode("ascii")


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return b""
    except OSError as error:
        raise InputError(str(path), f"cannot be read for edits ({error.strerror}); choose another name") from error


def _keep_copy(path: Path, text: bytes) -> Path:
    """Beside the file, under the first free name."""
    names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    try:
        with copy.open("xb") as file:
            shutil.copymode(path, copy)
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        problem = f"may hold edits, and no copy of it can be kept ({error.strerror})"
        raise InputError(str(path), f"{problem}; move it away, or choose another name") from error
    return copy
