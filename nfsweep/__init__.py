"""Near-field beam patterns of very large antenna arrays.

The names in `__all__` are the public interface. Units are hertz, metres and degrees.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nfsweep import link, plot
    from nfsweep._arrays.elements import element
    from nfsweep._arrays.geometry import Array, custom, points, uca, ula, upa
    from nfsweep._arrays.scene import join, place, surface
    from nfsweep._errors import InputError
    from nfsweep._explore.notebook import explore
    from nfsweep._files.patterns.read import read_element
    from nfsweep._files.tables.read import read_codebook, read_positions, read_weights
    from nfsweep._files.touchstone import read_touchstone
    from nfsweep._physics.design.fitting import fit_weights, null
    from nfsweep._physics.fields.coupling import couple, impedance
    from nfsweep._physics.fields.operator import operator
    from nfsweep._physics.fields.power import directivity, radiated_power
    from nfsweep._physics.fields.scalar import field, field_at, gain, gain_at
    from nfsweep._physics.fields.vector import vector_field
    from nfsweep._physics.metrics.depth import beam_depth, effective_rayleigh_distance
    from nfsweep._physics.metrics.lobes import lobes
    from nfsweep._physics.metrics.refined import parallax_distance, refined_regression_distance
    from nfsweep._physics.metrics.regression import regression_distance, ridge
    from nfsweep._physics.metrics.sampled import beamwidth, peak, sidelobe_level
    from nfsweep._physics.metrics.spot import focal_spot
    from nfsweep._physics.weights.codewords import dft, focus, focus_at, polar_codebook
    from nfsweep._physics.weights.hardware import quantise, taper
    from nfsweep._sweep.analysis.results import open_sweep
    from nfsweep._sweep.library import sweep
    from nfsweep._sweep.replay import replay
    from nfsweep.link._surfaces import illuminate

__version__ = "0.1.0"
__all__ = [
    "Array",
    "InputError",
    "beam_depth",
    "beamwidth",
    "couple",
    "custom",
    "dft",
    "directivity",
    "effective_rayleigh_distance",
    "element",
    "explore",
    "field",
    "field_at",
    "fit_weights",
    "focal_spot",
    "focus",
    "focus_at",
    "gain",
    "gain_at",
    "illuminate",
    "impedance",
    "join",
    "link",
    "lobes",
    "null",
    "open_sweep",
    "operator",
    "parallax_distance",
    "peak",
    "place",
    "plot",
    "points",
    "polar_codebook",
    "quantise",
    "radiated_power",
    "read_codebook",
    "read_element",
    "read_positions",
    "read_touchstone",
    "read_weights",
    "refined_regression_distance",
    "regression_distance",
    "replay",
    "ridge",
    "sidelobe_level",
    "surface",
    "sweep",
    "taper",
    "uca",
    "ula",
    "upa",
    "vector_field",
]

# Names load on first use: a command that needs no numba or matplotlib starts seconds sooner.
_MODULES = {
    "_arrays.elements": "element",
    "_arrays.geometry": "Array custom points uca ula upa",
    "_arrays.scene": "join place surface",
    "_errors": "InputError",
    "_explore.notebook": "explore",
    "_files.patterns.read": "read_element",
    "_files.tables.read": "read_codebook read_positions read_weights",
    "_files.touchstone": "read_touchstone",
    "_physics.fields.coupling": "couple impedance",
    "_physics.fields.operator": "operator",
    "_physics.fields.power": "directivity radiated_power",
    "_physics.fields.scalar": "field field_at gain gain_at",
    "_physics.fields.vector": "vector_field",
    "_physics.metrics.depth": "beam_depth effective_rayleigh_distance",
    "_physics.metrics.lobes": "lobes",
    "_physics.metrics.refined": "parallax_distance refined_regression_distance",
    "_physics.metrics.regression": "regression_distance ridge",
    "_physics.metrics.sampled": "beamwidth peak sidelobe_level",
    "_physics.metrics.spot": "focal_spot",
    "_physics.weights.codewords": "dft focus focus_at polar_codebook",
    "_physics.design.fitting": "fit_weights null",
    "_physics.weights.hardware": "quantise taper",
    "_sweep.analysis.results": "open_sweep",
    "_sweep.library": "sweep",
    "_sweep.replay": "replay",
    "link._surfaces": "illuminate",
}


def __getattr__(name: str) -> Any:
    if name in ("link", "plot"):
        return import_module(f"nfsweep.{name}")
    for module, names in _MODULES.items():
        if name in names.split():
            globals()[name] = getattr(import_module(f"nfsweep.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'nfsweep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
