#!/bin/sh
# Runs a suite as a Slurm job array, one shard for each task:
#   sbatch --wait --array=1-8 bench.sbatch SUITE FOLDER
#   routeproof merge FOLDER/part*.json --out FOLDER
# A task that is requeued goes on where it stopped.
#SBATCH --cpus-per-task=1
set -eu
part="$2/part$SLURM_ARRAY_TASK_ID"
mkdir -p "$part"
exec routeproof bench "$1" --out "$part" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" --json >"$part.json"
