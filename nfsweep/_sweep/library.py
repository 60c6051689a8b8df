"""`nfsweep.sweep`: the same cases, cache and store as the workflow's, driven from Python."""

from __future__ import annotations

import math
import os
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from tqdm.auto import tqdm

from nfsweep._checks import count
from nfsweep._errors import InputError
from nfsweep._files.store_format import final_warnings
from nfsweep._sums.limits import free_memory
from nfsweep._sums.threads import free_cpus
from nfsweep._sweep.analysis.results import Results, open_sweep
from nfsweep._sweep.cache.caches import MemoryCache
from nfsweep._sweep.cache.missing import Search, Work
from nfsweep._sweep.cases.cautions import cautions
from nfsweep._sweep.cases.loading import load_sweep
from nfsweep._sweep.cases.sweep import Sweep
from nfsweep._sweep.run.dispatch import assemble
from nfsweep._sweep.run.job import Job
from nfsweep._sweep.run.pool import in_processes
from nfsweep._sweep.run.run import Run
from nfsweep._sweep.run.tasks import Done, TaskQueue
from nfsweep._sweep.store.folder import Folder
from nfsweep._sweep.store.in_memory import assemble_in_memory
from nfsweep._sweep.store.room import size_text, small_bytes

if TYPE_CHECKING:
    import xarray as xr


def sweep(
    config: Mapping[str, Any] | str | os.PathLike[str],
    *,
    client: Any = None,
    cores: int | None = None,
    progress: bool = True,
    **keys: Any,
) -> xr.Dataset:
    """Compute your functions, and the built-in fields and metrics, for every case of some keys.

    Each argument of a function is filled by its name: a key, `array`, `w`, `E`, `rng`, a built-in
    metric, or the result of another function.

    Parameters
    ----------
    config : dict or path
        The keys to sweep, or the path of a YAML config. A list or a range is swept, and so is a
        dict of labels with their values.
    client : distributed.Client, optional
        Its workers do the work.
    cores : int, optional
        Without a client, the most processes to use. The default is every core.
    progress : bool
        Whether to show a progress bar.
    **keys
        The top-level keys of a config, such as `measure`, `code`, `trials`, `grid`, `name`,
        `scenarios`, `where`, `independent`, `on_error` and `force`. They overrule a file's.
        A function can stand wherever its name can.

    Returns
    -------
    xarray.Dataset
        A dimension for each swept key. With a `name`, the results also go to `results/NAME/`, and
        only what is missing there is computed. Without one, nothing is left on disk.

    Examples
    --------
    >>> def aperture(array):
    ...     return array.aperture
    >>> ds = nf.sweep({"N": [65, 129], "f": 30e9}, measure=[aperture], grid="none", progress=False)
    >>> ds.aperture.values.ravel().round(2)
    array([0.32, 0.64])
    """
    cpus = free_cpus() if cores is None else count("cores", cores, 1, 4096)
    planned = load_sweep(config, keys)
    workers = _Workers(client, cpus, progress)
    is_named = planned.config.name is not None
    dataset = _on_disk(planned, workers) if is_named else _in_memory(planned, workers)
    for warning in final_warnings(dataset.attrs):
        warnings.warn(warning, stacklevel=2)
    return dataset


class _Workers:
    def __init__(self, client: Any, cpus: int, progress: bool) -> None:
        self.client, self.cpus, self.progress = client, cpus, progress

    def compute(
        self, job: Job, work: Work, folder: Folder | None, keep: Callable[[Done], None]
    ) -> None:
        if not len(work.units):
            return
        config = job.sweep.config
        unit = " trials" if config.trials else " cases"
        with tqdm(total=len(work.units), unit=unit, disable=not self.progress) as bar:

            def report(done: Done) -> None:
                keep(done)
                if bar.n or bar.disable:
                    bar.update(done.units)
                else:  # The first task also loads and compiles, so it tells nothing of the pace.
                    bar.n = bar.last_print_n = bar.initial = done.units
                    bar.last_print_t = bar.start_t = time.time()

            queue = TaskQueue(job.sweep, work, report)
            if self.client is None and config.scheduler is None:
                in_processes(job, queue, self.cpus)
                return
            from nfsweep._sweep.run.cluster import connect, on_dask

            with connect(self.client or config.scheduler, folder, self.cpus) as client:
                on_dask(job, queue, client)


def _on_disk(planned: Sweep, workers: _Workers) -> xr.Dataset:
    folder = Folder.named(planned.config.name)
    run = Run(folder, planned)
    try:
        for line in run.review():
            print(f"{folder.path}: {line}", file=sys.stderr)
        _warn(run)
        if not run.is_assembled:
            run.claim()
            _warn(run)
            assert run.job.cache
            search = Search(run.sweep, run.job.cache, verify=run.job.verify, repair=True)
            workers.compute(run.job, search.work(range(planned.units)), folder, lambda done: None)
            assemble(folder, run.job)
            results = Results(folder.path)
            for table in run.tables:
                results.write(table)
    finally:
        run.release()
    return open_sweep(folder.path)


def _warn(run: Run) -> None:
    while run.warnings:
        warnings.warn(run.warnings.pop(0), stacklevel=4)


def _in_memory(planned: Sweep, workers: _Workers) -> xr.Dataset:
    cache, free = MemoryCache(), free_memory()
    sizes = {product: math.prod(planned.sizes_of(product).values()) for product in planned.products}
    needed = {"": small_bytes(planned)}
    for product, values in sizes.items():
        if "E" in product.variables and (layout := planned.layout):
            needed["E"] = 2 * values * layout.chunks * layout.chunk_bytes
    _check_memory(needed, free)

    def keep(done: Done) -> None:
        assert done.cache
        cache.merge(done.cache)
        for product, values in sizes.items():  # A measure's size shows in its first result.
            if product.is_own and (parts := cache.parts[product.folder]):
                needed[product.name] = 2 * values * parts[0].records.itemsize
        _check_memory(needed, free)

    work = Search(planned, cache).work(range(planned.units))
    workers.compute(Job(planned, None), work, None, keep)
    return Results(None, assemble_in_memory(planned, cache, cautions(planned))).whole()


def _check_memory(needed: dict[str, int], free: int) -> None:
    if (size := sum(needed.values())) > free:
        fewer = ', or store="none"' * ("E" in needed)
        raise InputError(
            f"the results need {size_text(size)} of memory, and {size_text(free)} is free; "
            f"give the sweep a `name`, so that they go to the disk{fewer}"
        )
