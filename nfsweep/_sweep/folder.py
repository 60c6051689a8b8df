"""Where things are in `results/NAME/`, and the sweep that is frozen there for its jobs."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nfsweep._atomic import replacing
from nfsweep._errors import InputError
from nfsweep._sweep.cases import Sweep
from nfsweep._sweep.config import parse_config


@dataclass(frozen=True)
class Folder:
    """One sweep's folder."""

    path: Path

    @property
    def store(self) -> Path:
        return self.path / "fields.zarr"

    @property
    def cache(self) -> Path:
        return self.path / "cache"

    @property
    def work(self) -> Path:
        """The workflow's own notes. Losing them loses no case."""
        return self.path / "work"

    @property
    def scratch(self) -> Path:
        """Files being written, and this run's tallies. Each run starts it empty."""
        return self.work / "scratch"

    def freeze(self, sweep: Sweep) -> None:
        """Keep the sweep as it is now, so that editing a file does not reach a run under way."""
        files = {"positions": sweep.positions, "weights": sweep.weights}
        arrays = {key: value for key, value in files.items() if value is not None}
        config = np.frombuffer(sweep.config.model_dump_json().encode(), np.uint8)
        with replacing(self.work / "sweep.npz", self.scratch) as temporary:
            np.savez(temporary, allow_pickle=False, config=config, **arrays)

    def thaw(self, plan: str | None = None) -> Sweep:
        """The sweep of the run under way, which must be the one that `plan` names."""
        try:
            with np.load(self.work / "sweep.npz") as frozen:
                config = parse_config(json.loads(frozen["config"].tobytes()))
                sweep = Sweep(config, frozen.get("positions"), frozen.get("weights"))
        except FileNotFoundError:
            raise InputError(
                f"{self.work}: the run has not been prepared here; run without --no-hooks, "
                "on a file system that every node shares"
            ) from None
        if plan not in (None, sweep.plan):
            raise InputError(f"{self.path}: a later run has replaced the sweep of this job")
        return sweep
