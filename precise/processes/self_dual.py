"""Recognises the pure-jump processes that put-call symmetry leaves unchanged."""

from typing import Protocol, runtime_checkable

from flint import arb

from precise.models.jump_process import JumpProcess
from precise.processes.process import Process


@runtime_checkable
class SelfDual(Protocol):
    """A model that can tell whether its jump density at -y is exp(y) times that at y."""

    def self_dual_activity(self) -> arb | None:
        """If it is known to be, the number of jumps a year, which may be infinite."""


def self_dual_jump_rate(process: Process) -> arb | None:
    """The jumps a year, if psi(z) = psi(1 - z) and the process is known to be just the sum of its jumps."""
    if not isinstance(process, JumpProcess) or (process.sign, process.shift) not in ((1, 0), (-1, 1)):
        return None
    model = process.model
    if process.growth or process.variance or not model.finite_variation or not isinstance(model, SelfDual):
        return None
    return model.self_dual_activity()
