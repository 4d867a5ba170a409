"""Size and power studies: config -> Dask graph -> Zarr store -> results."""
