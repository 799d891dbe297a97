# Sourced by the scripts that start MPI jobs.

"$(dirname "${BASH_SOURCE[0]}")/need" openmpi-bin libopenmpi-dev

# Usage: launch SECONDS MPIRUN_ARGUMENTS...
# The job stays on this machine: ranks talk through shared memory, and the launcher over loopback.
launch() {
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OPENBLAS_NUM_THREADS=1 \
    timeout --kill-after 10 "$1" mpirun --oversubscribe --mca plm isolated --mca pml ob1 \
    --mca btl self,vader --mca btl_vader_single_copy_mechanism none --mca oob_tcp_if_include lo \
    "${@:2}" </dev/null
}
