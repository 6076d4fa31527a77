"""The family of inputs that nearly cancel, where a low working precision cannot tell a sign."""

from verification.soundness.draws import Draw, beside_spot, draw_contract, draw_model
from verification.soundness.exponents import compensator, mp, total_intensity, variance
from verification.soundness.records import Case
from verification.soundness.subject import Subject

# The chance for each input. It is high, since a fault may need four of them at once.
_AWKWARD = 0.85
_PERPETUAL, _AT_MATURITY = ["perpetual american"] * 4, ["european", "digital"]
_PATHS = ["barrier", "touch", "lookback", "double touch"]
# With jumps, a tiny sigma makes the inversion behind a path contract refuse, or take minutes.
_CONTRACTS = {
    "black-scholes": _PERPETUAL + _AT_MATURITY + _PATHS * 2,
    "kou": _PERPETUAL + _AT_MATURITY,
    "hyperexponential": _PERPETUAL + _AT_MATURITY,
    "merton": _PERPETUAL + _AT_MATURITY,
    "constant-jump": _PERPETUAL + _AT_MATURITY,
    "variance-gamma": _AT_MATURITY,
    "gamma": _AT_MATURITY,
}


def cancelling(draw: Draw) -> Subject:
    [name] = draw.choices(list(_CONTRACTS), [3, 2, 1, 8, 3, 1, 1])
    case = _extreme_model(draw, name) | draw_contract(draw, draw.choice(_CONTRACTS[name]))
    # Mostly in the money, where exercise and waiting compete, and as near as the diffusion moves in a year.
    in_the_money = -1 if case.get("kind") == "call" else 1
    scale = min(float(case.get("sigma", 0)) or 1e-9, 0.01)
    for key, side in (("strike", in_the_money * draw.choice([1, 1, 1, -1])), ("lower", -1), ("upper", 1)):
        if key in case and draw.random() < _AWKWARD:
            case[key] = beside_spot(side, draw.spread(scale / 30, scale * 30))
    case |= {"spot": "100", "method": "auto", **_market(draw, case)}
    few = sorted(draw.sample(range(1, 9), 3))
    return Subject(case, tuple(map(str, few)), "12", greeks_share=0.1)


def _extreme_model(draw: Draw, name: str) -> Case:
    case = draw_model(draw, name)
    extremes = {
        "sigma": draw.mostly(draw.spread(1e-12, 1e-7), draw.spread(1e-7, 1e-2)),
        "jump_mean": draw.mostly("-" + draw.spread(10, 300), draw.spread(1e-9, 3)),
        "jump": draw.mostly("-0." + "9" * draw.randint(2, 40), draw.spread(1e-9, 20)),
        "eta_up": draw.choice(["1." + "0" * draw.randint(1, 4) + "1", draw.spread(1e3, 1e9)]),
        "eta_down": draw.choice([draw.spread(1e-9, 0.1), draw.spread(1e3, 1e9)]),
    }
    case |= {key: text for key, text in extremes.items() if key in case and draw.random() < _AWKWARD}
    return {key: text for key, text in case.items() if text}


def _market(draw: Draw, case: Case) -> Case:
    """One of the two rates is free. The other nearly cancels a sum that a method may divide by, or branch on."""
    # A put is discounted by the rate, and a call, by symmetry, by the dividend.
    free, tied, sign = ("dividend", "rate", 1) if case.get("kind") == "call" else ("rate", "dividend", -1)
    level = mp.mpf(draw.choice([draw.spread(1e-12, 1e-3), draw.spread(0.005, 0.15)]))
    no_drift = level + sign * compensator(case)
    targets = [
        no_drift,
        no_drift + draw.choice([-1, 1]) * variance(case) / 2,  # exactly so, for the log-price or its dual
        -(total_intensity(case) or 0),
        level,
        mp.zero,
    ]
    [target] = draw.choices(targets, [5, 3, 2, 1, 1])
    gap = draw.choice([-1, 0, 1]) * mp.mpf(draw.spread(1e-30, 1e-6))
    # A larger rate would only make a price that is too large to print.
    return {free: mp.nstr(level, 40), tied: mp.nstr(max(-200, min(target + gap, 200)), 40)}
