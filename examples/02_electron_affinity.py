"""Vertical electron affinities: lithium hydride binds an electron, given diffuse functions."""
from pyscf import gto, scf

from adcsharp import adc

mol = gto.M(atom="Li 0 0 0; H 0 0 1.595", basis="aug-cc-pvdz")
calc = adc.ADC(scf.RHF(mol).run())
calc.method_type = "ea"
calc.kernel(nroots=3)

table = calc.states()
print(table)
# A root is E(N+1) - E(N), so the electron affinity is its negative.
print(f"Electron affinity: {-table[0].energy_ev:.3f} eV")
