"""First passage and extremes up to a fixed time."""
