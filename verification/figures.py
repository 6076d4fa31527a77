"""Every paper's figures, redrawn from our values."""

from collections.abc import Callable, Iterator
from pathlib import Path

from matplotlib.figure import Figure

from verification import avram_chan_usabel, kou_wang_tables_1_2
from verification.kleinert_van_schaik import figures as kleinert_van_schaik

PAPERS: dict[str, Callable[[], Iterator[tuple[str, Figure]]]] = {
    "avram-chan-usabel": avram_chan_usabel.draw,
    "kou-wang": kou_wang_tables_1_2.draw,
    "kleinert-van-schaik": kleinert_van_schaik.draw,
}


def save(paper: str, folder: Path) -> Iterator[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    for name, figure in PAPERS[paper]():
        path = folder / f"{paper}-{name}.png"
        figure.savefig(path, dpi=110)
        yield path
