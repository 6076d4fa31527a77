"""Random cases that try to make a ball miss: `python -m verification soundness`."""
