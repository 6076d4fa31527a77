"""A proved ceiling on an American or Bermudan price, from an exponential moment (docs/proofs/moment-bound.md).

Their solvers have an absolute error, which says nothing of a price far below it. There this bound is the sharper.
"""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from flint import arb

from precise.contracts import American, Bermudan
from precise.contracts.base import side_of
from precise.errors import InputWarning
from precise.methods.base import status_of
from precise.methods.valuation import Valuation
from precise.numerics.balls import ball
from precise.numerics.decisions import guess, surely
from precise.numerics.precision import Imprecise, working_precision
from precise.processes.process import Process
from precise.result import Result, report
from precise.tables.case import read_case
from precise.workflows.parallel.outcome import Case

# A share of the strike below any double. The ceiling stops there, so that it can be printed.
_LEAST = Fraction(1, 10**400)


def moment_bound(case: Case) -> Result | None:
    """From 0 to the ceiling; None for any other contract."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        contract, model, market, _ = read_case(case)
    if not (isinstance(contract, American | Bermudan) and isinstance(contract.maturity, Fraction)):
        return None
    side, process = side_of(contract.kind), model.process(market.growth)
    with working_precision(128), suppress(Imprecise):
        exponent, moneyness = process.exponent(), ball(market.spot / contract.strike).log()
        logs = []
        for p in _powers(process, side):
            z = 1 + p if side > 0 else -p
            growth = (exponent(z) - ball(market.rate)).max(0) * ball(contract.maturity)
            if (log := p * p.log() - (1 + p) * (1 + p).log() + z * moneyness + growth).is_finite():
                logs.append(log)
        if logs:
            ceiling = ball(contract.strike) * min(logs, key=guess).max(ball(_LEAST).log()).exp()
            inputs = {key: str(value) for key, value in case.items()}
            status = status_of(process.basis == "proved")
            return report(Valuation(ceiling.union(0)), 2, status, "price", "moment-bound", inputs)
    return None


def _powers(process: Process, side: int) -> Iterator[arb]:
    """Guesses at the best p, each of whose moments is surely finite."""
    powers = [arb(2 ** (step / 4)) for step in range(-8, 80)]
    if (end := process.strip_end(side)) is None:
        return iter(powers)
    room = abs(end) - (side > 0)
    powers += [guess(room * share) for share in (0.8, 0.9, 0.95, 0.98)]
    return (p for p in powers if surely(p > 0) and surely(p < room))
