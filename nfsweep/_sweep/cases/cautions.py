"""What a sweep that can run may still do otherwise than its author expects."""

import numpy as np

from nfsweep._physics.fields.coverage import missed_target
from nfsweep._physics.metrics.rays import Rays
from nfsweep._sweep.cases.block import Block
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.config.keys import SCENARIO

_KEYS = ("N", "Nz", "f", "spacing", "focus")
_CHOICES = ("array", "codeword", "element")


def cautions(sweep: Sweep) -> list[str]:
    idle = [key for key in ("trials", "independent") if getattr(sweep.config, key)]
    has_rng = any(node.kind == "rng" for each in sweep.products for node in each.upstream)
    idle = [key for key in idle if not (sweep.is_random if key == "trials" else has_rng)]
    return _misses(sweep) + [
        f"`{key}` has no effect, since no function asks for `rng`" for key in idle
    ]


def _misses(sweep: Sweep) -> list[str]:
    """Where a default grid misses the target or the focus, of the smallest and largest arrays."""
    if not (sweep.regresses and sweep.grid):
        return []
    defaults = [f"`grid.{name}" for name in ("phi", "r") if sweep.grid.is_default(name)]
    ends = {dim: sorted({0, size - 1}) for dim, size in sweep.dims_of(_KEYS).items()}
    ends |= {dim: [*range(size)][:8] for dim, size in sweep.dims_of(_CHOICES).items()}
    ends |= {SCENARIO: [*range(sweep.sizes[SCENARIO])][:32]} if sweep.config.scenarios else {}
    found: dict[str, str] = {}
    for at in np.ndindex(*map(len, ends.values())) if defaults else ():
        place = {dim: ends[dim][i] for dim, i in zip(ends, at, strict=True)}
        block = Block.at(sweep, sweep.unit(place))
        is_own = "own" in sweep.graphs[block.graph].ours("array").kinds
        if is_own or not sweep.at(sweep.included, place):
            continue
        array, grid = block["array"], block["grid"]
        targets = sweep.theta if sweep.angles else np.array([block["theta"]])
        aim = block["elevation"], block["focal_range"], block["viewpoint"]
        aimed = Rays(
            array, np.empty((len(targets), 0), complex), targets, block["how"], *aim
        ).through_targets()
        foci = ((grid.phi[:1], rays.focus) for rays in aimed)
        for theta, focus in (np.concatenate([rays.theta for rays in aimed]), None), *foci:
            text = missed_target(array, theta, focus, grid) or ""
            found |= {axis: text for axis in defaults if axis in text and axis not in found}
    return list(found.values())
