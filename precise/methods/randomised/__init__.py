"""Schemes whose maturity or exercise dates are random."""
