"""The probability that belongs to the roots not listed, for a meromorphic process. See docs/proofs/roots.md."""

from fractions import Fraction

from flint import arb, ctx

from precise.errors import AccuracyError
from precise.laws.wiener_hopf.meromorphic_roots import root_sequence
from precise.laws.wiener_hopf.side_mass import side_masses
from precise.laws.wiener_hopf.vertical import MAX_INTEGRAL_BITS
from precise.numerics.balls import log2_size, total
from precise.numerics.precision import Imprecise, working_precision
from precise.processes.process import Process

# Roots go to any number of digits, but the tail mass needs an integral.
MAX_TAIL_DIGITS = 100


def tail_masses(process: Process, q: Fraction, count: int) -> list[arb]:
    """Up and then down, for X at an exponential time of rate q: the mass of the roots past `count`."""
    if ctx.prec > MAX_INTEGRAL_BITS:
        raise AccuracyError("tail_mass: too small beside the listed mass to be found; check the units of q")
    sides = (1, -1)
    listed = {side: total(w / abs(root) for root, w in root_sequence(process, q, side, count)) for side in sides}
    open_sides, drift = [side for side in sides if process.jumps(side)], process.net_drift()
    if len(open_sides) == 2 or (open_sides and drift is not None and drift.contains(0)):
        whole = side_masses(process, q)
    else:
        # A side with no jumps is listed in full, and there is no atom at 0.
        whole = {side: 1 - listed[-side] for side in sides}
    return [whole[side] - listed[side] if side in open_sides else arb(0) for side in sides]


def tail_mass_loss(process: Process, q: Fraction, count: int) -> int:
    """A guess at the bits lost in taking the listed mass from the whole."""
    try:
        with working_precision(64):
            pairs = [root_sequence(process, q, side, 2)[-1] for side in (1, -1) if process.jumps(side)]
            second = max((-log2_size(weight / root) for root, weight in pairs), default=0.0)
    except Imprecise:
        second = 0.0
    return int(min(second, 256)) + 2 * count.bit_length()
