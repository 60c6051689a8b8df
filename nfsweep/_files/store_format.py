"""What the writer of `fields.zarr` and its readers agree on."""

FORMAT_VERSION = 1
"""The layout of `fields.zarr`. A later one must still open this one."""

CURE = "run the sweep again"
"""For a store that is damaged."""
