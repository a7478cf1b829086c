"""The main job: the lowest ionisation energies of water by density-fitted IP-ADC(3)."""
from pyscf import gto, scf

from adcsharp import adc

mol = gto.M(atom="O 0 0 0; H 0 0.757 0.586; H 0 -0.757 0.586", basis="cc-pvdz", symmetry=True)
mf = scf.RHF(mol).run()

calc = adc.ADC(mf).density_fit("cc-pvdz-ri")
calc.method = "adc(3)"
energies, vectors, factors, amplitudes = calc.kernel(nroots=3)

table = calc.states()
print(table)
table.to_json("water.json")
table.to_csv("water.csv")
