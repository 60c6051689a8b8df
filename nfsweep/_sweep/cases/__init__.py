"""From a config to its cases, and to the quantities that a case can compute."""
