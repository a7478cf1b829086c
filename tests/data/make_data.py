"""Writes systems.npz (orbitals and exact integrals) and pyscf_values.json (PySCF's ADC results). Needs PySCF."""
import json
from pathlib import Path

import numpy as np
import pyscf
from pyscf import adc, gto, scf

VERSION = 1
ROOTS = 3
AMMONIA = "N 0.02 -0.01 0.11; H 0.05 0.97 -0.21; H 0.86 -0.43 -0.33; H -0.78 -0.55 -0.17"

# name: (atoms in Angstrom, basis, charge, spin, SCF, the system whose integrals it uses)
SYSTEMS = {
    "nh3": (AMMONIA, "6-31g", 0, 0, scf.RHF, "nh3"),
    "nh3+": (AMMONIA, "6-31g", 1, 1, scf.UHF, "nh3"),
    "nh3+rohf": (AMMONIA, "6-31g", 1, 1, scf.ROHF, "nh3"),
    "n2": ("N 0 0 0; N 0 0 1.098", "6-31g", 0, 0, scf.RHF, "n2"),
    "f2": ("F 0 0 0; F 0 0 1.412", "6-31g", 0, 0, scf.RHF, "f2"),
    "c2": ("C 0 0 0; C 0 0 1.243", "6-31g", 0, 0, scf.RHF, "c2"),
    "be": ("Be 0 0 0", "cc-pvdz", 0, 0, scf.RHF, "be"),
    "ar": ("Ar 0 0 0", "aug-cc-pvdz", 0, 0, scf.RHF, "ar"),
    "oh": ("O 0 0 0; H 0 0 0.970", "6-31g", 0, 1, scf.UHF, "oh"),
}


def orbitals_of(mf):
    if mf.mol.spin == 0:
        return {"energies": [mf.mo_energy], "coefficients": [mf.mo_coeff], "occupied": mf.mol.nelec[:1]}
    calc = adc.ADC(mf)  # Semicanonicalises ROHF orbitals.
    arrays = {"energies": [calc.mo_energy_a, calc.mo_energy_b], "coefficients": calc.mo_coeff, "occupied": mf.nelec}
    return arrays | {f"fock_ov{spin}": block for spin, block in enumerate(calc.f_ov or [])}


def results_of(mf, kind, method, ncvs):
    calc = adc.ADC(mf).set(method=method, method_type=kind, ncvs=ncvs or None)
    calc.set(conv_tol=1e-13, tol_residual=1e-8, max_cycle=300, max_space=60)
    # Spare roots make PySCF start in both spin sectors.
    energies, _, factors, _ = calc.kernel(nroots=ROOTS + 3)
    if mf.mol.spin == 0:
        # The closed-shell solver is not variational and leaves errors of 1e-9, so these come from the dense matrix.
        apply, diagonal = calc._adc_es.gen_matvec(None, calc.transform_integrals())
        energies = np.sort(np.linalg.eigvals([apply(unit) for unit in np.eye(len(diagonal))]).real)

    def spread(density):
        pairs = [(density, calc.mo_coeff)] if mf.mol.spin == 0 else zip(density, calc.mo_coeff)
        return sum(np.einsum("...pq,pq->...", np.array(d), c.T @ mf.mol.intor("int1e_r2") @ c) for d, c in pairs)

    return {
        "e_corr": calc.e_corr,
        "energies": energies[:ROOTS].tolist(),
        "factors": factors[:ROOTS].tolist(),
        "reference_spread": float(spread(calc.make_ref_rdm1())),
        "state_spreads": spread(calc.make_rdm1())[:ROOTS].tolist(),
    }


def main():
    arrays, results = {"version": VERSION}, {}
    for name, (atoms, basis, charge, spin, solver, owner) in SYSTEMS.items():
        mol = gto.M(atom=atoms, basis=basis, charge=charge, spin=spin, verbose=0)
        mf = solver(mol).run(conv_tol=1e-13, conv_tol_grad=1e-8, max_cycle=300)
        assert mf.converged, name
        arrays |= {f"{name}/{key}": np.array(value) for key, value in orbitals_of(mf).items()}
        arrays[f"{name}/integrals"] = f"{owner}/eri"
        if name == owner:
            integrals = mol.intor("int2e", aosym="s8")
            arrays[f"{name}/eri"] = np.where(abs(integrals) < 1e-15, 0, integrals)  # Zeros compress.
        if owner == "nh3":
            arrays["nh3/r2"] = mol.intor("int1e_r2")
            for kind, ncvs in (("ip", 0), ("ea", 0), ("ip", 1)):
                for method in ("adc(2)", "adc(2)-x", "adc(3)"):
                    results[f"{name} {kind} {method} ncvs={ncvs}"] = results_of(mf, kind, method, ncvs)

    here = Path(__file__).parent
    np.savez_compressed(here / "systems.npz", **arrays)
    source = (f"PySCF {pyscf.__version__}, run by make_data.py with exact integrals and residuals below 1e-8; "
              "closed-shell energies are the eigenvalues of its dense matrix. "
              "A spread is the expectation value of r^2 in a density from make_ref_rdm1 or make_rdm1.")
    document = {"version": VERSION, "source": source, "results": results}
    (here / "pyscf_values.json").write_text(json.dumps(document, indent=1) + "\n")


if __name__ == "__main__":
    main()
