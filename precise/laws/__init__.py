"""Expectations under a process. They know no contract and no exercise rule."""
