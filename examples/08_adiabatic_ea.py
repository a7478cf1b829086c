"""An adiabatic electron affinity from two geometries: the bond of O2 stretches in the anion."""
from pyscf import gto, scf

import adcsharp
from adcsharp import adc

neutral = gto.M(atom="O 0 0 0; O 0 0 1.208", basis="6-31+g*", spin=2)
anion = gto.M(atom="O 0 0 0; O 0 0 1.348")  # only its atoms are used; an XYZ file's name will do too

calc = adc.ADC(scf.UHF(neutral).run(), frozen=2)
calc.method_type = "ea"
calc.kernel(nroots=1)

# Zero-point energies in eV: half of a stretch near 1580 and 1100 cm-1.
print(adcsharp.adiabatic_ea(calc, anion, zero_point=(0.098, 0.068)))
