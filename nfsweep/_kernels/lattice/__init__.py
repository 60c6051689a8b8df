"""Planar arrays whose elements stand in rows and columns, evenly spaced or not."""
