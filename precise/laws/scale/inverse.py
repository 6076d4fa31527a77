"""From a sum of delayed terms back to the function: by residues where they are finitely many."""

from collections.abc import Sequence
from fractions import Fraction

from flint import acb, arb, ctx

from precise.errors import UnsupportedError
from precise.laws.scale.exponent import Lattice, SpectrallyNegativeExponent
from precise.laws.scale.lattice import JumpSum, switch
from precise.laws.scale.laurent import DelayedTerm, Expansion, all_expansions, exact_poles
from precise.laws.scale.numerical import NumericalInverse
from precise.numerics.balls import ball, total
from precise.numerics.decisions import guess, surely
from precise.numerics.precision import Imprecise, working_precision

MAX_LATTICE_JUMPS = 200


class InverseTransform:
    """The inverse of the sum of `terms`, less the residue at the positive root of psi = q.

    That residue is 0 in a bounded value, but huge in each of its terms, so leaving it out term by term saves the
    digits that would cancel. A term must vanish at its delay if x can be there. `numerical` forces an inversion.
    """

    def __init__(
        self,
        exponent: SpectrallyNegativeExponent,
        q: Fraction,
        terms: Sequence[DelayedTerm],
        *,
        numerical: bool = False,
    ) -> None:
        self._exponent, self._q, self._terms, self._bits = exponent, q, terms, ctx.prec
        root = exponent.root(q)
        # If a weight has its pole at the root, the residues stay in. That needs a sum with no pole there.
        separate = not any(root.overlaps(ball(pole)) for pole in exact_poles(terms))
        self._rising = Expansion(exponent, q, terms, acb(root), 1) if separate else None
        self._numerical = None
        self._others: list[Expansion] = []
        if numerical or not exponent.has_residues:
            self._numerical = NumericalInverse(exponent, q, terms, without_root=separate)
        elif exponent.lattice is None:
            poles = all_expansions(exponent, q, terms)
            self._others = [pole for pole in poles if not (separate and pole.point.overlaps(acb(root)))]
            if len(poles) - len(self._others) != separate:
                raise Imprecise

    def __call__(self, x: arb) -> arb:
        wanted = ctx.prec
        with working_precision(self._bits):
            offsets = [x - term.delay for term in self._terms]
            if self._numerical is not None:
                pending = (self._ahead(index, y) for index, y in enumerate(offsets) if not surely(y > 0))
                return total(pending) + self._numerical(x, wanted)
            if self._exponent.lattice is not None:
                return self._over_jumps(self._exponent.lattice, offsets)
            return total(switch(y, self._ahead(i, y), _residues(self._others, i, y)) for i, y in enumerate(offsets))

    def _ahead(self, index: int, y: arb) -> arb:
        """A term's share while its delay has not passed."""
        return arb(0) if self._rising is None else -self._rising.residue(index, y)

    def _over_jumps(self, lattice: Lattice, offsets: Sequence[arb]) -> arb:
        if any(guess(y / lattice.size()) >= MAX_LATTICE_JUMPS for y in offsets):
            raise UnsupportedError(
                "jump", f"is so small that over {MAX_LATTICE_JUMPS} fit in the distance; use a larger or a nearer one"
            )
        jumps, value = JumpSum.of(lattice, self._q), arb(0)
        for index, (term, y) in enumerate(zip(self._terms, offsets, strict=True)):
            share = None if self._rising is None else jumps.less_root(term, y)
            value += jumps.whole(term, y) + self._ahead(index, y) if share is None else share
        return value


def _residues(poles: Sequence[Expansion], index: int, y: arb) -> arb:
    return arb(0) if surely(y < 0) else total(pole.residue(index, y) for pole in poles)
