"""Put a far field together from the columns of a table, named as HFSS names its traces."""

import re
from typing import NamedTuple

import numpy as np

from nfsweep._checks import Complexes, Floats
from nfsweep._errors import InputError
from nfsweep._files.patterns.samples import from_circular, from_ludwig3, in_either_basis

_TRACE = re.compile(
    r"(?:(?P<function>\w+)\()?(?P<quantity>re|dir|gain|realizedgain|systemgain)"
    r"(?P<component>theta|phi|l3x|l3y|lhcp|rhcp|total|x|y|z)\)?"
)
_VOLTS = {"": 1, "v": 1, "kv": 1e3, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9, "pv": 1e-12, "fv": 1e-15}
_PHASE = re.compile(r"c?ang(?:_(deg|rad))?(?:_val)?|arg|phase")
_WORDS = {
    "theta": "θ",
    "phi": "φ ϕ",
    "lhcp": "",
    "rhcp": "",
    "total": "tot",
    "gain": "directivity dir g",
    "re": "real",
    "im": "imag imaginary",
    "mag": "magnitude amplitude ampl amp abs level",
    "phase": "phs angle ang arg",
    "freq": "frequency f",
    "deg": "degrees degree degs °",
    "rad": "radians radian rads",
    "db": "dbi dbic",
    "": "e field realized realised linear lin v m of",
} | dict.fromkeys(["hz", "khz", "mhz", "ghz", "thz"], "")
_MEANING = {word: name for name, words in _WORDS.items() for word in f"{name} {words}".split()}
_WORD = re.compile("|".join(sorted(_MEANING, key=len, reverse=True)) + r"|\w")
_RADIANS = {"deg": np.pi / 180, "rad": 1.0}


class Trace(NamedTuple):
    name: str
    unit: str
    values: np.ndarray


def is_trace(name: str) -> bool:
    return _TRACE.fullmatch(name) is not None


def as_hfss_names_it(heading: str) -> tuple[str, str] | None:
    """The name and the unit for a plain heading, such as `Gain [dBi]` or `phase_Etheta_deg`."""
    words = {_MEANING.get(word, "?") for word in _WORD.findall(heading.lower().replace("_", " "))}

    def one(*options: str) -> str:
        found = words.intersection(options)
        return found.pop() if len(found) == 1 else "?" * len(found)

    unit = one("deg", "rad", "db", "hz", "khz", "mhz", "ghz", "thz")
    component, part = one("theta", "phi", "lhcp", "rhcp", "total"), one("re", "im", "mag", "phase")
    if "?" in (*words, unit[:1], component[:1], part[:1]) or not words:
        return None
    if "freq" in words:
        return "freq", unit
    if component in ("theta", "phi") and words <= {component, "deg", "rad"}:
        return component, unit
    if not (component or part or "gain" in words or unit == "db"):
        return None
    is_power = "gain" in words and part in ("", "mag")
    return f"{part or 'mag'}({'gain' if is_power else 're'}{component or 'total'})", unit


def fields_of(
    traces: list[Trace], phi: Floats
) -> tuple[dict[str, Complexes], Floats | Complexes | None]:
    """The readings of `Samples` or, with no polarisation, its level."""
    parts: dict[tuple[str, str], dict[str, np.ndarray]] = {}
    for trace in traces:
        match = _TRACE.fullmatch(trace.name)
        assert match
        found = _parts(trace, match["function"] or "", is_field=match["quantity"] == "re")
        parts.setdefault((match["quantity"], match["component"]), {}).update(found)
    quantities = sorted({quantity for quantity, _ in parts}, key=lambda name: (name != "re", name))
    pairs = [("theta", "phi"), ("l3x", "l3y"), ("lhcp", "rhcp")]
    for pair, quantity in ((pair, quantity) for pair in pairs for quantity in quantities):
        a, b = (_field(parts.get((quantity, c), {}), parts.get(("re", c), {})) for c in pair)
        if a is not None and b is not None:
            if pair[0] == "lhcp":
                return in_either_basis(from_circular(a, b), phi), None
            if pair[0] == "l3x":
                return {"ludwig3": from_ludwig3(np.array([a, b]), phi)}, None
            return {"spherical": np.array([a, b])}, None
    for quantity in quantities:
        level = _field(parts.get((quantity, "total"), {}), parts.get(("re", "total"), {}))
        if level is not None:
            return {}, level
    # To take the phase as flat would drop what the file says, and change the polarisation.
    if unused := [trace.name for trace in traces if _is_unknown(trace.name)]:
        raise InputError(f"has {unused[0]}, which is not read; export its phase as ang_deg")
    for whole in [("total",), *pairs]:
        for quantity in quantities:
            sizes = [parts.get((quantity, component), {}).get("size") for component in whole]
            if all(size is not None for size in sizes):
                return {}, np.linalg.norm(np.array(sizes), axis=0)
    held = ", ".join(trace.name for trace in traces)[:100]
    raise InputError(f"has only {held}; export re and im of both rETheta and rEPhi")


def _is_unknown(name: str) -> bool:
    function = name.partition("(")[0]
    return bool(re.search("ang|arg|pha", function)) and not _PHASE.fullmatch(function)


def _parts(trace: Trace, function: str, *, is_field: bool) -> dict[str, np.ndarray]:
    """What a trace gives of a component: its re, im, size or phase."""
    _, unit, values = trace
    if values.ndim == 2:  # a 3-D plot's export has two numbers to a cell
        if unit == "mag ang":
            return {"size": values[:, 0], "phase": values[:, 1]}
        return {"re": values[:, 0], "im": values[:, 1]} if unit.startswith("re") else {}
    if phase := _PHASE.fullmatch(function):
        unit = unit or phase[1] or ("rad" if function == "arg" else "")
        if (
            function == "phase" and not unit and abs(values).max() > 7
        ):  # more than a turn in radians
            unit = "deg"
        if unit not in _RADIANS:
            raise InputError(f"{trace.name} is not in [deg] or [rad]; say which, as ang_deg does")
        return {"phase": values.real * _RADIANS[unit]}
    if re.fullmatch(r"db(?:10|20)?(?:normalize)?", function) or unit.startswith("db"):
        if function.endswith("normalize") and not trace.name.endswith("total)"):
            return {}  # each component would have a scale of its own
        # dB alone is 20·log of a field and 10·log of a gain.
        per_decade = int(function[2:4]) if function[2:4].isdigit() else 20 if is_field else 10
        return {"size": 10 ** (values.real / per_decade / (1 if is_field else 2))}
    if unit not in _VOLTS:
        raise InputError(f"{trace.name} has the unknown unit {unit[:20]!r}; export it in V")
    values = values * _VOLTS[unit]
    if np.iscomplexobj(values):
        return {"re": values.real, "im": values.imag}
    if function in ("re", "im") and is_field:
        return {function: values}
    if function not in ("", "mag", "abs"):
        return {}
    if (values < 0).any():
        raise InputError(f"{trace.name} is negative; if it is in dB, write [dB] after its name")
    return {"size": values if is_field else np.sqrt(values)}


def _field(own: dict[str, np.ndarray], of_field: dict[str, np.ndarray]) -> Complexes | None:
    """A component from its two parts, or from its size and the phase of rE."""
    if {"re", "im"} <= own.keys():
        return own["re"] + 1j * own["im"]
    if "size" in own and "phase" in of_field:
        return own["size"] * np.exp(1j * of_field["phase"])
    return None
