"""The variables of `fields.zarr`, their labels, and how they are cut into chunks."""

from collections.abc import Iterator, Mapping
from itertools import product

from nfsweep._physics.metrics.summary import METRICS

_CHUNK_VALUES = 2**21

LABELS = {
    "N": ("1", "number of elements"),
    "f": ("Hz", "design frequency"),
    "theta": ("degree", "target angle"),
    "model": ("1", "field model"),
    "codeword": ("1", "kind of codeword"),
    "focus": ("m", "focal range"),
    "aim": ("1", "point that the focus is measured from"),
    "offset": ("1", "offset of the array's centre, in apertures"),
    "spacing": ("1", "element spacing, in wavelengths"),
    "array": ("1", "array geometry"),
    "detune": ("1", "evaluated over design frequency"),
    "taper": ("1", "amplitude window"),
    "bits": ("1", "phase bits"),
    "elevation": ("degree", "elevation of the cut"),
    "steering": ("1", "phase shifters or true time delay"),
    "r_index": ("1", "position in the range grid"),
    "phi": ("degree", "angle from broadside"),
    "r": ("m", "range"),
    "R": ("m", "start of the radiating near field"),
    "Z": ("m", "Rayleigh distance"),
    "theta_target": ("degree", "angle that the ridge is held against"),
    "tolerance": ("degree", "tolerance of the regression distance"),
    "E": ("V/m", "electric field"),
    "ridge": ("degree", "angle of the peak at each range"),
    "r_b_refined": ("m", "regression distance, off the grid"),
    **METRICS,
    **{f"{name}_reason": ("1", f"why {name} is NaN") for name in METRICS},
}
"""Units and long name."""


def case_chunks(sizes: Mapping[str, int], ranges: int) -> dict[str, int]:
    """Chunk sizes that bound a chunk of ridges, and keep a group's angles together."""
    room, chunks = max(_CHUNK_VALUES // max(ranges, 64), 1), {}
    for dim in ["theta", *(dim for dim in reversed([*sizes]) if dim != "theta")]:
        chunks[dim] = min(sizes[dim], room)
        room //= chunks[dim]
    return {dim: chunks[dim] for dim in sizes}


def blocks(sizes: Mapping[str, int], ranges: int) -> Iterator[dict[str, slice]]:
    """The cases, a chunk at a time."""
    cuts = [
        [slice(start, min(start + step, sizes[dim])) for start in range(0, sizes[dim], step)]
        for dim, step in case_chunks(sizes, ranges).items()
    ]
    return (dict(zip(sizes, block, strict=True)) for block in product(*cuts))
