"""The built-in arrays, codewords and what follows from them, as quantities.

Like a user's, each is a function that asks for keys, settings and other quantities by the names of
its arguments. A `batched` one takes and gives a row for each of many cases of one array.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from nfsweep._physics import arrays
from nfsweep._physics.antennas.elements import Element, as_element
from nfsweep._physics.arrays import Array
from nfsweep._physics.checks import Complexes, Floats
from nfsweep._physics.fields.evaluation import Evaluation
from nfsweep._physics.fields.grids import Grid
from nfsweep._physics.weights.codewords import dft_values, focus_values
from nfsweep._physics.weights.hardware import quantise, taper_values
from nfsweep._sweep.config.grid import GridSpec
from nfsweep._sweep.quantities.inputs import ByFrequency
from nfsweep._sweep.quantities.snap import snapped

TOL = 1e-7  # with complex64's rounding, that keeps a stored field within 1e-6 of its peak
Function = TypeVar("Function", bound=Callable[..., Any])
QUANTITIES: dict[str, Callable[..., Any]] = {}
BATCHED: set[Callable[..., Any]] = set()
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


def angles(orientation: str | None) -> tuple[float, ...] | None:
    return None if orientation is None else tuple(map(float, orientation.split()))


def ula(N: int, f: float, spacing: float, build: dict[str, Any]) -> Array:
    return arrays.ula(N, f, spacing=spacing, **build)


def upa(
    N: int,
    f: float,
    spacing: float,
    build: dict[str, Any],
    Nz: int | None = None,
    spacing_z: float | None = None,
) -> Array:
    return arrays.upa(N, Nz or N, f, spacing=(spacing, spacing_z or spacing), **build)


def uca(N: int, f: float, spacing: float, build: dict[str, Any]) -> Array:
    return arrays.uca(N, f, spacing=spacing, **build)


def array_from_file(positions: Floats, f: float, build: dict[str, Any]) -> Array:
    metres, wavelengths = positions
    return arrays.custom(metres + wavelengths * (build["c"] / f), f, **build)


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
def aiming(array: Array, elevation: float, steering: str, detune: float) -> dict[str, Any]:
    """The options that both codewords take."""
    frequency = array.frequency * detune if steering == "delay" else None
    return {"elevation": elevation, "frequency": frequency}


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
    from nfsweep._physics.antennas.coupling import couple

    return np.asarray(couple(detuned, fed, network.at(detuned.frequency) if network else None))


@quantity
def grid(array: Array, spec: GridSpec, elevation: float) -> Grid:
    return spec.at(array.reactive_distance, array.rayleigh_distance, elevation)


def bounds(array: Array) -> np.void:
    """What the store's coordinates need of an array."""
    found = array.reactive_distance, array.rayleigh_distance, array.N
    return np.array(found, [("R", float), ("Z", float), ("N", float)])[()]  # type: ignore[return-value]


ARRAYS = {"ula": ula, "upa": upa, "uca": uca}
CODEWORDS = {"dft": dft, "focus": focus}
