"""The built-in arrays, codewords and what follows from them, as quantities.

Like a user's, each is a function that asks for keys, settings and other quantities by the names of
its arguments. A `batched` one takes and gives a row for each of many cases of one array.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from inspect import signature
from typing import Any, TypeVar

import numpy as np

from nfsweep._arrays import geometry as arrays
from nfsweep._arrays.elements import Element, as_element
from nfsweep._arrays.geometry import Array
from nfsweep._checks import Complexes, Floats
from nfsweep._physics.fields.labels import traits
from nfsweep._physics.weights.codewords import dft_values, focus_values
from nfsweep._physics.weights.hardware import quantise, taper_values
from nfsweep._sums.grids import Grid
from nfsweep._sums.problem import Evaluation
from nfsweep._sweep.config.grid import GridSpec
from nfsweep._sweep.config.keys import KEYS
from nfsweep._sweep.quantities.inputs import ByFrequency
from nfsweep._sweep.quantities.snap import snapped

TOL = 1e-7  # with complex64's rounding, that keeps a stored field within 1e-6 of its peak
Function = TypeVar("Function", bound=Callable[..., Any])
QUANTITIES: dict[str, Callable[..., Any]] = {}
BATCHED: set[Callable[..., Any]] = set()
BOUNDS = ("R", "Z", "N", "flat", "smooth", "offset")
PER_CASE = ("theta", "steer", "codeword", "w", "slot")
"""The arguments of which a batched function gets a row for each case."""


def quantity(function: Function) -> Function:
    """Let other built-in functions ask for this one by its name."""
    QUANTITIES[function.__name__] = function
    return function


def batched(function: Function) -> Function:
    BATCHED.add(function)
    return function


@quantity
def build(
    offset: float, c: float, element: Element, orientation: str | None = None
) -> dict[str, Any]:
    """The options that every kind of array takes."""
    return {"offset": offset, "c": c, "element": element, "orientation": angles(orientation)}


def angles(orientation: str | None = None) -> tuple[float, ...] | None:
    return None if orientation is None else tuple(map(float, orientation.split()))


def ula(N: int, f: float, spacing: float) -> partial[Array]:
    return partial(arrays.ula, N, f, spacing=spacing)


def upa(
    N: int, f: float, spacing: float, Nz: int | None = None, spacing_z: float | None = None
) -> partial[Array]:
    pitch = (spacing, spacing_z) if spacing_z else spacing
    return partial(arrays.upa, N, Nz or N, f, spacing=pitch)


def uca(N: int, f: float, spacing: float) -> partial[Array]:
    return partial(arrays.uca, N, f, spacing=spacing)


def array_from_file(positions: Floats, f: float, c: float) -> partial[Array]:
    metres, wavelengths = positions
    return partial(arrays.custom, metres + wavelengths * (c / f), f)


def built(shape: partial[Array], build: dict[str, Any]) -> Array:
    return shape(**build)


def extents(array: Any, N: Any, spacing: Any, Nz: Any, spacing_z: Any) -> tuple[Any, Any]:
    """The elements of many of the arrays above, and their apertures in wavelengths.

    A key with no value is NaN. Any other array counts as a line.
    """
    rows = np.where(array == "upa", np.where(np.isnan(Nz), N, Nz), 1)
    height = (rows - 1) * np.where(np.isnan(spacing_z), spacing, spacing_z)
    across = np.where(array == "uca", N * spacing / np.pi, np.hypot((N - 1) * spacing, height))
    return (N * rows).astype(np.int64), across


def named_element(value: str) -> Element:
    return as_element(value)


def element_from_file(value: ByFrequency, f: float, detune: float) -> Element:
    return value.at(f * detune)


@quantity
def how(array: Array, model: str, detune: float) -> Evaluation:
    return Evaluation(array.frequency * detune, model, TOL, threads=1)


@quantity
@batched
def steer(theta: Floats, snap_to: Floats | None) -> Floats:
    """The angles that the beams are steered at."""
    return theta if snap_to is None else snapped(theta, snap_to)[1]


@quantity
def aiming(
    array: Array, elevation: float, steering: str, detune: float, delays: int | None = None
) -> dict[str, Any]:
    """The options that both codewords take."""
    frequency = array.frequency * detune if steering == "delay" or delays else None
    return {"elevation": elevation, "frequency": frequency, "delays": delays}


@batched
def dft(array: Array, steer: Floats, aiming: dict[str, Any]) -> Complexes:
    return dft_values(array, steer, **aiming)


@batched
def focus(
    array: Array, steer: Floats, focus: float, model: str, aim: str, aiming: dict[str, Any]
) -> Complexes:
    return focus_values(array, steer, focus, model=model, aim=aim, **aiming)


def weights_from_file(weights: Complexes) -> Complexes:
    return weights


def shaped(array: Array, codeword: Complexes, bits: float, taper: str) -> Complexes:
    """What the hardware makes of one codeword, or of each of many."""
    if bits != math.inf:
        codeword = quantise(codeword, bits)
    return codeword if taper == "none" else codeword * taper_values(array, taper)


@quantity
def detuned(array: Array, detune: float) -> Array:
    return replace(array, frequency=array.frequency * detune)


def coupled(detuned: Array, fed: Complexes, network: ByFrequency | None) -> Complexes:
    """The weights that radiate, by the dipoles' impedances or by a network's S-parameters."""
    from nfsweep._physics.fields.coupling import couple

    return np.asarray(couple(detuned, fed, network.at(detuned.frequency) if network else None))


@quantity
def grid(array: Array, spec: GridSpec, elevation: float) -> Grid:
    return spec.at(array.reactive_distance, array.rayleigh_distance, elevation)


def bounds(array: Array) -> np.void:
    """What the store's coordinates need of an array."""
    found = array.reactive_distance, array.rayleigh_distance, array.N, *traits(array).values()
    return np.array(found, [(name, float) for name in BOUNDS])[()]  # type: ignore[return-value]


def keys_of(*functions: Callable[..., Any]) -> set[str]:
    """The keys that these ask for by name."""
    return {name for function in functions for name in signature(function).parameters} & KEYS.keys()


ARRAYS: dict[str, Callable[..., partial[Array]]] = {"ula": ula, "upa": upa, "uca": uca}
CODEWORDS: dict[str, Callable[..., Complexes]] = {"dft": dft, "focus": focus}
REPLACED_BY = {
    "positions": {"array", *keys_of(*ARRAYS.values()) - keys_of(array_from_file)},
    "weights": {"codeword", *keys_of(*CODEWORDS.values(), aiming) - keys_of(how, grid)} - {"array"},
}
"""The keys that each kind of file takes the place of."""
