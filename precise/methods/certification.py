"""`certified=True` for a function that has one route: that route is proved, or the call is refused."""

from precise.errors import UnsupportedError
from precise.numerics.record import flag
from precise.processes.process import Process

ASSUMED = "the hypotheses of this model are assumed, not proved; use a built-in model"


def obstacle_in(process: Process) -> str | None:
    """Why nothing can be proved under this process, if that is so."""
    return None if process.basis == "proved" else ASSUMED


def check_certified(certified: object, obstacle: str | None) -> None:
    """`obstacle` is why the route only estimates, with a remedy; None if it is proved."""
    if flag(certified, "certified") and obstacle:
        raise UnsupportedError("certified", f"{obstacle}, or drop certified for an estimate")


def certified_input(certified: object) -> dict[str, str]:
    """The entry of `Result.inputs` that records the demand."""
    return {"certified": "true"} if flag(certified, "certified") else {}
