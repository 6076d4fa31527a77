"""Test oracles: cases whose inputs are doubles, with the doubles that their prices round to."""

from precise.workflows.oracle.making import oracle
from precise.workflows.oracle.rows import Oracle, OracleRow

__all__ = ["Oracle", "OracleRow", "oracle"]
