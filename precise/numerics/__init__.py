"""Arithmetic that knows no finance: exact inputs, balls, precision control, roots and quadrature."""
