"""What compiled kernels share. Lengths are in wavelengths here, and phases in turns.

A strip is WIDTH points, one to each lane of a vector.
"""
