"""Real antennas: patterns, polarisation, power and coupling."""
