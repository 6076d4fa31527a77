"""Finite mixtures of exponentials in place of infinite ones."""
