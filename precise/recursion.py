"""The Kleinert-van Schaik recursion laid open: its coefficients, boundary points and value function."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import arb, arb_poly, ctx

from precise.contracts import American
from precise.errors import InputError
from precise.laws.mixtures.mixture_fit import MAX_POLES
from precise.methods.base import Request
from precise.methods.randomised.kleinert_van_schaik import (
    KLEINERT_VAN_SCHAIK,
    KLEINERT_VAN_SCHAIK_99,
    Scheme,
    SolvedScheme,
    truncated_solution,
)
from precise.methods.randomised.staged_put import StagedPut
from precise.methods.selection import select
from precise.methods.valuation import Amount
from precise.models import Model
from precise.models.market import Market, positive_spot
from precise.numerics.balls import ball
from precise.numerics.driver import first_success, to_digits
from precise.numerics.enclosure import Enclosure, enclose
from precise.numerics.exact import Number, whole_number
from precise.numerics.record import require


@dataclass(frozen=True)
class Piece:
    """One piece of (4.4). With x the log of the spot, and the sums over both signs, the value is

    sum over j of exp(-zeta[j] x) sum over i of A[j][i] x^i  -  B exp(x)  +  C.
    """

    zeta_plus: tuple[Enclosure, ...]
    zeta_minus: tuple[Enclosure, ...]
    A_plus: tuple[tuple[Enclosure, ...], ...]
    A_minus: tuple[tuple[Enclosure, ...], ...]
    B: Enclosure
    C: Enclosure


class Recursion:
    """V_k of Kleinert and van Schaik, Proposition 4.4, for k = `stages` and n = stages / maturity. All is certified.

    `keep=(up, down)` cuts the mixture after that many roots and rescales it, as the paper's figures do.
    """

    def __init__(
        self,
        contract: American,
        model: Model,
        market: Market,
        *,
        stages: int,
        digits: int | None = None,
        certified: bool = False,
        keep: tuple[int, int] | None = None,
    ) -> None:
        require(contract, American, "contract")
        require(model, Model, "model")
        require(market, Market, "market")
        if contract.expired:
            raise InputError("maturity", "is 0, which leaves no stages; give a positive maturity")
        if not contract.strike:
            raise InputError("strike", "is 0, which leaves no exercise boundary; give one greater than 0")
        method = KLEINERT_VAN_SCHAIK if keep is None else KLEINERT_VAN_SCHAIK_99
        case = Request(contract, model, market.rate, market.dividend)
        self._request = select(case, method, digits, stages, certified).request
        self._keep = None if keep is None else _read_counts(keep)
        self._solutions: dict[tuple[int, bool], SolvedScheme] = {}
        self._staged: dict[int, StagedPut] = {}
        self._first = first_success(self._solution, self._request.digits)

    @cached_property
    def boundaries(self) -> tuple[Enclosure, ...]:
        """The exercise boundaries, as spots, with 1, 2, ... stages left."""
        return tuple(enclose(boundary, self._request.digits) for boundary in self._first.boundaries())

    def value(self, spot: Number) -> Enclosure:
        level = positive_spot(spot)
        return to_digits(lambda: [self._solution().value(level)], self._request.digits)[0]

    def truncation_error(self, spot: Number) -> Enclosure:
        """`value` less the value with the whole mixture: what `keep` costs."""
        level = positive_spot(spot)

        def difference() -> Amount:
            if self._keep is None:
                return Fraction(0)
            return ball(self._solution().value(level)) - ball(self._solution(whole=True).value(level))

        return enclose(first_success(difference, self._request.digits), self._request.digits)

    def piece(self, m: int) -> Piece:
        """The coefficients between boundaries m and m - 1, the strike being boundary 0; m = 0 is out of the money.

        For an infinite mixture they are those of the finite one that stands in for it.
        """
        index = whole_number(m, "m", max(len(self.boundaries), 1), least=0)
        shapes: list[list[int]] = []

        def compute() -> list[arb]:
            if ctx.prec not in self._staged:
                self._staged[ctx.prec] = self._first.scheme.solve(self._first.law)
            rows = _coefficients(self._first.scheme, self._staged[ctx.prec], index)
            shapes.append([len(row) for row in rows])
            return [number for row in rows for number in row]

        numbers = iter(to_digits(compute, self._request.digits, 12 * self._request.stages))
        (b, c), *rows = ([next(numbers) for _ in range(length)] for length in shapes[-1])
        plus, minus = ([row for row in rows if (row[0].value > 0) == sign] for sign in (True, False))
        zetas = [tuple(row[0] for row in group) for group in (plus, minus)]
        tables = [tuple(tuple(row[1:]) for row in group) for group in (plus, minus)]
        return Piece(zetas[0], zetas[1], tables[0], tables[1], b, c)

    def _solution(self, *, whole: bool = False) -> SolvedScheme:
        key = ctx.prec, whole
        if key not in self._solutions:
            scheme = Scheme(self._request)
            cut = self._keep and not whole
            self._solutions[key] = (
                truncated_solution(scheme, self._keep) if cut else SolvedScheme(scheme, scheme.fitted_law())
            )
        return self._solutions[key]


def _read_counts(keep: object) -> tuple[int, int]:
    if not isinstance(keep, tuple | list) or len(keep) != 2:
        raise InputError("keep", "give the numbers of roots up and down, such as (32, 62)")
    return whole_number(keep[0], "keep", MAX_POLES), whole_number(keep[1], "keep", MAX_POLES)


def _coefficients(scheme: Scheme, staged: StagedPut, m: int) -> list[list[arb]]:
    """[B, C], then [zeta, A_0, A_1, ...] for each root, in the contract's own log-spot x."""
    strike = ball(scheme.put.contract.strike)
    # The unit put's log-spot is y = sign (x - log K). A put is K v(y), and a call is exp(x) v(y).
    sign = -1 if scheme.put.is_call else 1
    origin = -sign * strike.log()
    length = scheme.stages - m + 1 if m else scheme.stages
    rows = []
    for pole, polynomial in zip(staged.poles, staged.piece(m), strict=True):
        # Higher powers cancel between the terms.
        shifted = polynomial.truncate(length)(arb_poly([origin, sign])) * (pole * origin).exp()
        scaled = shifted if scheme.put.is_call else shifted * strike
        rows.append([pole - 1 if scheme.put.is_call else -pole, *(scaled[i] for i in range(length))])
    constant, share = (row[1] for row in rows[-2:][::sign])
    return [[-share, constant], *rows[:-2]]
