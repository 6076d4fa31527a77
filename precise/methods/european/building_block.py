"""The European price as a building block of other methods."""

from precise.contracts import European
from precise.methods.base import Pricer, Request
from precise.methods.european.closed_form import CLOSED_FORM
from precise.methods.european.fourier import FOURIER, MERTON_SERIES
from precise.methods.spectrally_negative import SPECTRALLY_NEGATIVE_METHODS


def european_pricer(request: Request[European]) -> Pricer:
    """Certified, by the route that `auto` would take, at the precision in force."""
    methods = (CLOSED_FORM, FOURIER, MERTON_SERIES, *SPECTRALLY_NEGATIVE_METHODS)
    able = (method for method in methods if "european" in method.contracts and method.takes(request.model))
    return next(method for method in able if method.suits(request)).solve(request)
