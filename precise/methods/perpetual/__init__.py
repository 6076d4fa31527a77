"""Perpetual American options."""
