"""A process and its extremes at an exponential time."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from precise.laws.scale.exponent import spectrally_negative_exponent
from precise.laws.wiener_hopf.cauchy_factor import CauchyFactor
from precise.laws.wiener_hopf.factor import Factor
from precise.laws.wiener_hopf.merton_factor import MertonFactor
from precise.laws.wiener_hopf.rational_factor import exponential_factor, rational_factor
from precise.laws.wiener_hopf.spectrally_negative_factor import ConstantJumpFactor, ScaleFactor
from precise.laws.wiener_hopf.vertical import MAX_INTEGRAL_DIGITS
from precise.numerics.driver import DEFAULT_DIGITS, MAX_DIGITS
from precise.processes.hyperexponential import hyperexponential
from precise.processes.process import Process


class Factorisation(NamedTuple):
    """How the infimum of a process is found. It costs nothing until `infimum` is called."""

    infimum: Callable[[], Factor]
    """At the precision in force."""
    proved: bool
    default_digits: int = DEFAULT_DIGITS
    most_digits: int = MAX_DIGITS


def wiener_hopf(process: Process, q: Fraction) -> Factorisation | None:
    """The cheapest representation that covers the process at q >= 0, if any does. At 0 it must drift upwards."""
    if finite := hyperexponential(process):
        return Factorisation(partial(rational_factor, finite, q), proved=True)
    if not process.jumps(-1):
        return Factorisation(partial(exponential_factor, process, q), proved=True)
    if process.completely_monotone:
        return Factorisation(partial(CauchyFactor, process, q), proved=True, most_digits=MAX_INTEGRAL_DIGITS)
    if process.normal_jumps and not process.normal_jumps.variance:
        return Factorisation(partial(ConstantJumpFactor, process, q), proved=True)
    if not q:
        return None
    if process.normal_jumps:
        return Factorisation(partial(MertonFactor, process, q), proved=True)
    if process.rational and not process.jumps(1):
        return Factorisation(partial(ScaleFactor, spectrally_negative_exponent(process), q), proved=True)
    return Factorisation(partial(_line_factor, process, q), proved=False, default_digits=10, most_digits=11)


def _line_factor(process: Process, q: Fraction) -> Factor:
    """Imported late, since it needs NumPy."""
    from precise.laws.wiener_hopf.line_factor import LineFactor

    return LineFactor(process, q)
