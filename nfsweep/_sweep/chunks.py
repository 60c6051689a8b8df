"""A field on disk: blocks of rows, each a Zarr chunk of raw values and their CRC-32C."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import google_crc32c
import numpy as np
from numpy.typing import NDArray

POINTS_AT_ONCE = 2**22  # bounds a task's memory, whatever the grid and the number of angles
_CHUNK_POINTS = 2**20
_CHECKSUM_BYTES = 4


@dataclass(frozen=True)
class Layout:
    """How the fields of one grid are cut into chunks, for one `store` mode."""

    ranges: int
    angles: int
    store: str

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype("<c8" if self.store == "complex" else "<f4")

    @property
    def rows(self) -> int:
        """The rows of a chunk: evened out, since the last chunk is padded to the same size."""
        blocks = -(-self.ranges // max(_CHUNK_POINTS // self.angles, 1))
        return -(-self.ranges // blocks)

    @property
    def rows_at_once(self) -> int:
        """The rows of one call of the kernels: whole chunks."""
        return self.rows * max(POINTS_AT_ONCE // (self.rows * self.angles), 1)

    @property
    def cases_at_once(self) -> int:
        """The cases of one call of the kernels, which share most of its work."""
        return max(POINTS_AT_ONCE // (min(self.rows_at_once, self.ranges) * self.angles), 1)

    @property
    def chunks(self) -> int:
        """How many chunks a case stores."""
        return 0 if self.store == "none" else -(-self.ranges // self.rows)

    @property
    def chunk_bytes(self) -> int:
        return self.rows * self.angles * self.dtype.itemsize + _CHECKSUM_BYTES

    def write(self, path: Path, block: NDArray[Any]) -> None:
        if len(block) < self.rows:
            block = np.pad(block, ((0, self.rows - len(block)), (0, 0)), constant_values=np.nan)
        data = np.ascontiguousarray(block, self.dtype).view(np.uint8).reshape(-1)
        with path.open("wb") as file:
            file.write(data.data)
            file.write(_checksum(data))

    def is_whole(self, path: Path, trusted_until: int) -> bool:
        """Whether a chunk is sound. One last written by `trusted_until` (ns) is not read."""
        try:
            status = path.stat()
            if status.st_size != self.chunk_bytes:
                return False
            if status.st_mtime_ns <= trusted_until:
                return True
            data = np.fromfile(path, np.uint8)
        except OSError:
            return False
        return _checksum(data[:-_CHECKSUM_BYTES]) == data[-_CHECKSUM_BYTES:].tobytes()


def _checksum(data: NDArray[np.uint8]) -> bytes:
    return google_crc32c.value(data).to_bytes(_CHECKSUM_BYTES, "little")
