"""Whether what this release prints agrees with what 0.1.0 printed."""

import json
import re
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

RECORDED = Path(__file__).parent / "v0_1_0"

_NUMBER = r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_BETWEEN = r"""(?: \+/- |['"],\s+['"]error['"]: ['"]|', ')"""
_BALL = re.compile(rf"(?<![\w.])({_NUMBER}){_BETWEEN}({_NUMBER})")
# Shorter numbers are radii, counts or times.
_VALUE = re.compile(r"-?\d+\.\d{3,}(?:[eE][-+]?\d+)?")


def recorded(name):
    return json.loads((RECORDED / name).read_text(encoding="utf-8"))


def balls(text):
    """Each stated ball, and then each other value give or take its last digit."""
    stated = [(Fraction(value), Fraction(error)) for value, error in _BALL.findall(text)]
    return stated + [(Fraction(value), last_place(value)) for value in _VALUE.findall(_BALL.sub("", text))]


def words(text):
    """Labels, names and short numbers, which have to stay as they are."""
    return Counter(re.findall(r"[\w.-]+", _VALUE.sub("", _BALL.sub("", text))))


def last_place(value):
    return Fraction(10) ** Decimal(value).as_tuple().exponent


def assert_agrees(old, new, label):
    """Every old number overlaps a new one that is about as tight, and no truth value has changed."""
    problem = f"{label}\nwas: {old}\nis:  {new}"
    found = balls(new)
    for value, error in balls(old):
        widest = max(100 * error, abs(value) / 10**25)
        assert any(abs(value - mid) <= error + radius and radius <= widest for mid, radius in found), problem
    assert all(words(old)[truth] <= words(new)[truth] for truth in ("True", "False")), problem
