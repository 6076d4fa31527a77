"""Lévy processes, drift included, and the facts about them that proofs rest on."""
