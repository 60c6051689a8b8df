"""Dask workers: a job's own, or those of a running scheduler."""

import logging
import queue
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

import dask
from distributed import Client, Future, KilledWorker, LocalCluster

from nfsweep._errors import InputError
from nfsweep._sweep.folder import Folder
from nfsweep._sweep.versions import numerics

_CONNECT_SECONDS = 8
_FIRST_WORKER_SECONDS = 10
_ANSWER_SECONDS = 18
_NO_WORKER_SECONDS = 120  # time for a cluster to replace its last worker
_PRIVATE = {
    # Dask always opens an HTTP port, which TLS does not cover: serve nothing on it.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.worker-ttl": None,  # compiling the kernels can hold the GIL for long
    "distributed.admin.tick.limit": "1h",
}


@contextmanager
def connect(address: str | None, folder: Folder, threads: int) -> Iterator[Client]:
    """A client of the scheduler at `address`, or of `threads` workers in this process."""
    if address is None:
        # Loopback keeps other hosts out, and the throw-away certificate other users of this one.
        with (
            dask.config.set(_PRIVATE),
            LocalCluster(
                n_workers=1,
                threads_per_worker=threads,
                processes=False,
                protocol="tls",
                security=True,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.ERROR,
            ) as cluster,
            Client(cluster) as client,
        ):
            yield client
        return
    # Dask's own timeout does not cover a peer that takes the connection and then says nothing.
    attempt = ThreadPoolExecutor(1).submit(_checked_client, address, folder)
    if not wait([attempt], _ANSWER_SECONDS).done:
        raise InputError(
            f"scheduler: {address}, or one of its workers, gave no answer in {_ANSWER_SECONDS} s; "
            "check that it is a running Dask scheduler's port, not its dashboard's"
        )
    with attempt.result() as client:
        yield client


def _checked_client(address: str, folder: Folder) -> Client:
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"scheduler: cannot reach a Dask scheduler at {address} ({error}); start one, "
            "or remove `scheduler` from the config"
        ) from None
    _check_workers(client, address, folder)
    return client


def finishing(client: Client, futures: Sequence[Future]) -> Iterator[Future]:
    """Each future as it succeeds. The first failure, or a long lack of workers, raises."""
    done: queue.SimpleQueue[Future] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    for _ in futures:
        while True:
            try:
                future = done.get(timeout=5)
                break
            except queue.Empty:
                _await_worker(client, _NO_WORKER_SECONDS)
        # Its files are the result. Fetching the None would rerun a task whose worker has died.
        if future.status == "error":
            error = future.exception()
            if isinstance(error, KilledWorker):
                raise InputError(f"scheduler: one task outlived several workers; {error}")
            raise error.with_traceback(future.traceback())
        if future.status == "cancelled":
            raise InputError("scheduler: it cancelled the work, or went away; run again to go on")
        future.release()
        yield future


def _await_worker(client: Client, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not client.nthreads():
        if time.monotonic() > deadline:
            raise InputError(f"scheduler: it has had no workers for {seconds} s; start some")
        time.sleep(0.2)


def _check_workers(client: Client, address: str, folder: Folder) -> None:
    _await_worker(client, _FIRST_WORKER_SECONDS)
    token = folder.scratch.resolve() / f"probe-{secrets.token_hex(8)}"
    token.touch()
    try:
        answers = client.run(_probe(), str(token), numerics(), on_error="return")
    finally:
        token.unlink()
    for worker, fault in answers.items():
        if isinstance(fault, OSError):  # It has just died, and the others take its share.
            continue
        if fault:
            raise InputError(f"scheduler: the worker {worker} of {address} {fault}")


def _probe() -> Callable[[str, str], str]:
    # A nested function travels as code, so it also runs where nfsweep is not installed.
    def probe(token: str, wanted: str) -> str:
        import os
        import sys
        import time
        from pathlib import Path

        try:
            from nfsweep._sweep.versions import numerics
        except ImportError as error:
            return f"cannot import nfsweep ({error}); install it for {sys.executable}"
        if numerics() != wanted:
            return (
                f"has other numerics ({numerics()}, not {wanted}); "
                "install this same nfsweep there, and restart the workers"
            )
        for _ in range(25):  # A shared file system may show a new file late.
            if os.access(token, os.F_OK) and os.access(Path(token).parent, os.W_OK):
                return ""
            time.sleep(0.2)
        return f"cannot see, or write to, the results folder {Path(token).parents[2]}; share it"

    return probe
