"""Our values beside outside ones, and our speed beside peers: `python -m verification`."""
