"""Processes with no upward jumps: Avram, Chan and Usabel (2002). See docs/proofs/spectrally-negative.md."""
