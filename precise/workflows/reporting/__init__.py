"""The parts of the page that records a check."""
