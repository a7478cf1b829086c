"""The error and the gain of frozen natural orbitals in density-fitted ADC(3), against the untruncated run.

    python natural_orbitals.py                    the errors of small molecules at several thresholds
    python natural_orbitals.py --only water-ea    some of those cases
    python natural_orbitals.py --timed            the gain in wall time for larger ones: use a quiet machine

A run is all of kernel(): ADC(2), the error estimate, ADC(3) and the transition moments. The SCF and the fitted
integrals over basis functions are made beforehand. Needs PySCF.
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
THRESHOLDS, RECOMMENDED = (1e-3, 2e-4, 5e-5, 1e-5), 2e-4
UNSYMMETRIC = ("cysteamine", "ethanolamine", "glycidol", "lactic-acid", "butan-2-ol", "alanine")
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
    estimates: np.ndarray  # eV
    virtuals: int  # Of the first spin.
    wall: float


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
    started = time.perf_counter()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The roots with indices")  # Their estimates show as nan.
        calc.kernel(case.nroots)
    wall = time.perf_counter() - started
    estimates = calc.fno_errors if threshold else np.zeros(case.nroots)
    virtuals = np.ravel(calc.fno_virtuals if threshold else calc._nvir)[0]
    result = Run(calc.E * ELECTRON_VOLTS, calc.P, estimates * ELECTRON_VOLTS, virtuals, wall)
    calc.reset()
    return result


def listed(values):
    return ", ".join(f"{value:+.4f}" for value in values)


def table(names, thresholds):
    print("| Case | Threshold | Kept | Errors/eV | Estimates/eV | Largest error of a factor |\n|---" + "|--:" * 5 + "|")
    for name in names:
        job = CASES[name], *prepare(CASES[name])
        full = run(*job, None)
        for threshold in thresholds:
            cut = run(*job, threshold)
            print(f"| {name} | {threshold:.0e} | {cut.virtuals}/{full.virtuals} "
                  f"| {listed(cut.energies - full.energies)} | {listed(cut.estimates)} "
                  f"| {abs(cut.factors - full.factors).max():.3f} |", flush=True)


def timed(repeats=2):
    print("| Molecule | Kept | Full/s | Truncated/s | Gain | Errors/eV | Estimates/eV |\n|---" + "|--:" * 6 + "|")
    for name in UNSYMMETRIC:
        case = Case(name, "cc-pvtz", "ip")
        job = case, *prepare(case)
        runs = [(run(*job, None), run(*job, RECOMMENDED)) for _ in range(repeats)]
        full, cut = (min(column, key=lambda one: one.wall) for column in zip(*runs))
        print(f"| {name} | {cut.virtuals}/{full.virtuals} | {full.wall:.1f} | {cut.wall:.1f} "
              f"| {full.wall / cut.wall:.1f} | {listed(cut.energies - full.energies)} | {listed(cut.estimates)} |",
              flush=True)


if __name__ == "__main__":
    flags = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    flags.add_argument("--timed", action="store_true", help="time IP-ADC(3) of six molecules without symmetry")
    flags.add_argument("--only", nargs="+", choices=CASES, default=list(CASES), metavar="CASE", help=", ".join(CASES))
    flags.add_argument("--thresholds", nargs="+", type=float, default=THRESHOLDS, metavar="OCC")
    args = flags.parse_args()
    if args.timed:
        timed()
    else:
        table(args.only, args.thresholds)
