"""An existing PySCF script, unchanged but for its first two lines."""
import adcsharp

adcsharp.patch_pyscf()

from pyscf import adc, gto, scf  # noqa: E402

mol = gto.M(atom="O 0 0 0; H 0 0.757 0.586; H 0 -0.757 0.586", basis="cc-pvdz")
calc = adc.ADC(scf.RHF(mol).run())
print(calc.kernel(nroots=3)[0], "from", type(calc).__module__)
