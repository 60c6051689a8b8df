"""Put a far field together from the traces of an HFSS report, such as `ang_deg(rETheta)`."""

import re
from typing import NamedTuple

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.patterns.samples import from_circular, from_ludwig3, in_either_basis
from nfsweep._physics.checks import Complexes, Floats

_TRACE = re.compile(
    r"(?:(?P<function>\w+)\()?(?P<quantity>re|dir|gain|realizedgain|systemgain)"
    r"(?P<component>theta|phi|l3x|l3y|lhcp|rhcp|total|x|y|z)\)?"
)
_VOLTS = {"": 1, "v": 1, "kv": 1e3, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9, "pv": 1e-12, "fv": 1e-15}
_PHASES = {f"{c}ang{end}": end for c in ("", "c") for end in ("", "_deg", "_rad")} | {"arg": "_rad"}
_RADIANS = {"deg": np.pi / 180, "rad": 1.0}


class Trace(NamedTuple):
    name: str
    unit: str
    values: np.ndarray


def is_trace(name: str) -> bool:
    return _TRACE.fullmatch(name) is not None


def fields_of(traces: list[Trace], phi: Floats) -> tuple[dict[str, Complexes], Floats | None]:
    """The readings of `Samples` or, with no phase, its level."""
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
    for whole in [("total",), *pairs]:
        for quantity in quantities:
            sizes = [parts.get((quantity, component), {}).get("size") for component in whole]
            if all(size is not None for size in sizes):
                return {}, np.linalg.norm(np.array(sizes), axis=0)
    held = ", ".join(trace.name for trace in traces)[:100]
    raise InputError(f"has only {held}; export re and im of both rETheta and rEPhi")


def _parts(trace: Trace, function: str, *, is_field: bool) -> dict[str, np.ndarray]:
    """What a trace gives of a component: its re, im, size or phase."""
    _, unit, values = trace
    if values.ndim == 2:  # a 3-D plot's export has two numbers to a cell
        if unit == "mag ang":
            return {"size": values[:, 0], "phase": values[:, 1]}
        return {"re": values[:, 0], "im": values[:, 1]} if unit.startswith("re") else {}
    if function in _PHASES:
        unit = unit or _PHASES[function].lstrip("_")
        if unit not in _RADIANS:
            raise InputError(f"{trace.name} is not in [deg] or [rad]; export ang_deg instead")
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
