"""An oracle as a pytest module. Every text goes in as an escaped literal, never as a comment."""

import math
from collections.abc import Iterator
from typing import Any

from precise.workflows.oracle.rows import Oracle

_HEAD = '''\
"""Reference prices from precise-levy. To test your own pricer, change the line that sets PRICER."""

import math

import pytest


def engine_price(case):
    """Stands in for your pricer, which takes a dict of inputs and returns a float."""
    from precise.testing import reference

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


def pytest_lines(oracle: Oracle, name: str) -> Iterator[str]:
    yield _HEAD
    for key, value in oracle.provenance.items():
        yield f"{key.upper()} = {_literal(value)}"
    yield "\nROWS = ["
    for row in oracle.rows:
        record = {"id": row.id, "corner": row.corner, "inputs": row.inputs} | (row.answer() or {"message": row.message})
        yield f"    {_literal(record)},"
    yield "]"
    yield _TESTS


def _literal(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!a}: {_literal(item)}" for key, item in value.items()) + "}"
    return "math.inf" if value == math.inf else ascii(value)
