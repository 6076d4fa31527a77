"""The law of a process at a fixed time."""

from fractions import Fraction

from precise.laws.marginal.base import Marginal
from precise.laws.marginal.fourier import FourierMarginal
from precise.laws.marginal.fourier_line import FourierLine
from precise.laws.marginal.merton_series import MertonSeries
from precise.laws.marginal.normal import NormalMarginal
from precise.laws.marginal.phase_type import PhaseTypeMarginal
from precise.processes.process import Process

# The cheapest first. The last covers every process.
REPRESENTATIONS: tuple[type[Marginal], ...] = (
    NormalMarginal,
    FourierMarginal,
    MertonSeries,
    PhaseTypeMarginal,
    FourierLine,
)


def marginal(process: Process, time: Fraction) -> Marginal:
    """The law of X at `time` > 0, in the first representation that covers the process."""
    return next(kind for kind in REPRESENTATIONS if kind.covers(process))(process, time)
