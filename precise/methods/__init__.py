"""Methods turn laws into a price. Each family has a folder, and `catalogue.py` lists them all."""
