"""CST's ASCII export of a 3-D far-field plot, in each of its bases and units."""

import re

import numpy as np

from nfsweep._checks import Complexes, Floats
from nfsweep._errors import InputError
from nfsweep._files.patterns.samples import (
    Choice,
    Samples,
    from_circular,
    from_ludwig3,
    in_either_basis,
    numbers,
)

HEADER = re.compile(
    r"(?im)^[ \t]*+(?:theta|elev\.?|alpha) *\[.{0,80}?abs\(.{0,999}\n(?:\s*+-{3,}+)?"
)
_COLUMN = re.compile(r"([^\[\]]++)\[([^\[\]]*+)\]")
_POWERS = ("dir.", "dir", "gain", "grlz", "p")
_AMPLITUDES = ("e", "h", "v")
# The angles of each grid, and the linear components that CST lists on it.
_BASES = {
    ("theta", "phi"): ("theta", "phi"),
    ("elev", "azim"): ("azimu", "eleva"),
    ("alpha", "epsi"): ("alpha", "epsil"),
}


def read(text: str, choice: Choice) -> Samples:
    header = HEADER.search(text)
    assert header
    columns = _COLUMN.findall(re.sub(r"[ \t,;]", "", header[0].partition("\n")[0].lower()))
    names, units = [name for name, _ in columns], [unit for _, unit in columns]
    grid = tuple(name.rstrip(".") for name in names[:2])
    if len(names) < 3 or grid not in _BASES or not all(u.startswith("deg") for u in units[:2]):
        raise InputError("has angles that are not read; export the plot over theta and phi")
    choice.among([(None, "the plot")])
    table = numbers(text, slice(header.end(), None), len(names)).T
    quantity = names[2][4:-1]
    components = {
        name[6:-1]: _amplitudes(table[at - 1], quantity, units[at - 1])
        * np.exp(1j * (table[at] if units[at].startswith("rad") else np.radians(table[at])))
        for at, name in enumerate(names)
        if name.startswith("phase(") and names[at - 1] == name.replace("phase", "abs")
    }
    first, second = table[:2]
    # Ludwig's second definition is the spherical one about another axis.
    theta, phi, axes = {
        "theta": (first, second, "xyz"),
        "elev": (90 - first, second, "zxy"),
        "alpha": (90 - first, 90 - second, "yzx"),
    }[grid[0]]
    if not components:
        return Samples(theta, phi, level=_amplitudes(table[2], quantity, units[2]), axes=axes)
    return Samples(theta, phi, _readings(components, grid, phi, choice), axes=axes)


def _amplitudes(values: Floats, quantity: str, unit: str) -> Floats:
    if quantity not in _POWERS + _AMPLITUDES:
        raise InputError(
            f"holds {quantity[:20]!r}, which is no antenna's pattern; export the E-pattern or gain"
        )
    if unit.startswith("db"):
        return 10 ** (values / 20)
    if (values < 0).any():
        raise InputError("has negative sizes under a linear unit; export it again")
    return np.sqrt(values) if quantity in _POWERS else values


def _readings(
    components: dict[str, Complexes], grid: tuple[str, ...], phi: Floats, choice: Choice
) -> dict[str, Complexes]:
    def pair(*names: str) -> Complexes | None:
        is_held = components.keys() == set(names)
        return np.array([components[name] for name in names]) if is_held else None

    circular = pair("left", "right")
    own = pair(*_BASES[grid[0], grid[1]]) if circular is None else from_circular(*circular)
    if own is not None and grid[0] != "theta":
        return {"ludwig2": np.array([-own[1], own[0]]) if grid[0] == "elev" else -own}
    if own is not None:  # Left and Right have one header in both bases
        return {"spherical": own} if circular is None else in_either_basis(own, phi)
    if grid[0] == "theta" and (linear := pair("horiz", "verti")) is not None:
        return {"ludwig3": from_ludwig3(linear, phi)}
    if grid[0] == "theta" and (slant := pair("cross", "copol")) is not None:
        return _copolar(slant, phi, choice.polarisation)
    raise InputError(
        f"has the components {', '.join(components)[:60]}, which are not read; "
        "export Theta and Phi, in the spherical basis"
    )


def _copolar(slant: Complexes, phi: Floats, axis: str | None) -> dict[str, Complexes]:
    """The file gives neither Copol's direction nor Cross's sign; the poles settle the second."""
    if axis not in ("x", "y"):
        raise InputError(
            "does not say which way Copol points; set `polarisation` to x or y if the basis is "
            "Ludwig 3, or export Theta and Phi"
        )
    cross, copol = slant
    order = slice(None, None, 1 if axis == "y" else -1)
    signs = {"ludwig3": 1 if axis == "y" else -1, "mirrored": -1 if axis == "y" else 1}
    return {
        name: from_ludwig3(np.array([sign * cross, copol])[order], phi)
        for name, sign in signs.items()
    }
