"""A process and its extremes at an exponential time."""
