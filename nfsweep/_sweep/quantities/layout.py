"""How the fields of one grid are cut into blocks of rows."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from nfsweep._sweep.config.grid import GridSpec

POINTS_AT_ONCE = 2**22  # bounds a task's memory, whatever the grid and the number of cases
_CHUNK_POINTS = 2**20


@dataclass(frozen=True)
class Chunking:
    shape: tuple[int, ...]
    """Of a field. A *row* is one value of its first dimension."""
    first_axis: int
    """That dimension's place among the grid's axes."""
    store: str

    @classmethod
    def of(cls, spec: GridSpec, store: str) -> "Chunking":
        first = next(iter(spec.sizes), spec.names[0]).removesuffix("_index")
        return cls(tuple(spec.sizes.values()) or (1,), spec.names.index(first), store)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype("<c8" if self.store == "complex" else "<f4")

    @property
    def row_points(self) -> int:
        return math.prod(self.shape[1:])

    @property
    def rows(self) -> int:
        """The rows of a chunk: evened out, since the last chunk is padded to the same size."""
        blocks = -(-self.shape[0] // max(_CHUNK_POINTS // self.row_points, 1))
        return -(-self.shape[0] // blocks)

    @property
    def rows_at_once(self) -> int:
        """The rows of one call of the kernels: whole chunks."""
        return self.rows * max(POINTS_AT_ONCE // (self.rows * self.row_points), 1)

    @property
    def cases_at_once(self) -> int:
        """The cases of one call of the kernels, which share most of its work."""
        return max(POINTS_AT_ONCE // (min(self.rows_at_once, self.shape[0]) * self.row_points), 1)

    @property
    def chunks(self) -> int:
        """How many chunks a case stores."""
        return 0 if self.store == "none" else -(-self.shape[0] // self.rows)

    @property
    def chunk_bytes(self) -> int:
        """Without the checksum."""
        return self.rows * self.row_points * self.dtype.itemsize
