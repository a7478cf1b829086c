"""How the first ionisation energy and the electron affinity of TEMPO depend on the length of its N-O bond.

    python tempo_bond.py           H2NO as a stand-in, in seconds
    python tempo_bond.py --full    TEMPO, with aug-cc-pVTZ on N and O and cc-pVDZ on the rest
    python tempo_bond.py --full --method adc3 --ip-only

Only the oxygen moves. The core is frozen. A parabola through the MPn energies gives that method's own bond length.
"""
import argparse

import common
import numpy as np
from pyscf import gto, scf

from adcsharp import adc

CHANGES = (0, -0.025, -0.05)  # Angstrom

flags = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
flags.add_argument("--full", action="store_true", help="the paper's molecule, instead of a small stand-in")
flags.add_argument("--method", type=str.lower, choices=["adc2", "adc3"], default="adc2")
flags.add_argument("--ip-only", action="store_true", help="skip the affinity, which takes most of the time")
args = flags.parse_args()

symbols, positions = zip(*(common.geometry("tempo") if args.full else common.NITROXYL))
basis = {"default": "cc-pvdz", "N": "aug-cc-pvtz", "O": "aug-cc-pvtz"} if args.full else "6-31+g"
nitrogen, oxygen = (np.array(positions[symbols.index(symbol)]) for symbol in "NO")
start, density, rows = np.linalg.norm(oxygen - nitrogen), None, []
signs = {"IP": 1} if args.ip_only else {"IP": 1, "EA": -1}
print("N-O/Angstrom  MPn energy/Eh", *(f"{kind:>4}/eV" for kind in signs))
for length in start + np.array(CHANGES):
    moved = nitrogen + (oxygen - nitrogen) * length / start
    atoms = [(symbol, moved if symbol == "O" else position) for symbol, position in zip(symbols, positions)]
    mf = scf.UHF(gto.M(atom=atoms, basis=basis, spin=1, verbose=0, max_memory=8000)).density_fit()
    density = mf.run(density, conv_tol=1e-8).make_rdm1()
    calc = adc.ADC(mf, frozen=len(symbols) - symbols.count("H")).density_fit()
    calc.set(method=f"adc({args.method[-1]})", compute_properties=False)
    roots = [sign * calc.run(1, method_type=kind.lower()).states()[0].energy_ev for kind, sign in signs.items()]
    rows.append((length, calc.e_tot, *roots))
    print(f"{length:12.3f}{calc.e_tot:15.6f}", *(f"{root:7.3f}" for root in roots), flush=True)

lengths, *columns = np.array(rows).T
energy, *curves = (np.polynomial.Polynomial.fit(lengths, column, 2) for column in columns)
(best,) = energy.deriv().roots()
print(f"MP{args.method[-1]} has its minimum at {best:.3f} Angstrom.")
for kind, curve in zip(signs, curves):
    print(f"That changes the {kind} by {curve(best) - curve(start):+.3f} eV.")
