"""An oracle as a pytest module. Every text goes in as an escaped literal, never as a comment."""

import ast
import math
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from precise.workflows.oracle.rows import Oracle

_HEAD = '''\
"""Reference prices from precise-levy. To test your own pricer, change the line that sets PRICER.

Writing the oracle again replaces the statements from FORMAT_VERSION to ROWS, and keeps everything else.
"""

import math

import pytest


def engine_price(case):
    """Stands in for your pricer, which takes a dict of inputs and returns a float."""
    from precise.testing import reference

    {guard}
    return float(reference(case))


PRICER = engine_price
ATOL, RTOL = 1e-12, 1e-9
'''

_TESTS = '''

def label(row):
    return f"{row['id']} {row['corner']}".strip().replace(" ", "-")


@pytest.mark.parametrize("row", ROWS, ids=label)
def test_price(row):
    """A reference that is not correctly rounded adds its own error to the tolerance."""
    if "message" in row:
        pytest.skip(f"no reference: {row['message']}")
    got, expected = float(PRICER(dict(row["inputs"]))), row["expected"]
    allowed = ATOL + RTOL * abs(expected) + (0 if row["correctly_rounded"] else row["expected_error"])
    error = abs(got - expected)
    assert error <= allowed, (
        f"got {got!r}, but the {row['status']} {row['quantity']} is {row['value']} +/- {row['error']}: off by"
        f" {error:.2g} or {error / math.ulp(expected):.2g} ulps, with {allowed:.2g} allowed, at {row['inputs']}"
    )'''

_GUARD = (
    "if PRICER is engine_price:",
    '    pytest.fail("no pricer of yours is under test: change the line that sets PRICER", pytrace=False)',
)
_GENERATED = ("FORMAT_VERSION", "ENGINE_VERSION", "COMMAND", "CHECKSUM", "ROWS")
_ROW = re.compile(rb"    \{'id': \d+, 'corner': .*\},\s*")


def pytest_lines(oracle: Oracle, provenance: dict[str, Any], name: str) -> Iterator[str]:
    """The generated statements. The rest of a module is its user's."""
    for key, value in provenance.items():
        yield f"{key.upper()} = {_literal(value)}"
    yield "ROWS = ["
    for row in oracle.rows:
        record = {"id": row.id, "corner": row.corner, "inputs": row.inputs} | (row.answer() or {"message": row.message})
        yield f"    {_literal(record)},"
    yield "]"


@dataclass(frozen=True)
class Module:
    """A module that is already there. `spans` gives the lines of each generated statement, in the file's order."""

    lines: list[bytes]
    statements: list[ast.stmt]
    spans: dict[str, range]

    @staticmethod
    def fresh(generated: bytes) -> bytes:
        guard = "\n    ".join(_GUARD)
        return f"{_HEAD.format(guard=guard)}\n".encode() + generated + f"{_TESTS}\n".encode()

    @classmethod
    def read(cls, text: bytes) -> "Module | None":
        """None unless it is Python in which the generated statements have lines of their own. It is never run."""
        lines = text.splitlines(keepends=True)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about the user's code, and for pytest to give
                # The syntax tree of 100,000 rows would take gigabytes.
                statements = ast.parse(b"".join(b"\n" if _ROW.fullmatch(line) else line for line in lines)).body
        except (SyntaxError, ValueError, RecursionError):
            return None
        spans: dict[str, range] = {}
        for statement in statements:
            match statement:
                case ast.Assign(targets=[ast.Name(name)]) if name in _GENERATED and "ROWS" not in spans:
                    spans[name] = _span(statement)
        uses = Counter(line for statement in statements for line in _span(statement))
        if not {"COMMAND", "ROWS"} <= spans.keys() or any(uses[line] > 1 for span in spans.values() for line in span):
            return None
        return cls(lines, statements, dict(sorted(spans.items(), key=lambda item: item[1].start)))

    @property
    def generated(self) -> bytes:
        return b"".join(self.lines[line] for span in self.spans.values() for line in span)

    def updated(self, generated: bytes) -> bytes:
        """With these generated statements in the place of its own."""
        ending = b"\r\n" if self.lines[0].endswith(b"\r\n") else b"\n"
        new = dict(zip(_GENERATED, generated.replace(b"\n", ending).split(ending, len(_GENERATED) - 1), strict=True))
        new = {name: text if name == "ROWS" else text + ending for name, text in new.items()}
        new["ROWS"] = b"".join(text for name, text in new.items() if name not in self.spans) + new["ROWS"]
        lines = list(self.lines)
        for name, span in self.spans.items():
            lines[span.start : span.stop] = [new[name]] + [b""] * (len(span) - 1)
        if "CHECKSUM" not in self.spans and (start := self._stand_in_return()) is not None:
            indent = lines[start][: lines[start].index(b"return")]
            lines[start] = b"".join(indent + line.encode() + ending for line in _GUARD) + lines[start]
        return b"".join(lines)

    def _stand_in_return(self) -> int | None:
        """Where the stand-in of release 0.1.0, which has no guard, returns the engine's own price."""
        for statement in self.statements:
            match statement:
                case ast.FunctionDef(name="engine_price", body=[*_, last]):
                    start = last.lineno - 1
                    guarded = _GUARD[0] in ast.unparse(statement)
                    if not guarded and self.lines[start].strip().startswith(b"return float(reference(case))"):
                        return start
        return None


def _span(statement: ast.stmt) -> range:
    return range(statement.lineno - 1, statement.end_lineno or statement.lineno)


def _literal(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!a}: {_literal(item)}" for key, item in value.items()) + "}"
    return "math.inf" if value == math.inf else ascii(value)
