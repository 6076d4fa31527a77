"""The estimated methods. Each loads mpmath on its first call.

The original must be real. The transform is called with an mpf or mpc while `mpmath.mp.prec` is the precision it must
deliver. The keywords mean the same throughout:

- `digits`, `atol`: the result has error <= max(|value| 10^-digits, atol), or NotSettledError is raised.
- `abscissa`: no singularity lies to the right of it.
- `height`: the singularities that matter have |Im s| <= height.
- `terms`: use exactly this many, and return the result with its estimate however large that is.
- `max_terms`: give up here.
- `probe`: look for singularities above `height`, up to |Im s| t = 10,000, and clear them or raise NotSettledError.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from laplace.values import Inversion, Real, Transform

if TYPE_CHECKING:
    from mpmath import mpf


def stehfest(
    transform: Transform,
    t: Real,
    *,
    digits: int = 15,
    abscissa: Real = 0,
    height: Real = 0,
    atol: Real = 0,
    terms: int | None = None,
    max_terms: int | None = None,
    probe: bool = True,
) -> Inversion:
    """Invert by Gaver-Stehfest, for smooth originals. A term is a Gaver functional, and costs two real values."""
    from laplace import rules, settle

    return settle.invert(rules.STEHFEST, transform, t, digits, abscissa, height, atol, terms, max_terms, probe)


def talbot(
    transform: Transform,
    t: Real,
    *,
    digits: int = 15,
    abscissa: Real = 0,
    height: Real = 0,
    atol: Real = 0,
    terms: int | None = None,
    max_terms: int | None = None,
    probe: bool = True,
) -> Inversion:
    """Invert on Talbot's contour, which must enclose every singularity and branch cut of the transform."""
    from laplace import rules, settle

    return settle.invert(rules.TALBOT, transform, t, digits, abscissa, height, atol, terms, max_terms, probe)


def vertical_line(
    transform: Transform,
    t: Real,
    *,
    digits: int = 15,
    abscissa: Real = 0,
    height: Real = 0,
    atol: Real = 0,
    terms: int | None = None,
    max_terms: int | None = None,
    probe: bool = True,
) -> Inversion:
    """Invert by an accelerated Fourier series, which needs the transform only to the right of the abscissa."""
    from laplace import rules, settle

    return settle.invert(rules.VERTICAL_LINE, transform, t, digits, abscissa, height, atol, terms, max_terms, probe)


def gaver_richardson(
    transform: Transform, t: Real, rows: int, *, burn_in: int = 2, digits: int = 15, abscissa: Real = 0
) -> list[mpf]:
    """Rows n = 1..rows of Richardson's extrapolation of the Gaver functionals, as in Kou and Wang (2004), Table 3.

    `digits` is the accuracy of each row as a number. It says nothing of the row's distance from the original.
    """
    from laplace import sequence

    return sequence.richardson_rows(transform, t, rows, burn_in, digits, abscissa)
