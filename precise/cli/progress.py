"""A progress bar on standard error, shown only at a terminal and only once work has taken a while."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from precise.numerics.progress import reporting_to

if TYPE_CHECKING:
    from rich.progress import Progress

QUIET_SECONDS = 0.7
REDRAW_SECONDS = 0.1


class _Bar:
    def __init__(self) -> None:
        self._due = time.monotonic() + QUIET_SECONDS
        self._display: Progress | None = None

    def __call__(self, label: str, done: int, total: int) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + REDRAW_SECONDS
        if self._display is None:
            self._display = _start_display()
        self._display.update(self._display.task_ids[0], description=label, completed=done, total=total)
        self._display.refresh()

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()


def _start_display() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    display = Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
    )
    display.add_task("")
    display.start()
    return display


@contextmanager
def progress_bar() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    bar = _Bar()
    try:
        with reporting_to(bar):
            yield
    finally:
        bar.close()
