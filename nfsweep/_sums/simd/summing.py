"""Compile a helper whose sums may be reordered, which lets LLVM turn them into vector code.

It is inlined: the process that compiles a kernel would call its own copy of the helper, in which
the order may differ from that in the cache.
"""

from typing import Any

from numba import njit

_OPTIONS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
summing = njit(fastmath={"reassoc", "contract"}, error_model="numpy", forceinline=True, **_OPTIONS)
