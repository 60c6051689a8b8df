"""How the metrics sample a pattern, and search it."""
