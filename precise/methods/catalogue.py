"""Every method. `auto` takes the first that gives the price itself and offers to."""

from precise.methods.american.bracket.method import BRACKET
from precise.methods.american.exact import CERTAIN_PATH, NO_EARLY_EXERCISE
from precise.methods.american.grid.method import AMERICAN_GRID, BERMUDAN_GRID
from precise.methods.american.integral_equation.method import INTEGRAL_EQUATION
from precise.methods.american.kou_wang import KOU_WANG
from precise.methods.american.quadratic import BARONE_ADESI_WHALEY, BATES, PSEUDO_AMERICAN
from precise.methods.barrier.closed_form import CLOSED_FORM
from precise.methods.barrier.inverted import CONTOUR, STEHFEST, TALBOT
from precise.methods.base import Method
from precise.methods.european.method import EUROPEAN_METHODS
from precise.methods.perpetual.method import PERPETUAL, PHASE_TYPE_PERPETUAL
from precise.methods.randomised.erlang import ERLANG, ERLANG_INVERSION
from precise.methods.randomised.kleinert_van_schaik import KLEINERT_VAN_SCHAIK, KLEINERT_VAN_SCHAIK_99

METHODS: tuple[Method, ...] = (
    *EUROPEAN_METHODS,
    PERPETUAL,
    PHASE_TYPE_PERPETUAL,
    CLOSED_FORM,
    CONTOUR,
    STEHFEST,
    TALBOT,
    NO_EARLY_EXERCISE,
    CERTAIN_PATH,
    INTEGRAL_EQUATION,
    AMERICAN_GRID,
    BERMUDAN_GRID,
    BRACKET,
    ERLANG,
    KLEINERT_VAN_SCHAIK,
    KLEINERT_VAN_SCHAIK_99,
    KOU_WANG,
    BATES,
    BARONE_ADESI_WHALEY,
    PSEUDO_AMERICAN,
    ERLANG_INVERSION,
)

MOST_STAGES: dict[str, int] = {"auto": 0} | {method.name: method.max_stages for method in METHODS}
"""For each name that `method` takes; 0 if it takes no `stages`."""
METHOD_CHOICES = tuple(MOST_STAGES)
