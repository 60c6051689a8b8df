"""Weighted sums of strips: the inner loop of a complex matrix product.

Gauss's trick makes a complex product of three real ones, so a term and a sum each take three slots.
Every codeword goes through the same operations in the same order, so its sums depend neither on
the others nor on the threads, which BLAS does not promise.
"""

from typing import Any

import numpy as np

from nfsweep._kernels.lanes import WIDTH, load, repeat, store
from nfsweep._kernels.pairs import Pair, allocate, inlined
from nfsweep._kernels.polar.terms import Complexes, Floats

TERMS = 32  # at once: they stay in the first-level cache while all codewords use them
_IN_FOURS = WIDTH == 32  # only AVX-512 has the registers for four codewords


@inlined
def allocate_threes(count: int) -> Floats:
    return allocate((3 * count + 1) // 2)


@inlined
def put_term(terms: Floats, i: int, z: Pair) -> None:
    store(terms, 3 * i, z[0])
    store(terms, 3 * i + 1, z[1])
    store(terms, 3 * i + 2, z[0] + z[1])


@inlined
def get_sum(sums: Floats, k: int) -> Pair:
    one, other = load(sums, 3 * k), load(sums, 3 * k + 1)
    return one - other, load(sums, 3 * k + 2) - one - other


@inlined
def clear(sums: Floats, slots: int) -> None:
    for slot in range(slots):
        store(sums, slot, repeat(0.0))


@inlined
def _part(weights: Complexes, at: int, part: int) -> Any:
    w = weights[np.uintp(at)]
    return w.real if part == 0 else w.imag if part == 1 else w.real + w.imag


@inlined
def _four(sums: Floats, k: int, terms: Floats, weights: Complexes, own: Any, part: int) -> None:
    """One of the three real products, for four codewords."""
    (first, step, count), at = own, 3 * k + part
    a, b, c, d = load(sums, at), load(sums, at + 3), load(sums, at + 6), load(sums, at + 9)
    for i in range(count):
        term, w = load(terms, 3 * i + part), first + k * step + i
        a = a + term * _part(weights, w, part)
        b = b + term * _part(weights, w + step, part)
        c = c + term * _part(weights, w + 2 * step, part)
        d = d + term * _part(weights, w + 3 * step, part)
    store(sums, at, a)
    store(sums, at + 3, b)
    store(sums, at + 6, c)
    store(sums, at + 9, d)


@inlined
def accumulate(
    sums: Floats, codewords: int, terms: Floats, weights: Complexes, own: tuple[int, int, int]
) -> None:
    """sums[k] += Σ weights[first + k·step + i]·terms[i] over i < count, which are `own`."""
    (first, step, count), grouped = own, codewords - codewords % 4 if _IN_FOURS else 0
    for k in range(0, grouped, 4):
        for part in range(3):
            _four(sums, k, terms, weights, own, part)
    for k in range(grouped, codewords):
        a, b, c = load(sums, 3 * k), load(sums, 3 * k + 1), load(sums, 3 * k + 2)
        for i in range(count):
            w = weights[np.uintp(first + k * step + i)]
            a = a + load(terms, 3 * i) * w.real
            b = b + load(terms, 3 * i + 1) * w.imag
            c = c + load(terms, 3 * i + 2) * (w.real + w.imag)
        store(sums, 3 * k, a)
        store(sums, 3 * k + 1, b)
        store(sums, 3 * k + 2, c)
