"""Gives up on work that is refused or takes too long."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from precise import AccuracyError, InputError

REFUSALS = (InputError, AccuracyError)


class TooSlow(BaseException):
    """Not an Exception, so that nothing in the engine can swallow it."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raises TooSlow after this much processor time, and every second from then on."""

    def stop(*_: object) -> None:
        raise TooSlow

    previous = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
