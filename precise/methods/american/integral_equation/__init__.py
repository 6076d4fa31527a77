"""The American price from the early-exercise equation."""
