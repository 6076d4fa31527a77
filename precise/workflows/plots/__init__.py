"""Pictures of a value against the spot or any parameter, and of the exercise boundary against time."""

from precise.workflows.plots.boundary import plot_boundary
from precise.workflows.plots.picture import Curve, Plot
from precise.workflows.plots.value import plot_value

__all__ = ["Curve", "Plot", "plot_boundary", "plot_value"]
