"""Choose among the variables of a NumPy or MATLAB file."""

from collections.abc import Sequence

import numpy as np

from nfsweep._errors import InputError
from nfsweep._files.tables.binary import Variables
from nfsweep._files.tables.columns import (
    AXES,
    UNCLEAR,
    Column,
    bare_column,
    heading,
    is_unit,
    renamed_unit,
    roles_of,
    unit_named,
    words_of,
)
from nfsweep._files.tables.layout import TableFormat


def choose(
    variables: Variables, layout: TableFormat, wanted: Sequence[str], ndim: int = 1
) -> Column | dict[str, Column]:
    """The variable that is asked for or stands alone, or some that are named like columns.

    Those have one shape, of at most `ndim` dimensions.
    """
    if layout.lines or layout.decimal:
        raise InputError(f"is not text; leave out `{'lines' if layout.lines else 'decimal'}`")
    held = ", ".join(map(repr, list(variables)[:20])) or "no variables"
    if layout.variable is None:
        names = _candidates(variables, positions=wanted == AXES)
    else:
        names = [name.strip() for name in str(layout.variable).split(",")]
    if not names or not variables.keys() >= set(names):
        raise InputError(f"has no {layout.variable or 'numbers'}; it holds {held}")
    found = [variables[name] for name in names]
    arrays = [np.atleast_1d(np.squeeze(a)) for a in found if a is not None and a.size]
    is_alike = len(arrays) == len(names) and len({a.shape for a in arrays}) == 1
    given = layout.columns or names
    is_named = len(given) == len(names) and not layout.rows and is_alike and arrays[0].ndim <= ndim
    hint = UNCLEAR if wanted == AXES and {"unit", "units"} & set(map(str.lower, variables)) else ""
    if len(arrays) == len(names) == 1 and np.iscomplexobj(arrays[0]) and not layout.columns:
        return bare_column(repr(names[0]), arrays[0])  # Complex numbers are weights, by any name.
    if is_named and (layout.columns or all(heading(name).role in wanted for name in names)):
        own = [unit if is_unit(unit) else UNCLEAR * bool(unit) for _, unit in map(heading, names)]
        units = list(map(renamed_unit, names, given)) if layout.columns else own
        return {
            role: bare_column(repr(names[at]), arrays[at], units[at] or hint)
            for role, at in roles_of(given, wanted).items()
        }
    if len(names) > 1:
        raise InputError(
            f"holds {held}; set `variable` to one of them, or to several of one size that it or "
            f"`columns` names from: {', '.join(wanted)}"
        )
    if not arrays:
        raise InputError(
            f"{names[0]!r} is empty or not a plain numeric array (objects, structs, cells and "
            "links are not read); save the numbers as a variable of their own"
        )
    suffix = "".join(words_of(names[0])[1:][-1:])  # of pos_mm
    unit = unit_named(suffix) if is_unit(suffix) and suffix not in ("w", "in") else hint
    if wanted != AXES and heading(names[0]).role == "weight":
        unit = heading(names[0]).unit
    return bare_column(repr(names[0]), arrays[0], unit)


def _candidates(variables: Variables, *, positions: bool) -> list[str]:
    """All but text and scalars, and but the other half of a file of weights and positions."""
    arrays = {name: a for name, a in variables.items() if a is not None and a.size}
    names = [name for name, a in variables.items() if a is None or a.size > 1] or list(arrays)
    if len(names) == 2 and arrays.keys() >= set(names):
        w, xyz = sorted(names, key=lambda name: arrays[name].size)
        N, is_weights = arrays[w].size, np.iscomplexobj(arrays[w]) or heading(w).role == "weight"
        if is_weights and np.isrealobj(arrays[xyz]) and arrays[xyz].shape in ((N, 3), (3, N)):
            return [xyz if positions else w]
    return names
