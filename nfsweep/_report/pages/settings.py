"""A sweep's config as a short table."""

from collections.abc import Mapping, Sequence
from typing import Any

from nfsweep._report import labels
from nfsweep._report.cases import Keyed
from nfsweep._report.pages.tables import HtmlTable
from nfsweep._sweep.config.grid import ends
from nfsweep._sweep.config.keys import KEYS, SCENARIO

_MOST_VALUES, _MOST_SCENARIOS = 10, 20
_TELLING_DEFAULTS = ("model", "codeword", "array", "offset", "spacing")
_AXES = {
    "phi": ("Angles φ", "°"),
    "r": ("Ranges r", " m"),
    "elevation": ("Elevations", "°"),
    **{name: (name, "") for name in "uv"},
    **{name: (name, " m") for name in "xyz"},
}


def settings(keyed: Keyed) -> HtmlTable:
    config = keyed.results.config
    rows = [[labels.heading(key, keyed.units), _listed(key, v)] for key, v in _keys(keyed).items()]
    rows += [[key, config[key]["file"]] for key in ("positions", "weights") if config[key]]
    rows += [["code", config["code"]]] if config.get("code") else []
    if config.get("trials"):
        rows.append(["Trials", f"{config['trials']:,}, with the seed {config['seed']}"])
    rows += (
        [["Independent draws along", ", ".join(config["independent"])]]
        if config.get("independent")
        else []
    )
    rows += [["Only where", config["where"]]] if config.get("where") else []
    rows += [["Measures", ", ".join(config["measure"])]] if config.get("measure") else []
    for name, axis in config["grid"].items() if config["grid"] != "none" else ():
        rows.append([_AXES[name][0], _grid(axis, _AXES[name][1])])
    if keyed.results.has_steered_angles:
        tolerance = "360°/N" if config["tolerance"] is None else f"{config['tolerance']:g}°"
        rows.append(["Tolerance ε", tolerance + ", in whole cells of the grid" * config["snap"]])
        rows.append(["Held out (°)", _listed("theta", config["holdout"]) or "none"])
    if config["sweep"]["f"] is not None or "f" in keyed.results.together:
        rows.append(["c (m/s)", f"{config['c']:,.10g}"])
    caption = "The sweep."
    if config["grid"] != "none":
        rows.append(["store", config["store"]])
        caption += " D is the aperture, R the start of the radiating near field and Z its end."
    return HtmlTable(caption, ["key", "value"], ["Setting", "Values"], rows)


def scenarios(keyed: Keyed) -> HtmlTable:
    store, keys = keyed.results.dataset, [SCENARIO, *keyed.results.together]
    shown = labels.spread(store.sizes[SCENARIO], _MOST_SCENARIOS)
    columns = [
        [labels.bare(key, x) if x == x else "" for x in store[key].values[shown]] for key in keys
    ]
    headings = [labels.heading(key, keyed.units) for key in keys]
    some = f": {len(shown)} of {store.sizes[SCENARIO]:,}" * (len(shown) < store.sizes[SCENARIO])
    return HtmlTable(
        f"The scenarios{some}.", keys, headings, [*map(list, zip(*columns, strict=True))]
    )


def _keys(keyed: Keyed) -> dict[str, Any]:
    """The keys that are swept or set, and the defaults that a reader of fields would ask about."""
    config = keyed.results.config
    unused = {"array", "spacing"} if config["positions"] else set()
    unused |= {"codeword"} if config["weights"] else set()
    telling = set() if config["grid"] == "none" else {*_TELLING_DEFAULTS} - unused
    # JSON spells an unquantised `bits` as text.
    fixed = {key: float(v) if v == "Infinity" else v for key, v in config["sweep"].items()}
    return {
        key: keyed.axes.get(key, [value])
        for key, value in fixed.items()
        if key in keyed.axes or key in telling or key not in KEYS or value != KEYS[key].default
        if key not in keyed.results.together
    }


def _listed(key: str, values: Any) -> str:
    if len(values) <= _MOST_VALUES:
        return ", ".join(labels.bare(key, value) for value in values)
    return f"{_listed(key, values[:3])}, …, {_listed(key, values[-1:])} ({len(values):,} values)"


def _grid(axis: Any, unit: str) -> str:
    first, last = (
        end.removeprefix("1.0 ") if isinstance(end, str) else labels.bare("", end) + unit
        for end in ends(axis)
    )
    if isinstance(axis, str) or not isinstance(axis, Mapping | Sequence):
        return first
    size = axis["num"] if isinstance(axis, Mapping) else len(axis)
    is_log = isinstance(axis, Mapping) and axis.get("scale") == "log"
    return f"{size:,} from {first} to {last}" + ", logarithmic" * is_log
