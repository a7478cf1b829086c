"""Dyson orbitals, for a viewer that reads Molden or cube files."""
from pyscf import gto, scf

import adcsharp
from adcsharp import adc

mol = gto.M(atom="O 0 0 0; H 0 0.757 0.586; H 0 -0.757 0.586", basis="cc-pvdz")
calc = adc.ADC(scf.RHF(mol).run())
calc.kernel(nroots=3)

print(*adcsharp.write_dyson(calc, "water.molden"))
print(*adcsharp.write_dyson(calc, "water.cube", states=[1]))

# A closed shell's factor sums both spins, so it is twice the orbital's squared norm.
dyson = calc.compute_dyson_mo()
print(2 * (dyson.T @ mol.intor("int1e_ovlp") @ dyson).diagonal(), "=", calc.P)
