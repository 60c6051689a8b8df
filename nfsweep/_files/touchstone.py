"""Read the S-parameters of an array's ports from a Touchstone file, through scikit-rf."""

from __future__ import annotations

import io
import math
import os
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nfsweep._checks import Complexes, Floats, in_hertz, positive_number
from nfsweep._errors import InputError
from nfsweep._files.text import about, as_number, decode, hertz
from nfsweep._files.touchstone_text import Tidied, tidied

MAX_BYTES = 128 * 2**20
_SAME_FREQUENCY = 1e-9
_LARGEST_SAG = 0.02


class _Network(NamedTuple):
    f: Floats
    matrices: Complexes
    references: Complexes


def read_touchstone(
    path: str | os.PathLike[str], f: float | str, z0: float | str = 50.0
) -> Complexes:
    r"""Read the scattering matrix of an array at one frequency, for `couple`.

    Parameters
    ----------
    path : path
        A Touchstone file of version 1 or 2, with S, Y or Z. Port n must be element n.
    f : float or str
        The frequency in hertz, or as "28 GHz". It must lie inside the file's band. Between two of
        the file's frequencies, S is interpolated linearly.
    z0 : float
        The impedance in ohms that every port is referred to.

    Returns
    -------
    ndarray, shape (N, N)

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("pair.s2p").write_text("# GHz S MA R 50\n3 0.3 0 0.2 0 0.2 0 0.3 0")
    >>> nf.read_touchstone("pair.s2p", 3e9).real.round(2)
    array([[0.3, 0.2],
           [0.2, 0.3]])
    """
    file = Path(path)
    with about(file, MAX_BYTES):
        frequency, ohms = hertz(f), positive_number("`z0`", as_number("z0", z0))
        source = tidied(decode(file.read_bytes()), file.suffix)
        network = _parsed(source)
        pair, share = _neighbours(network.f, frequency)
        low, high = _referred(network, pair, source, ohms)
    if source.lacks_references:
        warnings.warn(
            f"{file}: it is not renormalised, but gives no port impedances, so they are taken as"
            f" {network.references[0, 0].real:g} ohms; export it renormalised to 50 ohms",
            stacklevel=2,
        )
    # A chord cuts the corner of a phasor that turns between the two frequencies.
    S = (1 - share) * low + share * high
    if ((1 - share) * np.abs(low) + share * np.abs(high) - np.abs(S)).max() > _LARGEST_SAG:
        between = " and ".join(in_hertz(value) for value in network.f[pair])
        warnings.warn(
            f"{file}: S changes fast between {between}, so its value at {in_hertz(frequency)} "
            "is rough; export that frequency, or finer steps",
            stacklevel=2,
        )
    return S


def _parsed(source: Tidied) -> _Network:
    # Not skrf.Network, which first tries to unpickle whatever it is given.
    from skrf.io.touchstone import Touchstone

    stream = io.StringIO(source.text)
    stream.name = f"network.s{source.ports}p"
    try:
        with warnings.catch_warnings(action="ignore"):  # the shapes are checked below
            parsed = Touchstone(stream)
    except Exception as error:  # scikit-rf raises many kinds on a damaged file
        raise InputError(f"is no valid Touchstone ({str(error)[:100]}); export it again") from error
    f, references = np.asarray(parsed.f), np.asarray(parsed.z0, complex)
    if not (len(f) and np.isfinite(f).all() and f[0] >= 0 and (np.diff(f) > 0).all()):
        raise InputError("its frequencies do not rise from line to line; keep one sweep a file")
    if references.shape != parsed.s.shape[:2]:
        raise InputError("lacks the impedance of some port or frequency; export it at 50 ohms")
    return _Network(f, parsed.s, references)


def _neighbours(held: Floats, f: float) -> tuple[list[int], float]:
    """The frequencies on either side of `f`, and the share of the upper one."""
    nearest = int(np.abs(held - f).argmin())
    if math.isclose(held[nearest], f, rel_tol=_SAME_FREQUENCY):
        return [nearest, nearest], 0.0
    if not held[0] < f < held[-1]:
        band = " to ".join(dict.fromkeys(in_hertz(end) for end in held[[0, -1]]))
        raise InputError(
            f"covers {band}, but `f` is {in_hertz(f)}; export a band that holds that frequency"
        )
    upper = int(np.searchsorted(held, f))
    return [upper - 1, upper], (f - held[upper - 1]) / (held[upper] - held[upper - 1])


def _referred(network: _Network, pair: list[int], source: Tidied, z0: float) -> Complexes:
    """S at two of the frequencies, between ports of `z0` ohms."""
    from skrf.network import renormalize_s, y2s, z2s

    matrices, references = network.matrices[pair], network.references[pair]
    if not np.isfinite(matrices).all():
        raise InputError(f"has a value that is not finite near {in_hertz(network.f[pair[0]])}")
    if not (np.isfinite(references) & (references != 0) & (references.real >= 0)).all():
        raise InputError("has a port whose impedance is not positive; export it at 50 ohms")
    if source.parameter == "s" and (references == z0).all():
        return matrices
    scale = np.sqrt(references[:, :, None] * references[:, None]) if source.is_normalised else 1
    try:
        if source.parameter == "z":
            S = z2s(matrices * scale, z0)
        elif source.parameter == "y":
            S = y2s(matrices / scale, z0)
        else:
            S = renormalize_s(matrices, references, z0, "power", source.waves)
    except np.linalg.LinAlgError:
        S = matrices * np.nan
    if not np.isfinite(S).all():
        raise InputError(f"its ports cannot be referred to {z0:g} ohms; export it at that `z0`")
    return S
