"""A photoelectron spectrum from roots, with two methods in one plot."""
from pyscf import gto, scf

import adcsharp
from adcsharp import adc

mol = gto.M(atom="O 0 0 0; H 0 0.757 0.586; H 0 -0.757 0.586", basis="cc-pvdz")
calc = adc.ADC(scf.RHF(mol).run())

spectra = []
for method in ("adc(2)", "adc(3)"):
    calc.method = method
    calc.kernel(nroots=3)
    spectra.append(calc.spectrum(broadening=0.3, shape="gaussian"))

# Add experiment="measured.txt" to draw a two-column file behind them.
adcsharp.plot_spectra(spectra, "water.png", title="Water, cc-pVDZ")
spectra[1].to_csv("water-curve.csv")
print(*spectra, sep="\n")
