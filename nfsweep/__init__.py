"""Near-field beam patterns of very large antenna arrays.

The names in `__all__` are the public interface. Units are hertz, metres and degrees.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nfsweep import plot
    from nfsweep._errors import InputError
    from nfsweep._files.tables.read import read_positions, read_weights
    from nfsweep._physics.arrays import Array, custom, uca, ula, upa
    from nfsweep._physics.fields.scalar import field, field_at, gain
    from nfsweep._physics.metrics.depth import beam_depth, effective_rayleigh_distance
    from nfsweep._physics.metrics.refined import parallax_distance, refined_regression_distance
    from nfsweep._physics.metrics.regression import regression_distance, ridge
    from nfsweep._physics.metrics.sampled import beamwidth, peak, sidelobe_level
    from nfsweep._physics.weights.codewords import dft, focus, polar_codebook
    from nfsweep._physics.weights.hardware import quantise, taper

__version__ = "0.1.0"
__all__ = [
    "Array",
    "InputError",
    "beam_depth",
    "beamwidth",
    "custom",
    "dft",
    "effective_rayleigh_distance",
    "field",
    "field_at",
    "focus",
    "gain",
    "parallax_distance",
    "peak",
    "plot",
    "polar_codebook",
    "quantise",
    "read_positions",
    "read_weights",
    "refined_regression_distance",
    "regression_distance",
    "ridge",
    "sidelobe_level",
    "taper",
    "uca",
    "ula",
    "upa",
]

# Names load on first use: a command that needs no numba or matplotlib starts seconds sooner.
_MODULES = {
    "_errors": "InputError",
    "_files.tables.read": "read_positions read_weights",
    "_physics.arrays": "Array custom uca ula upa",
    "_physics.weights.codewords": "dft focus polar_codebook",
    "_physics.metrics.depth": "beam_depth effective_rayleigh_distance",
    "_physics.fields.scalar": "field field_at gain",
    "_physics.weights.hardware": "quantise taper",
    "_physics.metrics.sampled": "beamwidth peak sidelobe_level",
    "_physics.metrics.refined": "parallax_distance refined_regression_distance",
    "_physics.metrics.regression": "regression_distance ridge",
}


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("nfsweep.plot")
    for module, names in _MODULES.items():
        if name in names.split():
            globals()[name] = getattr(import_module(f"nfsweep.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'nfsweep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
