"""What the compiled kernels share. A strip is WIDTH points, one to a lane."""

MODULES = ("lanes", "pairs", "polar/terms", "strips/waves", "strips/products", "strips/output")
"""All that those kernels may inline."""
