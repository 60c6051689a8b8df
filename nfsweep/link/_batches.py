"""Read the arguments of a batched function, and run it a block of cases at a time."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nfsweep._checks import Complexes, Floats, finite
from nfsweep._errors import InputError
from nfsweep._sums.limits import check_memory

NUMBERS_AT_ONCE = 2**18
Operand = tuple[NDArray[Any], int]
"""An argument, and how many of its last axes belong to one case."""


def by_names(*arguments: tuple[Any, str]) -> list[Any]:
    """The arguments, with the dimensions of each DataArray in the order that its axes ask for.

    Each comes with the names of its last axes, such as "user element". An axis that no dimension is
    named for takes the last one that is left. Batch dimensions of one name are paired.
    """
    values, batch, last = [value for value, _ in arguments], {}, {}
    for i, (value, axes) in enumerate(arguments):
        if hasattr(value, "dims"):
            found = [next((d for d in value.dims if d in (a, f"{a}s")), None) for a in axes.split()]
            batch[i] = rest = [dim for dim in value.dims if dim not in found]
            last[i] = [dim or rest.pop() for dim in found[::-1] if dim or rest][::-1]
    listed = [dim for dims in sorted(batch.values(), key=len, reverse=True) for dim in dims]
    for i, own in batch.items():
        # With no name in common, they pair as NumPy's axes do.
        dims = [*dict.fromkeys(listed)] if own and len(set(listed)) < len(listed) else own
        whole = values[i].expand_dims([dim for dim in dims if dim not in own])
        values[i] = whole.transpose(*dims, *last[i])
    return values


def stacked(name: str, value: ArrayLike, *axes: str) -> NDArray[Any]:
    """`value` as numbers whose last axes are `axes`. It may be huge, so they are left unread."""
    try:
        values = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} must be numbers in rows of one length") from None
    if values.dtype.kind not in "iufc":
        raise InputError(f"{name} must be numbers, not {repr(value)[:60]}")
    if values.ndim < len(axes) or 0 in values.shape[values.ndim - len(axes) :]:
        raise InputError(f"{name} must have the shape (..., {', '.join(axes)}), not {values.shape}")
    return values


def same_length(what: str, **lengths: int) -> None:
    """Refuse arguments that disagree on the number of `what`."""
    if len(set(lengths.values())) > 1:
        each = " and ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise InputError(f"the number of {what} must agree, but {each}")


def decibels(name: str, value: ArrayLike) -> Floats:
    """A level in dB, which may be +∞, as a ratio of powers."""
    levels = stacked(name, value)
    if levels.dtype.kind == "c" or not (levels > -300).all():
        raise InputError(f"{name} must be real and above -300 dB, and may be inf but not NaN")
    return np.where(levels > 3000, np.inf, 10.0 ** (np.minimum(levels, 3000.0, dtype=float) / 10))


def energies(rows: NDArray[Any]) -> NDArray[Any]:
    """Σ|x|² along the last axis."""
    return np.vecdot(rows, rows).real


def read_rows(name: str, rows: NDArray[Any]) -> tuple[Complexes, Floats]:
    """`rows` as complex numbers, and their norms, of which none is zero."""
    rows = np.ascontiguousarray(rows, complex)
    with np.errstate(invalid="ignore"):
        norms = np.sqrt(energies(rows))
    if not (np.isfinite(norms) & (norms > 0)).all():
        finite(name, rows, complex)
        raise InputError(f"{name} holds a row that is all zero, and so has no direction")
    return rows, norms


def read_codebook(codebook: ArrayLike) -> tuple[Complexes, Floats]:
    """The codewords as rows, and their norms."""
    words = stacked("codebook", codebook)
    if words.ndim != 2 or not words.size:
        raise InputError(f"codebook must have the shape (codewords, elements), not {words.shape}")
    return read_rows("codebook", words)


def batch_shape(**operands: Operand) -> tuple[int, ...]:
    """The shape that the leading axes of all `operands` broadcast to."""
    shapes = {name: x.shape[: x.ndim - own] for name, (x, own) in operands.items() if x.ndim > own}
    distinct = set(shapes.values())
    try:
        return distinct.pop() if len(distinct) == 1 else np.broadcast_shapes(*distinct)
    except ValueError:
        each = " and ".join(f"{name} has {shape}" for name, shape in shapes.items())
        raise InputError(f"the batch axes must broadcast, but {each}") from None


def in_blocks(work: Callable[..., tuple[Any, ...]], numbers: int, **operands: Operand) -> list[Any]:
    """The results of `work` for the whole batch, where a case takes about `numbers` numbers.

    `work` gets the operands in order, each with one leading axis of cases, and returns such arrays.
    """
    shape = batch_shape(**operands)
    cases, step = math.prod(shape), max(1, NUMBERS_AT_ONCE // numbers)
    readers = [_reader(values, own, shape) for values, own in operands.values()]
    results = work(*(read(0, min(step, cases)) for read in readers))
    if cases > step:
        check_memory((*shape, *results[0].shape[1:]), cases * sum(x[0].nbytes for x in results))
        parts, results = results, tuple(np.empty((cases, *x.shape[1:]), x.dtype) for x in results)
        for start in range(0, cases, step):
            if start:
                parts = work(*(read(start, min(start + step, cases)) for read in readers))
            for result, part in zip(results, parts, strict=True):
                result[start : start + step] = part
    return [result.reshape(shape + result.shape[1:])[()] for result in results]


def _reader(values: NDArray[Any], own: int, shape: tuple[int, ...]) -> Callable[[int, int], Any]:
    """A function that gives a run of cases, and never copies the rest."""
    case = values.shape[values.ndim - own :]
    if values.shape != shape + case:
        values = np.broadcast_to(values, shape + case)
    try:
        flat = values.reshape((math.prod(shape), *case), copy=False)
    except ValueError:
        return lambda start, stop: values[np.unravel_index(np.arange(start, stop), shape)]
    return lambda start, stop: flat[start:stop]
