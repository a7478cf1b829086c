"""No PySCF: orbitals and integrals as NumPy arrays, here for a half-filled Hubbard ring of six sites."""
import numpy as np

import adcsharp

sites, repulsion = 6, 2.0
hopping = -np.roll(np.eye(sites), 1, axis=0) - np.roll(np.eye(sites), -1, axis=0)
eri = np.zeros((sites,) * 4)
np.fill_diagonal(eri, repulsion)

# Every site holds one electron, so the Fock matrix is known without iterating.
mo_energy, mo_coeff = np.linalg.eigh(hopping + repulsion / 2 * np.eye(sites))

removed = adcsharp.solve(mo_energy, mo_coeff, sites // 2, eri=eri, method="adc(3)", kind="ip", nroots=2)
added = adcsharp.solve(mo_energy, mo_coeff, sites // 2, eri=eri, method="adc(3)", kind="ea", nroots=2)
print(removed, added, sep="\n")
print("Gap:", removed.energies[0] + added.energies[0])
