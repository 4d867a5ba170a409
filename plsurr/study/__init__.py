"""Size and power studies: config -> grid -> Dask tasks -> Zarr store -> summary."""
