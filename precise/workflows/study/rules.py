"""The inversion rules that can be studied, with the figures that choose a study's points and precision."""

from typing import NamedTuple

from precise.methods.barrier.inverted import STEHFEST, TALBOT


class RuleScale(NamedTuple):
    usual_terms: range
    digits_a_term: float
    """Above the digits that the rule gains a term, so that the reference outlasts it."""
    bits_a_term: int
    """With fewer bits than this for each term, rounding has taken over."""
    ample_bits_a_term: int
    """This many outweigh both the growth of the weights and the digits gained."""


RULES = {
    STEHFEST.name: RuleScale(range(2, 25, 2), digits_a_term=1.0, bits_a_term=3, ample_bits_a_term=8),
    TALBOT.name: RuleScale(range(4, 49, 4), digits_a_term=0.7, bits_a_term=1, ample_bits_a_term=3),
}
