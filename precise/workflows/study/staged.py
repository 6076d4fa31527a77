"""Studies of the staged American schemes: against the number of stages, and of roots kept."""

from precise.contracts import American
from precise.laws.mixtures.mixture_fit import MAX_POLES
from precise.methods.catalogue import METHOD_CHOICES, most_stages
from precise.methods.randomised.kleinert_van_schaik import KLEINERT_VAN_SCHAIK, KLEINERT_VAN_SCHAIK_99
from precise.methods.selection import select
from precise.numerics.enclosure import Enclosure
from precise.recursion import Recursion
from precise.workflows.study.plan import StudyPlan, Subject, doubling
from precise.workflows.study.point import Point

DEFAULT_STAGES = 10
_WHOLE, _CUT = KLEINERT_VAN_SCHAIK.name, KLEINERT_VAN_SCHAIK_99.name
# How many stages a study goes to by default, when the scheme has no closed form under the model. Erlang's then takes
# only puts, and may need a numerical inversion at every stage.
_AFFORDABLE_STAGES, _FEW_STAGES, _CLOSED_FORM_STAGES = {_WHOLE: 32, _CUT: 32}, 8, 128


def staged_methods(subject: Subject) -> list[str]:
    names = subject.able([name for name in METHOD_CHOICES if most_stages(name)])
    if not subject.rational:
        names.sort(key=_affordable_stages, reverse=True)
    return names


def _affordable_stages(name: str) -> int:
    return _AFFORDABLE_STAGES.get(name, _FEW_STAGES)


def against_stages(subject: Subject) -> StudyPlan:
    name = subject.choose(staged_methods(subject))
    digits = subject.digits or _default_digits(subject)
    closed_form = subject.rational and select(subject.request, name, stages=1).offer.status == "certified"
    return StudyPlan(
        "stages",
        {"method": name},
        doubling(_CLOSED_FORM_STAGES if closed_form else _affordable_stages(name)),
        least=1,
        most=most_stages(name),
        reference=lambda points: subject.reference(digits=subject.digits),
        measure=lambda stages: _point(stages, subject.price(name, digits, stages)),
    )


def cut_methods(subject: Subject) -> list[str]:
    contract = subject.contract
    put = isinstance(contract, American) and contract.kind == "put" and subject.market.rate > 0
    return [_WHOLE, _CUT] if put and subject.able([_CUT]) else []


def against_roots(subject: Subject) -> StudyPlan:
    """The mixture is cut after n roots on each side, and compared with the whole one at the same stages."""
    subject.choose(cut_methods(subject))
    given = DEFAULT_STAGES if subject.stages is None else subject.stages
    request = select(subject.request, _WHOLE, subject.digits or _default_digits(subject), given).request
    stages, digits = request.stages, request.digits

    def measure(count: int) -> Point:
        cut = Recursion(
            request.contract, subject.model, subject.market, stages=stages, digits=digits, keep=(count, count)
        )
        return _point(count, cut.value(subject.market.spot))

    points = [1, 2, 4, 8, 16, 24, 32, 48, 64, 96]
    if subject.rational:
        every = 1 + max(len(request.hyperexponential.poles(side)) for side in (1, -1))
        points = list(range(1, every + 1)) if every <= 12 else [*doubling(every - 1), every]
    return StudyPlan(
        "roots",
        {"method": _WHOLE, "stages": str(stages)},
        points,
        least=1,
        most=MAX_POLES,
        reference=lambda points: subject.reference(_WHOLE, digits, stages),
        measure=measure,
    )


def _default_digits(subject: Subject) -> int:
    """Enough to resolve errors that fall only like a power."""
    return 12 if subject.rational else 8


def _point(at: int, found: Enclosure) -> Point:
    return Point(at, found.value, bound=found.error)
