"""What runs inside a worker process: cases come in on standard input, and an outcome goes out for each."""

import ctypes
import faulthandler
import os
import pickle
import signal
import sys
import threading
import time
from importlib import import_module

from precise.workflows.parallel.outcome import failure
from precise.workflows.parallel.sharing import RowPricer

_IDLE_SECONDS = 120
_LONGEST_WAIT = 4e6
_PR_SET_PDEATHSIG = 1
_LOADED_ON_USE = ("numpy", "scipy.fft", "scipy.linalg", "scipy.special", "scipy.ndimage", "mpmath")
# Under a limit this short, loading those would be a large part of a row's time.
_SHORT_SECONDS = 20


def serve(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _end_with(parent)
    pricer = RowPricer()
    with os.fdopen(os.dup(1), "wb") as answers, open(os.devnull, "w") as nowhere:
        os.dup2(2, 1)
        while True:
            # The timer of faulthandler is a C thread that needs no interpreter lock, so it fires inside any call.
            faulthandler.dump_traceback_later(_IDLE_SECONDS, exit=True, file=nowhere)
            cases, greeks, max_seconds = pickle.load(sys.stdin.buffer)
            faulthandler.cancel_dump_traceback_later()
            for name in _LOADED_ON_USE if max_seconds and max_seconds < _SHORT_SECONDS else ():
                import_module(name)
            for case in cases:
                if max_seconds:
                    faulthandler.dump_traceback_later(min(max(max_seconds, 1e-5), _LONGEST_WAIT), exit=True)
                try:
                    outcome = pricer(pickle.loads(case), greeks)
                except Exception as error:
                    outcome = failure(error)
                faulthandler.cancel_dump_traceback_later()
                answers.write(pickle.dumps(outcome))
                answers.flush()


def _end_with(parent: int) -> None:
    """Linux ends us with our parent even in mid-call. Elsewhere a thread watches, and a closed pipe ends us too."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
