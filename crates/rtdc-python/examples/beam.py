"""The lowest modes of a cantilever, from Hermite cubic elements with a consistent mass."""

import matplotlib.pyplot as plt
import numpy as np

import rtdc

cells = 200
h = 1 / cells
# Each node has a deflection and a slope, here in units of h.
stiffness = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]) / h**3
mass = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]])

# In lower band storage, row k holds the k-th diagonal below the main one.
a, b = np.zeros((2, 4, 2 * cells + 2))
for row, column in zip(*np.tril_indices(4), strict=True):
    a[row - column, column : column + 2 * cells : 2] += stiffness[row, column]
    b[row - column, column : column + 2 * cells : 2] += mass[row, column] * h / 420

# The first node is clamped.
w, modes = rtdc.eig_banded(a[:, 2:], lower=True, b_band=b[:, 2:], select="i", select_range=(0, 3))

# The wave numbers solve cos k cosh k = -1.
np.testing.assert_allclose(w**0.25, [1.875104, 4.694091, 7.854757, 10.995541], rtol=1e-6)
print("wave numbers:", w**0.25)

plt.plot(np.linspace(h, 1, cells), modes[::2], label=[f"ω = {f:.2f}" for f in np.sqrt(w)])
plt.gca().set(xlabel="x", ylabel="deflection", title="Modes of a cantilever")
plt.legend()
plt.savefig("beam.png")
