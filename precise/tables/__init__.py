"""Cases as flat records."""
