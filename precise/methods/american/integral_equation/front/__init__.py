"""The early-exercise equation, solved in the frame of the boundary."""
