"""The error and the gain of frozen natural orbitals in density-fitted ADC(3), against the untruncated run.

    python natural_orbitals.py                    the table of docs/natural-orbitals.md, in CPU time
    python natural_orbitals.py --only water-ea    some of its cases
    python natural_orbitals.py --benzene          benzene/cc-pVTZ at 1e-4, in wall time: use a quiet machine

A run is all of kernel(): both ADC(2) runs, ADC(3) and the transition moments. The SCF and the fitted integrals over
basis functions are made beforehand. Needs PySCF.
"""
import argparse
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyscf import df, gto, scf

import adcsharp
from adcsharp import adc

ELECTRON_VOLTS = 27.211386245988
GEOMETRIES = Path(__file__).resolve().parents[1] / "geometries"
THRESHOLDS = (1e-3, 3e-4, 1e-4, 1e-5)
WATER, NITROGEN = "O 0 0 0; H 0 0.757 0.586; H 0 -0.757 0.586", "N 0 0 0; N 0 0 1.098"
HYDROXYL = "O 0 0 0; H 0 0 0.970"


@dataclass(frozen=True)
class Case:
    atoms: str  # Or the name of a file in geometries/.
    basis: str
    kind: str
    nroots: int = 3
    spin: int = 0
    ncvs: int = 0


CASES = {
    "benzene-ip": Case("benzene", "cc-pvtz", "ip", 4),
    "formaldehyde-ip": Case("formaldehyde", "aug-cc-pvtz", "ip"),
    "water-ip": Case(WATER, "aug-cc-pvtz", "ip"),
    "n2-ip": Case(NITROGEN, "aug-cc-pvtz", "ip"),
    "oh-ip": Case(HYDROXYL, "aug-cc-pvtz", "ip", 2, spin=1),
    "water-cvs": Case(WATER, "aug-cc-pvtz", "ip", 1, ncvs=1),
    "formaldehyde-ea": Case("formaldehyde", "aug-cc-pvtz", "ea"),
    "water-ea": Case(WATER, "aug-cc-pvtz", "ea"),
    "n2-ea": Case(NITROGEN, "aug-cc-pvtz", "ea"),
    "oh-ea": Case(HYDROXYL, "aug-cc-pvtz", "ea", 1, spin=1),
}


@dataclass(frozen=True)
class Run:
    energies: np.ndarray  # eV
    factors: np.ndarray
    corrections: np.ndarray  # eV
    virtuals: int  # Of the first spin.
    wall: float
    cpu: float
    operations: float


def prepare(case):
    path = GEOMETRIES / f"{case.atoms}.xyz"
    mol = gto.M(atom=case.atoms if ";" in case.atoms else adcsharp.read_geometry(path).atoms, basis=case.basis,
                spin=case.spin, verbose=0, max_memory=8000)
    mf = (scf.UHF if case.spin else scf.RHF)(mol).density_fit().run(conv_tol=1e-9)
    if not mf.converged:
        raise SystemExit("The SCF did not converge.")
    mf.with_df.reset()
    return mf, df.DF(mol, f"{case.basis}-ri").build()


def run(case, mf, fitting, threshold):
    """All electrons are correlated."""
    calc = adc.ADC(mf).density_fit(with_df=fitting)
    calc.set(method="adc(3)", method_type=case.kind, ncvs=case.ncvs, fno_threshold=threshold)
    wall, cpu = time.perf_counter(), time.process_time()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The roots with indices")  # The table counts them.
        calc.kernel(case.nroots)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    operations = sum(step.operations for step in calc._prepared()[0].steps())
    corrections = calc.fno_corrections if threshold else np.zeros(case.nroots)
    virtuals = np.ravel(calc.fno_virtuals if threshold else calc._nvir)[0]
    result = Run(calc.E * ELECTRON_VOLTS, calc.P, corrections * ELECTRON_VOLTS, virtuals, wall, cpu, operations)
    calc.reset()
    return result


def largest(values):
    return values[np.argmax(abs(values))]


def table(names, thresholds):
    print("| Case | Threshold | Kept | Error before correction/eV | Error/eV | Error of factors | Uncorrected roots "
          "| Gain in CPU time | Gain in operations |\n|---" + "|--:" * 8 + "|")
    for name in names:
        case = CASES[name]
        job = case, *prepare(case)
        full = run(*job, None)
        for threshold in thresholds:
            cut = run(*job, threshold)
            bare = np.sort(cut.energies - np.nan_to_num(cut.corrections))
            print(f"| {name} | {threshold:.0e} | {cut.virtuals}/{full.virtuals} | {largest(bare - full.energies):+.3f} "
                  f"| {largest(cut.energies - full.energies):+.3f} | {largest(cut.factors - full.factors):+.3f} "
                  f"| {np.isnan(cut.corrections).sum()} | {full.cpu / cut.cpu:.1f} "
                  f"| {full.operations / cut.operations:.1f} |", flush=True)


def benzene(repeats=3):
    case = CASES["benzene-ip"]
    job = case, *prepare(case)
    runs = [(run(*job, None), run(*job, 1e-4)) for _ in range(repeats)]
    full, cut = (min(column, key=lambda one: one.wall) for column in zip(*runs))
    print(f"Benzene/cc-pVTZ IP-ADC(3), {case.nroots} roots, best of {repeats}; kept {cut.virtuals} of {full.virtuals}")
    print(f"Errors/eV: {np.round(cut.energies - full.energies, 4)}")
    print(f"Wall time {full.wall:.2f} s and {cut.wall:.2f} s: a gain of {full.wall / cut.wall:.2f}; "
          f"in operations, {full.operations / cut.operations:.2f}")


if __name__ == "__main__":
    flags = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    flags.add_argument("--benzene", action="store_true", help="time benzene at 1e-4 alone, by the wall clock")
    flags.add_argument("--only", nargs="+", choices=CASES, default=list(CASES), metavar="CASE", help=", ".join(CASES))
    flags.add_argument("--thresholds", nargs="+", type=float, default=THRESHOLDS, metavar="OCC")
    args = flags.parse_args()
    if args.benzene:
        benzene()
    else:
        table(args.only, args.thresholds)
