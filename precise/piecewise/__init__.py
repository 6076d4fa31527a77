"""Exponential polynomials on intervals, and the operators that keep them so."""
