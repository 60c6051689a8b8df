"""From a config to cases, batches, Dask workers and the store."""
