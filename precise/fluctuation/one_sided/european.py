"""Calls, puts and digitals under phase-type jumps, by a Fourier integral that passes above every pole."""

from fractions import Fraction

from flint import acb, arb, ctx

from precise.models import PhaseType
from precise.numerics.balls import Ball, ball, plus_minus, rational
from precise.numerics.precision import Imprecise, epsilon
from precise.numerics.search import about_least


def phase_type_payoff(model: PhaseType, growth: Fraction, years: arb, start: arb, side: int, *, digital: bool) -> arb:
    """E (side (exp(Y) - 1))^+, or P(side Y > 0) if `digital`, for Y = start + X_years. Lemma 3."""
    process, variance = model.process(growth), ball(model.variance) * years
    top, bottom = model.jump_polynomials
    middle = start + arb(rational(growth - model.variance / 2) - top(1) / bottom(1)) * years
    if not model.sigma and (side > 0 or not model.intensity):
        if side * middle <= 0:
            return arb(0)
        if not side * middle > 0:
            raise Imprecise
    if digital and not model.sigma and middle.is_zero():
        # The atom sits on the strike, and every jump pays.
        return -(-ball(model.intensity) * years).expm1()
    psi = process.exponent()

    def integrand(z: Ball) -> Ball:
        return (z * start + years * psi(z)).exp() / (z if digital else z * (z - 1))

    nearest, end = arb(side > 0 and not digital), process.strip_end(side)
    centre = about_least(lambda c: abs(integrand(c)).log(), *(nearest, end)[::side])
    if not (side * (centre - nearest) > 0 and (end is None or centre > end) and integrand(centre).is_finite()):
        raise Imprecise
    gap = abs(centre - nearest) if end is None else abs(centre - nearest).min(centre - end)
    tolerance = (abs(integrand(centre)) * gap.min(1) * epsilon(4)).mid()
    pull = middle + variance * centre
    lean = -0.5 if pull > 0 else 0.5 if pull < 0 else 0
    clear, height, corner, integral = ball(model.fastest_rate).upper(), gap.mid(), acb(centre), arb(0)
    for _ in range(4 * ctx.prec):
        # The path turns only above `clear`, so it crosses no pole.
        following = corner + acb(lean if corner.imag >= clear else 0, 1) * (height - corner.imag)
        integral += acb.integral(lambda z, _: integrand(z), corner, following, abs_tol=tolerance).imag
        corner = following
        if height >= clear:
            decay = -lean * pull + variance * (height - lean * (corner.real - centre))
            length = 1 / (decay * height) if decay > 0 else arb.pos_inf()
            if not digital:
                length = (length / height).min(1 / height) if decay > 0 else 1 / height
            rest = 1.125 * (corner * (middle + variance * corner / 2)).real.exp() * length
            if rest < tolerance:
                return (side if digital else 1) * (integral + plus_minus(rest)) / arb.pi()
        height *= 2
    raise Imprecise
