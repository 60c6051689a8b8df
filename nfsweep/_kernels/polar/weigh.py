"""The weights of equivalent sources, for compiled code. `band.py` explains the method."""

import numpy as np

from nfsweep._kernels.lanes import WIDTH, gather, repeat
from nfsweep._kernels.pairs import butterfly, combine, get, inlined, put
from nfsweep._kernels.polar.terms import Complexes, Equivalents, Floats, Integers


@inlined
def find_bins(first: Integers, column: int, length: int, bins: Integers) -> None:
    """Which bin of the spectrum each lane puts in each of M slots: bin m takes slot m mod M."""
    M = len(bins)
    for slot in range(M):
        for lane in range(WIDTH):
            step = slot - first[1, np.uintp(column + lane)]
            index = first[0, np.uintp(column + lane)] + (step if step >= 0 else step + M)
            bins[slot, lane] = index if index < length else index - length


@inlined
def weigh(
    spectrum: Complexes, bins: Integers, line: Equivalents, work: Floats, out: Floats, at: int
) -> None:
    """The weights of the equivalent sources: the windowed DFT of each lane's M bins.

    Its symmetries leave four real matrices of a quarter the size, as `band.py` lays them out.
    """
    M, quarter = len(bins), line.transform.shape[1]
    half, folded, zero = M // 2, 4 * quarter, (repeat(0.0), repeat(0.0))
    for q in range(2 * quarter):
        plus, minus = zero, zero
        if q <= half:
            ahead, behind = gather(spectrum, bins, q), gather(spectrum, bins, M - q if q else 0)
            plus, minus = butterfly(ahead, behind)
        put(work, folded + q % 2 * quarter + q // 2, plus)
        put(work, folded + (2 + q % 2) * quarter + q // 2, (minus[1], 0.0 - minus[0]))
    for part in range(4):
        for j in range(part * quarter, (part + 1) * quarter):
            put(work, j, combine(line.transform, j, work, folded + part * quarter))
    middle = at + half - 1
    for j in range(quarter):
        cos, cos_mirrored = butterfly(get(work, j), get(work, quarter + j))
        sin, sin_mirrored = butterfly(get(work, 3 * quarter + j), get(work, 2 * quarter + j))
        for place, even, odd in ((j, cos, sin), (half - j, cos_mirrored, sin_mirrored)):
            if place < half:  # the window leaves nothing of the source at the period's end
                (right, left), size = butterfly(even, odd), line.window[place]
                put(out, middle + place, (right[0] * size, right[1] * size))
                put(out, middle - place, (left[0] * size, left[1] * size))
