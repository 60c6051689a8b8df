"""Why a metric is NaN. Stored results hold the codes, so add new reasons at the end."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfsweep._checks import Floats

REASONS = (
    "",
    NO_FIELD := "the field is zero or NaN",
    FEW_ANGLES := "too few angles across the main lobe",
    FEW_RANGES := "too few ranges across the peak",
    PAST_ANGLES := "the lobe runs past the grid's angles",
    PAST_RANGES := "the peak is at the end of the grid's ranges",
    NO_SIDELOBE := "no sidelobe on the grid",
    OFF_RAY := "the beam misses the target angle",
    NEVER_FALLS := "the gain stays high all the way to the array",
    FAR_MODEL := "the far model's gain does not depend on range",
    NEVER_HALF := "the level never falls to half power",
    FAINT_SIDELOBES := "no sidelobe above -140 dB",
    THROUGH_ARRAY := "the cut runs through the array",
    TOO_LARGE := "the array spans too many wavelengths to search",
    FEW_SIDE_ANGLES := "too few angles across the sidelobes",
    EQUAL_LOBES := "several lobes are equally high",
    NO_SPOT := "the field rises all the way to the array",
)
_TEXTS = np.array(REASONS, object)


class Measured(NamedTuple):
    values: Floats
    codes: NDArray[np.uint8]
    """Indices into `REASONS`."""


def unless(values: Floats, *failures: tuple[ArrayLike, str]) -> Measured:
    """`values`, with NaN and the first reason that applies wherever one does."""
    codes = np.zeros(values.shape, np.uint8)
    for failed, reason in reversed(failures):
        np.copyto(codes, REASONS.index(reason), where=failed)
    return Measured(np.where(codes, np.nan, values), codes)


def spelled(codes: NDArray[np.uint8]) -> NDArray[np.object_]:
    """The reasons as text."""
    return np.asarray(_TEXTS[codes], object)
