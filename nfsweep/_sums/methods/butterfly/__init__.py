"""A line of elements at any points, by a butterfly: a tree of tiles, each with its own sources.

Divided by the wave toward a tile's centre, the wave toward any of its points is smooth along the
line. So Chebyshev nodes can stand for the elements, and a smaller tile takes fewer nodes from its
parent's.
"""
