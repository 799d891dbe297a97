# Sourced by the scripts that start MPI jobs.

"$(dirname "${BASH_SOURCE[0]}")/need" openmpi-bin libopenmpi-dev

# The job stays on this machine: no remote daemon can start, and ranks talk through shared memory.
# They never read each other's memory, which containers forbid.
if [[ $(mpirun --version) =~ \)\ [1-4]\. ]]; then
  on_this_machine=(--mca plm isolated --mca oob_tcp_if_include lo
    --mca btl self,vader --mca btl_vader_single_copy_mechanism none)
else
  # This launcher refuses to be kept to loopback, but uses the network only for remote daemons.
  on_this_machine=(--prtemca plm ssh --prtemca plm_ssh_agent false
    --mca btl self,sm --mca smsc ^cma,knem,xpmem)
fi

# Usage: launch SECONDS MPIRUN_ARGUMENTS...
# hwloc's GL component would try to connect to X displays.
launch() {
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OPENBLAS_NUM_THREADS=1 HWLOC_COMPONENTS=-gl \
    timeout --kill-after 10 "$1" mpirun --oversubscribe --mca pml ob1 "${on_this_machine[@]}" \
    "${@:2}" </dev/null
}
