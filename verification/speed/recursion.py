"""The Kleinert-van Schaik recursion beside plain mpmath, and at the paper's own sizes."""

from collections.abc import Iterator
from functools import partial

from precise import American, Market, price
from verification.kleinert_van_schaik import cases
from verification.kleinert_van_schaik.plain import plain_put
from verification.speed.timing import KOU, peak_megabytes, timed

METHOD = "kleinert-van-schaik"


def against_mpmath() -> Iterator[str]:
    """Kleinert-van Schaik: 40 Kou stages to 30 digits against plain mpmath, then the figures' cases to 9 digits"""
    ours, result = timed(partial(price, American("put", 1, 1), KOU, Market(1, 0.05), method=METHOD, stages=40))
    theirs, (value, _) = timed(partial(plain_put, KOU, "0.05", "1", 40, 30))
    agree = "agree" if result.contains(value) else "DIFFER"
    yield f"ours {ours * 1000:.0f} ms  mpmath {theirs:.1f} s  {theirs / ours:.0f} times faster  (values {agree})"
    for case in (*cases.FIGURES_1_2, *cases.FIGURES_3_4, *cases.FIGURE_5):
        work = partial(price, cases.PUT, case.model, cases.MARKET, method=METHOD, stages=case.stages, digits=9)
        seconds, result = timed(work, budget=0)
        yield f"{case.label:14} {case.stages:4} stages {seconds:6.1f} s  peak {peak_megabytes():4.0f} MB  {result}"
