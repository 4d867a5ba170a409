#!/usr/bin/env bash
# sbatch configs/clusters/job_array.sbatch study.yaml study.zarr
# Submit it again to go on after the wall time. The array must count from 1, with no gaps.
#SBATCH --array=1-20
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=01:00:00
exec plsurr run "$1" --out "$2" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
