"""Weighted sums of strips: the inner loop of a complex matrix product.

Gauss's trick takes three multiplications for each complex one. Every codeword goes through the
same operations in the same order, so its sums depend neither on the others nor on the threads,
which BLAS does not promise.
"""

from typing import Any, NamedTuple

import numpy as np

from nfsweep._kernels.lanes import WIDTH, load, repeat, store
from nfsweep._kernels.pairs import Pair, allocate, get, inlined, put
from nfsweep._kernels.polar.terms import Floats

TERMS = 24  # at once: they stay in the first-level cache while all codewords use them
_IN_TWOS = WIDTH == 32  # only AVX-512 has the registers for two codewords


class Layout(NamedTuple):
    """Where complex weights lie in a flat array of floats."""

    first: int
    codeword: int
    term: int
    imag: int
    """These three are steps: to the next codeword, the next term and the imaginary part."""


@inlined
def allocate_terms(count: int) -> Floats:
    return allocate(2 * count)


@inlined
def put_term(terms: Floats, i: int, z: Pair) -> None:
    store(terms, 3 * i, z[0])
    store(terms, 3 * i + 1, z[1])
    store(terms, 3 * i + 2, z[0] + z[1])


@inlined
def skip(layout: Layout, terms: int) -> Layout:
    """The same weights, from some `terms` later."""
    return Layout(layout.first + terms * layout.term, layout.codeword, layout.term, layout.imag)


@inlined
def weight(flat: Floats, layout: Layout, k: int, i: int) -> complex:
    at = layout.first + k * layout.codeword + i * layout.term
    return complex(flat[np.uintp(at)], flat[np.uintp(at + layout.imag)])


@inlined
def _step(three: Any, terms: Floats, i: int, w: complex) -> Any:
    return (
        three[0] + load(terms, 3 * i) * w.real,
        three[1] + load(terms, 3 * i + 1) * w.imag,
        three[2] + load(terms, 3 * i + 2) * (w.real + w.imag),
    )


@inlined
def _add(sums: Floats, k: int, three: Any) -> None:
    re, im = get(sums, k)
    put(sums, k, (re + (three[0] - three[1]), im + (three[2] - three[0] - three[1])))


@inlined
def clear(sums: Floats, count: int) -> None:
    for k in range(count):
        put(sums, k, (repeat(0.0), repeat(0.0)))


@inlined
def accumulate(
    sums: Floats, codewords: int, terms: Floats, count: int, flat: Floats, layout: Layout
) -> None:
    """sums[k] += Σ weight(k, i)·terms[i]"""
    zero = repeat(0.0), repeat(0.0), repeat(0.0)
    paired = codewords - codewords % 2 if _IN_TWOS else 0
    for k in range(0, paired, 2):
        one, other = zero, zero
        for i in range(count):
            one = _step(one, terms, i, weight(flat, layout, k, i))
            other = _step(other, terms, i, weight(flat, layout, k + 1, i))
        _add(sums, k, one)
        _add(sums, k + 1, other)
    for k in range(paired, codewords):
        one = zero
        for i in range(count):
            one = _step(one, terms, i, weight(flat, layout, k, i))
        _add(sums, k, one)
