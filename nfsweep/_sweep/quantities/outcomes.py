"""Check what users' functions return, and turn their measures into records."""

import numbers
from cmath import isfinite
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfsweep._arrays.geometry import SPEED_OF_LIGHT, Array
from nfsweep._checks import Complexes
from nfsweep._errors import InputError
from nfsweep._sweep.quantities.metrics import Records, as_records

Form = dict[str, dict[str, Any]]
"""Each variable of a measure: its `dims` with their sizes, their `coords` and `units`, its `attrs`,
and whether it is `text`. A variable with no value has an empty one."""
NUMBERS = (float, int, complex, bool, np.number, np.bool_)
NUMBER: dict[str, Any] = {"dims": {}, "coords": {}, "units": {}, "attrs": {}, "text": False}
_WANTED = "return numbers, text, None, a DataArray or a Dataset, or a dict of those"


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
    weights, shape = np.asarray(result), array.positions.shape[:1]
    if weights.dtype.kind not in "biufc" or (
        weights.shape != shape and weights.shape not in ((*shape, 1), (1, *shape))
    ):
        raise InputError(
            f"the codeword `{name}` returned {_kind(result)}; return {array.size} weights, one an "
            "element"
        )
    weights = weights.astype(complex) if weights.ndim == 1 else weights.astype(complex).ravel()
    # The sum of squares is the quickest test, and only an overflow needs the full one.
    if not isfinite(np.vdot(weights, weights)) and not np.isfinite(weights).all():
        raise InputError(f"the codeword `{name}` returned NaN or infinity among its weights")
    return weights


CHECKS: dict[str, Callable[..., Any]] = {"array": _array, "codeword": _codeword}


class Outcome(NamedTuple):
    """One result of a measure."""

    form: Form
    values: dict[str, Any]


def outcome(name: str, result: Any, ranges: Callable[[], Any]) -> Outcome:
    """`ranges` gives those of the case's grid, or None: a dimension of them is the store's own."""
    if result is None:
        return Outcome({}, {})
    parts = result if isinstance(result, Mapping) else {name: result}  # A Dataset is a Mapping.
    if not parts:
        raise InputError(f"the measure `{name}` returned nothing to store; {_WANTED}")
    form: Form = {}
    values: dict[str, Any] = {}
    for variable, part in parts.items():
        if not (isinstance(variable, str) and variable.isidentifier()):
            raise InputError(
                f"the measure `{name}` returned the name {variable!r:.60}; use letters and digits"
            )
        if part is None:
            form[variable] = {}
        elif isinstance(part, NUMBERS):
            form[variable], values[variable] = NUMBER, part
        elif hasattr(part, "dims") and hasattr(part, "coords"):
            form[variable], values[variable] = _labelled(part, ranges), np.array(part.values)
        elif (plain := _plain_array(part)) is not None:
            dims = {f"{variable}_{axis}": size for axis, size in enumerate(plain.shape)}
            form[variable] = NUMBER | {"dims": dims, "text": plain.dtype.kind == "U"}
            values[variable] = plain
        else:
            under = "" if variable == name else f" under `{variable}`"
            is_mixed = isinstance(part, list | tuple)
            cure = "its items differ in shape or kind, so name each in a dict" if is_mixed else ""
            raise InputError(
                f"the measure `{name}` returned {_kind(part)}{under}; {cure or _WANTED}"
            )
    return Outcome(form, values)


def _plain_array(part: Any) -> NDArray[Any] | None:
    """Numbers, with NaN for None; or text."""
    if np.ma.isMaskedArray(part):
        part = np.where(np.ma.getmaskarray(part), np.nan, part.data)
    with suppress(ValueError, TypeError):
        if (plain := np.array(part)).dtype.kind in "biufc":
            return plain
        items = np.array(part, object).ravel().tolist()
        if all(isinstance(item, str) for item in items):
            return np.array([*map(str, items)]).reshape(plain.shape)
        if all(item is None or isinstance(item, numbers.Number) for item in items):
            found = np.array([np.nan if item is None else complex(item) for item in items])
            return (found if found.imag.any() else found.real).reshape(plain.shape)
    return None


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


def common_form(name: str, first: Form, other: Form) -> Form:
    """The form that holds both. A dimension with no coordinates grows to the longer."""
    if first == other or not (first and other):
        return first or other
    if first.keys() != other.keys():
        raise _changes(name, f"its names from {', '.join(first)} to {', '.join(other)}")
    found = {}
    for variable, a in first.items():
        b = other[variable]
        if a and b and ([*a["dims"]], a["text"]) != ([*b["dims"]], b["text"]):
            raise _changes(name, f"the shape of `{variable}` from {_shape(a)} to {_shape(b)}")
        if a and b and a["coords"] != b["coords"]:
            raise _changes(name, f"the coordinates of `{variable}`")
        dims = (
            {dim: max(size, b["dims"][dim]) for dim, size in a["dims"].items()} if a and b else {}
        )
        found[variable] = a | {"dims": dims} if dims else a or b
    return found


def _changes(name: str, change: str) -> InputError:
    return InputError(
        f"the measure `{name}` changes {change}; every case must return the same, or None"
    )


def to_records(name: str, results: Sequence[Any]) -> Iterator[tuple[list[int], Records, Form]]:
    """Numbers and outcomes, in sets that have values for the same variables, with their places.

    Numbers become float64, or complex128. A variable with dimensions also records its shape.
    """
    sets: dict[tuple[str, ...], list[int]] = defaultdict(list)
    if Outcome not in set(map(type, results)):
        yield [*range(len(results))], as_records({name: _typed(np.array(results))}), {name: NUMBER}
        return
    each = [x if type(x) is Outcome else Outcome({name: NUMBER}, {name: x}) for x in results]
    for at, found in enumerate(each):
        sets[*sorted(found.values), str(len(found.form))].append(at)
    for places in sets.values():
        form: Form = {}
        for at in places:
            form = common_form(name, form, each[at].form)
        columns = {" ": np.zeros(len(places), "u1")}  # NumPy cannot save records with no field.
        for variable in each[places[0]].values:
            columns |= _columns(
                variable, [each[at].values[variable] for at in places], form[variable]
            )
        yield places, as_records(columns), form


def _columns(variable: str, values: list[Any], form: dict[str, Any]) -> dict[str, NDArray[Any]]:
    if not form["dims"]:
        return {
            variable: np.array(values).astype(str) if form["text"] else _typed(np.array(values))
        }
    values = [value.astype(str) if form["text"] else _typed(value) for value in values]
    kind = np.result_type(*{value.dtype for value in values})
    column = np.full((len(values), *form["dims"].values()), "" if form["text"] else np.nan, kind)
    for row, value in zip(column, values, strict=True):
        row[tuple(map(slice, value.shape))] = value
    return {variable: column, shape_column(variable): np.array([value.shape for value in values])}


def shape_column(variable: str) -> str:
    return f"shape of {variable}"


def _typed(values: NDArray[Any]) -> NDArray[Any]:
    return values.astype(complex if values.dtype.kind == "c" else float)


def _shape(form: Mapping[str, Any]) -> str:
    sizes = ", ".join(f"{dim}: {size}" for dim, size in form["dims"].items())
    return f"({sizes})" if sizes else "text" if form["text"] else "one number"


def _kind(value: object) -> str:
    if hasattr(value, "shape"):
        return f"an array of shape {tuple(value.shape)}"
    return "None" if value is None else f"a {type(value).__name__}"
