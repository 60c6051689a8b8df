"""Every element at every point, for any geometry."""
