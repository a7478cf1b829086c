"""A wide window without roots: block Lanczos gives the satellites of N2, and IP and EA together."""
from pyscf import gto, scf

from adcsharp import adc

mol = gto.M(atom="N 0 0 0; N 0 0 1.098", basis="6-31g")
calc = adc.ADC(scf.RHF(mol).run(), frozen=2)
calc.method = "adc(3)"

spectrum = calc.spectrum(lanczos=20, kind="both", broadening=0.4)
spectrum.plot("nitrogen.png", window=(-45, 30))
print(spectrum)

omega = -15.0  # eV
print("A(omega) =", spectrum.spectral_function(omega), "per eV")
print("Diagonal of G(omega) =", spectrum.greens_function(omega).diagonal().round(3))
