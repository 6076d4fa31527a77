"""Runs a certified method with deliberately poor precision, node counts and step sizes."""

import random
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any
from unittest.mock import patch

from flint import arb

from laplace import contour
from precise import AccuracyError
from precise.laws.marginal import fourier as marginal
from precise.laws.mixtures import step_law
from precise.laws.passage import inversion
from precise.methods.american.bracket import method as bracket
from precise.methods.american.bracket.method import Bracket
from precise.methods.american.bracket.plan import Plan
from precise.methods.base import Method, Request
from precise.methods.selection import select
from precise.methods.valuation import Valuation
from precise.numerics.precision import Imprecise, working_precision
from precise.tables.case import read_case
from verification.soundness.records import Case


@contextmanager
def quick_brackets() -> Iterator[None]:
    """A default bracket takes many seconds. One about fifty times as wide runs the same code in a fraction of one."""
    radii = {name: 50 * radius for name, radius in bracket.DEFAULT_RADIUS.items()}
    with patch.multiple(bracket, DEFAULT_RADIUS=radii, _WORK=3e8, _affordable_cells=lambda model: 50, _MOST_SOLVES=0):
        yield


def _poor_rules(draw: random.Random) -> list[Any]:
    """Too few Gauss nodes, a contour with the wrong step and length, and a loose fit."""
    degree, stretch, share, looser = (
        draw.choice([2, 4, 8]),
        draw.uniform(1, 4),
        draw.uniform(0.7, 1),
        10 ** draw.randint(1, 4),
    )
    good_plan, good_fit = contour.plan, step_law.fit_mixture

    def poor_plan(*arguments: Any) -> contour.Hyperbola:
        good = good_plan(*arguments)
        return replace(good, step=good.step * stretch, nodes=max(2, int(good.nodes * share / stretch)))

    def poor_fit(function: Any, gap: arb, importance: Any, tolerance: arb) -> Any:
        return good_fit(function, gap, importance, tolerance * looser)

    return [
        patch.object(marginal, "standard_degree", lambda needed: degree),
        patch.object(contour, "plan", poor_plan),
        patch.object(inversion, "plan", poor_plan),
        patch.object(step_law, "fit_mixture", poor_fit),
    ]


def _poor_bracket(draw: random.Random, request: Request[Any]) -> Bracket:
    def adjust(plan: Plan) -> Plan:
        coarser = draw.choice([2, 7, 30])
        points = max(8, int(plan.points * draw.uniform(0.3, 1) / coarser))
        dates = plan.dates if "dates" in request.contract.fields else draw.choice([1, 3, 20])
        plan = replace(plan, cells=draw.choice([6, 20, 60]), tail_error=10 ** -draw.uniform(2, 6))
        return replace(plan, dates=dates, spacing=plan.spacing * coarser, points=points)

    return Bracket(request, adjust)


def poor_valuations(case: Case, draw: random.Random) -> Iterator[tuple[str, Valuation]]:
    """Each must still hold. A run that gives up, as it may, yields nothing."""
    contract, model, market, how = read_case(case)
    request = Request(contract, model, market.rate, market.dividend, spots=(market.spot,))
    method, _, request = select(request, how["method"], None, how.get("stages"))
    for label, bits, rules in (("precision", draw.choice([12, 16, 24, 32]), []), ("nodes", 48, _poor_rules(draw))):
        with ExitStack() as stack, suppress(Imprecise, AccuracyError):
            for rule in rules:
                stack.enter_context(rule)
            stack.enter_context(working_precision(128 if method.own_accuracy else bits))
            yield f"poor {label}", _solve(method, request, draw)(market.spot)


def _solve(method: Method, request: Request[Any], draw: random.Random) -> Any:
    pricer = method.solve(request)
    return _poor_bracket(draw, request) if isinstance(pricer, Bracket) else pricer
