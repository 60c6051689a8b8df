"""The mean intensity over the sphere."""
