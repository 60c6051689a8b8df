"""The keys under `sweep`, a row each.

The config's model, the store's coordinates, the labels of figures, the flags of `pattern`, the
explorer's controls and the starter config all come from this table.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from nfsweep._arrays.elements import as_element
from nfsweep._arrays.geometry import MAX_ELEMENTS
from nfsweep._errors import InputError
from nfsweep._physics.weights.hardware import MAX_BITS, check_taper
from nfsweep._sweep.config import values
from nfsweep._sweep.config.spans import Reader, option, within


@dataclass(frozen=True)
class Key:
    name: str
    read: Reader
    """One value from its text."""
    default: Any
    long_name: str
    help: str
    units: str = "1"
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    """The built-in words."""
    symbol: str = ""
    """What a legend calls it, if not by its name."""
    title: str = ""
    """What an axis calls it, if not by its name."""
    shown_in: str = ""
    """The unit in figures, if not `units`."""
    takes_functions: bool = False
    stops: Sequence[float] | None = None
    """Of its slider in the explorer, in the unit of figures; none where the array decides them."""

    def checked(self, given: object) -> Any:
        """One value from its text, within the limits."""
        return (within(self.read, *self.limits) if self.limits else self.read)(given)


def _words(name: str, words: str, long_name: str, help: str, *, or_function: bool = False) -> Key:
    """A key of a few words, of which the first is the default."""
    choices = tuple(words.split())

    def word_or_function(value: object) -> str:
        text = str(value).strip()
        return text if text.isidentifier() and text.lower() not in choices else word(value)

    word = option(*sorted(choices))
    read = word_or_function if or_function else word
    return Key(
        name, read, choices[0], long_name, help, choices=choices, takes_functions=or_function
    )


def _bits(value: object) -> float:
    if str(value).strip().lower() in ("inf", ".inf", "infinity", "none"):
        return math.inf
    return float(within(values.whole, 1, MAX_BITS)(value))


def is_file(value: str) -> bool:
    """Whether a value of `element` or `coupling` is a path, with any options after it."""
    return bool(re.search(r"\.[A-Za-z]\w*(;| *\||$)|/", value))


def _element(value: object) -> str:
    text = str(value).strip()
    return text if is_file(text) else as_element(text).name


def _coupling(value: object) -> str:
    text = str(value).strip()
    if not is_file(text) and text.lower() not in ("none", "dipoles"):
        raise InputError(f"{values.shown(value)} is not none, dipoles or a Touchstone file")
    return text if is_file(text) else text.lower()


def _orientation(value: object) -> str:
    angles = re.split(r"[,\s]+(?=[-+−\d.])", str(value).strip("()[] "))
    if len(angles) != 3:
        raise InputError(f"{values.shown(value)} is not azimuth, elevation and roll, as in 0 0 90")
    return " ".join(f"{values.angle(angle):.15g}" for angle in angles)


_COUNTS = sorted(round(2**power * step) for power in range(1, 14) for step in (1, 1.5))
_GIGAHERTZ = (1, 1.8, 2.4, 3.5, 5, 7, 10, 15, 20, 24, 28, 39, 47, 60, 77, 100, 140, 220, 300)
_SPACINGS = [step / 20 for step in range(2, 41)]
_ROWS = (
    Key(
        "N", values.whole, None, "number of elements", "elements; those along y of a upa",
        limits=(1, MAX_ELEMENTS), title="Elements N", stops=_COUNTS,
    ),
    Key(
        "f", values.frequency, None, "design frequency", "the frequency, such as 28 GHz or 28e9",
        units="Hz", limits=(1, 1e16), title="Frequency f", shown_in="GHz", stops=_GIGAHERTZ,
    ),
    Key(
        "theta", values.angle, None, "target angle", "the target angle from broadside, in degrees",
        units="degree", limits=(-360, 360), symbol="θ", title="Target angle θ", stops=(),
    ),
    _words("model", "spherical fresnel far", "field model", "spherical, fresnel or far"),
    _words(
        "codeword", "dft focus", "kind of codeword", "dft, focus or a function of `code`",
        or_function=True,
    ),
    Key(
        "focus", values.length, None, "focal range", "the range to focus at, such as 35 m",
        units="m", limits=(1e-9, 10**12), stops=(),
    ),
    _words(
        "aim", "origin centre", "point that the focus is measured from",
        "origin or centre: where the focus is seen from",
    ),
    Key(
        "offset", values.number, 0.0, "offset of the array's centre, in apertures",
        "of the array's centre from the origin, in apertures", limits=(-1000, 1000), shown_in="D",
        stops=[step / 20 for step in range(-40, 41)],
    ),
    Key(
        "spacing", values.wavelengths, 0.5, "element spacing, in wavelengths",
        "of the elements, in wavelengths", limits=(0.001, 1000), shown_in="λ", stops=_SPACINGS,
    ),
    _words(
        "array", "ula upa uca", "array geometry", "ula, upa, uca or a function of `code`",
        or_function=True,
    ),
    Key(
        "detune", values.number, 1.0, "evaluated over design frequency",
        "evaluate at this multiple of f", limits=(0.001, 1000),
        stops=[step / 200 for step in range(160, 241)],
    ),
    Key(
        "taper", lambda name: check_taper(str(name)), "none", "amplitude window",
        "a SciPy window, such as hann or chebwin 40",
        choices=("none", "hann", "hamming", "taylor", "chebwin 40", "kaiser 6"),
    ),
    Key(
        "bits", _bits, math.inf, "phase bits", "round each phase to this many bits",
        stops=[*range(1, 9), math.inf],
    ),
    Key(
        "elevation", values.angle, 0.0, "elevation of the cut",
        "of the beam and of the cut, in degrees", units="degree", limits=(-90, 90),
        stops=range(-90, 91),
    ),
    _words(
        "steering", "phase delay", "phase shifters or true time delay",
        "phase or delay: true time delay follows detune",
    ),
    Key(
        "Nz", values.whole, None, "number of elements along z",
        "the elements along z of a upa, if not N", limits=(1, MAX_ELEMENTS), title="Elements Nz",
        stops=[1, *_COUNTS[:15]],
    ),
    Key(
        "spacing_z", values.wavelengths, None, "element spacing along z, in wavelengths",
        "of a upa's elements along z, if not spacing", limits=(0.001, 1000), shown_in="λ",
        stops=_SPACINGS,
    ),
    Key(
        "element", _element, "isotropic", "antenna element",
        "isotropic, cos 1.5, 3gpp, short dipole, dipole or a pattern file; a|b has one each",
        choices=("isotropic", "cos 1", "cos 1.5", "3gpp", "short dipole", "dipole"),
    ),
    Key(
        "orientation", _orientation, None, "azimuth, elevation and roll of the elements",
        "of every element: azimuth, elevation and roll, such as 0 0 90",
    ),
    Key(
        "coupling", _coupling, "none", "mutual coupling", "none, dipoles or a Touchstone file",
        choices=("none", "dipoles"),
    ),
    Key(
        "delays", values.whole, None, "number of delay lines",
        "delay lines, each before a sub-array of phase shifters; they follow detune",
        limits=(1, MAX_ELEMENTS), title="Delay lines", stops=[2**power for power in range(11)],
    ),
)  # fmt: skip
KEYS = {key.name: key for key in _ROWS}
"""In the order of the results' dimensions."""
ALWAYS_DIMENSIONS = ("N", "f", "theta")
SCENARIO = "scenario"


def dimensions(config: Mapping[str, Any]) -> tuple[str, ...]:
    """The dimensions of a resolved config's cases."""
    swept = (
        key
        for key, given in config["sweep"].items()
        if isinstance(given, tuple | list) or (key in ALWAYS_DIMENSIONS and given is not None)
    )
    return (SCENARIO,) * bool(config.get("scenarios")) + tuple(swept)
