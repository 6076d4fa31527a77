"""Methods for processes with no upward jumps."""

from precise.methods.base import Method

SPECTRALLY_NEGATIVE_METHODS: tuple[Method, ...] = ()
