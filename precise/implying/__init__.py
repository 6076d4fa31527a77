"""From a price back to the input that gives it."""
