"""The Kleinert-van Schaik recursion beside plain mpmath, and at the paper's own sizes."""

from collections.abc import Iterator
from functools import partial

from precise import American, Market, price
from verification.kleinert_van_schaik import cases
from verification.kleinert_van_schaik.plain import plain_put
from verification.speed.timing import KOU, run_python, timed

METHOD = "kleinert-van-schaik"
_FIGURES = (*cases.FIGURES_1_2, *cases.FIGURES_3_4, *cases.FIGURE_5)


def against_mpmath() -> Iterator[str]:
    """Kleinert-van Schaik: 40 Kou stages to 30 digits against plain mpmath, then the figures' cases to 9 digits"""
    ours, result = timed(partial(price, American("put", 1, 1), KOU, Market(1, 0.05), method=METHOD, stages=40))
    theirs, (value, _) = timed(partial(plain_put, KOU, "0.05", "1", 40, 30))
    agree = "agree" if result.contains(value) else "DIFFER"
    yield f"ours {ours * 1000:.0f} ms  mpmath {theirs:.1f} s  {theirs / ours:.0f} times faster  (values {agree})"
    for index, case in enumerate(_FIGURES):
        output, _, megabytes = run_python("-c", f"import {__name__} as m; m.print_figure_case({index})")
        yield f"{case.label:14} {case.stages:4} stages  peak {megabytes:4.0f} MB {output}"


def print_figure_case(index: int) -> None:
    case = _FIGURES[index]
    work = partial(price, cases.PUT, case.model, cases.MARKET, method=METHOD, stages=case.stages, digits=9)
    seconds, result = timed(work, budget=0)
    print(f"{seconds:6.1f} s  {result}")
