# plsurr run study.yaml --out study.zarr --cluster configs/clusters/slurm.yaml
kind: slurm  # or pbs, sge, lsf
adapt: {minimum: 1, maximum: 20}  # jobs; for a fixed number, write `jobs: 20` instead

# Workers retire before the wall time, at staggered moments, and new jobs replace them.
lifetime: 50m
lifetime_stagger: 4m

# Passed to dask-jobqueue's SLURMCluster as they are.
options:
  cores: 8
  processes: 8
  memory: 8GB
  walltime: "01:00:00"
  log_directory: dask-logs
  # queue: normal
  # account: my_project
  # interface: ib0
