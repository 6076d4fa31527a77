"""One Lévy model a file."""

from precise.models.base import Model
from precise.models.beta import Beta
from precise.models.bilateral_gamma import BilateralGamma
from precise.models.black_scholes import BlackScholes
from precise.models.cgmy import CGMY
from precise.models.constant_jump import ConstantJump
from precise.models.gamma import Gamma
from precise.models.hyperexponential import Hyperexponential
from precise.models.hypergeometric import Hypergeometric
from precise.models.kou import Kou
from precise.models.meixner import Meixner
from precise.models.merton import Merton
from precise.models.nig import NIG
from precise.models.phase_type import PhaseType
from precise.models.tempered_stable import TemperedStable
from precise.models.theta import Theta
from precise.models.variance_gamma import VarianceGamma

MODELS: dict[str, type[Model]] = {
    model.name: model
    for model in (
        BlackScholes,
        Kou,
        Hyperexponential,
        Merton,
        ConstantJump,
        CGMY,
        VarianceGamma,
        NIG,
        Beta,
        Theta,
        Hypergeometric,
        PhaseType,
        Gamma,
        TemperedStable,
        BilateralGamma,
        Meixner,
    )
}
