"""Every constant of cost: one thread's measured seconds. Only their ratios matter."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Of a call
WORTH_PLANNING = 3e-4  # A plain sum that takes less is not worth a choice.
WORTH_MIRRORING = 0.1
SECONDS_A_THREAD = 3e-4  # Less work does not pay for starting one.
LONGEST_TASK = 0.5  # Ctrl-C cannot stop a kernel.

# Of one element at one point
WAVE = 1.3e-9  # a distance, its sine and its cosine
MULTIPLY = 0.17e-9  # a complex weight times a wave, added to a sum
TERMS = {"isotropic": 1.8e-9, "cos": 4e-9, "short dipole": 3.5e-9, "dipole": 4e-9}
TERMS |= {"3gpp": 8e-9, "table": 30e-9}
VECTOR = 6e-9  # more, for E and H
STORED = 0.5e-9  # a term that is read from memory
PLANE_WAVE = 1e-9

# Of one point
WRITE, SCALE, POINT = 3e-9, 3e-9, 5e-8  # to write it; to scale and place it; to find its carrier

# Of the sum at a few points
TRACE, BAND_WAVE, BAND_NODE, FEW_PLANNING = 3e-9, 1.1e-9, 0.5e-9, 1e-4

# Of the rays. A term is priced between what it costs alone and in a codebook.
FRESNEL_TERM, SPHERICAL_TERM = 0.35e-9, 0.5e-9
PATTERN_TERM, TABLE_TERM, SERIES_TERM, VECTOR_SHARE = 1.1e-9, 5e-9, 0.65e-9, 1.4e-9
ROW_NODE = 0.045e-9  # one node's share in one row
BIN, BIN_PAIR = 1.5e-9, 0.012e-9  # for each of M, and each of M², in making equivalent sources
PANEL = 4e-6  # for a whole panel, with some of the time to plan it
ROUGH_PANEL, ROUGH_POINT, ADDED_POINT = 3e-5, 3e-8, 6e-9  # for handling rough terms

# Of lines and lattices
LINE_NODE = 0.11e-9  # one source's share in one node
COLUMN_TERM = 0.12e-9  # one term of a series at one point
PLANE_PLANNING = 4e-3

# Of skeletons
BLOCK = 5e-5  # to run one
SKELETON_SEARCH, SKELETON_FIT, SKELETON_AXIS = 1e-3, 1e-3, 7e-4  # to plan a grid, a block, an axis
FIBRE, PIVOT = 1e-8, 0.5e-9  # for each sample of a term, and for each sample and each pivot
SKELETON_SPLIT = 1.2e-2  # A tile whose plain sum takes less is not worth a search.


def field_seconds(
    kind: ArrayLike,
    elements: ArrayLike,
    extent_in_wavelengths: ArrayLike,
    rows: ArrayLike,
    columns: ArrayLike,
    model: ArrayLike,
) -> NDArray[np.float64]:
    """One thread's time for one codeword on a grid from R to Z, within a factor of about three.

    The extent is the largest distance of an element from the origin.
    """
    kind, model = np.asarray(kind), np.asarray(model)
    elements, extent, rows, columns = (
        np.asarray(value, float) for value in (elements, extent_in_wavelengths, rows, columns)
    )
    summed_rows = np.where(model == "far", 1, np.minimum(rows, 12 + 1.5 * np.sqrt(extent)))
    sources = np.where(kind == "ula", np.minimum(elements, 25 + np.sqrt(extent) / 3), elements)
    sources = np.where(kind == "upa", sources / 2, sources)
    term = np.where(model == "spherical", 1e-9, 0.7e-9)
    return 5e-5 + 2e-8 * elements + columns * (summed_rows * sources * term + rows * 2e-9)
