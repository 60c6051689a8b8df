"""One run at a time in a folder."""

import errno
import os
import socket
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

from nfsweep._errors import InputError
from nfsweep._sweep.store.folder import Folder

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)


def lock(folder: Folder) -> ExitStack:
    """Take the folder's lock, until the result is closed.

    It is the operating system's, which cannot outlive its process. Where the file system has none,
    as Lustre may not, a file stands for it.
    """
    folder.work.mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        path, claim = folder.work / "lock", folder.work / "claim"
        if _flock(folder, path, held):
            _refuse_a_live_claim(folder, claim)  # Another host may mount it without locks.
        else:
            _claim(folder, claim, held)
        return held.pop_all()


def _flock(folder: Folder, path: Path, held: ExitStack) -> bool:
    file = held.enter_context(path.open("a+b", buffering=0))
    try:
        _take(file.fileno())
    except (BlockingIOError, PermissionError):
        raise InputError(
            f"{folder.path}: another run is using it ({_holder(path)}); wait for it, or stop it"
        ) from None
    except OSError as error:
        if error.errno in _NO_LOCKS:
            return False
        raise
    with suppress(OSError):  # A full disk must not stop `prune`.
        file.truncate(0)
        file.write(_ourselves())
        held.callback(file.truncate, 0)
    return True


def _take(file: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        os.lseek(file, 2**20, os.SEEK_SET)  # Others could not read a locked name of the holder.
        msvcrt.locking(file, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _claim(folder: Folder, claim: Path, held: ExitStack) -> None:
    _refuse_a_live_claim(folder, claim)
    try:
        file = claim.open("xb", buffering=0)
    except FileExistsError:
        raise _claimed(folder, claim) from None
    held.callback(claim.unlink, missing_ok=True)
    with file, suppress(OSError):
        file.write(_ourselves())


def _refuse_a_live_claim(folder: Folder, claim: Path) -> None:
    """Only on its own host can a claim be seen to be a dead run's."""
    if not claim.exists():
        return
    import psutil

    pid, _, host = _holder(claim).removeprefix("process ").partition(" on ")
    if host != socket.gethostname() or not pid.isdecimal() or psutil.pid_exists(int(pid)):
        raise _claimed(folder, claim)
    claim.unlink(missing_ok=True)


def _claimed(folder: Folder, claim: Path) -> InputError:
    return InputError(
        f"{folder.path}: another run is using it ({_holder(claim)}), or was killed. This file "
        f"system has no locks to tell which; if that run has ended, delete {claim}"
    )


def _ourselves() -> bytes:
    return f"process {os.getpid()} on {socket.gethostname()}".encode()


def _holder(path: Path) -> str:
    with suppress(OSError):
        if text := path.read_text("utf-8", "replace")[:300].strip():
            return text
    return "an unknown process"
