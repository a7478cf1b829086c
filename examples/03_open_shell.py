"""An open shell: the table says which spin left the NH2 radical, and the cation's M_S."""
from pyscf import gto, scf

from adcsharp import adc

mol = gto.M(atom="N 0 0 0; H 0 0.804 0.635; H 0 -0.804 0.635", basis="cc-pvdz", spin=1, symmetry=True)
calc = adc.ADC(scf.UHF(mol).run())
calc.kernel(nroots=4)
print(calc.states())
