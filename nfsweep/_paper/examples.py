"""The four fields of Figures 3 and 4 (sections 2.4 and 3.2), and what is measured on them."""

import numpy as np

from nfsweep._paper.setup import EXAMPLE_F, EXAMPLE_FOCUS, EXAMPLE_N, EXAMPLE_THETA
from nfsweep._physics.arrays import ula
from nfsweep._physics.fields.evaluation import Evaluation
from nfsweep._physics.fields.grids import Polar
from nfsweep._physics.fields.sums import field_values
from nfsweep._physics.metrics.regression import crossings
from nfsweep._physics.weights.codewords import dft_values, focus_values
from nfsweep._sweep.quantities.snap import snapped, whole_cells
from nfsweep.plot._levels import Levels


def fields() -> dict[str, Levels]:
    """By the name of the panel."""
    array = ula(EXAMPLE_N, EXAMPLE_F, offset=1, c=3e8)
    r = np.linspace(array.reactive_distance, array.rayleigh_distance, EXAMPLE_N)
    phi = np.linspace(-90, 90, EXAMPLE_N)
    steered = dft_values(array, [0])
    focused = focus_values(array, [0, EXAMPLE_THETA], EXAMPLE_FOCUS, model="fresnel", aim="centre")
    values = [
        *field_values(array, steered, Polar(r, phi), Evaluation(array.frequency, "far")),
        *field_values(
            array,
            np.concatenate([steered, focused]),
            Polar(r, phi),
            Evaluation(array.frequency, "fresnel"),
        ),
    ]
    names = ("3a", "3b", "3c", "4")
    return {name: Levels.of(r, phi, E) for name, E in zip(names, values, strict=True)}


def measure(panels: dict[str, Levels]) -> dict[str, float]:
    """What Table 2 and the caption of Figure 4 state, in degrees and metres."""
    found = {}
    for name in ("3a", "3b", "3c"):
        _, phi, magnitude, ridge = panels[name]
        strong = np.where(magnitude >= magnitude.max(axis=1, keepdims=True) / 2**0.5, phi, np.nan)
        found[f"deflection_{name}_deg"] = np.abs(ridge).max()
        found[f"spread_{name}_deg"] = (np.nanmax(strong, axis=1) - np.nanmin(strong, axis=1)).max()

    r, phi, magnitude, ridge = panels["4"]
    [target], _ = snapped([EXAMPLE_THETA], phi)
    tolerance = whole_cells(360 / EXAMPLE_N, phi)
    crossing = crossings(ridge, r, target, tolerance)
    on_ridge, on_target = magnitude[:, np.searchsorted(phi, [crossing.phi_b, target])].T
    at_focus = np.abs(r - EXAMPLE_FOCUS).argmin()
    found |= {
        "target_deg": target,
        "tolerance_deg": tolerance,
        "r_b_m": crossing.r_b,
        "phi_b_deg": crossing.phi_b,
        "ridge_cut_peak_m": r[on_ridge.argmax()],
        "target_cut_peak_m": r[on_target.argmax()],
        "ratio_at_focus": on_ridge[at_focus] / on_target[at_focus],
    }
    return {name: float(value) for name, value in found.items()}
