"""Figures 1 to 5. Solid lines use the whole mixture; dotted ones cut it where the paper does."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from precise.workflows.drawing import new_figure
from verification.kleinert_van_schaik.cases import FIGURE_5, FIGURES_1_2, FIGURES_3_4, STRIKE, FigureCase, solved

_STYLES = {False: "-", True: ":"}
_KEY = "solid: whole mixture; dotted: the paper's truncation"


def _values(case: FigureCase, spots: list[int], *, truncated: bool) -> np.ndarray:
    return np.array([float(solved(case, truncated=truncated).value(spot)) for spot in spots])


def _value_functions(number: int, cases: list[FigureCase]) -> Figure:
    figure, axes = new_figure(f"Figure {number}: value functions ({_KEY})", "log spot", "value")
    spots = [round(spot) for spot in np.geomspace(10, 1.2 * STRIKE, 40)]
    for colour, case in enumerate(cases):
        for truncated, style in _STYLES.items():
            values = _values(case, spots, truncated=truncated)
            axes.plot(np.log(spots), values, f"C{colour}{style}", label="" if truncated else case.label)
    axes.plot(np.log(spots), np.maximum(STRIKE - np.array(spots), 0), "k", linewidth=0.7, label="payoff")
    axes.legend()
    return figure


def _boundary_points(number: int, cases: list[FigureCase]) -> Figure:
    figure, axes = new_figure(f"Figure {number}: boundary points ({_KEY})", "time left, k / n", "log spot")
    for colour, case in enumerate(cases):
        for truncated, style in _STYLES.items():
            points = np.log([float(boundary) for boundary in solved(case, truncated=truncated).boundaries])
            times = 0.2 * np.arange(1, case.stages + 1) / case.stages
            axes.plot(times, points, f"C{colour}{style}", label="" if truncated else case.label)
    axes.legend()
    return figure


def _convergence() -> Figure:
    figure, axes = new_figure("Figure 5: difference from k = 160", "log spot", "relative difference")
    spots = [round(spot) for spot in np.geomspace(0.35 * STRIKE, 2 * STRIKE, 40)]
    base = _values(FIGURE_5[-1], spots, truncated=False)
    for case in FIGURE_5[:-1]:
        axes.plot(np.log(spots), _values(case, spots, truncated=False) / base - 1, label=case.label)
    axes.legend()
    return figure


def draw() -> Iterator[tuple[str, Figure]]:
    yield "figure-1", _value_functions(1, FIGURES_1_2)
    yield "figure-2", _boundary_points(2, FIGURES_1_2)
    yield "figure-3", _value_functions(3, FIGURES_3_4)
    yield "figure-4", _boundary_points(4, FIGURES_3_4)
    yield "figure-5", _convergence()
