"""Hofstadter's butterfly: Harper's equation on a ring of q sites, at each flux p / q."""

import matplotlib.pyplot as plt
import numpy as np

import rtdc

q = 401
flux = np.arange(1, q) / q
d = 2 * np.cos(2 * np.pi * np.outer(flux, np.arange(q)))

# One call solves all rings, in parallel.
energies = rtdc.eigvalsh_periodic(d, np.ones(q))

# The trace of H² is 4q, and the fluxes α and 1 - α give the same matrix.
np.testing.assert_allclose((energies**2).sum(axis=1), 4 * q, rtol=1e-12)
np.testing.assert_allclose(energies, energies[::-1], atol=1e-11)
print(f"{energies.size} energies from {energies.min():.4f} to {energies.max():.4f}")

plt.plot(energies.ravel(), np.repeat(flux, q), "k,")
plt.gca().set(xlabel="energy", ylabel="flux", title="Hofstadter's butterfly")
plt.savefig("hofstadter.png", dpi=200)
