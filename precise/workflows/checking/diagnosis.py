"""Looks for one cause under which every failing number of a column passes."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from precise.errors import InputError, InputWarning
from precise.tables.reading import Table
from precise.workflows.checking.causes import Cause, other_conventions, other_inputs, other_sizes, rounding
from precise.workflows.checking.conventions import GREEKS, Convention, greek_named
from precise.workflows.checking.findings import Diagnosis
from precise.workflows.checking.moment_bound import moment_bound
from precise.workflows.checking.referee import PATIENCE, QuotedNumber, Referee, known_digits
from precise.workflows.checking.trades import Columns, Trade
from precise.workflows.comparison import read_number

# A cause is tried on one row at few digits, then on a sample, and only then on every failing row.
_SCREENING_DIGITS, _SAMPLE = 4, 6


def diagnose(table: Table, trades: Sequence[Trade], columns: Columns, referee: Referee) -> Iterator[Diagnosis]:
    """At most one for each column. A misread case that explains the prices is tried on the Greeks too."""
    misreadings = list(other_inputs())
    suspects = [] if columns.price else misreadings
    named: dict[Convention | None, str] = {None: columns.price} if columns.price else {}
    for key, column in [*named.items(), *columns.greeks.items()]:
        search = _Search(trades, key, referee)
        if not search.failing:
            continue
        first = search.failing[0]
        sizes = list(other_sizes(table, first, first.claims[key]))
        if key:
            units = list(other_conventions(key.greek, column, first, key))
            both = [suspect.then(unit) for suspect in suspects if columns.price for unit in units]
            families = [units + sizes, suspects + both]
        else:
            as_greeks = [cause for greek in GREEKS for cause in other_conventions(greek, column, first, None)]
            families = [sizes, as_greeks, misreadings] if greek_named(column) else [sizes, misreadings, as_greeks]
        with warnings.catch_warnings():
            # These would be about our own guesses.
            warnings.simplefilter("ignore", InputWarning)
            if found := search.explain(families):
                cause, whole = found
                aside = "" if search.suits_the_rest(whole) else ", although other rows pass only without that"
                suspects = [cause] if key is None and cause in misreadings else suspects
        if found:
            yield Diagnosis(column, whole.text + aside, "" if aside else whole.remedy, len(search.failing))


class _Search:
    def __init__(self, trades: Sequence[Trade], key: Convention | None, referee: Referee) -> None:
        self._key, self._referee = key, referee
        ruled = [trade for trade in trades if key in trade.rulings]
        self._claims = [trade.claims[key] for trade in ruled]
        self._passing = [trade for trade in ruled if trade.rulings[key].verdict == "pass"]
        failing = [trade for trade in ruled if trade.rulings[key].verdict == "fail"]
        if any(read_number(trade.claims[key].theirs, "") is None for trade in failing):
            # No cause makes a NaN pass.
            failing = []
        # A guess can be far slower than the case itself. A limit needs a worker process, which proved prices can spare.
        slow = any(trade.price.status != "certified" for trade in failing)
        self._rule = partial(referee.rule, seconds=PATIENCE if slow else None)
        # Prices that we know to many digits are the quick ones, and a tiny price tells little.
        self.failing = sorted(failing, key=lambda t: (-min(known_digits(t.price), 20) // 5 * 5, -float(t.price)))

    def explain(self, families: Iterable[list[Cause]]) -> tuple[Cause, Cause] | None:
        """The cause, and the same with the rounding of the column if that is needed too."""
        alone, beside = rounding(self._claims, False), rounding(self._claims, True)
        if alone and self._best([alone], self.failing):
            return alone, alone
        for family in families:
            loose = {cause.then(beside) if beside else cause: cause for cause in family}
            hopeful = self._screened(list(loose))
            if cause := self._verified([loose[each] for each in hopeful]):
                return cause, cause
            if beside and (whole := self._verified(hopeful)):
                return loose[whole], whole
        return None

    def suits_the_rest(self, cause: Cause) -> bool:
        claims = [claim for trade in _spread(self._passing) if (claim := self._restated(cause, trade))]
        return all(ruling.verdict != "fail" for ruling in self._rule(claims))

    def _restated(self, cause: Cause, trade: Trade) -> QuotedNumber | None:
        """None if the cause has no bearing on this trade."""
        claim = trade.claims[self._key]
        try:
            restated = cause.restate(trade, claim)
        except InputError:
            return None
        return None if restated == claim else restated

    def _screened(self, causes: list[Cause]) -> list[Cause]:
        """Those that a rough value does not rule out on the first row."""
        rough = {cause: self._coarse(claim) for cause in causes if (claim := self._restated(cause, self.failing[0]))}
        rulings = self._rule(list(rough.values()), refine=False)
        return [cause for cause, ruling in zip(rough, rulings, strict=True) if ruling.verdict in ("pass", "undecided")]

    def _coarse(self, claim: QuotedNumber) -> QuotedNumber:
        price = self.failing[0].price
        if self._referee.knows(claim) or known_digits(price) <= _SCREENING_DIGITS + 1:
            return claim
        with suppress(InputError):
            # Digits are relative, so with early exercise even a few are dear for a price that is almost 0.
            if (bound := moment_bound(claim.case)) is None or bound.value + bound.error > price.value / 100:
                return replace(claim, case={**claim.case, "digits": _SCREENING_DIGITS})
        return claim

    def _verified(self, causes: list[Cause]) -> Cause | None:
        sampled = self._best(self._best(causes, self.failing[:1]), _spread(self.failing))
        return next((cause for cause in sampled if self._best([cause], self.failing)), None)

    def _best(self, causes: list[Cause], trades: Sequence[Trade]) -> list[Cause]:
        """Those under which all these trades pass, the closest fit first."""
        claims: dict[Cause, list[QuotedNumber]] = {}
        for cause in causes:
            restated = []
            for trade in trades:
                if (claim := self._restated(cause, trade)) is None:
                    break
                restated.append(claim)
            else:
                claims[cause] = restated
        rulings = iter(self._rule([claim for each in claims.values() for claim in each]))
        misfits = {}
        for cause in claims:
            found = [next(rulings).comparison for _ in trades]
            if all(each and each.verdict == "pass" for each in found):
                # Fits that are as close as doubles allow count as equal, and the more usual cause stays first.
                misfits[cause] = max(1e-12, *(each.relative for each in found if each))
        return sorted(misfits, key=misfits.__getitem__)


def _spread(trades: Sequence[Trade]) -> Sequence[Trade]:
    return trades[:: max(1, len(trades) // _SAMPLE)][:_SAMPLE]
