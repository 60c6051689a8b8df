"""The Python and the config that make what the page shows."""

import math
from functools import partial
from inspect import signature
from typing import Any

import yaml

from nfsweep._arrays.geometry import SPEED_OF_LIGHT
from nfsweep._explore.live import own
from nfsweep._explore.live.beam import Beam
from nfsweep._explore.live.scene import Scene
from nfsweep._sums.grids import Polar
from nfsweep._sweep.config.files import split_file_text
from nfsweep._sweep.config.keys import KEYS, is_file
from nfsweep._sweep.quantities.builtin import angles


class _Code(str):
    """An argument that is source already."""


def python(scene: Scene) -> str:
    beam, view = scene.beam, scene.view
    case, name = beam.config.sweep, {"gain": "G", "field": "E"}[scene.quantity]
    axes = {
        axis: _Code(
            _call("np.geomspace" if span.pop("scale", None) else "np.linspace", *span.values())
        )
        for axis, span in _spans(scene).items()
    }
    evaluated = _Code(f"{_shown(case['detune'])} * f") if case["detune"] != 1 else None
    options = {view.third: view.level_of(beam) or None, **_changed(beam, "model"), "f": evaluated}
    lines = [
        *["from dataclasses import replace", ""] * bool(evaluated and case["coupling"] != "none"),
        "import matplotlib.pyplot as plt",
        "import numpy as np",
        "import nfsweep as nf",
        "",
        f"f = {_shown(case['f'])}",
        f"array = {_array(beam, evaluated)}" if beam.shape else "# `array` is your own.",
        *["# So is `w`."] * (case["codeword"] == own.WEIGHTS),
        *(f"w = {step}" for step in _weights(beam, evaluated)),
        *(f"{axis} = {values}" for axis, values in axes.items()),
        f"{name} = "
        + _call(f"nf.{scene.quantity}", _ARRAY, _W, **{a: _Code(a) for a in axes}, **options),
        f'nf.plot.pattern({name}, normalise="none")',
        "plt.show()",
    ]
    return "\n".join(lines) + "\n"


def config(scene: Scene) -> str:
    beam, view = scene.beam, scene.view
    if not beam.shape:
        return "# A config takes an array of your own as a function:\n# see docs/functions.md.\n"
    grid: dict[str, Any] = _spans(scene)
    if view.kind is not Polar:
        level = view.level_of(beam)
        grid[view.third] = [level] if view.third == "elevation" else level
    rest = {**beam.tree, "grid": grid}
    keys = {key: _plain(text) for key, text in rest.pop("sweep").items()}
    if view.kind is not Polar:  # which alone has r_b
        rest.pop("tolerance", None)
    dump: Any = partial(yaml.safe_dump, sort_keys=False, allow_unicode=True)
    return dump({"name": "beam", "sweep": keys}) + dump(rest, default_flow_style=None)


_ARRAY, _W, _F = map(_Code, ("array", "w", "f"))


def _spans(scene: Scene) -> dict[str, dict[str, Any]]:
    """Each axis as a config's range, with digits enough for a thousandth of a step."""
    found: dict[str, dict[str, Any]] = {}
    for span, values in zip(scene.window, scene.samples(), strict=True):
        decimals = 3 - math.floor(math.log10(values[1] - values[0] or 1e-15))
        start, stop = (round(float(end), decimals) for end in values[[0, -1]])
        found[span.name] = {"start": start, "stop": stop, "num": len(values)}
        found[span.name] |= {"scale": "log"} if span.is_log else {}
    return found


def _array(beam: Beam, evaluated: _Code | None) -> str:
    case, c = beam.config.sweep, beam.config.c
    options = _changed(beam, "offset", "element") | {"orientation": angles(case["orientation"])}
    options["c"] = None if c == SPEED_OF_LIGHT else c
    if is_file(case["element"]):
        files = map(split_file_text, case["element"].split("|"))
        read = [str(_read("nf.read_element", {"f": evaluated or _F} | file)) for file in files]
        options["element"] = _Code(read[0] if len(read) == 1 else f"[{', '.join(read)}]")
    if beam.config.positions:
        wavelength = _Code(f"{_shown(c)} / f")
        positions = _read("nf.read_positions", {**beam.config.positions, "wavelength": wavelength})
        return _call("nf.custom", positions, _F, **options)
    assert beam.shape
    make, values = (
        beam.shape.func,
        (_F if x == case["f"] and type(x) is float else x for x in beam.shape.args),
    )
    defaults = {name: each.default for name, each in signature(make).parameters.items()}
    changed = {name: x for name, x in beam.shape.keywords.items() if x != defaults[name]}
    return _call(f"nf.{make.__name__}", *values, **changed, **options)


def _weights(beam: Beam, evaluated: _Code | None) -> list[str]:
    case = beam.config.sweep
    follows = case["steering"] == "delay" or case["delays"]
    aiming = _changed(beam, "elevation", "delays") | {"f": evaluated if follows else None}
    if beam.config.weights:
        steps = [str(_read("nf.read_weights", beam.config.weights))]
    elif case["codeword"] == own.WEIGHTS:
        steps = []
    elif beam.focus:
        aiming = _changed(beam, "model", "aim") | aiming
        steps = [_call("nf.focus", _ARRAY, case["theta"], beam.focus, **aiming)]
    else:
        steps = [_call("nf.dft", _ARRAY, case["theta"], **aiming)]
    if math.isfinite(case["bits"]):
        steps.append(_call("nf.quantise", _W, case["bits"]))
    if case["taper"] != "none":
        steps.append("w * " + _call("nf.taper", _ARRAY, case["taper"]))
    if (coupling := case["coupling"]) != "none":
        array = _Code(_call("replace", _ARRAY, frequency=evaluated)) if evaluated else _ARRAY
        S = _Code(_call("nf.read_touchstone", coupling, evaluated or _F))
        steps.append(_call("nf.couple", array, _W, S=S if is_file(coupling) else None))
    return steps


def _changed(beam: Beam, *keys: str) -> dict[str, Any]:
    case = beam.config.sweep
    return {key: case[key] for key in keys if case[key] != KEYS[key].default}


def _read(function: str, file: dict[str, Any]) -> _Code:
    options = dict(file)
    return _Code(_call(function, options.pop("file"), **options))


def _call(function: str, /, *values: object, **options: object) -> str:
    """Options that are None are left out."""
    named = (f"{name}={_shown(value)}" for name, value in options.items() if value is not None)
    return f"{function}({', '.join([*map(_shown, values), *named])})"


def _shown(value: object) -> str:
    if isinstance(value, _Code):
        return value
    if isinstance(value, str):
        return f'"{value}"' if repr(value) == f"'{value}'" and '"' not in value else repr(value)
    if isinstance(value, float):
        giga = f"{value / 1e9:g}e9"
        is_short = 1e8 <= value < 1e15 and float(giga) == value
        return giga if is_short else repr(value).removesuffix(".0")
    return repr(value)


def _plain(text: str) -> object:
    """A number as one, so that YAML puts no quotes round it."""
    for number in int, float:
        try:
            return number(text)
        except ValueError:
            continue
    return text
