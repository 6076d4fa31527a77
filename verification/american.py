"""The American price: how honest its estimate is, and how far printed values are from it."""

import random
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import groupby, islice
from typing import Any

import mpmath

from precise import (
    American,
    BlackScholes,
    Enclosure,
    European,
    Hyperexponential,
    Kou,
    Market,
    price,
    price_case,
    price_spots,
)
from precise.methods.american.integral_equation.front.march import DOUBLE_NATS, FrontSolution
from precise.methods.symmetry import unit_put
from precise.models import MODELS
from precise.models.base import RationalModel
from precise.numerics.balls import midpoint
from precise.numerics.precision import working_precision
from precise.tables.case import build
from verification import chesney_jeanblanc, kou_wang_tables_1_2
from verification.checks import Check, describe, within

Case = tuple[American, RationalModel, Market]

RANDOM_CASES, GRID_CASES, SAMPLE = 200, 50, 5
# Extrapolation with logarithmic terms is good to about this, on a strike of 100.
ERLANG_TOLERANCE = Fraction("5e-6")


def random_cases(seed: int = 1) -> Iterator[Case]:
    """Cases with one boundary, from an hour to 50 years, with the spot near enough to the strike to matter."""
    draw = random.Random(seed)

    def spread(low: float, high: float) -> str:
        return f"{low * (high / low) ** draw.random():.3g}"

    def jumps() -> str:
        return " ".join(f"{spread(0.05, 10)}@{spread(2, 60)}" for _ in range(draw.randint(0, 2)))

    while True:
        sigma, maturity, kind = spread(0.03, 0.8), spread(1e-4, 50), draw.choice(["call", "put"])
        kou = Kou(sigma, spread(0.05, 30), round(draw.random(), 2), spread(2, 60), spread(1, 60))
        model = draw.choice([BlackScholes(sigma), kou, Hyperexponential(sigma, jumps(), jumps())])
        earned = spread(0.002, 0.15)
        forgone = draw.choice(["0", earned, spread(0.002, 0.15), "-" + spread(0.002, 0.05)])
        spot = f"{100 * 2.718 ** (draw.gauss(0, 1) * min(0.3, float(sigma) * float(maturity) ** 0.5)):.6g}"
        yield American(kind, 100, maturity), model, Market(spot, *(earned, forgone)[:: 1 if kind == "put" else -1])


def _much_finer(contract: American, model: RationalModel, market: Market, european: Enclosure) -> str:
    """The general solver at the limit of doubles, or beyond it where the default already comes close to that."""
    put, years = (
        unit_put(contract, model.process(market.growth), market.rate, market.dividend),
        Fraction(contract.maturity),
    )
    nats = DOUBLE_NATS if max(put.rate, -put.dividend) * years < 0.1 else DOUBLE_NATS + 3
    with working_precision(192):
        solution = FrontSolution(put.process, put.rate, put.dividend, years, nats)
        offset = put.log_spot(market.spot) - solution.boundary(years)
        if offset < 0:
            return str(contract.payoff(market.spot))
        return str(midpoint(european.to_arb() + put.scale(market.spot) * solution.premium(offset)))


def honest_estimates() -> Iterator[Check]:
    """On seeded random cases, the stated error is at most 1e-9 and covers the distance to a much finer run"""
    for contract, model, market in islice(random_cases(), RANDOM_CASES):
        ours = price(contract, model, market)
        european = price(European(contract.kind, contract.strike, contract.maturity), model, market)
        finer = _much_finer(contract, model, market, european)
        passed = ours.contains(finer) and ours.error <= Fraction("1e-9")
        yield Check(describe(ours.inputs), "a much finer run", finer, ours, passed, f"stated error {ours.error:.1e}")


def honest_grid() -> Iterator[Check]:
    """On other random cases, the grid's stated error covers the distance to the far finer integral equation"""
    for case in islice(random_cases(3), GRID_CASES):
        ours, finer = price(*case, method="american-grid"), price(*case)
        remark = f"stated error {ours.error:.1e}"
        passed = ours.overlaps(finer) and ours.error <= Fraction("1e-5")
        yield Check(describe(ours.inputs), "integral equation", str(finer.value), ours, passed, remark)


def _extrapolated(case: Case, stages: range, terms: list[Callable[[Any], Any]]) -> str:
    with mpmath.workdps(40):
        values = [price(*case, method="erlang", stages=n).to_mpf() for n in stages]
        matrix = mpmath.matrix([[1, *(term(mpmath.mpf(n)) for term in terms)] for n in stages])
        return str(mpmath.nstr(mpmath.lu_solve(matrix, mpmath.matrix(values))[0], 16))


def _powers(*exponents: float, logs: int = 0) -> list[Callable[[Any], Any]]:
    return [lambda n, e=e, k=k: mpmath.log(n) ** k / n**e for e in exponents for k in range(logs + 1)]  # type: ignore[misc]


def other_routes() -> Iterator[Check]:
    """On a sample, the American price agrees with extrapolated Erlang values and lies in the certified bracket"""
    for case in islice((case for case in random_cases(2) if 0.05 < case[0].maturity < 1), SAMPLE):
        ours, bracket = price(*case), price(*case, method="bracket")
        inside = bracket.status == "certified" and bracket.error < 0.02 and bracket.overlaps(ours)
        yield Check(describe(ours.inputs), "bracket", str(bracket.value), ours, inside, f"radius {bracket.error:.1e}")
        theirs = _extrapolated(case, range(30, 91, 10), _powers(1, 1.5, 2, logs=1))
        yield Check(describe(ours.inputs), "Erlang", theirs, ours, within(ours, theirs, ERLANG_TOLERANCE))
    # The one cross-check that we dispute. Its boundary starts below the strike, so there are no logarithms.
    disputed = American("put", 100, 0.5), Hyperexponential(0.15, "1@20 0.2@6", "2@15 0.3@4"), Market(100, 0.04, 0.02)
    ours = price(*disputed, digits=12)
    theirs = _extrapolated(disputed, range(84, 181, 16), _powers(1, 1.5, 2, 2.5, 3, 3.5))
    yield Check(describe(ours.inputs), "Erlang", theirs, ours, within(ours, theirs, Fraction("3e-10")))


def _coarse(label: str, source: str, printed: str, ours: Enclosure, worst: str) -> Check:
    """A printed value from a coarse scheme. It fails only if it is further off than the source's worst entry."""
    remark = "" if within(ours, printed, Fraction("0.01")) else "off by more than 0.01"
    return Check(label, source, printed, ours, within(ours, printed, Fraction(worst)), remark)


def kou_wang_lattice() -> Iterator[Check]:
    """The lattice column of Kou and Wang's Tables 1 and 2"""
    for label, case, row in kou_wang_tables_1_2.rows():
        ours = price_case(case | {"digits": "5"})
        yield _coarse(label, f"Kou and Wang 2004, Table {row['table']}", row["lattice"], ours, "0.06")


def chesney_jeanblanc_differences() -> Iterator[Check]:
    """The American finite-difference columns of Chesney and Jeanblanc's tables"""
    for _, group in groupby(chesney_jeanblanc.rows(), lambda entry: entry[0].split(" S=")[0]):
        labels, cases, rows = zip(*group, strict=True)
        case, spots = cases[0], [row["spot"] for row in rows]
        contract, market = (
            American("call", case["strike"], case["maturity"]),
            Market(100, case["rate"], case["dividend"]),
        )
        models = {"american_nojump_fd": BlackScholes(case["sigma"]), "american_fd": build("model", MODELS, case)}
        for column, model in models.items():
            for label, row, ours in zip(
                labels, rows, price_spots(contract, model, market, spots, digits=3), strict=True
            ):
                yield _coarse(f"{label} {column}", "Chesney and Jeanblanc 2004", row[column], ours, "0.15")


def chesney_jeanblanc_european_differences() -> Iterator[Check]:
    """The European finite-difference column of Chesney and Jeanblanc's tables"""
    for label, case, row in chesney_jeanblanc.rows():
        ours = price_case(case | {"contract": "european"})
        yield _coarse(f"{label} european_fd", "Chesney and Jeanblanc 2004", row["european_fd"], ours, "0.15")
