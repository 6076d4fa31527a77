"""An oracle as a C++17 header. Every text goes in as an escaped literal, never as a comment."""

import math
import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from precise.workflows.oracle.doubles import COUNTS, LISTS, WORDS
from precise.workflows.oracle.rows import ANSWER_FIELDS, Oracle, OracleRow

_NUMBERS = ("expected", "expected_error")
_ABSENT = {"double": "absent", "int": "0", "const char*": '""', "List": "{nullptr, 0}"}

_HEAD = """\
// Reference prices from precise-levy. Needs C++17.
#ifndef {guard}
#define {guard}

#include <array>
#include <cstddef>
#include <limits>

namespace {namespace} {{

inline constexpr double absent = std::numeric_limits<double>::quiet_NaN();
inline constexpr double infinity = std::numeric_limits<double>::infinity();

// Jumps are intensity, rate, intensity, rate, ...; a matrix goes row by row.
struct List {{
    const double* data;
    std::size_t size;
}};

// A case that has no reference price, and why.
struct Failure {{
    int id;
    const char* corner;
    const char* message;
}};
"""


def cpp_lines(oracle: Oracle, provenance: dict[str, Any], name: str) -> Iterator[str]:
    """The namespace comes from the file's name, so that one program can include several oracles."""
    namespace = "_".join(["precise", *(re.findall(r"[A-Za-z0-9]+", PurePath(name).stem) or ["oracle"])])
    members = {key: _type(key) for key in ("id", "corner", *oracle.fields, *ANSWER_FIELDS)}
    yield _HEAD.format(guard=f"{namespace.upper()}_INCLUDED", namespace=namespace)
    yield '// An input that a case does not have is NaN, 0, "" or an empty list.\nstruct Case {'
    yield from (f"    {kind} {key};" for key, kind in members.items())
    yield "};\n"
    for key, value in provenance.items():
        yield f"inline constexpr {'int' if isinstance(value, int) else 'const char*'} {key} = {_literal(value)};"
    lists = dict.fromkeys(entries for row in oracle.priced for key in LISTS if (entries := _flat(row.inputs.get(key))))
    names = {entries: f"list_{index}" for index, entries in enumerate(lists)}
    for entries, list_name in names.items():
        yield f"inline constexpr double {list_name}[] = {{{', '.join(map(_literal, entries))}}};"
    yield from _array("Case", "cases", [_case(row, members, names) for row in oracle.priced])
    failures = [[_literal(cell) for cell in (row.id, row.corner, row.message)] for row in oracle.failed]
    yield from _array("Failure", "failures", failures)
    yield f"\n}}  // namespace {namespace}\n\n#endif"


def _type(key: str) -> str:
    if key in LISTS:
        return "List"
    if key in COUNTS or key == "id":
        return "int"
    if key == "correctly_rounded":
        return "bool"
    return "const char*" if key in (*WORDS, *ANSWER_FIELDS, "corner") and key not in _NUMBERS else "double"


def _array(kind: str, name: str, rows: list[list[str]]) -> Iterator[str]:
    start = f"\ninline constexpr std::array<{kind}, {len(rows)}> {name} = "
    if rows:
        yield start + "{{"
        yield from (f"    {{{', '.join(cells)}}}," for cells in rows)
    yield "}};" if rows else start + "{};"


def _case(row: OracleRow, members: dict[str, str], names: dict[tuple[float, ...], str]) -> list[str]:
    values = {"id": row.id, "corner": row.corner, **row.inputs, **row.answer()}
    cells = {key: _literal(value) for key, value in values.items() if key not in LISTS}
    for key in LISTS:
        if entries := _flat(values.get(key)):
            cells[key] = f"{{{names[entries]}, {len(entries)}}}"
    return [cells.get(key) or _ABSENT[kind] for key, kind in members.items()]


def _flat(entries: Any) -> tuple[float, ...]:
    if isinstance(entries, float):
        return (entries,)
    return tuple(number for entry in entries or () for number in _flat(entry))


def _literal(value: object) -> str:
    if isinstance(value, float):
        return "infinity" if value == math.inf else value.hex()
    if isinstance(value, str):
        return '"' + "".join(map(_character, value.encode(errors="surrogateescape"))) + '"'
    return str(value).lower()


def _character(byte: int) -> str:
    """An octal escape, unlike a hexadecimal one, ends after three figures. Two ? could start a trigraph."""
    return chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}"
