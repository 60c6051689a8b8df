"""The figures of merit of one beam, as they are printed."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from nfsweep._errors import InputError
from nfsweep._physics.fields.power import directivity_values
from nfsweep._physics.metrics import reasons, spot
from nfsweep._physics.metrics.rays import Rays
from nfsweep._physics.metrics.reasons import Measured
from nfsweep._report.labels import quantity
from nfsweep._sums.power.plan import exact_offers, plan_for
from nfsweep._sweep.quantities.metrics import METRICS

if TYPE_CHECKING:
    from nfsweep._report.one_beam.study import BeamStudy

_PATIENCE = 3  # seconds, for the directivity


def merits(beam: "BeamStudy") -> Iterator[tuple[str, str]]:
    """Each name with its value."""
    array = beam.rays.array
    yield "aperture D", quantity(array.aperture, "m")
    yield "start of the near field R", quantity(array.reactive_distance, "m")
    yield "Rayleigh distance Z", quantity(array.rayleigh_distance, "m")
    yield "regression distance r_b", _regression(beam)
    # A focused beam leaves its target again far out, and the outermost crossing is that one.
    if math.isfinite(beam.refined) and beam.rays.focus is None:
        yield "r_b off the grid", quantity(beam.refined, "m")
    is_far = math.isinf(beam.cut_range)
    yield "range of the gain and the cut", "far field" if is_far else quantity(beam.cut_range, "m")
    for key, (units, name) in METRICS.items():
        yield name, _shown(beam.metrics[key], units)
        if key == "gain":
            yield "far-field directivity at the target's angle", _directivity(beam.rays)
            yield "angle of the lobe's peak", _shown(beam.metrics["lobe_phi"], "degree", 6)
    for key, units, name in spot.LABELS if beam.spot else ():
        yield name.replace("strongest field", "focal spot"), _shown(beam.spot[key], units, 7)


def _shown(measured: Measured, units: str, decimals: int = 12) -> str:
    [value], [code] = measured
    value = round(float(value), 4 if units == "dB" else decimals) + 0.0  # no rounding noise
    return f"NaN ({reasons.REASONS[code]})" if code else quantity(value, units)


def _regression(beam: "BeamStudy") -> str:
    r_b = quantity(float(f"{beam.crossing.r_b:.3g}"), "m")
    text = {
        "found": r_b,
        "censored": f"at most {r_b} (censored: on target from the first range)",
        "never": "none (the beam never comes within the tolerance)",
    }.get(str(beam.crossing.status), f"NaN ({beam.crossing.status})")
    return text + ", with the grating lobes left out" * beam.has_rivals


def _directivity(rays: Rays) -> str:
    frequency = rays.how.frequency
    offers = exact_offers(plan_for(rays.array, frequency).layout)
    if min(offer.once + offer.each for offer in offers) > _PATIENCE:
        return "NaN (too large a sum to wait for here; use nfsweep.directivity)"
    try:
        [value] = directivity_values(
            rays.array, rays.weights, rays.theta, rays.elevation, frequency
        )
    except InputError as error:
        return f"NaN ({error})"
    return "NaN (the weights cancel)" if math.isnan(value) else quantity(round(value, 2), "dBi")
