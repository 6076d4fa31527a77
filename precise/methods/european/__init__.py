"""European and digital options."""
