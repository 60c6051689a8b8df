"""The kernel for isotropic elements. Importing this module compiles it."""

from nfsweep._sums.methods.rays.kernel import compile_panel

sum_panel = compile_panel()
