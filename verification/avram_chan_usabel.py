"""Avram, Chan and Usabel (2002): their formulas in plain mpmath beside the engine, and Figures 1 and 2."""

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import mpmath

from precise import American, BlackScholes, Enclosure, Hyperexponential, Market, price
from precise import spectrally_negative as sn
from precise.models import Gamma, PhaseType
from verification.checks import Check, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_MARKET, FIGURE_STRIKE, FIGURE_YEARS = Market(10, "0.1"), 10, 10
GAUSSIAN = BlackScholes("0.44721359549995793928183473374625524708812367192231")  # the variance is 0.2


def figure_model(beta: int) -> Hyperexponential:
    """Exponential jumps whose variance, 2 intensity / beta^2, is 0.2."""
    return Hyperexponential(0, down=[(Fraction(beta**2, 10), beta)])


def _check(case: str, source: str, theirs: Any, ours: Enclosure, tolerance: str = "1e-25") -> Check:
    text = str(theirs.value) if isinstance(theirs, Enclosure) else mpmath.nstr(mpmath.mpf(theirs), 35)
    return Check(case, source, text, ours, within(ours, text, Fraction(tolerance)))


def _limits() -> Iterator[Check]:
    for name, model, limit in (("beta=1", figure_model(1), 8), ("Gaussian", GAUSSIAN, 5)):
        for maturity, expected in (("inf", limit), ("1e40", limit), (0, 10), ("1e-70", 10)):
            ours = sn.canadian_boundary(model, FIGURE_MARKET, strike=FIGURE_STRIKE, maturity=maturity)
            yield _check(f"Figure 2, {name}, T={maturity}", "Section 1.5", expected, ours)


def _gamma_formulas() -> list[Check]:
    """Under Gamma(0.2, 5, 20) at the rate 0.05, with stages that end at the rate 2."""
    model, market = Gamma(0.2, 5, 20), Market(1, 0.05)
    with mpmath.workdps(50):
        rate, randomisation_rate = mpmath.mpf("0.05"), 2

        def psi(z: Any) -> Any:
            return z * (z - 1) / 50 + z * (rate + 5 * mpmath.log("1.05")) - 5 * mpmath.log(1 + z / 20)

        root = mpmath.findroot(lambda z: psi(z) - rate - randomisation_rate, 8)
        first = ((root - 1) * rate / randomisation_rate) ** (1 / root)
        second = first * (mpmath.diff(psi, root) / randomisation_rate / (1 / (root - 1) - mpmath.log(first))) ** (
            1 / root
        )
        step = randomisation_rate / (rate + randomisation_rate - psi(mpmath.mpf(3)))
        final = (
            step * (second**3 / 6 - (second / first) ** 3 * rate / randomisation_rate / 3)
            + mpmath.mpf(1) / 3
            - second / 2
        )
        scale = mpmath.exp(root) * mpmath.invertlaplace(lambda z: 1 / (psi(z + root) - rate - randomisation_rate), 1)
        ours = sn.erlang_boundaries(model, market, strike=1, maturity=1, stages=2).boundaries
        transform = sn.erlang_transform(model, market, 3, strike=1, maturity=1, stages=2).details["final_payoff"]
        assert isinstance(transform, Enclosure)
        return [
            _check("gamma, first boundary", "(14)", first, ours[0]),
            _check("gamma, second boundary", "note after (57)", second, ours[1]),
            _check("gamma, transform at 3", "(57)", final, transform),
            _check("gamma, W(1)", "mpmath", scale, sn.scale_function(model, market, 2.05, 1, digits=20), "1e-14"),
        ]


def _closed_form() -> Iterator[Check]:
    for beta in (1, 20):
        for spot in (9, 12):
            model, market = figure_model(beta), Market(spot, "0.1", "0.03")
            theirs = sn.exponential_jump_put(model, market, strike=10, maturity=2, barrier=7)
            ours = sn.canadian_barrier(model, market, barrier=7, maturity=2, payoff="put(10)", rebate="put(10)")
            yield _check(f"Canadian barrier put, beta={beta} S={spot}", "Proposition A.2", theirs, ours)


def _one_inversion() -> Iterator[Check]:
    for model in (Hyperexponential(0.2, down="2@10 0.5@3"), PhaseType.erlang(0, 2, 3, 20)):
        for spot in (92, 100, 115):
            case = American("put", 100, 1), model, Market(spot, 0.05, 0.02)
            theirs = price(*case, method="erlang", stages=10)
            ours = price(*case, method="erlang-inversion", stages=10)
            yield _check(f"{model.name}, one inversion, 10 stages, S={spot}", "erlang", theirs, ours, "1e-13")


def checks() -> Iterator[Check]:
    """Avram, Chan and Usabel: their limits and closed forms, and one inversion beside the certified route"""
    yield from _limits()
    yield from _gamma_formulas()
    yield from _closed_form()
    yield from _one_inversion()


def _barriers(number: int, beta: int) -> "Figure":
    from precise.workflows.drawing import new_figure

    figure, axes = new_figure(f"Figure {number}: Canadian exercise barrier, beta = {beta}", "elapsed time", "spot")
    left = [FIGURE_YEARS * Fraction(k, 60) ** 3 for k in range(61)]
    for model, style, label in ((figure_model(beta), "-", "exponential jumps"), (GAUSSIAN, ":", "Gaussian")):
        levels = [sn.canadian_boundary(model, FIGURE_MARKET, strike=FIGURE_STRIKE, maturity=t, digits=8) for t in left]
        axes.plot([float(FIGURE_YEARS - t) for t in left], [float(level) for level in levels], style, label=label)
    axes.legend()
    return figure


def draw() -> Iterator[tuple[str, "Figure"]]:
    yield "figure-1", _barriers(1, 20)
    yield "figure-2", _barriers(2, 1)
