"""The coordinates of a stored sweep."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfsweep._sweep.cases.outline import Outline
from nfsweep._sweep.quantities.builtin import ARRAYS, keys_of
from nfsweep._sweep.quantities.products import Product
from nfsweep._sweep.quantities.snap import snapped, whole_cells
from nfsweep._sweep.store.schema import attributes

Gather = Callable[[Product, dict[str, int]], dict[str, NDArray[Any]]]


class Coordinate(NamedTuple):
    name: str
    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: dict[str, Any]


def coordinates(sweep: Outline, gather: Gather) -> Iterator[Coordinate]:
    """`gather` gives a product's columns over some dimensions."""
    config, grid = sweep.config, sweep.grid
    for key, dim in sweep.dim_of.items():
        own = {"units": config.units.get(key, "1"), "long_name": key}
        labels = attributes(key, is_key=True) if config.is_ours(key) else own
        yield Coordinate(key, (dim,), _column(config.labels(key)), labels)
    if config.trials and sweep.is_random:
        yield _labelled("trial", ["trial"], np.arange(config.trials))
    if grid is None:
        return
    for name, values in grid.fixed.items():
        yield _labelled(name, [name] * values.ndim, values)
    if "r" not in grid.axes:
        return
    along = [dim for dim in grid.sizes if dim == "r_index"]
    for dim in along:
        yield _labelled(dim, along, np.arange(grid.sizes[dim]))
    (bounds,) = (product for product in sweep.products if product.folder == "bounds")
    deciding = {"array", *keys_of(*ARRAYS.values()), *sweep.own_array_keys}
    deciding |= sweep.dims_of(deciding).keys()
    sizes = {dim: size for dim, size in sweep.sizes_of(bounds).items() if dim in deciding}
    found = gather(bounds, sizes)
    yield _labelled("R", [*sizes], found["R"])
    Z = _labelled("Z", [*sizes], found["Z"])
    every = gather(bounds, sweep.sizes_of(bounds))  # Z has a trait if no case lacks it.
    traits = {x: int(every[x].all()) for x in ("flat", "smooth")}
    yield Z._replace(
        attrs=Z.attrs | traits | {"offset": float(np.nan_to_num(every["offset"]).max())}
    )
    if grid.in_metres:
        yield _labelled("r", along, grid.ranges(1.0, 1.0))
    else:
        yield _labelled("r", [*sizes, *along], grid.ranges(found["R"], found["Z"]))
    if sweep.regresses:
        phi = grid.fixed["phi"]
        target = snapped(sweep.theta, phi)[0] if config.snap else sweep.theta
        yield _labelled("theta_target", [sweep.dim_of["theta"]], target)
        dims, N = [*sizes], found["N"]
        if not sweep.own_array_keys:
            dims, N = [sweep.dim_of["N"]], np.array(sweep.axes["N"])
        exact = np.full(N.shape, config.tolerance or 360 / N)
        yield _labelled("tolerance", dims, whole_cells(exact, phi) if config.snap else exact)


def _labelled(name: str, dims: list[str], values: Any) -> Coordinate:
    return Coordinate(name, tuple(dims), np.asarray(values), attributes(name))


def _column(labels: tuple[Any, ...]) -> NDArray[Any]:
    """A scenario that leaves a key out has NaN there, or an empty text."""
    absent = "" if any(isinstance(label, str) for label in labels) else np.nan
    return np.array([absent if label is None else label for label in labels])
