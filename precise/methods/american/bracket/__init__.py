"""Proved bounds on a Bermudan or American put of strike 1, from two lattice walks. See docs/proofs/bracket.md."""
