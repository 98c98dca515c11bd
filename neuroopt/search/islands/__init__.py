"""A search on each worker of a Dask cluster, with the best attractors migrating between them."""
