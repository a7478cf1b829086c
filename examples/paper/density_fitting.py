"""The error that density fitting makes in the lowest IP and EA, by ADC(2) and ADC(3).

    python density_fitting.py                   HF and OH in cc-pVDZ, in seconds
    python density_fitting.py --full            the paper's ten molecules in aug-cc-pVQZ
    python density_fitting.py --full --table    only print what has been saved so far

Each result is saved as it comes, so a second run takes up where the first one stopped.
"""
import argparse
import json
import math
import os
import sys
from pathlib import Path

from pyscf import gto, scf

from adcsharp import adc

PAPER_LARGEST = 0.0021  # eV
METHODS = [(kind, method) for kind in ("ip", "ea") for method in ("adc(2)", "adc(3)")]
# Whether the SCF and ADC are fitted.
SETTINGS = {"exact": (False, False), "DF-ADC": (False, True), "DF-ADC on DF-SCF": (True, True)}


def diatomic(first, second, length):
    return [(first, (0, 0, 0)), (second, (0, 0, length))]


def bent(centre, length, angle, z=1):
    y, height = (length * f(math.radians(angle / 2)) for f in (math.sin, math.cos))
    return [(centre, (0, 0, 0)), ("H", (0, y, z * height)), ("H", (0, -y, z * height))]


# Atoms and unpaired electrons, smallest basis first. The paper's CCSD(T) geometries are not in its text; these are
# customary gas-phase bond lengths (Angstrom) and angles, rounded, and were not optimised.
MOLECULES = {
    "HF": (diatomic("F", "H", 0.917), 0),
    "OH": (diatomic("O", "H", 0.970), 1),
    "NH": (diatomic("N", "H", 1.036), 2),
    "N2": (diatomic("N", "N", 1.098), 0),
    "O2": (diatomic("O", "O", 1.208), 2),
    "H2O": (bent("O", 0.958, 104.5), 0),
    "NH2": (bent("N", 1.024, 103.4), 1),
    "SiH2": (bent("Si", 1.514, 92.0), 0),
    "CH3": (bent("C", 1.079, 120.0, z=-1) + [("H", (0, 0, 1.079))], 1),
    "H2CO": (bent("C", 1.101, 116.3, z=-1) + [("O", (0, 0, 1.205))], 0),
}


def load(path, basis):
    if not path.exists():
        return {"version": 1, "basis": basis, "energies_ev": {}}
    saved = json.loads(path.read_text())
    if not isinstance(saved, dict) or (saved.get("version"), saved.get("basis")) != (1, basis):
        sys.exit(f"{path} is not from this test in {basis}; give another --results")
    return saved


def save(path, results):
    draft = path.with_name(path.name + ".tmp")
    draft.write_text(json.dumps(results, indent=1) + "\n")
    os.replace(draft, path)


def lowest_roots(mf, auxbasis, max_memory):
    """One calculation object serves all four methods, so the integrals are transformed once."""
    calc = adc.ADC(mf) if auxbasis is None else adc.ADC(mf).density_fit(auxbasis)
    calc.set(max_memory=max_memory, compute_properties=False)
    energies = []
    for kind, method in METHODS:
        calc.set(method_type=kind, method=method).kernel(nroots=1)
        if not all(calc.converged):
            sys.exit(f"{kind}-{method} did not converge")
        energies.append(float(calc.E[0]) * 27.211386245988)
    return energies


def run(name, basis, max_memory, results, path):
    atoms, spin = MOLECULES[name]
    mol = gto.M(atom=atoms, basis=basis, spin=spin, verbose=2, max_memory=max_memory)
    done = results["energies_ev"].setdefault(name, {})
    references, density = {}, None
    # The fitted SCF goes first: it is cheap, and starts the exact one in the same state.
    for setting, (fitted_scf, fitted_adc) in reversed(SETTINGS.items()):
        if setting in done:
            continue
        if fitted_scf not in references:
            mf = (scf.UHF if spin else scf.RHF)(mol).set(conv_tol=1e-10, max_cycle=100)
            mf = mf.density_fit(f"{basis}-jkfit") if fitted_scf else mf
            mf.kernel(density)
            if not mf.converged:
                sys.exit(f"the SCF of {name} did not converge")
            references, density = {fitted_scf: mf}, mf.make_rdm1()
        done[setting] = lowest_roots(references[fitted_scf], f"{basis}-ri" if fitted_adc else None, max_memory)
        save(path, results)
        print(f"{name}, {setting}: saved", file=sys.stderr, flush=True)


def print_table(names, results):
    finished = {name: done for name in names if len(done := results["energies_ev"].get(name, {})) == len(SETTINGS)}
    print(f"Exact root in eV (error in meV with DF-ADC / with DF-ADC on DF-SCF), {results['basis']}\n")
    print("| Molecule | " + " | ".join(f"{kind}-{method}".upper() for kind, method in METHODS) + " |")
    print("|---" * (1 + len(METHODS)) + "|")
    errors = []
    for name, done in finished.items():
        cells = []
        for (kind, method), exact, *fitted in zip(METHODS, *(done[setting] for setting in SETTINGS)):
            cells.append(f"{exact:.4f} (" + " / ".join(f"{1e3 * (value - exact):+.2f}" for value in fitted) + ")")
            errors += [(abs(value - exact), f"{name}, {f'{kind}-{method}'.upper()}") for value in fitted]
        print(f"| {name} | " + " | ".join(cells) + " |")
    if errors:
        print(f"\nLargest error: {max(errors)[0]:.4f} eV ({max(errors)[1]}); mean absolute error: "
              f"{sum(error for error, _ in errors) / len(errors):.4f} eV. "
              f"Paper, in aug-cc-pVQZ: none above {PAPER_LARGEST} eV.")
    if missing := [name for name in names if name not in finished]:
        print("Not finished:", ", ".join(missing))


flags = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
flags.add_argument("--full", action="store_true")
flags.add_argument("--table", action="store_true")
flags.add_argument("--results", type=Path, metavar="FILE", help="default: density-fitting.BASIS.json")
flags.add_argument("--max-memory", type=float, default=10000, metavar="MB", help="default: %(default)s")
args = flags.parse_args()

chosen, basis_name = (list(MOLECULES), "aug-cc-pvqz") if args.full else (["HF", "OH"], "cc-pvdz")
file = args.results or Path(f"density-fitting.{basis_name}.json")
so_far = load(file, basis_name)
if not args.table:
    save(file, so_far)
    for molecule in chosen:
        run(molecule, basis_name, args.max_memory, so_far, file)
print_table(chosen, so_far)
