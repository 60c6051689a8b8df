"""The labels of a stored sweep's variables, and how the variables are cut into chunks."""

from collections.abc import Iterator, Mapping
from itertools import product

from nfsweep._physics.fields import labels
from nfsweep._sweep.config.keys import KEYS
from nfsweep._sweep.quantities import metrics

_CHUNK_VALUES = 2**21

LABELS = {
    **{name: (own.get("units", "1"), own["long_name"]) for name, own in labels.LABELS.items()},
    "r_index": ("1", "position in the range grid"),
    "trial": ("1", "trial"),
    "included": ("1", "whether `where` lets the case run"),
    "failure": ("1", "last line of the exception"),
    "theta_target": ("degree", "angle that the ridge is held against"),
    "tolerance": ("degree", "tolerance of the regression distance"),
    "ridge": ("degree", "angle of the peak at each range"),
    **metrics.LABELS,
    **{f"{name}_reason": ("1", f"why {name} is NaN") for name in metrics.LABELS},
}
"""Units and long name, of all but the keys."""


def attributes(name: str, *, is_key: bool = False) -> dict[str, str]:
    units, long_name = (KEYS[name].units, KEYS[name].long_name) if is_key else LABELS[name]
    return {"units": units, "long_name": long_name}


def case_chunks(sizes: Mapping[str, int], values: int) -> dict[str, int]:
    """Chunk sizes for `values` a case, which keep a group's trials and angles together."""
    room, chunks = max(_CHUNK_VALUES // max(values, 8), 1), {}
    together = [dim for dim in ("trial", "theta") if dim in sizes]
    for dim in dict.fromkeys([*together, *reversed([*sizes])]):
        chunks[dim] = min(sizes[dim], room)
        room //= chunks[dim]
    return {dim: chunks[dim] for dim in sizes}


def blocks(sizes: Mapping[str, int], values: int) -> Iterator[dict[str, slice]]:
    """The cases, a chunk at a time."""
    cuts = [
        [slice(start, min(start + step, sizes[dim])) for start in range(0, sizes[dim], step)]
        for dim, step in case_chunks(sizes, values).items()
    ]
    return (dict(zip(sizes, block, strict=True)) for block in product(*cuts))
