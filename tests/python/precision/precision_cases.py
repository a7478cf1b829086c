"""The systems of precision_sweep.py. The bond lengths are round figures, in Angstrom: no result depends on them."""
from dataclasses import dataclass, field

import numpy as np
from pyscf import df, gto, scf
from scipy.spatial.transform import Rotation

WATER = "O 0 0 0; H 0 .757 .586; H 0 -.757 .586"
FORMALDEHYDE = "C 0 0 0; O 0 0 1.21; H 0 .94 -.58; H 0 -.94 -.58"
ETHYLENE = "C 0 0 .667; C 0 0 -.667; H 0 .923 1.238; H 0 -.923 1.238; H 0 .923 -1.238; H 0 -.923 -1.238"
METHANE = "C 0 0 0; H .63 .63 .63; H -.63 -.63 .63; H -.63 .63 -.63; H .63 -.63 -.63"
PEROXIDE = "O 0 .73 -.05; O 0 -.73 -.05; H .82 .9 .42; H -.82 -.9 .42"
DIAZENE = "N 0 .62 0; N 0 -.62 0; H .99 .91 0; H -.99 -.91 0"


def pair(first, second, length):
    return f"{first} 0 0 0; {second} 0 0 {length}"


def bent(centre, end, across, along):
    return f"{centre} 0 0 0; {end} 0 {across} {along}; {end} 0 {-across} {along}"


def tripod(centre, radius, height):
    angles = np.arange(3) * 2 * np.pi / 3
    return "; ".join([f"{centre} 0 0 {height}", *(f"H {radius * np.cos(a):.14f} {radius * np.sin(a):.14f} 0"
                                                  for a in angles)])


@dataclass(frozen=True)
class Case:
    """`group` is the largest subgroup of D2h that the structure and its ground state have."""

    family: str
    name: str
    atoms: str
    basis: str
    group: str
    reference: str = "RHF"
    fitted: bool = False
    molecule: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)

    @property
    def kinds(self):
        return ("ip",) if "ncvs" in self.options else ("ip", "ea")

    def mean_field(self):
        """As most users would run it: to PySCF's default tolerance, without symmetry, and askew to the axes."""
        turn = Rotation.from_rotvec([0.4, -0.9, 0.7])
        atoms = [(symbol, turn.apply(place)) for symbol, place in gto.format_atom(self.atoms)]
        basis = {symbol: doubly_augmented(self.basis[2:], symbol) for symbol, _ in atoms
                 } if self.basis.startswith("d-") else self.basis
        mol = gto.M(atom=atoms, unit="Bohr", basis=basis, verbose=0, **self.molecule)
        mf = getattr(scf, self.reference)(mol)
        return (mf.density_fit(df.aug_etb(mol, 2.5)) if self.fitted else mf).run(max_cycle=100, chkfile=None)


def doubly_augmented(name, element):
    """One more shell of each angular momentum, which continues the series of the two smallest exponents."""
    shells = gto.basis.load(name, element)
    for momentum in {shell[0] for shell in shells}:
        last, before = sorted({row[0] for shell in shells if shell[0] == momentum for row in shell[1:]})[:2]
        shells = [*shells, [momentum, [last ** 2 / before, 1.0]]]
    return shells


DOUBLET, TRIPLET, CATION = {"spin": 1}, {"spin": 2}, {"spin": 1, "charge": 1}
MAIN = {"root_search": "main"}

CASES = [
    Case("closed shells", "H2O", WATER, "aug-cc-pvdz", "C2v"),
    Case("closed shells", "H2O, Cartesian", WATER, "cc-pvdz", "C2v", molecule={"cart": True}),
    Case("closed shells", "H2CO", FORMALDEHYDE, "cc-pvdz", "C2v", fitted=True),
    Case("closed shells", "C2H4", ETHYLENE, "6-31g*", "D2h", fitted=True, options={"frozen": 2}),
    Case("closed shells", "CH4", METHANE, "cc-pvdz", "D2", options={"method": "adc(2)-x"}),
    Case("closed shells", "NH3", tripod("N", 0.94, 0.38), "cc-pvdz", "Cs", options={"self_energy": "sigma4+"}),
    Case("closed shells", "H2O2", PEROXIDE, "6-31g*", "C2"),
    Case("closed shells", "N2H2", DIAZENE, "6-31g*", "C2h", fitted=True),
    Case("closed shells", "O3", bent("O", "O", 1.09, 0.67), "6-31g*", "C2v"),
    Case("closed shells", "N2", pair("N", "N", 1.1), "aug-cc-pvdz", "D2h"),
    Case("closed shells", "N2, stretched", pair("N", "N", 1.6), "cc-pvdz", "D2h"),
    Case("closed shells", "HI, core potential", pair("H", "I", 1.61), "def2-svp", "C2v",
         molecule={"ecp": {"I": "def2-svp"}}),
    Case("closed shells", "Ne2, far apart", pair("Ne", "Ne", 12), "cc-pvdz", "D2h"),
    Case("closed shells", "F-", "F", "aug-cc-pvtz", "D2h", molecule={"charge": -1}),
    Case("closed shells", "CO, natural orbitals", pair("C", "O", 1.13), "aug-cc-pvdz", "C2v",
         options={"fno_threshold": 1e-4, "frozen": 2}),

    Case("radicals", "OH", pair("O", "H", 0.97), "aug-cc-pvdz", "C2v", "UHF", molecule=DOUBLET),
    Case("radicals", "OH, ROHF", pair("O", "H", 0.97), "cc-pvdz", "C2v", "ROHF", True, DOUBLET),
    Case("radicals", "NH2", bent("N", "H", 0.8, 0.63), "cc-pvdz", "C2v", "UHF", True, DOUBLET),
    Case("radicals", "CH3", tripod("C", 1.08, 0), "6-31g*", "C2v", "UHF", molecule=DOUBLET),
    Case("radicals", "CH2", bent("C", "H", 0.99, 0.42), "cc-pvdz", "C2v", "ROHF", molecule=TRIPLET),
    Case("radicals", "O2", pair("O", "O", 1.21), "cc-pvdz", "D2h", "UHF", molecule=TRIPLET),
    Case("radicals", "CN", pair("C", "N", 1.17), "cc-pvdz", "C2v", "UHF", molecule=DOUBLET),
    Case("radicals", "NO", pair("N", "O", 1.15), "6-31g*", "C2v", "UHF", True, DOUBLET, {"method": "adc(2)-x"}),
    Case("radicals", "NO2", bent("N", "O", 1.1, 0.46), "6-31g", "C2v", "UHF", molecule=DOUBLET, options={"frozen": 3}),
    Case("radicals", "H2O+", WATER, "cc-pvdz", "C2v", "UHF", molecule=CATION, options={"method": "adc(2)"}),
    Case("radicals", "C", "C", "aug-cc-pvdz", "D2h", "UHF", molecule=TRIPLET),

    Case("metals", "Li", "Li", "cc-pvtz", "D2h", "UHF", molecule=DOUBLET),
    Case("metals", "Be", "Be", "aug-cc-pvdz", "D2h"),
    Case("metals", "Na2", pair("Na", "Na", 3.08), "cc-pvdz", "D2h", options={"frozen": 2}),
    Case("metals", "MgO", pair("Mg", "O", 1.75), "cc-pvdz", "C2v"),
    Case("metals", "ZnO", pair("Zn", "O", 1.7), "def2-svp", "C2v"),
    Case("metals", "Zn", "Zn", "def2-svp", "D2h"),
    Case("metals", "CuH", pair("Cu", "H", 1.46), "def2-svp", "C2v", options={"frozen": 5}),
    Case("metals", "Mn", "Mn", "def2-svp", "D2h", "UHF", molecule={"spin": 5}, options={"frozen": 5}),
    Case("metals", "AgH", pair("Ag", "H", 1.62), "def2-svp", "C2v", fitted=True, molecule={"ecp": {"Ag": "def2-svp"}}),

    Case("core levels", "H2O, O 1s", WATER, "cc-pvdz", "C2v", options={"ncvs": 1}),
    Case("core levels", "N2, N 1s", pair("N", "N", 1.1), "cc-pcvdz", "D2h", options={"ncvs": 2}),
    Case("core levels", "CO, C 1s", pair("C", "O", 1.13), "cc-pcvdz", "C2v", fitted=True,
         options={"ncvs": 1, "frozen": 1, "method": "adc(2)-x"}),
    Case("core levels", "Ne, 1s", "Ne", "cc-pcvtz", "D2h", options={"ncvs": 1}),
    Case("core levels", "O2, O 1s", pair("O", "O", 1.21), "6-31g*", "D2h", "UHF", False, TRIPLET, {"ncvs": 2, **MAIN}),
    Case("core levels", "Mg, 1s", "Mg", "cc-pcvdz", "D2h", options={"ncvs": 1}),
    Case("core levels", "HCl, Cl 2p", pair("H", "Cl", 1.27), "cc-pvdz", "C2v",
         options={"ncvs": 3, "frozen": 2, **MAIN}),
    Case("core levels", "HF, uncontracted", pair("H", "F", 0.92), "unc-cc-pvdz", "C2v", options={"ncvs": 1}),

    Case("diffuse bases", "H2O", WATER, "d-aug-cc-pvdz", "C2v", fitted=True),
    Case("diffuse bases", "LiH", pair("Li", "H", 1.6), "d-aug-cc-pvdz", "C2v"),
    Case("diffuse bases", "C2H2", "C 0 0 .6; C 0 0 -.6; H 0 0 1.66; H 0 0 -1.66", "d-aug-cc-pvdz", "D2h", fitted=True,
         options={"frozen": 2}),
    Case("diffuse bases", "H2", pair("H", "H", 0.74), "d-aug-cc-pvtz", "D2h"),
    Case("diffuse bases", "OH-", pair("O", "H", 0.96), "d-aug-cc-pvdz", "C2v", molecule={"charge": -1}),
    Case("diffuse bases", "BeH", pair("Be", "H", 1.34), "d-aug-cc-pvdz", "C2v", "UHF", molecule=DOUBLET),
]
