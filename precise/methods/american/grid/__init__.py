"""Puts of strike 1 that may be exercised on a set of dates, by backward induction on a grid. All in doubles."""
