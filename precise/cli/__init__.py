"""The `precise` command: a thin shell over the engine."""
