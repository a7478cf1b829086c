"""What the paper's examples share: their flags, the paper's basis sets, the SCF and the timing of a job."""
import argparse
import json
import resource
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from pyscf import df, gto, lib, scf

import adcsharp
from adcsharp import adc

GEOMETRIES = Path(__file__).resolve().parents[2] / "geometries"

# Stand-ins for the quick settings, with plausible rounded geometries in Angstrom.
FORMALDEHYDE = [("C", (0, 0, 0)), ("O", (0, 0, 1.205)), ("H", (0, 0.937, -0.580)), ("H", (0, -0.937, -0.580))]
NITROXYL = [("N", (0, 0, 0)), ("O", (0, 0, 1.280)), ("H", (0, 0.876, -0.500)), ("H", (0, -0.876, -0.500))]
NITROXYL_ANION = [("N", (0, 0, 0)), ("O", (0, 0, 1.440)), ("H", (0.560, 0.800, -0.350)), ("H", (0.560, -0.800, -0.350))]


def parser(description, full, quick):
    flags = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    flags.add_argument("--full", action="store_true", help="the paper's molecule, instead of a small stand-in")
    flags.add_argument("--method", type=str.lower, choices=["adc2", "adc3"], default="adc2")
    flags.add_argument("--basis", type=str.lower, help=f"default: {full} with --full, else {quick}")
    flags.add_argument("--frozen-core", action="store_true", help="leave the 1s orbitals uncorrelated")
    flags.add_argument("--fno", type=float, metavar="OCC", help="the threshold of frozen natural orbitals")
    flags.add_argument("--geometry", metavar="FILE", help="another geometry of the neutral molecule")
    flags.add_argument("--max-memory", type=float, default=8000, metavar="MB", help="default: %(default)s")
    flags.add_argument("--orbitals", metavar="FILE", help="a PySCF chkfile: read if it exists, and else written")
    flags.add_argument("--checkpoint", metavar="FILE", help="save ADC's progress there, and resume from it")
    flags.add_argument("--json", metavar="FILE", help="save the table of states")
    flags.add_argument("--estimate", action="store_true", help="print what ADC needs, and stop")
    flags.add_argument("--verbose", type=int, default=2, metavar="N", help="PySCF's print level (default: 2)")
    return flags


def geometry(name, other=None):
    return adcsharp.read_geometry(other or GEOMETRIES / f"{name}-b3lyp.xyz").atoms


def doubly_augmented(parent, element):
    """The parent set and, for each angular momentum, one more exponent a_n^2 / a_(n-1). PySCF has no d-aug sets."""
    shells = gto.basis.load(parent, element)
    extra = []
    for momentum in sorted({shell[0] for shell in shells}):
        last, before, *_ = sorted({primitive[0] for shell in shells if shell[0] == momentum for primitive in shell[1:]})
        extra.append([momentum, [last**2 / before, 1.0]])
    return [*shells, *extra]


def molecule(atoms, basis, **options):
    """Also knows d-aug-cc-pVXZ, and the paper's aug(nH)-cc-pVXZ, which has no diffuse functions on hydrogen."""
    if basis.startswith("d-aug-"):
        basis = {element: doubly_augmented(basis[2:], element) for element, _ in atoms}
    elif basis.startswith("aug(nh)-"):
        basis = {element: ("" if element == "H" else "aug-") + basis[8:] for element, _ in atoms}
    return gto.M(atom=atoms, basis=basis, **options)


def fitting_sets(mol, basis):
    """For the SCF and for ADC. The paper takes aug-cc-pVXZ-JKFIT and -RI with every augmented set."""
    if "aug" in basis and "-cc-" in basis:
        parent = "aug" + basis[basis.index("-cc-"):]
        return f"{parent}-jkfit", f"{parent}-ri"
    return df.make_auxbasis(mol), df.make_auxbasis(mol, mp2fit=True)


class CompactStart:
    """Starts an SCF from the solution in 6-31G. That saves cycles, and gives the valence-bound state of an anion."""

    def get_init_guess(self, *_, **__):
        compact = self.mol.copy().set(basis="6-31g").build(False, False)
        small = scf.HF(compact).density_fit().run(conv_tol=1e-5)
        return small.make_rdm1(scf.addons.project_mo_nr2nr(compact, small.mo_coeff, self.mol), small.mo_occ)


def hartree_fock(mol, basis):
    mf = scf.HF(mol).density_fit(fitting_sets(mol, basis)[0]).set(conv_tol=1e-8, conv_check=False)
    return lib.set_class(mf, (CompactStart, type(mf)), type(mf).__name__)


def load_orbitals(mf, path):
    # Not scf.chkfile.load_scf, which evaluates text from the file.
    stored, mol = json.loads(lib.chkfile.load(path, "mol")), mf.mol
    other = gto.Mole()
    other._atm, other._bas = (np.array(stored[name], dtype=np.int32) for name in ("_atm", "_bas"))
    other._env, other.cart = np.array(stored["_env"]), stored.get("cart", False)
    saved = lib.chkfile.load(path, "scf")
    if not (other.nao == mol.nao and np.array_equal(other.atom_charges(), mol.atom_charges())
            and np.allclose(gto.intor_cross("int1e_ovlp", mol, other), mf.get_ovlp(), 0, 1e-8)
            and np.ndim(saved["mo_occ"]) == 1 + bool(mol.spin) and np.sum(saved["mo_occ"]) == mol.nelectron):
        sys.exit(f"{path} holds the orbitals of another molecule, geometry or basis")
    mf.set(**{name: saved[name] for name in ("mo_coeff", "mo_energy", "mo_occ", "e_tot")}, converged=True)


@contextmanager
def timed(subject):
    wall = time.perf_counter()
    yield
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(f"{subject}: wall time {time.perf_counter() - wall:.0f} s; peak resident memory so far {peak:.0f} MB",
          flush=True)


def solve(name, atoms, spin, basis, kind, nroots, args, **settings):
    """Runs a density-fitted SCF and ADC, and prints the states and what they cost."""
    for path in (args.json, args.orbitals):
        if path and not Path(path).parent.is_dir():
            sys.exit(f"the folder of {path} does not exist")
    mol = molecule(atoms, basis, spin=spin, verbose=args.verbose, max_memory=args.max_memory)
    print(f"{name}, {basis}: {mol.nao} basis functions", flush=True)
    if basis.startswith("d-aug-"):
        print(f"The basis is {basis[2:]} extended even-temperedly, not the published set.")
    mf = hartree_fock(mol, basis)
    if args.orbitals and Path(args.orbitals).exists():
        load_orbitals(mf, args.orbitals)
    else:
        with timed("SCF"):
            mf.kernel()
        if not mf.converged:
            sys.exit("the SCF did not converge")
        mf.with_df.reset()  # frees the SCF's fitted integrals
        if args.orbitals:
            scf.chkfile.dump_scf(mol, args.orbitals, mf.e_tot, mf.mo_energy, mf.mo_coeff, mf.mo_occ)

    core = sum(element != "H" for element in mol.elements) if args.frozen_core else None
    calc = adc.ADC(mf, frozen=core).density_fit(fitting_sets(mol, basis)[1])
    calc.set(method=f"adc({args.method[-1]})", method_type=kind, max_memory=args.max_memory, checkpoint=args.checkpoint,
             fno_threshold=args.fno, **settings)
    if args.estimate:
        print(calc.estimate(nroots))
        sys.exit()
    with timed("ADC"):
        calc.kernel(nroots)

    table = calc.states()
    table.title = f"{name}, {basis}"
    print(f"\n{table}\n", flush=True)
    if args.json:
        table.to_json(args.json)
    return calc, table


def adiabatic(calc, basis, atoms, spin):
    """The paper's formula. The relaxed anion is valence-bound, whatever the vertical one is."""
    with timed("The anion's SCF and MP energies"):
        result = adcsharp.adiabatic_ea(calc, adcsharp.Geometry(*zip(*atoms)), spin=spin, follow=False,
                                       scf=lambda mol: hartree_fock(mol, basis))
    print(result)
    return result.adiabatic


def compare(quantity, value, paper):
    """Our geometries are B3LYP minima, and the paper's are MP2 or MP3 ones, so some difference is to be expected."""
    beside = "none for this setting" if paper is None else f"{paper:.2f} eV, difference {value - paper:+.2f} eV"
    print(f"{quantity}: {value:.3f} eV (paper: {beside})", flush=True)
