"""The only code that touches Zarr, or the file system under it."""
