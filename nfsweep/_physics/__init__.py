"""The physics, as plain functions: no files, Dask or plots."""
