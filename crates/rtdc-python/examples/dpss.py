"""Slepian's tapers (DPSS): the top eigenvectors of a tridiagonal matrix."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal.windows import dpss

import rtdc

n, half_bandwidth, count = 4096, 4.0, 5
k = np.arange(n)
d = ((n - 1) / 2 - k) ** 2 * np.cos(2 * np.pi * half_bandwidth / n)
e = k[1:] * (n - k[1:]) / 2

_, vectors = rtdc.eigh_tridiagonal(d, e, select="i", select_range=(n - count, n - 1))
# Each starts positive, which for these tapers is SciPy's sign too.
tapers = vectors[:, ::-1]

difference = np.abs(tapers.T - dpss(n, half_bandwidth, count)).max()
assert difference < 1e-10
print(f"largest difference from SciPy: {difference:.1e}")

plt.plot(tapers)
plt.gca().set(xlabel="sample", title="DPSS tapers")
plt.savefig("dpss.png")
