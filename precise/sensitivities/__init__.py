"""Greeks, from prices at shifted inputs and a proof of how little the shift matters."""
