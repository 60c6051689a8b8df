"""From a config to its cases, checked and ready to be evaluated."""
