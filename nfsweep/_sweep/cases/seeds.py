"""The generators of many trials, each as `numpy.random.default_rng(entropy)` would make it.

NumPy takes longer to seed one than many a trial takes to compute. Nearly all of that time goes
into `SeedSequence`, whose hashing is fixed for good and can be done for all trials at once.
"""

import zlib
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import PCG64, Generator, SeedSequence
from numpy.random.bit_generator import ISpawnableSeedSequence
from numpy.typing import NDArray

from nfsweep._sweep.cases.outline import token

Words = NDArray[np.uint32]
_FEW = 12
_POOL = 4


def key_words(key: str, label: Any) -> tuple[int, int]:
    """What an `independent` key adds to the entropy. 5 keeps its draws when it becomes 5.0."""
    return divmod(token(key, float(label) if type(label) is int else label), 2**32)


def generators(
    seed: int, trials: NDArray[np.intp], name: str, more: Sequence[Any]
) -> Callable[[int], Generator]:
    """For the entropy [seed, trial, crc32(name), *more]. `more` has words, or one a trial."""
    seeds = [seed] if seed < 2**32 else [*divmod(seed, 2**32)][::-1]
    columns = np.broadcast_arrays(*seeds, trials, zlib.crc32(name.encode()), *more)
    entropy = np.array(columns, np.uint32)
    if len(trials) < _FEW:
        return lambda i: np.random.default_rng(entropy[:, i].tolist())
    states = _states(entropy)
    return lambda i: Generator(PCG64(_Seeded(entropy, states, i)))


class _Seeded(ISpawnableSeedSequence):
    """A `SeedSequence` whose answer to PCG64 is known. All else goes to a real one."""

    def __init__(self, entropy: Words, states: NDArray[np.uint64], at: int) -> None:
        self._entropy, self._states, self._at = entropy, states, at

    @cached_property
    def _real(self) -> SeedSequence:
        return SeedSequence(self._entropy[:, self._at].tolist())

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        if n_words == _POOL and dtype is np.uint64:
            return self._states[self._at]
        return self._real.generate_state(n_words, dtype)

    def spawn(self, n_children: int) -> Any:
        return self._real.spawn(n_children)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)

    def __reduce__(self) -> Any:
        return self._real.__reduce__()


def _states(entropy: Words) -> NDArray[np.uint64]:
    """`SeedSequence(column).generate_state(4, np.uint64)` of each column, as rows."""
    hashed = _hasher(0x43B0D7E5, 0x931E8875)
    pool = [hashed(entropy[at] if at < len(entropy) else 0 * entropy[0]) for at in range(_POOL)]
    for source in range(max(len(entropy), _POOL)):
        for target in (at for at in range(_POOL) if at != source):
            word = hashed(pool[source] if source < _POOL else entropy[source])
            mixed = 0xCA01F9DD * pool[target] - 0x4973F715 * word
            pool[target] = mixed ^ mixed >> 16
    hashed = _hasher(0x8B51F9DD, 0x58F38DED)
    return np.stack([hashed(word) for word in 2 * pool], axis=1).astype("<u4").view("<u8")


def _hasher(constant: int, factor: int) -> Callable[[Any], Any]:
    def hashed(words: Any) -> Any:
        nonlocal constant
        words, constant = words ^ constant, constant * factor % 2**32
        words = words * constant
        return words ^ words >> 16

    return hashed
