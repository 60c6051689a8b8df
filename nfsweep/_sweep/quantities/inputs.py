"""The contents of the files that a config names."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from nfsweep._arrays.elements import Element, as_element
from nfsweep._checks import Complexes, Floats, in_hertz, warn
from nfsweep._errors import InputError
from nfsweep._sweep.code.fingerprint import fingerprint
from nfsweep._sweep.config import values
from nfsweep._sweep.config.files import reader, split_file_text
from nfsweep._sweep.config.keys import is_file
from nfsweep._sweep.config.model import Config
from nfsweep._sweep.versions import digest

_MAX_FREQUENCIES = 1000
_SAME_PATTERN = 0.01  # of the frequency


@dataclass(frozen=True)
class ByFrequency:
    """What a file holds for each frequency of the sweep, or under None for all."""

    found: dict[float | None, Any]
    digest: str
    """Of the file and its options, so that a sweep keeps its cases as it gains frequencies."""

    def at(self, frequency: float) -> Any:
        if None in self.found:
            return self.found[None]
        if frequency not in self.found:
            raise InputError(f"the array is for {frequency:g} Hz, which is no `f` of the sweep")
        return self.found[frequency]


@dataclass(frozen=True)
class Inputs:
    positions: Floats | None = None
    """(2, N, 3): the part in metres, and the part in wavelengths."""
    weights: Complexes | None = None
    files: dict[str, ByFrequency] = field(default_factory=dict)
    """By the value of `element` or `coupling` that names them."""


def read_inputs(config: Config, folder: Path, elements: Mapping[str, Element]) -> Inputs:
    """Read every file but those of the `elements`. Paths are relative to `folder`."""

    def read(key: str, **extra: float) -> Any:
        options = dict(getattr(config, key))
        with _named(key):
            return reader(key)(folder / Path(options.pop("file")).expanduser(), **options, **extra)

    positions = None
    if config.positions:
        # Reading at two wavelengths parts what is in metres from what is in wavelengths.
        one, two = (read("positions", wavelength=scale) for scale in (1, 2))
        positions = np.stack([one - (two - one), two - one])
    files = {name: ByFrequency({None: x}, fingerprint(x).digest) for name, x in elements.items()}
    for key, load in {"element": _element, "coupling": _network}.items():
        for value in (each for each in config.ours(key) if is_file(each) and each not in files):
            with _named(f"sweep.{key}"):
                files[value] = load(value, folder, config)
    return Inputs(positions, read("weights") if config.weights else None, files)


def _element(value: str, folder: Path, config: Config) -> ByFrequency:
    if "|" in value:
        parts = [_element(each, folder, config) for each in value.split("|")]
        known: list[Any] = [*{f for part in parts for f in part.found if f}]
        found = {f: as_element([part.at(f) for part in parts]) for f in known or [None]}
        return ByFrequency(found, digest(*(part.digest for part in parts)))
    options: dict[str, Any] = split_file_text(value)
    path, read = folder / Path(options.pop("file")).expanduser(), reader("element")
    chosen = values.frequency(options.pop("f")) if "f" in options else None
    try:
        element = read(path, chosen, **options)
    except InputError:
        if chosen:
            raise
        # The file may hold several frequencies. Any other fault shows again.
        return _at_each(lambda f: read(path, f, **options), _frequencies(config), path, options)
    design, detune, own = config.ours("f"), config.ours("detune"), element.frequency
    if own and not chosen and None not in design:
        ends = min(design) * min(detune), max(design) * max(detune)
        if abs((used := max(ends, key=lambda f: abs(f - own))) - own) > _SAME_PATTERN * own:
            warn(
                f"{path.name} holds the pattern at {in_hertz(own)} alone, and it is used at"
                f" {in_hertz(used)}; export that frequency, or add `; f={in_hertz(own)}` to keep it"
            )
    return ByFrequency({None: element}, _digest(path, options, chosen))


def _network(value: str, folder: Path, config: Config) -> ByFrequency:
    from nfsweep._files.touchstone import read_touchstone

    path = folder / Path(value).expanduser()
    return _at_each(lambda f: read_touchstone(path, f), _frequencies(config), path, {})


def _at_each(
    read: Callable[[float], Any], frequencies: list[float], path: Path, options: object
) -> ByFrequency:
    return ByFrequency({f: read(f) for f in frequencies}, _digest(path, options))


def _digest(path: Path, *options: object) -> str:
    return digest(path.read_bytes(), *options)


def _frequencies(config: Config) -> list[float]:
    """Those at which fields are evaluated."""
    design, detune = config.ours("f"), config.ours("detune")
    if None in design:
        raise InputError("a file needs the key `f`, to choose among its frequencies")
    if len(design) * len(detune) > _MAX_FREQUENCIES:
        raise InputError(f"a file is read for at most {_MAX_FREQUENCIES:,} values of f and detune")
    return sorted({f * share for f, share in product(design, detune)})


@contextmanager
def _named(key: str) -> Iterator[None]:
    try:
        yield
    except (InputError, OSError, RuntimeError) as error:
        raise InputError(f"{key}: {error}") from None
