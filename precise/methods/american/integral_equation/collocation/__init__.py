"""The American put with no jumps, from its integral equation with normal kernels. Quick, in doubles."""
