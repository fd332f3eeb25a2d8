"""Which pieces a view needs, and how many points each gets."""
