"""The jobs that users come for: batches, checks, oracles, studies and plots."""
