"""Built-in models, each beside its exponent as a user would write it."""

from functools import cache

import mpmath
from flint import acb, arb
from mpmath import mpf

from precise import CGMY, NIG, BlackScholes, ConstantJump, CustomModel, Kou, Merton, PhaseType, VarianceGamma

WHOLE_LINE = ("-inf", "inf")


def kou(z):
    return 3 * (mpf("0.25") * 50 / (50 - z) + mpf("0.75") * 25 / (25 + z) - 1)


def merton(z):
    return (z * (arb("-0.1") + arb("0.15") ** 2 * z / 2)).expm1()


def narrow_merton(z):
    return 60 * (z * (arb("-0.05") + arb("0.002") ** 2 * z / 2)).expm1()


def variance_gamma(z):
    return -mpmath.log(1 + z * mpf("0.025") - z * z * mpf("0.005")) * 4


def nig(z):
    return (acb(200).sqrt() - (225 - (z - 5) ** 2).sqrt()) / 2


def cgmy(z):
    return mpmath.gamma(-0.5) * (mpmath.sqrt(10 - z) - mpmath.sqrt(10) + mpmath.sqrt(5 + z) - mpmath.sqrt(5))


PAIRS = {
    "black-scholes": (BlackScholes("0.2"), lambda z: z * z / 50, WHOLE_LINE, 0),
    "kou": (Kou(sigma="0.2", intensity=3, p_up="0.25", eta_up=50, eta_down=25), kou, (-25, 50), "0.2"),
    "kou-no-diffusion": (Kou(sigma=0, intensity=3, p_up="0.25", eta_up=50, eta_down=25), kou, (-25, 50), 0),
    "merton": (Merton("0.2", 1, "-0.1", "0.15"), merton, WHOLE_LINE, "0.2"),
    "narrow-merton": (Merton(0, 60, "-0.05", "0.002"), narrow_merton, WHOLE_LINE, 0),
    "variance-gamma": (VarianceGamma(sigma="0.2", nu="0.25", theta="-0.1"), variance_gamma, ("-11.86", "16.86"), 0),
    "nig": (NIG(15, -5, "0.5"), nig, (-10, 20), 0),
    "cgmy": (CGMY(1, 5, 10, "0.5"), cgmy, (-5, 10), 0),
    "constant-jump": (ConstantJump("0.2", 1, "-0.1"), lambda z: (z * arb("0.9").log()).expm1(), WHOLE_LINE, "0.2"),
    "phase-type": (PhaseType.erlang("0.2", 3, 2, 25), lambda z: 3 * ((25 / (25 + z)) ** 2 - 1), (-25, "inf"), "0.2"),
}


@cache
def pair(name):
    built_in, *arguments = PAIRS[name]
    return built_in, CustomModel(*arguments)
