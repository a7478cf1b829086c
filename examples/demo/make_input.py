"""Writes water.bin, the input of the demo and of the C and C# examples, and water.json, PySCF's results for it.

water.bin is little-endian. It opens with five 64-bit integers: the format's version (1) and the numbers of basis
functions, orbitals, occupied orbitals and auxiliary functions. Three row-major arrays of doubles follow: orbital
energies, coefficients [function, orbital], and fitted tensors [auxiliary function, pair], where the pair m >= n has the
index m (m + 1) / 2 + n.
"""
import json
from pathlib import Path

import numpy as np
import pyscf
from pyscf import adc, df

from demo import ROOTS, VERSION, hartree_fock


def pyscf_results(mf, kind):
    calc = adc.ADC(mf).density_fit("aug-cc-pvdz-ri")
    calc.set(method="adc(3)", method_type=kind, conv_tol=1e-12, tol_residual=1e-7, max_cycle=200, max_space=40)
    energies, _, factors, _ = calc.kernel(nroots=ROOTS + 3)  # With spare roots, PySCF skips none of the lowest.
    return {"e_corr": calc.e_corr, "energies": energies[:ROOTS].tolist(), "factors": factors[:ROOTS].tolist()}


def main():
    here = Path(__file__).parent
    mf = hartree_fock()
    tensors = df.incore.cholesky_eri(mf.mol, auxbasis="aug-cc-pvdz-ri")
    sizes = np.array([VERSION, *mf.mo_coeff.shape, mf.mol.nelec[0], len(tensors)], dtype="<i8")
    arrays = [np.asarray(array, dtype="<f8") for array in (mf.mo_energy, mf.mo_coeff, tensors)]
    (here / "water.bin").write_bytes(b"".join(array.tobytes(order="C") for array in [sizes, *arrays]))

    results = {kind: pyscf_results(mf, kind) for kind in ("ip", "ea")}
    source = f"ADC(3) in PySCF {pyscf.__version__}, run by make_input.py"
    (here / "water.json").write_text(json.dumps({"version": VERSION, "source": source, **results}, indent=1) + "\n")


if __name__ == "__main__":
    main()
