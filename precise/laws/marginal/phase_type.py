"""Calls, puts and digitals under phase-type jumps, by a Fourier integral that passes above every pole."""

from collections.abc import Callable
from fractions import Fraction

from flint import acb, arb, ctx

from precise.models import PhaseType
from precise.numerics.balls import Ball, ball, plus_minus, rational
from precise.numerics.decisions import ensure, guess, sign, surely
from precise.numerics.precision import Imprecise, epsilon
from precise.numerics.search import about_least


def phase_type_payoff(model: PhaseType, growth: Fraction, years: arb, start: arb, side: int, *, digital: bool) -> arb:
    """E (side (exp(Y) - 1))^+, or P(side Y > 0) if `digital`, for Y = start + X_years. Lemma 3."""
    process, variance = model.process(growth), ball(model.variance) * years
    top, bottom = model.jump_polynomials
    middle = start + arb(rational(growth - model.variance / 2) - top(1) / bottom(1)) * years
    if not model.sigma and (side > 0 or not model.intensity) and sign(middle) != side:
        return arb(0)
    if digital and not model.sigma and middle.is_zero():
        # The atom sits on the strike, and every jump pays.
        return -(-ball(model.intensity) * years).expm1()
    psi = process.exponent()

    def integrand(z: Ball) -> Ball:
        return (z * start + years * psi(z)).exp() / (z if digital else z * (z - 1))

    nearest, end = arb(side > 0 and not digital), process.strip_end(side)
    centre = about_least(lambda c: abs(integrand(c)).log(), *(nearest, end)[::side])
    ensure(side * (centre - nearest) > 0 and (end is None or centre > end) and integrand(centre).is_finite())
    gap = abs(centre - nearest) if end is None else abs(centre - nearest).min(centre - end)
    if model.sigma:
        gap = gap.min(variance.rsqrt())  # The peak is no wider than the diffusion leaves it.
    tolerance = guess(abs(integrand(centre)) * gap.min(1) * epsilon(4))
    pull, level = middle + variance * centre, centre * (middle + variance * centre / 2)
    jumps = model.jump_exponent()

    def about_centre(z: acb) -> acb:
        """The integrand again. Far from 0 the drift's and the diffusion's terms cancel, which wide balls cannot see."""
        step = z - centre
        return (level + step * (pull + variance * step / 2) + years * jumps(z)).exp() / (z if digital else z * (z - 1))

    lean = -0.5 if surely(pull > 0) else 0.5 if surely(pull < 0) else 0
    clear, height, corner, integral = ball(model.fastest_rate).upper(), guess(gap), acb(centre), arb(0)
    for _ in range(4 * ctx.prec):
        # The path turns only above `clear`, so it crosses no pole.
        following = corner + acb(lean if surely(corner.imag >= clear) else 0, 1) * (height - corner.imag)
        integral += _integral(about_centre, corner, following, tolerance).imag
        corner = following
        if surely(corner.imag >= clear):
            decay = -lean * pull + variance * (height - lean * (corner.real - centre))
            length = 1 / (decay * height) if surely(decay > 0) else arb.pos_inf()
            if not digital:
                length = (length / height).min(1 / height) if surely(decay > 0) else 1 / height
            rest = 1.125 * (corner * (middle + variance * corner / 2)).real.exp() * length
            if surely(rest < tolerance):
                return (side if digital else 1) * (integral + plus_minus(rest)) / arb.pi()
        height *= 2
    raise Imprecise


def _integral(integrand: Callable[[acb], acb], start: acb, end: acb, tolerance: arb) -> acb:
    """For a meromorphic integrand. FLINT's integrator would swallow an exception from it, Ctrl-C included."""
    raised: list[BaseException] = []

    def guarded(z: acb, analytic: bool) -> acb:
        try:
            return acb(0) if raised else integrand(z)
        except BaseException as error:
            raised.append(error)
            return acb(0)

    value: acb = acb.integral(guarded, start, end, abs_tol=tolerance)
    if raised:
        raise raised[0]
    return value
