"""Read an element's pattern from a solver's file."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nfsweep._arrays.elements import Element
from nfsweep._arrays.geometry import SPEED_OF_LIGHT
from nfsweep._arrays.table import table_frame, tabulated
from nfsweep._checks import Complexes, Floats, count, finite
from nfsweep._errors import InputError
from nfsweep._files.patterns import cst_source, cst_text, feko, grasp, hfss_data, nec, table
from nfsweep._files.patterns.centre import about_centre, fitted_centre
from nfsweep._files.patterns.samples import MAX_PATTERNS, Choice, Samples, check_count
from nfsweep._files.patterns.sphere import Sphere, basis_at, on_sphere
from nfsweep._files.text import about, as_number, decode, hertz

MAX_BYTES = 256 * 2**20
_FORMATS = (feko, nec, cst_source, cst_text, hfss_data, grasp, table)
_PLANET = re.compile(r"(?im)^[ \t]*+(?:horizontal|vertical)[ \t]++\d++[ \t]*+$")
_NEAR_ENOUGH = 0.25  # wavelengths from the origin to the phase centre
_NULL = 0.05  # of the peak


class _Unstated(str):
    """The default of an option, as opposed to the same word from a user."""


_USUAL_BORESIGHT = _Unstated("+z")


def read_element(
    path: str | os.PathLike[str],
    f: float | str | None = None,
    *,
    boresight: str = _USUAL_BORESIGHT,
    up: str = "+x",
    phase_centre: str | Sequence[float] | None = None,
    variation: int | str | None = None,
    basis: str | None = None,
    polarisation: str | None = None,
    outside: str | None = None,
) -> Element:
    """Read the pattern of an element from CST, HFSS, FEKO, GRASP, NEC or a plain table.

    The format is told from the content. A file that cannot be used raises `InputError`, which says
    what to export or which option to set.

    Parameters
    ----------
    path : path
        The 3-D far field of one element.
    f : float or str, optional
        Which frequency to read, in hertz or as "28 GHz". A file with several needs it. It must lie
        within 0.1 % of one of them.
    boresight, up : str
        The file's axes that become the element's, such as "+z" and "+x".
    phase_centre : {"origin", "fit"} or (x, y, z), optional
        The point that the phase is referred to, in metres and in the file's axes.
    variation : int, optional
        Which of several patterns at one frequency, counted from 1.
    basis : {"spherical", "ludwig3"}, optional
        The basis of circular components.
    polarisation : {"x", "y", "z"}, optional
        The file's axis along which a pattern is polarised, if the file does not say.
    outside : {"zero"}, optional
        Nothing radiates beyond the file's range of θ, as behind a ground plane.

    Returns
    -------
    Element
        For the argument `element` of an array. It keeps its phase and its polarisation, and is
        scaled to the peak 1.

    Examples
    --------
    >>> rows = [(t, p, 1.76 + 20 * np.log10(np.sin(np.radians(t)) + 1e-9))
    ...         for t in range(0, 181, 10) for p in range(0, 360, 10)]
    >>> np.savetxt("dipole.txt", rows, header="theta_deg phi_deg gain_dBi")
    >>> wire = nf.read_element("dipole.txt", boresight="+x", up="+z", polarisation="z")
    >>> round(float(nf.directivity(nf.ula(1, 3e9, element=wire), [1], phi=0)), 2)
    1.76
    """
    file = Path(path)
    with about(file, MAX_BYTES):
        table_frame(boresight, up)
        choice = Choice(
            None if f is None else hertz(f),
            None if variation is None else _whole("variation", variation),
            _word("polarisation", polarisation, ("x", "y", "z")),
        )
        basis = _word("basis", basis, ("spherical", "ludwig3"))
        zero_outside = bool(_word("outside", outside, ("zero",)))
        samples = _samples(decode(file.read_bytes()), choice)
        readings, unit = _vectors(samples, basis, choice.polarisation)
        sphere, doubts = _smoothest(samples, readings, zero_outside=zero_outside), [*samples.doubts]
        if samples.readings and _pole_spread(sphere) > 0.5:
            doubts.append("its field at a pole changes with phi, so its columns may be misnamed")
        wavelength = SPEED_OF_LIGHT / (samples.f or choice.f or np.nan)
        if phase_centre is None:
            doubts += _off_centre(sphere, samples.axes, wavelength)
        else:
            sphere = about_centre(sphere, _centre(phase_centre, sphere, samples.axes, wavelength))
        renamed = str.maketrans(samples.axes, "xyz")
        element = tabulated(
            sphere.theta,
            sphere.phi,
            *(sphere.vectors * sphere.basis[1:]).sum(axis=-1),
            boresight=boresight.lower().translate(renamed),
            up=up.lower().translate(renamed),
            name=file.name,
            covered=sphere.covered,
            frequency=samples.f,
            unit=unit,
        )
    if boresight is _USUAL_BORESIGHT and abs(element.pattern(np.array([1.0, 0, 0]))) < _NULL:
        doubts.append(
            "it has a null along +z, which is taken as the way that it faces; set `boresight` and"
            ' `up`, such as "+x" and "+z" for a wire along z, or `boresight` "+z" if it is meant'
        )
    for doubt in doubts:
        warnings.warn(f"{file}: {doubt}", stacklevel=2)
    return element


def _whole(option: str, value: int | str) -> int:
    return count(f"`{option}`", as_number(option, value), 1, MAX_PATTERNS)


def _word(option: str, value: str | None, known: Sequence[str]) -> str | None:
    word = re.sub(r"[ +_]|(?<=\w)-", "", str(value).lower())
    if value is not None and word not in known:
        raise InputError(f"`{option}` is {repr(value)[:40]}; use {' or '.join(known)}")
    return None if value is None else word


def _samples(text: str, choice: Choice) -> Samples:
    """Tell the format by its content."""
    start = text[:20_000]
    for form in _FORMATS:
        if form.HEADER.search(start):
            return form.read(text, choice)
    if _PLANET.search(start):
        raise InputError(
            "is an MSI/Planet file, whose two cuts have no phase and do not fix a sphere; "
            "ask for a 3-D export, or use an element such as cos 1.5 or 3gpp"
        )
    raise InputError(
        "is no pattern that is read; export the 3-D far field from CST as .txt or .ffs, "
        "from HFSS as .ffd or .csv, from FEKO as .ffe or from GRASP as .cut, or give NEC's output, "
        "or a table with the columns theta_deg, phi_deg and gain_dBi"
    )


def _vectors(
    samples: Samples, basis: str | None, axis: str | None
) -> tuple[list[Complexes], float]:
    """The Cartesian field at each sample for each way to read the file, and its unit there."""
    check_count(len(samples.theta))
    if not np.abs([samples.theta, samples.phi]).max() <= 720:
        raise InputError("has angles past 720°; export it again")
    _, *tangents = basis_at(samples.theta, samples.phi)
    readings = samples.readings
    if samples.level is not None:
        if axis is None:
            # A cut is the greater fault, and no option cures it.
            on_sphere(samples.theta, samples.phi, 0j * tangents[0], zero_outside=True)
            if np.iscomplexobj(samples.level):
                raise InputError(
                    "gives no polarisation; set `polarisation` to the antenna's axis, x, y or z"
                )
            raise InputError(
                "has no phase; export both components of the field with their phases (in HFSS, "
                "re and im of rETheta and rEPhi), or set `polarisation` to the antenna's axis, "
                "x, y or z, to take the phase as flat"
            )
        along = np.array(tangents)[..., samples.axes.index(axis)]
        slant = np.arctan2(*along[::-1].round(12))
        readings = {"flat": samples.level * np.array([np.cos(slant), np.sin(slant)], complex)}
    elif axis and "mirrored" not in readings:
        raise InputError("gives its own polarisation; leave out `polarisation`")
    if basis and basis not in readings:
        raise InputError(f"is not in the {basis} basis; leave out `basis`")
    peak = np.abs(list(readings.values())).max()
    if not 1e-300 < peak < np.inf:
        raise InputError("its field is zero everywhere, or too large; export it again")
    pairs = [readings[basis]] if basis else readings.values()
    return [np.einsum("cm,cmi->mi", pair / peak, tangents) for pair in pairs], float(peak)


def _smoothest(samples: Samples, readings: list[Complexes], *, zero_outside: bool) -> Sphere:
    """Read in a wrong basis, a field's repeats disagree, or it has a tear or a point at a pole."""
    spheres, refusals = [], []
    for vectors in readings:
        try:
            spheres.append(
                on_sphere(samples.theta, samples.phi, vectors, zero_outside=zero_outside)
            )
        except InputError as refusal:
            refusals.append(refusal)
    if not spheres:
        raise refusals[0]
    best, *others = sorted(spheres, key=lambda sphere: sphere.roughness)
    if others and others[0].roughness <= 3 * best.roughness + 1e-6:
        raise InputError(
            "does not name the basis of its components, and its poles do not show it; "
            "set `basis` to spherical or ludwig3, or export Theta and Phi"
        )
    return best


def _pole_spread(sphere: Sphere) -> float:
    poles = sphere.vectors[[0, -1]]
    return float(np.linalg.norm(poles - poles.mean(axis=1, keepdims=True), axis=-1).max())


def _off_centre(sphere: Sphere, axes: str, wavelength: float) -> list[str]:
    centre = fitted_centre(sphere)[[axes.index(axis) for axis in "xyz"]]
    if np.linalg.norm(centre) <= _NEAR_ENOUGH:
        return []
    scale, unit = (1, "wavelengths") if np.isnan(wavelength) else (wavelength, "m")
    place = ", ".join(f"{value * scale:.3g}" for value in centre.round(2) + 0)
    return [
        f"its phase centre is {np.linalg.norm(centre):.2f} wavelengths from the file's origin, at "
        f"({place}) {unit}, which displaces every element; set `phase_centre` to fit or to the "
        "antenna's x, y and z, or to origin if that is meant"
    ]


def _centre(given: str | Sequence[float], sphere: Sphere, axes: str, wavelength: float) -> Floats:
    """The option `phase_centre`, in wavelengths along the sphere's axes."""
    if isinstance(given, str):
        if given.lower() in ("fit", "origin"):
            return fitted_centre(sphere) if given.lower() == "fit" else np.zeros(3)
        words = re.findall(r"[^\s,;()\[\]]+", given)
        given = [as_number("phase_centre", word) for word in words] if len(words) == 3 else []
    point = finite("`phase_centre`", given)
    if point.shape != (3,):
        raise InputError("`phase_centre` must be fit, origin, or x, y and z in metres")
    if np.isnan(wavelength) and point.any():
        raise InputError("names no frequency, which a `phase_centre` in metres needs; set `f`")
    return point[["xyz".index(axis) for axis in axes]] / (wavelength if point.any() else 1)
