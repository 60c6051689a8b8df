"""What a sweep that can run may still do otherwise than its author expects."""

import numpy as np

from nfsweep._physics.metrics.coverage import missed_target
from nfsweep._sweep.cases.block import Block
from nfsweep._sweep.cases.sweep import Sweep

_KEYS = ("N", "Nz", "f", "spacing", "focus")
_CHOICES = ("array", "codeword", "element")


def cautions(sweep: Sweep) -> list[str]:
    is_idle = sweep.config.trials and not sweep.is_random
    return _misses(sweep) + ["`trials` has no effect, since no function asks for `rng`"] * bool(
        is_idle
    )


def _misses(sweep: Sweep) -> list[str]:
    """Where a default grid misses the target or the focus, of the smallest and largest arrays."""
    if not (sweep.regresses and sweep.grid):
        return []
    defaults = [f"`grid.{name}" for name in ("phi", "r") if sweep.grid.is_default(name)]
    ends = {key: sorted({0, sweep.sizes[key] - 1}) for key in _KEYS if key in sweep.sizes}
    ends |= {key: list(range(sweep.sizes[key]))[:8] for key in _CHOICES if key in sweep.sizes}
    found: dict[str, str] = {}
    for at in np.ndindex(*map(len, ends.values())) if defaults else ():
        block = Block.at(sweep, sweep.unit({k: ends[k][i] for k, i in zip(ends, at, strict=True)}))
        if sweep.graphs[block.graph].ours("array").reaches("own"):
            continue
        array, grid = block["array"], block["grid"]
        for theta, focus in (sweep.theta, None), (grid.phi[:1], block["focal_range"]):
            text = missed_target(array, theta, focus, grid) or ""
            found |= {axis: text for axis in defaults if axis in text and axis not in found}
    return list(found.values())
