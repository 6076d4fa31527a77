"""The engine beside the two independent versions."""

from collections.abc import Iterator
from fractions import Fraction

import mpmath

from precise import American, Beta, Kou, Market, price
from verification.checks import Check, within
from verification.kleinert_van_schaik.cases import FIGURE_5, FIGURES_1_2, FIGURES_3_4, STRIKE, solved
from verification.kleinert_van_schaik.fft import fft_value
from verification.kleinert_van_schaik.plain import plain_put

KOU = Kou(sigma=0.2, intensity=3, p_up=0.3, eta_up=50, eta_down=25)
BETA = Beta(0.2, 1, 3, 4, 1.5, 2, 2, 3, 1.5)
METHOD = "kleinert-van-schaik"
# As a share of the strike: a few times the square of the FFT's grid step.
FFT_TOLERANCE = Fraction("1e-8")


def independent_versions() -> Iterator[Check]:
    """The Kleinert-van Schaik recursion in plain mpmath, and by FFT"""
    for stages in (1, 2, 6):
        ours = price(American("put", 1, 1), KOU, Market(1, 0.05), method=METHOD, stages=stages)
        pairs = zip(
            ("value", "boundary"), (ours, ours.boundaries[-1]), plain_put(KOU, "0.05", "1", stages, 40), strict=True
        )
        for name, enclosure, number in pairs:
            theirs = mpmath.nstr(number, 38)
            passed = within(enclosure, theirs, Fraction("1e-30"))
            yield Check(f"kou put k={stages} {name}", "plain mpmath", theirs, enclosure, passed)
    for model in (KOU, BETA):
        for kind in ("put", "call"):
            result = price(American(kind, 1, 1), model, Market(1, 0.05, 0.08), method=METHOD, stages=8)
            theirs = repr(fft_value(model, kind, 0.05, 0.08, 1, 8))
            yield Check(f"{model.name} {kind} k=8", "FFT", theirs, result, within(result, theirs, FFT_TOLERANCE))


def figure_values() -> Iterator[Check]:
    """Every parameter set of Kleinert and van Schaik's figures at the money, to 9 certified digits"""
    for figure, cases in (("1", FIGURES_1_2), ("3", FIGURES_3_4), ("5", FIGURE_5)):
        for case in cases:
            ours = solved(case, truncated=False).value(STRIKE)
            theirs = repr(STRIKE * fft_value(case.model, "put", 0.05, 0, 0.2, case.stages))
            cut = solved(case, truncated=True).value(STRIKE)
            remark = f"the paper's truncation is off by {float(cut) - float(ours):.3g}"
            passed = within(ours, theirs, STRIKE * FFT_TOLERANCE)
            yield Check(f"Figure {figure}, {case.label}", "FFT", theirs, ours, passed, remark)
