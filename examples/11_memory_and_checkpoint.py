"""A long job: see what it needs, hold it to a memory limit, and let it resume after a kill."""
from pyscf import gto, scf

from adcsharp import adc

mol = gto.M(atom="O 0 0 0; H 0 0.757 0.586; H 0 -0.757 0.586", basis="cc-pvdz")
calc = adc.ADC(scf.RHF(mol).run()).density_fit("cc-pvdz-ri")
calc.method = "adc(3)"
calc.max_memory = 2000  # MB, for the whole process
calc.checkpoint = "water.adc"  # running this script again takes up the saved work

print(calc.estimate(nroots=3))
calc.kernel(nroots=3)
print(calc.states())
