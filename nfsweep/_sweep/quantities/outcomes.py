"""Check what users' functions return, and turn their measures into records."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfsweep._errors import InputError
from nfsweep._physics.arrays import SPEED_OF_LIGHT, Array
from nfsweep._physics.checks import Complexes
from nfsweep._sweep.quantities.metrics import Records, as_records

Form = dict[str, dict[str, Any]]
"""Each variable of a measure: its `dims` with their sizes, their `coords` and `units`, its `attrs`,
and whether it is `text`."""
_NUMBERS = (float, int, complex, bool, np.number, np.bool_)
_NUMBER: dict[str, Any] = {"dims": {}, "coords": {}, "units": {}, "attrs": {}, "text": False}
_WANTED = "a measure returns a number, a dict of numbers, a DataArray or a Dataset"


def _array(name: str, result: object, c: float) -> Array:
    if not isinstance(result, Array):
        raise InputError(
            f"the array `{name}` returned {_kind(result)}; return what nf.ula, nf.upa, nf.uca or "
            "nf.custom gives"
        )
    if c not in (result.c, SPEED_OF_LIGHT):
        raise InputError(f"the array `{name}` ignores the config's c; ask for `c`, and pass it on")
    return result


def _codeword(name: str, result: Any, array: Array) -> Complexes:
    weights, N = np.asarray(result), len(array.positions)
    if weights.dtype.kind not in "biufc" or weights.shape not in ((N,), (N, 1), (1, N)):
        raise InputError(
            f"the codeword `{name}` returned {_kind(result)}; return {N} weights, one an element"
        )
    if not np.isfinite(weights).all():
        raise InputError(f"the codeword `{name}` returned NaN or infinity among its weights")
    return weights.astype(complex).ravel()


CHECKS: dict[str, Callable[..., Any]] = {"array": _array, "codeword": _codeword}


class Outcome(NamedTuple):
    """One result of a measure."""

    form: Form
    values: Sequence[Any]


def outcome(name: str, result: Any, ranges: Callable[[], Any]) -> Outcome:
    """`ranges` gives those of the case's grid, or None: a dimension of them is the store's own."""
    if isinstance(result, _NUMBERS):
        return Outcome({name: _NUMBER}, (result,))
    parts = result if isinstance(result, Mapping) else {name: result}  # A Dataset is a Mapping.
    if not parts:
        raise InputError(f"the measure `{name}` returned nothing to store; {_WANTED}")
    form, values = {}, []
    for variable, part in parts.items():
        if not (isinstance(variable, str) and variable.isidentifier()):
            raise InputError(
                f"the measure `{name}` returned the name {variable!r:.60}; use letters and digits"
            )
        if isinstance(part, _NUMBERS):
            form[variable] = _NUMBER
        elif hasattr(part, "dims") and hasattr(part, "coords"):
            form[variable], part = _labelled(part, ranges), np.array(part.values)
        elif isinstance(part, np.ndarray) and not part.ndim and part.dtype.kind in "biufc":
            form[variable], part = _NUMBER, part[()]
        else:
            under = "" if variable == name else f" under `{variable}`"
            cure = ", so name its dimensions: xarray.DataArray(values, dims=[...])"
            raise InputError(
                f"the measure `{name}` returned {_kind(part)}{under}; {_WANTED}"
                + cure * isinstance(part, np.ndarray | list | tuple)
            )
        values.append(part)
    return Outcome(form, values)


def _labelled(part: Any, ranges: Callable[[], Any]) -> dict[str, Any]:
    dims = {str(dim): size for dim, size in part.sizes.items()}
    coords = {dim: part[dim].values.tolist() for dim in dims if dim in part.coords}
    if "r" in coords and np.array_equal(coords["r"], ranges()):
        del coords["r"]
        dims = {"r_index" if dim == "r" else dim: size for dim, size in dims.items()}
    coords = {dim: [_plain(value) for value in values] for dim, values in coords.items()}
    # Arithmetic on a field keeps its labels, which then no longer hold.
    labels = {} if part.name in ("E", "gain") else part.attrs
    attrs = {key: str(labels[key]) for key in ("units", "long_name") if key in labels}
    units = {dim: str(part[dim].attrs.get("units", "1")) for dim in coords}
    is_text = part.dtype.kind not in "biufc"
    return {"dims": dims, "coords": coords, "units": units, "attrs": attrs, "text": is_text}


def _plain(value: object) -> object:
    return value if isinstance(value, int | float) and value == value else str(value)


def check_same(name: str, first: Form, other: Form) -> None:
    """Refuse a measure whose results cannot stand in the same variables."""
    if first == other:
        return
    if first.keys() != other.keys():
        change = f"its names from {', '.join(first)} to {', '.join(other)}"
    else:
        for variable, own in first.items():
            a, b = ([*form["dims"].items(), form["text"]] for form in (own, other[variable]))
            if a != b or own["coords"] != other[variable]["coords"]:
                break
        else:
            return
        change = f"the shape of `{variable}` from {_shape(own)} to {_shape(other[variable])}"
        change = change if a != b else f"the coordinates of `{variable}`"
    raise InputError(f"the measure `{name}` changes {change}; every case must return the same")


def to_records(outcomes: Sequence[Outcome]) -> Records:
    """Results of one form. Numbers become float64, or complex128."""
    columns: dict[str, NDArray[Any]] = {}
    for variable, form in outcomes[0].form.items():
        column = np.array([each.values[[*each.form].index(variable)] for each in outcomes])
        kind = str if form["text"] else complex if column.dtype.kind == "c" else float
        columns[variable] = column.astype(kind)
    return as_records(columns)


def _shape(form: Mapping[str, Any]) -> str:
    sizes = ", ".join(f"{dim}: {size}" for dim, size in form["dims"].items())
    return f"({sizes})" if sizes else "text" if form["text"] else "one number"


def _kind(value: object) -> str:
    if hasattr(value, "shape"):
        return f"an array of shape {tuple(value.shape)}"
    return "None" if value is None else f"a {type(value).__name__}"
