"""Names that desks give to fields. A column so named may also be the user's own, so it only fills a gap in a row."""

from functools import lru_cache

from precise.tables.names import DAY_UNITS, HARMLESS_UNITS, PERCENT_UNITS, Meaning, meaning_of, split_unit, squeezed

USUAL, LOOSE, LAST = 1, 2, 3
"""A name's rank. Of two columns for one field, the lower rank is read."""

_TO_THE_END = ("to expiry", "to expiration", "to maturity", "to exp", "to mat")
_YIELDS = ("div", "dividend", "div yield", "dividend yield", "div yld", "div rate", "dividend rate")
_NAMES: dict[tuple[str, int], str] = {
    (
        "spot",
        USUAL,
    ): "stock price, share price, asset price, spot rate, fx spot, spot fx, spot level, spot px, spot ref,"
    " underlying spot, underlying last, underlying close, underlying level, und price, undl price, current price,"
    " opt undl px, undl px, underlying px",
    ("spot", LOOSE): "underlying, stock, asset",
    ("forward", USUAL): "forward, fwd, forward price, fwd price, futures price, future price, fut price, F0,"
    " fut px, future px, futures px, fwd px, forward px, outright forward",
    ("forward", LOOSE): "F, future, futures",
    ("strike", USUAL): "strike level, strike px, strike rate, opt strike px",
    ("strike", LOOSE): "X",
    ("rate", USUAL): "rd, r dom, domestic rate, dom rate, rate dom, rate domestic, domestic interest rate, r domestic,"
    " risk-free, risk-free interest rate, riskless rate, rfr, rf rate, int rate, discount rate, zero rate",
    ("rate", LOOSE): "rf, interest, IR",
    ("dividend", USUAL): "r for, r foreign, for rate, rate for, rate foreign, foreign interest rate, foreign rf,"
    " foreign risk-free rate, div yld, div rate, dividend yld, dvd yield, dvd yld, convenience yield, "
    + ", ".join(f"{how} {name}" for how in ("cont", "continuous", "annual", "implied") for name in _YIELDS),
    ("carry", USUAL): "carry, cost of carry, carry rate, carry cost, cost of carry rate",
    ("carry", LOOSE): "b, coc",
    ("sigma", USUAL): "implied vol, implied volatility, IV, ivol, imp vol, impl vol, imp volatility, impl volatility,"
    " black vol, bs vol, annual vol, annual volatility, annualized volatility, annualised volatility,"
    " ivol mid, mid vol, mid iv",
    ("sigma", LOOSE): "v, sig, vola",
    ("maturity", USUAL): "tau, \N{GREEK SMALL LETTER TAU}, ttm, tte, year fraction, year frac, time to expiration,"
    " time to exp, time to mat, expiry time, maturity time, expiration, "
    + ", ".join(f"years {end}" for end in _TO_THE_END),
    ("maturity", LOOSE): "time, years, exp",
    ("maturity", LAST): "tenor, term",
    ("days", USUAL): "dte, dtm, days left, calendar days, " + ", ".join(f"days {end}" for end in _TO_THE_END),
    ("days", LOOSE): "days",
    ("valuation_date", USUAL): "valuation date, valuation, val date, eval date, evaluation date, pricing date,"
    " price date, as of, as of date, cob, cob date, quote date, business date, market date, calc date, today",
    ("valuation_date", LOOSE): "date, value date, reference date",
    ("valuation_date", LAST): "trade date",
    ("expiry_date", USUAL): "expiry date, expiration date, maturity date, exp date, exdate, expire date, mat date,"
    " opt expire dt, expiry dt",
    ("expiry_date", LOOSE): "exercise date, end date",
    ("day_count", USUAL): "day count, day count convention, day count basis, day counter, day basis, dcc",
    ("day_count", LOOSE): "basis, dc",
    ("barrier", USUAL): "barrier, barrier level, barrier price, knock level, ko level, ki level, trigger level",
    ("barrier", LOOSE): "H, trigger",
    ("lower", USUAL): "barrier lower, low barrier, barrier low, down barrier, barrier lo",
    ("upper", USUAL): "barrier upper, high barrier, barrier high, up barrier, barrier hi",
    ("kind", USUAL): "C/P, P/C, cp flag, pc flag, call put flag, put call flag, call or put, put or call, opt type,"
    " option kind, option right, cp type, put call indicator, is call, call flag, is put, opt put call",
    ("kind", LOOSE): "right, flag, side, option, phi, omega",
    ("contract", USUAL): "style, exercise, exercise style, exercise type, ex style, ex type, option style, opt style,"
    " E/A, A/E, ame eur flag, product, product type, payoff, payoff type, contract type, is american, is european,"
    " opt exer typ, early exercise",
    ("contract", LOOSE): "instrument, instrument type, trade type, deal type, security type, structure, american",
    (
        "barrier_type",
        USUAL,
    ): "barrier type, barrier kind, barrier style, barrier direction, knock type, in/out, up/down",
    ("barrier_type", LOOSE): "direction, type flag",
    ("rebate", USUAL): "rebate amount, rebate amt, cash rebate, barrier rebate, ko rebate",
    ("pay", USUAL): "pay at, paid at, pay timing, payment timing, payout timing, payout time, payment time, payout at",
    ("dates", USUAL): "exercise dates, number of exercise dates, n exercise, n exercises, num exercises",
    ("payout", USUAL): "payout, payout type, digital type, binary type",
}
DESK_NAMES = {
    name.strip(): Meaning(field, rank=rank) for (field, rank), names in _NAMES.items() for name in names.split(",")
}
_KNOWN = {squeezed(name): meaning for name, meaning in DESK_NAMES.items()}


@lru_cache(maxsize=4096)
def any_meaning(name: str) -> Meaning | None:
    """What a name stands for, be it a field's own name or a desk's."""
    if name == "x":  # usually a logarithm of the spot, where X is a strike
        return None
    if meaning := meaning_of(name) or _KNOWN.get(squeezed(name)):
        return meaning
    stem, unit = split_unit(name)
    meaning = meaning_of(stem) or _KNOWN.get(stem)
    if meaning and meaning.field == "maturity" and unit in DAY_UNITS:
        return Meaning("days", rank=USUAL)
    if meaning and unit in HARMLESS_UNITS | PERCENT_UNITS:
        return meaning._replace(percent=unit in PERCENT_UNITS)
    return None
