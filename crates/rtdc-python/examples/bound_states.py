"""The bound states of the well -s(s + 1) / (2 cosh² x), with energies -k² / 2 for k = s, …, 1."""

import matplotlib.pyplot as plt
import numpy as np

import rtdc

s = 4
x, step = np.linspace(-20, 20, 40_001, retstep=True)
potential = -s * (s + 1) / 2 / np.cosh(x) ** 2

# -ψ″ / 2 + V ψ by finite differences. The bound states are those below zero.
d, e = 1 / step**2 + potential, np.full(x.size - 1, -0.5 / step**2)
energies, states = rtdc.eigh_tridiagonal(d, e, select="v", select_range=(-np.inf, 0))

np.testing.assert_allclose(energies, -(np.arange(s, 0, -1) ** 2) / 2, atol=1e-5)
print("energies:", energies)

plt.plot(x, potential, "k")
plt.plot(x, energies + states / np.sqrt(step))
plt.gca().set(xlim=(-5, 5), xlabel="x", ylabel="energy", title="Bound states")
plt.savefig("bound_states.png")
