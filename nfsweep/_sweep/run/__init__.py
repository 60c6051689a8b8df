"""Computing what the cache lacks: in batches, on Dask or in processes of this host."""
