"""Compile a kernel once for each version of its source and each kind of processor."""

import sys
import zlib
from collections.abc import Callable
from functools import cache
from multiprocessing import parent_process
from pathlib import Path
from threading import RLock
from types import FunctionType
from typing import Any

from llvmlite import binding
from numba import config, njit, types
from numba.core import event

from nfsweep._console import COMPILING
from nfsweep._sums import stopwatch


def _target() -> tuple[str, str]:
    """The processor that numba compiles for, and its features."""
    try:
        from numba.core.registry import cpu_target

        _, name, features = cpu_target.target_context.codegen().magic_tuple()
    except Exception:  # The call is private, so a later numba may lack it or change it.
        name = getattr(config, "CPU_NAME", None) or binding.get_host_cpu_name()
        features = getattr(config, "CPU_FEATURES", None)
        features = _host_features() if features is None else features
    return name, features


def _host_features() -> str:
    """As numba takes them: `NUMBA_ENABLE_AVX=0` turns off every kind of AVX."""
    features = binding.get_host_cpu_features()
    for name in features:
        features[name] &= bool(getattr(config, "ENABLE_AVX", True)) or not name.startswith("avx")
    return features.flatten()


CPU, FEATURES = _target()
_compiling = RLock()


class _Notice(event.Listener):
    """Explains the wait, once. A kernel that comes from numba's cache starts no event."""

    is_due = True

    def on_start(self, event: Any) -> None:
        if self.is_due and not parent_process():
            self.is_due = False
            print(COMPILING, file=sys.stderr, flush=True)

    def on_end(self, event: Any) -> None:
        pass


_notice = _Notice()


def compile_kernel(function: Callable[..., Any], signature: Any, variant: str = "") -> Any:
    """`function` as machine code that releases the GIL. It may inline any function of this package.

    numba's cache notices changes to the function's own file alone, and two kinds of processor that
    write to it at once can swap their code. So the name carries this package and the processor.
    Each signature of one function needs a `variant`, and so a cache, of its own.
    """
    with _compiling:  # Threads that ask at once wait for one kernel.
        return _compile(function, signature, variant)


@cache
def _compile(function: Callable[..., Any], signature: Any, variant: str) -> Any:
    source = b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))
    function = FunctionType(function.__code__, function.__globals__)
    function.__qualname__ += f"_{variant}{zlib.crc32(source + f'{CPU} {FEATURES}'.encode()):x}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    with event.install_listener("numba:compile", _notice), stopwatch.paused():
        try:
            return njit(signature, cache=True, **options)(function)
        except Exception:  # no folder can be written, or the cache is damaged; others come again
            return njit(signature, **options)(function)


def given(dtype: Any, dimensions: int = 1, layout: Any = "C") -> Any:
    """The type of an array that a kernel only reads."""
    return types.Array(dtype, dimensions, layout, readonly=True)
