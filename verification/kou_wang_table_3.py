"""Kou and Wang (2004), Table 3: a lookback put and an up-and-in call by Gaver-Stehfest."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import mpmath
from flint import arb

import laplace
from precise import Barrier, Enclosure, Kou, Lookback, Market, price
from precise.laws.passage.claims import Excess
from precise.laws.passage.inversion import ClaimInversion
from precise.numerics.enclosure import enclose
from precise.numerics.estimated_inversion import mpmath_transform
from verification.checks import Check, check_printed, read_table, within

SOURCE = "Kou and Wang 2004, Table 3"
MARKET = Market(spot=100, rate=0.05)
CONTRACTS = {
    "lookback_put": Lookback("put", maturity=1, extremum=110),
    "up_and_in_call": Barrier("call", strike=100, maturity=1, knock="in", upper=120),
}
# Row 10 is the end of an unfinished sequence: the lookback's last step, from row 9, is 7e-5.
LAST_ROW_TOLERANCE = Fraction("3e-5")


def model_at(intensity: str) -> Kou:
    return Kou(sigma=0.2, intensity=intensity, p_up=0.3, eta_up=50, eta_down=25)


def _lookback_rows(intensity: str) -> list[Enclosure]:
    """The paper's Richardson sequence, applied to the transform of its Theorem 1."""
    process = model_at(intensity).process(MARKET.growth)
    excess = mpmath_transform(ClaimInversion(process, Fraction(1), Excess(Fraction("1.1"), 1)).transform)

    def transform(s: Any) -> Any:
        q = s + mpmath.mpf(MARKET.rate)
        return 100 * excess(q) + 110 / q - 100 / s

    return [enclose(arb(row), 12) for row in laplace.gaver_richardson(transform, 1, 10)]


def table_3() -> Iterator[Check]:
    """Kou and Wang's lookback sequence, and the limits of all four columns"""
    sequences = {intensity: _lookback_rows(intensity) for intensity in ("0.01", "3")}
    for row in read_table("kou_wang_2004_table_3"):
        case = f"{row['contract']} intensity={row['intensity']}"
        if row["n"] and row["contract"] == "lookback_put":
            ours = sequences[row["intensity"]][int(row["n"]) - 1]
            yield check_printed(f"{case} row {row['n']}", SOURCE, row["value"], ours)
        if row["n"] in ("10", ""):
            limit = price(CONTRACTS[row["contract"]], model_at(row["intensity"]), MARKET)
            if row["n"]:
                passed = within(limit, row["value"], LAST_ROW_TOLERANCE)
                yield Check(f"{case} limit", SOURCE, row["value"], limit, passed, "against row 10")
            else:
                yield check_printed(case, SOURCE, row["value"], limit)
