"""Certified enclosures of American and Bermudan prices."""

from precise.methods.base import Method

BRACKET_METHODS: tuple[Method, ...] = ()
