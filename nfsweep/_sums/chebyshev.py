"""Interpolation at Chebyshev nodes of the first kind."""

import numpy as np

from nfsweep._checks import Floats


def angles(count: int) -> Floats:
    """The nodes are their cosines, from 1 down to -1."""
    return (np.arange(count) + 0.5) * (np.pi / count)


def nodes(low: float, high: float, count: int) -> Floats:
    return (high + low) / 2 + (high - low) / 2 * np.cos(angles(count))


def interpolation(x: Floats, low: float, high: float, count: int) -> Floats:
    """The matrix (*x.shape, count) from values at the nodes to values at `x`."""
    # The 1e-100 changes only an x that falls on a node, which then takes that node's value.
    matrix = np.subtract.outer(x, nodes(low, high, count)) + 1e-100
    np.divide(np.sin(angles(count)) * (-1.0) ** np.arange(count), matrix, out=matrix)
    return np.divide(matrix, matrix.sum(axis=-1, keepdims=True), out=matrix)


def series(values: np.ndarray) -> np.ndarray:
    """The Chebyshev series of values at the nodes, along the last axis."""
    count = values.shape[-1]
    mirrored = np.fft.fft(np.concatenate([values, values[..., ::-1]], axis=-1))[..., :count]
    terms = mirrored * (np.exp(-0.5j * np.pi / count * np.arange(count)) / count)
    terms[..., 0] /= 2
    return terms


def count_on_ellipse(t: Floats, growth: Floats, tol: Floats | float) -> Floats:
    """Nodes that keep `tol` for a function below e^`growth` on the Bernstein ellipse ϱ = e^`t`.

    n nodes leave an error of at most 4·e^growth·ϱ^(1-n)/(ϱ - 1).
    """
    return (growth + np.log(-4 / (np.expm1(-t) * tol))) / t


def count_from_samples(values: np.ndarray, tol: float) -> int | None:
    """Nodes that keep `tol` for the functions sampled at the nodes along the last axis.

    None if the samples are too few to tell.
    """
    samples = values.shape[-1]
    sizes = np.abs(series(values)).reshape(-1, samples).max(axis=0)
    # Each term left out is also folded onto one that is kept.
    count = int((2 * np.cumsum(sizes[::-1]) > tol).sum())
    return max(count, 1) if count + 3 <= samples and np.isfinite(sizes).all() else None
