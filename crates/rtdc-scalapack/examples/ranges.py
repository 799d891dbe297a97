"""Each rank computes the eigenpairs of its own range of indices, and sends nothing.

Certified vectors are orthogonal to those of any other call, even where a range cuts a cluster.
Run it with `mpirun -np 4 python ranges.py`.
"""

import numpy as np
from mpi4py import MPI

import rtdc

n = 4000
rank, ranks = MPI.COMM_WORLD.Get_rank(), MPI.COMM_WORLD.Get_size()
first, end = n * rank // ranks, n * (rank + 1) // ranks

d, e = np.full(n, 2.0), np.full(n - 1, -1.0)
w, z = rtdc.eigh_tridiagonal(d, e, select="i", select_range=(first, end - 1), threads=1)

# A string's modes are sines.
angles = np.pi * np.arange(first + 1, end + 1) / (n + 1)
modes = np.sqrt(2 / (n + 1)) * np.sin(np.outer(np.arange(1, n + 1), angles))
np.testing.assert_allclose(w, 2 - 2 * np.cos(angles), atol=1e-14)
np.testing.assert_allclose(z, modes, atol=1e-12)
print(f"rank {rank}: pairs {first} to {end - 1}")
