"""Let a run's local jobs share one loading of the libraries, which is most of a short job's time.

The run starts a server that loads them. A job hands it its arguments and its log, and waits for
the fork that does the work. Wherever that fails, as on a cluster's node, the job does it itself.
"""

import gc
import json
import os
import select
import socket
import struct
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module

from nfsweep._sweep.run.process import ONE_THREAD

_TOKEN = "NFSWEEP_FORKS"
_STARTED = b"+"


@contextmanager
def serving(python: Sequence[str], kind: str, modules: Sequence[str]) -> Iterator[None]:
    """Serve the jobs of a `kind` that this process starts, with `modules` loaded."""
    if sys.platform != "linux":  # Elsewhere, a fork of loaded libraries is not safe.
        yield
        return
    os.environ.setdefault(_TOKEN, os.urandom(8).hex())
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(_address(os.getpid(), kind))
        listener.listen()
        server = subprocess.Popen(
            [*python, "-m", __name__, str(listener.fileno()), *modules],
            env=os.environ | ONE_THREAD | {"PYTHONIOENCODING": "utf-8"},
            pass_fds=[listener.fileno()],
            stdin=subprocess.PIPE,  # It closes however this process ends, and that ends the server.
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    try:
        yield
    finally:
        with suppress(subprocess.TimeoutExpired):
            server.communicate(timeout=0.2)
        server.kill()


def run_in_a_fork(driver: int, kind: str, words: Sequence[str]) -> int | None:
    """The job's exit status, or None if no fork has started on it."""
    if _TOKEN not in os.environ:
        return None
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(_address(driver, kind))
            if not _is_same_user(line):
                return None
            socket.send_fds(line, [b"."], [1, 2])
            line.sendall(json.dumps([words, dict(os.environ)]).encode() + b"\n")
            if line.recv(1) != _STARTED:
                return None
        except OSError:
            return None
        with suppress(OSError, IndexError, KeyboardInterrupt):
            return line.recv(1)[0]
    return 1  # The fork was killed, or is about to be.


def _address(run: int, kind: str) -> str:
    """No file, so a kill leaves none. The run's id keeps out a cluster's job on the same host."""
    return f"\0nfsweep-{os.environ[_TOKEN]}-{run}-{kind}"


def _is_same_user(line: socket.socket) -> bool:
    """Any local user can reach such an address."""
    _, user, _ = struct.unpack("iII", line.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
    return user == os.geteuid()


def _serve(listener: socket.socket, modules: Sequence[str]) -> None:
    gc.disable()  # Collecting while libraries load frees nothing, and is slow.
    for module in modules:
        import_module(module)
    gc.freeze()
    while threading.active_count() == 1:  # A fork would lose any other.
        is_over = sys.stdin in select.select([listener, sys.stdin], [], [])[0]
        with suppress(ChildProcessError):
            while os.waitpid(-1, 0 if is_over else os.WNOHANG)[0]:
                pass
        if is_over:
            return
        with listener.accept()[0] as line:
            if _is_same_user(line) and not os.fork():
                listener.close()
                return _work(line)


def _work(line: socket.socket) -> None:
    """Take the job's place, for as long as the job lives."""
    from nfsweep._cli.rules.steps import run

    for number, given in enumerate(socket.recv_fds(line, 1, 2)[1], 1):
        os.dup2(given, number)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    words, environment = json.loads(line.makefile().readline())
    os.environ.update(environment)
    gc.enable()

    def end_with_the_job() -> None:
        with suppress(OSError):
            line.recv(1)
        os._exit(1)

    threading.Thread(target=end_with_the_job, daemon=True).start()
    line.sendall(_STARTED)
    line.sendall(bytes([run(words)]))


if __name__ == "__main__":
    try:
        _serve(socket.socket(fileno=int(sys.argv[1])), sys.argv[2:])
    finally:
        os._exit(0)
