"""Pricing many rows: shared solves, worker processes, Dask and the journal."""
