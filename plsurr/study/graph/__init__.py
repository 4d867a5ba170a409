"""The task, the Dask graph, and the clusters that compute it."""
