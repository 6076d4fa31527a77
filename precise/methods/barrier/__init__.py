"""Barriers, touches and lookbacks, watched continuously."""
