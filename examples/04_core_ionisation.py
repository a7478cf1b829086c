"""X-ray photoelectron lines: the O 1s and C 1s energies of carbon monoxide by core-valence separation."""
from pyscf import gto, scf

from adcsharp import adc

mol = gto.M(atom="C 0 0 0; O 0 0 1.128", basis="cc-pvdz")
calc = adc.ADC(scf.RHF(mol).run())
calc.ncvs = 2  # the two lowest orbitals are the core
calc.root_search = "main"  # else the satellites of C 1s come before O 1s
calc.kernel(nroots=2)
print(calc.states())
