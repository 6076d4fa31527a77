"""How error and time depend on stages, inversion terms, roots kept, or working precision."""

from precise.workflows.study.fit import Fit
from precise.workflows.study.point import Point
from precise.workflows.study.report import Study
from precise.workflows.study.run import study

__all__ = ["Fit", "Point", "Study", "study"]
