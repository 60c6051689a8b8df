"""The kernel for isotropic elements. Importing this module compiles it."""

from nfsweep._kernels.polar.panel import compile_panel

sum_panel = compile_panel()
