"""Dask workers: a job's own, or those of a running scheduler."""

import logging
import math
import operator
import pkgutil
import platform
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from queue import Empty, SimpleQueue
from tempfile import NamedTemporaryFile

import dask
from distributed import Client, Future, KilledWorker, LocalCluster, metrics

from nfsweep._errors import InputError
from nfsweep._sweep.run.job import Job
from nfsweep._sweep.run.tasks import Done, Task, TaskQueue
from nfsweep._sweep.store.folder import Folder
from nfsweep._sweep.versions import numerics, python

_CONNECT_SECONDS = 8
_FIRST_WORKER_SECONDS = 10
_ANSWER_SECONDS = 18
_NO_WORKER_SECONDS = 120  # time for a cluster to replace its last worker
_POLL_SECONDS = 5
_GONE = "scheduler: it cancelled the work, or went away; run again to go on"
_PRIVATE = {
    # Dask always opens an HTTP port, which TLS does not cover: serve nothing on it.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.worker-ttl": None,  # compiling the kernels can hold the GIL for long
    "distributed.admin.tick.limit": "1h",
}


def _set_clock() -> None:
    """On Windows, before Python 3.13, Dask waits to read the same time five times in a row.

    A fine clock, such as Wine's, never gives that.
    """
    if hasattr(clock := metrics.time.__self__, "next_resync"):  # type: ignore[attr-defined]
        clock.delta, clock.next_resync = time.time() - time.perf_counter(), math.inf


@contextmanager
def connect(address: Client | str | None, folder: Folder | None, threads: int) -> Iterator[Client]:
    """The user's client, one of the scheduler at `address`, or one of `threads` workers here.

    Others' workers are checked first: they need our numerics, and to see any `folder`.
    """
    _set_clock()
    if not isinstance(address, str | None):
        if not isinstance(address, Client):
            raise InputError(f"client must be a distributed.Client, not {address!r:.60}")
        _check_workers(address, "the client", folder)
        yield address
        return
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


def _checked_client(address: str, folder: Folder | None) -> Client:
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"scheduler: cannot reach a Dask scheduler at {address} ({error}); start one, "
            "or remove `scheduler` from the config"
        ) from None
    _check_workers(client, address, folder)
    return client


def on_dask(job: Job, queue: TaskQueue, client: Client) -> None:
    """Keep a task on each thread of the cluster. The first failure raises."""
    # A future, unlike scattered data, outlives the worker that holds it.
    packed = client.submit(bytes, job.packed(), pure=False)
    # It goes by name, so that the scheduler needs no nfsweep, and a late worker gets no bytecode.
    run = client.submit(pkgutil.resolve_name, "nfsweep._sweep.run.job:run_packed", pure=False)
    running: dict[Future, Task] = {}
    finished: SimpleQueue[Future] = SimpleQueue()
    counted = -math.inf
    try:
        while queue.left:
            if queue.age > counted + _POLL_SECONDS:  # A cluster may grow and shrink.
                queue.workers, counted = _await_worker(client, _NO_WORKER_SECONDS), queue.age
            while len(running) < queue.workers and (task := queue.take()):
                arguments = packed, numerics(), tuple(task.work), task.seconds
                future = client.submit(operator.call, run, *arguments, pure=False)
                running[future] = task
                future.add_done_callback(finished.put)
            with suppress(Empty):
                future = finished.get(timeout=_POLL_SECONDS)
                if done := _result(future):
                    queue.finish(running.pop(future), done)
                else:
                    finished.put(future)
    finally:
        for future in running:
            future.release()


def _result(future: Future) -> Done | None:
    """None if its worker has died with it, and no other has made it again yet."""
    if future.status == "error":
        error = future.exception()
        if isinstance(error, KilledWorker):
            raise InputError(f"scheduler: one task outlived several workers; {error}")
        raise error.with_traceback(future.traceback())
    try:
        return future.result(timeout=_POLL_SECONDS)
    except TimeoutError:
        return None
    except CancelledError:
        raise InputError(_GONE) from None


def _await_worker(client: Client, seconds: float) -> int:
    """The number of the workers' threads, once there are any."""
    deadline = time.monotonic() + seconds
    try:
        while not (threads := sum(client.nthreads().values())):
            if time.monotonic() > deadline:
                raise InputError(f"scheduler: it has had no workers for {seconds} s; start some")
            time.sleep(0.2)
    except (OSError, AttributeError, RuntimeError):  # A closed client has no scheduler.
        raise InputError(_GONE) from None
    return threads


def _check_workers(client: Client, address: str, folder: Folder | None) -> None:
    _await_worker(client, _FIRST_WORKER_SECONDS)
    for worker, version in client.run(platform.python_version, on_error="return").items():
        if isinstance(version, str) and not version.startswith(f"{python()}."):
            raise InputError(
                f"scheduler: the worker {worker} of {address} has Python {version}, and this is "
                f"Python {platform.python_version()}; start the workers with Python {python()}"
            )
    with ExitStack() as stack:
        token = ""
        if folder:
            token = stack.enter_context(NamedTemporaryFile(dir=folder.scratch.resolve())).name
        answers = client.run(_probe(), token, numerics(), on_error="return")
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
            if not token or (os.access(token, os.F_OK) and os.access(Path(token).parent, os.W_OK)):
                return ""
            time.sleep(0.2)
        return f"cannot see, or write to, the results folder {Path(token).parents[2]}; share it"

    return probe
