"""Any array, pattern and grid, in both directions: a few points and elements stand for the others.

Divided by the waves toward two centres, the term K(t, s) of a point t and an element s is smooth
along each axis of the grid and of the array. So along each axis a *skeleton* of its values, with
one matrix, gives all the others: an interpolative decomposition. Only the terms between the two
skeletons are computed. Tiles of the grid keep them few, and keep clear of a pattern's corners.
"""
