"""Bermudan and American prices under any model, on a grid."""

from precise.methods.base import Method

GRID_METHODS: tuple[Method, ...] = ()
