"""A sweep's config as a short table."""

from collections.abc import Sequence
from typing import Any

from nfsweep._report import labels
from nfsweep._report.cases import Cases
from nfsweep._report.tables import Table

_MOST_VALUES = 10


def settings(cases: Cases) -> Table:
    config = cases.results.config
    # JSON spells an unquantised `bits` as text.
    fixed = {key: float(v) if v == "Infinity" else v for key, v in config["sweep"].items()}
    files = {key: config[key]["file"] for key in ("positions", "weights") if config[key]}
    unused = {"array", "spacing"} if "positions" in files else set()
    unused |= {"codeword", "focus", "aim"} if "weights" in files else set()
    unused |= {"aim"} if fixed["focus"] is None else set()
    unused |= {"steering"} if fixed["detune"] == 1 else set()
    sweep = {key: cases.axes.get(key, [value]) for key, value in fixed.items()}
    rows = [
        [labels.heading(key), _listed(key, values)]
        for key, values in sweep.items()
        if values[0] is not None and (key in cases.axes or key not in unused)
    ]
    rows += [[key, file] for key, file in files.items()]
    tolerance = "360°/N" if config["tolerance"] is None else f"{config['tolerance']:g}°"
    rows += [
        ["Angles φ", _grid(config["grid"]["phi"], "°")],
        ["Ranges r", _grid(config["grid"]["r"], " m")],
        ["Tolerance ε", tolerance + ", in whole cells of the grid" * config["snap"]],
        ["Held out (°)", _listed("theta", config["holdout"]) or "none"],
        ["c (m/s)", f"{config['c']:,.10g}"],
        ["store", config["store"]],
    ]
    caption = "The sweep. D is the aperture, R the start of the radiating near field and Z its end."
    return Table(caption, ["key", "value"], ["Setting", "Values"], rows)


def _listed(key: str, values: Any) -> str:
    if len(values) <= _MOST_VALUES:
        return ", ".join(labels.bare(key, value) for value in values)
    return f"{_listed(key, values[:3])}, …, {_listed(key, values[-1:])} ({len(values):,} values)"


def _grid(axis: dict[str, Any] | Sequence[float], unit: str) -> str:
    if isinstance(axis, dict):
        ends, size = (axis["start"], axis["stop"]), axis["num"]
    else:
        ends, size = (axis[0], axis[-1]), len(axis)
    first, last = (
        end.removeprefix("1.0 ") if isinstance(end, str) else labels.bare("", end) + unit
        for end in ends
    )
    is_log = isinstance(axis, dict) and axis.get("scale") == "log"
    return f"{size:,} from {first} to {last}" + ", logarithmic" * is_log
