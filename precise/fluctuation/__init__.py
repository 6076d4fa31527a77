"""Laws of a Lévy process: at a fixed time, at an exponential time, and of its extremes."""
