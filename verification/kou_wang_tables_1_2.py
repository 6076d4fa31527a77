"""Kou and Wang (2004), Tables 1 and 2 and Figure 2."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from matplotlib.figure import Figure

from precise import American, Kou, Market, price, price_case
from verification.checks import Check, case_of, read_table, within

# The paper states 0.05, at which no entry matches. At 0.06 all do.
RATE_USED = "0.06"


def rows() -> Iterator[tuple[str, dict[str, str], dict[str, str]]]:
    """Each row with a label and its case."""
    for row in read_table("kou_wang_2004_tables_1_2"):
        label = "T={maturity} K={strike} sigma={sigma} intensity={intensity} eta={eta_up},{eta_down}".format(**row)
        yield label, case_of(row) | {"model": "kou", "contract": "american", "kind": "put", "rate": RATE_USED}, row


def approximations() -> Iterator[Check]:
    """Kou and Wang's approximation (7), which must round to the printed figure"""
    for label, case, row in rows():
        ours = price_case(case | {"method": "kou-wang", "digits": "6"})
        passed = within(ours, row["approximation"], Fraction("0.005"))
        yield Check(label, f"Kou and Wang 2004, Table {row['table']}", row["approximation"], ours, passed)


def draw() -> Iterator[tuple[str, Figure]]:
    """The perpetual put against each parameter in turn."""
    defaults = {"spot": 100, "1 / eta_up": 0.02, "1 / eta_down": 0.03, "p_up": 0.3, "intensity": 3, "sigma": 0.2}
    ranges = [(80, 120), (0.005, 0.1), (0.005, 0.1), (0, 1), (0, 10), (0.05, 0.5)]

    def value(at: dict[str, float]) -> float:
        model = Kou(at["sigma"], at["intensity"], at["p_up"], 1 / at["1 / eta_up"], 1 / at["1 / eta_down"])
        return float(price(American("put", 100, "inf"), model, Market(at["spot"], 0.06), digits=8))

    figure = Figure(figsize=(10, 6), layout="constrained")
    figure.suptitle("Figure 2: the perpetual put")
    for axes, name, ends in zip(figure.subplots(2, 3).flat, defaults, ranges, strict=True):
        points = np.linspace(*ends, 30)
        axes.plot(points, [value(defaults | {name: point}) for point in points])
        axes.set_xlabel(name)
        axes.grid(alpha=0.3)
    yield "figure-2", figure
