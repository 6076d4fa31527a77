"""One pricing method a file, each declaring what it can price."""

from precise.methods.american.bracket.method import BRACKET_METHODS
from precise.methods.american.exact import CERTAIN_PATH, NO_EARLY_EXERCISE
from precise.methods.american.grid.method import GRID_METHODS
from precise.methods.american.integral_equation.method import INTEGRAL_EQUATION
from precise.methods.american.kou_wang import KOU_WANG
from precise.methods.american.quadratic import BATES, PSEUDO_AMERICAN
from precise.methods.barrier.inverted import CONTOUR, STEHFEST, TALBOT
from precise.methods.base import Method
from precise.methods.european.closed_form import CLOSED_FORM
from precise.methods.european.fourier import FOURIER, MERTON_SERIES
from precise.methods.perpetual.method import PERPETUAL
from precise.methods.randomised.erlang import ERLANG
from precise.methods.randomised.kleinert_van_schaik import KLEINERT_VAN_SCHAIK, KLEINERT_VAN_SCHAIK_99
from precise.methods.spectrally_negative import SPECTRALLY_NEGATIVE_METHODS

# `auto` takes the first method here that gives the price itself and suits the case.
METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        CLOSED_FORM,
        FOURIER,
        MERTON_SERIES,
        PERPETUAL,
        CONTOUR,
        TALBOT,
        STEHFEST,
        NO_EARLY_EXERCISE,
        CERTAIN_PATH,
        INTEGRAL_EQUATION,
        *GRID_METHODS,
        *BRACKET_METHODS,
        ERLANG,
        KLEINERT_VAN_SCHAIK,
        KLEINERT_VAN_SCHAIK_99,
        KOU_WANG,
        BATES,
        PSEUDO_AMERICAN,
        *SPECTRALLY_NEGATIVE_METHODS,
    )
}
