"""Every Python example, at its quick setting."""
import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"

# What each prints, and the files that it leaves.
EXPECTED = {
    "01_ionisation.py": (r"IP-ADC\(3\).*B1 .*A1 .*B2 ", ["water.csv", "water.json"]),
    "02_electron_affinity.py": (r"Electron affinity: 0\.\d+ eV", []),
    "03_open_shell.py": (r"beta +1 .*alpha +0 ", []),
    "04_core_ionisation.py": (r"CVS-IP-ADC\(2\).* 29\d\.\d+ .* 54\d\.\d+ ", []),
    "05_spectrum.py": (r"IP-ADC\(2\): 3 lines.*IP-ADC\(3\): 3 lines", ["water-curve.csv", "water.png"]),
    "06_lanczos.py": (r"IP-ADC\(3\)/EA-ADC\(3\).*Diagonal", ["nitrogen.png"]),
    "07_dyson_orbitals.py": (r"\[1\.8163.*= \[1\.8163", ["water.molden", "water_1.cube"]),
    "08_adiabatic_ea.py": (r"Anion's relaxation +0\.\d+ eV.*correction +0\.0300", []),
    "09_arrays.py": (r"Gap: 2\.\d", []),
    "10_patch_pyscf.py": (r"0\.40348.* from adcsharp", []),
    "11_memory_and_checkpoint.py": (r"memory=.*IP-ADC\(3\)", ["water.adc"]),
    "12_spin_and_dipoles.py": (r"Sigma\(4\+\).*Dipole/D.*triplet.*singlet", []),
    "13_excitations.py": (r"singlets.*B1 .*A2 .*A1 .*makes up \d+.*triplets", []),
    "paper/base_pairs.py": (r"even-temperedly.*wall time.*Vertical electron affinity: -0\.\d+ eV", []),
    "paper/base_pairs_fno.py": (r"Error/eV.*Natural orbitals above.*electron affinity: -0\.\d+ eV", []),
    "paper/density_fitting.py": (r"\| HF \|.*\| OH \|.*Largest error: 0\.00", ["density-fitting.cc-pvdz.json"]),
    "paper/tempo_bond.py": (r"1\.280 .*1\.230 .*MP2 has its minimum at 1\.\d+ Angstrom", []),
    "paper/tempo_ea.py --adiabatic": (r"EA-UADC\(2\).*Vertical.*Adiabatic electron affinity", []),
    "paper/tempo_ip.py --plot h2no.png": (r"peak resident memory.*IP-UADC\(2\).*First ionisation", ["h2no.png"]),
}


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES / "paper")

    def example(line):
        name, *flags = line.split()
        if "pyscf import" in (EXAMPLES / name).read_text() or name.startswith("paper"):
            pytest.importorskip("pyscf")
        if "patch" in name:  # It would change PySCF for the other tests.
            path = [str(Path(entry).resolve()) for entry in sys.path]
            script = f"import runpy, sys; sys.path[:] = {path!r}; runpy.run_path({str(EXAMPLES / name)!r})"
            subprocess.run([sys.executable, "-c", script], check=True)
        else:
            monkeypatch.setattr(sys, "argv", [name, *flags])
            runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capfd.readouterr()
    return example


def test_no_example_is_left_out():
    scripts = {str(path.relative_to(EXAMPLES)) for path in [*EXAMPLES.glob("*.py"), *EXAMPLES.glob("paper/*.py")]}
    assert scripts == {line.split()[0] for line in EXPECTED} | {"paper/common.py"}


@pytest.mark.parametrize("line", EXPECTED)
def test_example(run, tmp_path, line):
    pattern, files = EXPECTED[line]
    if any(name.endswith(".png") for name in files):
        pytest.importorskip("matplotlib")
    assert re.search(pattern, run(line).out, re.S)
    assert sorted(path.name for path in tmp_path.iterdir()) == files


def test_the_fitting_test_resumes(run):
    """The saved numbers are made up, so that any that were computed again would show."""
    saved = {"exact": [1.0] * 4, "DF-ADC": [1.001] * 4, "DF-ADC on DF-SCF": [0.998] * 4}
    results = {"version": 1, "basis": "cc-pvdz", "energies_ev": {"HF": saved, "OH": saved}}
    Path("part.json").write_text(json.dumps(results))
    assert run("paper/density_fitting.py --results part.json").out.count("1.0000 (+1.00 / -2.00)") == 8


def test_saved_orbitals_are_used_only_for_their_molecule(run):
    scf = pytest.importorskip("pyscf.scf")
    import common
    mol = common.molecule(common.NITROXYL, "6-31g", spin=1, verbose=0)
    mf = scf.UHF(mol).density_fit().run(chkfile="scf.chk")
    run("paper/tempo_ip.py --basis 6-31g --orbitals scf.chk --json a.json")
    assert json.loads(Path("a.json").read_text())["scf_energy"] == mf.e_tot
    with pytest.raises(SystemExit, match="another molecule, geometry or basis"):
        run("paper/tempo_ip.py --basis 3-21g --orbitals scf.chk")
