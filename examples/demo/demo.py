"""IP- and EA-ADC(3) for water in aug-cc-pVDZ, density-fitted: through PySCF if it is installed, else from water.bin."""
import importlib.util
import json
import time
from pathlib import Path

import numpy as np

import adcsharp

HERE = Path(__file__).parent
VERSION = 1
ROOTS = 3
EV = 27.211386245988
WATER = "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692"


def hartree_fock():
    from pyscf import gto, scf
    mol = gto.M(atom=WATER, basis="aug-cc-pvdz", verbose=0)
    return scf.RHF(mol).density_fit("aug-cc-pvdz-jkfit").run(conv_tol=1e-12, conv_tol_grad=1e-8)


def from_pyscf(mf, kind):
    from adcsharp import adc  # was: from pyscf import adc
    calc = adc.ADC(mf).density_fit("aug-cc-pvdz-ri")
    calc.method, calc.method_type = "adc(3)", kind
    energies, _, factors, _ = calc.kernel(nroots=ROOTS)
    return energies, factors, calc.e_corr


def read_input():
    """The arguments of adcsharp.solve. The file's layout is described in make_input.py."""
    content = (HERE / "water.bin").read_bytes()
    version, nao, nmo, nocc, naux = np.frombuffer(content, "<i8", 5).tolist()
    if version != VERSION:
        raise ValueError(f"water.bin has version {version}, not {VERSION}.")
    energies, coefficients, tensors = np.split(np.frombuffer(content, "<f8")[5:], [nmo, nmo + nao * nmo])
    return dict(mo_energy=energies, mo_coeff=coefficients.reshape(nao, nmo), nocc=nocc,
                fitted=tensors.reshape(naux, -1))


def from_arrays(arrays, kind):
    result = adcsharp.solve(**arrays, method="adc(3)", kind=kind, nroots=ROOTS)
    return result.energies, result.factors, result.e_corr


def main():
    with_pyscf = importlib.util.find_spec("pyscf") is not None
    start, run = (hartree_fock(), from_pyscf) if with_pyscf else (read_input(), from_arrays)
    stored = json.loads((HERE / "water.json").read_text())
    info = adcsharp.info()
    print(f"adcsharp {info['version']}, {info['backend']} engine, {info['blas']}, threads: {info['threads']}")
    print("Water, aug-cc-pVDZ, density-fitted ADC(3); orbitals and integrals from",
          "PySCF" if with_pyscf else "a stored file, as PySCF is not installed")

    for kind, title in (("ip", "Ionisation, E(N-1) - E(N)"), ("ea", "Attachment, E(N+1) - E(N)")):
        clock = time.perf_counter()
        energies, factors, e_corr = run(start, kind)
        print(f"\n{title}, in {time.perf_counter() - clock:.2f} s")
        print("  state        eV      Hartree   factor    PySCF, Hartree")
        for state, (energy, factor, theirs) in enumerate(zip(energies, factors, stored[kind]["energies"]), 1):
            print(f"  {state:5d}  {energy * EV:8.4f}  {energy:11.8f}  {factor:7.4f}  {theirs:16.8f}")

    print(f"\nMP3 correlation energy: {e_corr:.8f} Hartree (PySCF: {stored['ea']['e_corr']:.8f})")
    print("PySCF's values are stored ones. The attachment energies are positive because water binds no extra electron.")


if __name__ == "__main__":
    main()
