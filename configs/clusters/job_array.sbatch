#!/usr/bin/env bash
# sbatch configs/clusters/job_array.sbatch study.yaml study.zarr
# The array must count from 1, with no gaps. Submit it again to go on after the wall time, or
# submit only some of its elements again, from the same folder: sbatch --array=2,7 ...
#SBATCH --array=1-20
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=01:00:00

# SLURM does not tell an element that is submitted again how large its array was, so a whole array notes that in a file.
note=$(basename "$2").shards
noted=$(cat "$note" 2>/dev/null)
count=$SLURM_ARRAY_TASK_COUNT last=$SLURM_ARRAY_TASK_MAX
if ((count == last && (count > 1 || !noted))); then
  shards=$count
  echo "$shards" >"$note"
else
  shards=$((noted >= last ? noted : 20))  # 20 as in --array above
fi
exec plsurr run "$1" --out "$2" --shard "$SLURM_ARRAY_TASK_ID/$shards"
