"""Kleinert and van Schaik: two independent versions of the recursion, and the five figures."""
