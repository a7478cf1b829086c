#!/bin/bash
# sbatch job.slurm molecule.xyz
# One rank on each node, with a thread for each core. Adapt the sizes, and load the MPI that mpi4py was built with.
#SBATCH --job-name=adcsharp
#SBATCH --nodes=8
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=64
#SBATCH --mem=240G
#SBATCH --time=24:00:00
#SBATCH --requeue
set -euo pipefail

geometry=${1:?usage: sbatch job.slurm molecule.xyz}
name=$(basename "$geometry" .xyz)

export OMP_NUM_THREADS=$SLURM_CPUS_PER_TASK
# Each rank's scratch should be a disk of its own node.
export PYSCF_TMPDIR=${TMPDIR:-/tmp}

# --max-memory is for each rank. The checkpoint lies on a shared file system, so a job that is submitted again resumes.
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" --kill-on-bad-exit \
    adcsharp "$geometry" --mpi --method adc3 --type ea --basis aug-cc-pvdz --frozen core --nroots 1 \
    --max-memory 220GB --checkpoint "$name.adc" --json "$name.json" --verbose
