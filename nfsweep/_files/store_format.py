"""What the writer of `fields.zarr` and its readers agree on."""

FORMAT_VERSION = 2
"""The layout of `fields.zarr`. Every earlier one must still open."""

CURE = "run the sweep again"
"""For a store that is damaged."""
