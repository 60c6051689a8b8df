"""A rough price of one field, for those who schedule many."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def seconds(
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
