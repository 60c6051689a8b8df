"""Compile a helper whose sums may be reordered, which lets LLVM turn them into vector code."""

from typing import Any

from numba import njit

_OPTIONS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
summing = njit(fastmath={"reassoc", "contract"}, error_model="numpy", **_OPTIONS)
