"""The adiabatic electron affinity from its parts."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import adc
from .._arrays import Array
from .._engine.kinds import KINDS
from .._errors import warn
from .._io.files import PathLike
from .._io.geometry import Geometry, formula, read_geometry
from .._optional import require
from .._pyscf.hartree_fock import by_newton, converge, hartree_fock
from .._pyscf.stability import descend
from .._results.runs import Run, check_calculation, last_run, method_label
from .._units import BOHR_IN_ANGSTROM, HARTREE_IN_EV
from . import following
from .alignment import aligned
from .following import least_overlap

__all__ = ["AdiabaticEA", "adiabatic_ea"]

_SAME_PLACE = 1e-8  # Bohr
_NEGLIGIBLE = 1e-3  # eV
# Orbitals relax on attachment, but an SCF that keeps less than this overlap has put an electron elsewhere.
_SAME_STATE = 0.85


@dataclass(frozen=True)
class AdiabaticEA:
    """Electron affinities in eV, positive if attachment releases energy.

    Attributes:
        vertical: E(N) - E(N+1) at the neutral's geometry, from the lowest ADC root.
        relaxation: The anion's MPn energy at the neutral's geometry, less that at its own.
        zero_point: The neutral's zero-point energy less the anion's, if they were given.
        anion_energies: Those two MPn total energies, in Hartree.
        followed: Whether the SCF kept to the state of the ADC root, as far as it was asked to. If not, a warning has
            said why.
    """

    method: str
    vertical: float
    relaxation: float
    zero_point: float | None
    anion_energies: tuple[float, float]
    followed: bool = True

    @property
    def adiabatic(self) -> float:
        """Without the zero-point correction."""
        return self.vertical + self.relaxation

    @property
    def corrected(self) -> float | None:
        """With the zero-point correction, if there is one."""
        return None if self.zero_point is None else self.adiabatic + self.zero_point

    def __str__(self) -> str:
        rows = {"Vertical EA": self.vertical, "Anion's relaxation": self.relaxation, "Adiabatic EA": self.adiabatic,
                "Zero-point correction": self.zero_point, "Adiabatic EA, corrected": self.corrected}
        return "\n".join([f"{self.method}; EA = E(N) - E(N+1)",
                          *(f"{name:<24}{value:9.4f} eV" for name, value in rows.items() if value is not None),
                          *([] if self.followed else ["DOUBTFUL: the anion's SCF did not keep to the root's state."])])


def adiabatic_ea(calc: Any, anion: PathLike | Geometry | Any, *, zero_point: Sequence[float] | None = None,
                 spin: int | None = None, scf: Callable[[Any], Any] | None = None, follow: bool = True) -> AdiabaticEA:
    """AEA = VEA + E(anion at the neutral's geometry) - E(anion at its own), with MP3 for ADC(3) and MP2 otherwise.

    The anion's SCF starts from the ADC root, and that one solution is followed in steps to the anion's own geometry.

    Args:
        calc: An EA calculation on the neutral at its own geometry. It is run for one root if it has not been run.
            The anion takes its basis, fitting sets, frozen core, fno_threshold and memory limit.
        anion: The anion's geometry: an XYZ file, a `Geometry` or a PySCF molecule.
        zero_point: The zero-point energies of (neutral, anion), in eV.
        spin: The anion's number of unpaired electrons. By default, that of the lowest root.
        scf: Makes the anion's SCF object from its molecule. Needed if the neutral's SCF has more than density fitting
            and X2C, such as a solvent.
        follow: If false, the SCF at the anion's own geometry starts from its own initial guess. That saves the steps,
            and lets the relaxed anion be another state, such as the valence anion of a dipole-bound one.
    """
    check_calculation(calc, "an adiabatic electron affinity")
    kind = KINDS.get(calc._last.model.kind if calc._last else str(calc.method_type).lower())
    if kind is None or kind.electrons != 1:
        raise ValueError("calc must be an electron-attachment calculation: set calc.method_type = 'ea' and run it")
    correction = _zero_point(zero_point)
    neutral = calc._last.mol if calc._last else calc.mol
    relaxed = _matched_coordinates(neutral, anion)
    electrons = neutral.nelectron + 1
    if spin is not None and spin not in range(-electrons, electrons + 1, 2):
        raise ValueError(f"spin={spin!r} does not fit the anion's {electrons} electrons")
    if scf is not None and not callable(scf):
        raise TypeError("scf must be a function that makes an SCF object from a molecule")
    if not isinstance(follow, (bool, np.bool_)):
        raise TypeError(f"follow must be True or False, not {follow!r}")
    make_scf = scf or _same_scf(calc._scf)
    if calc._last is None:
        calc.kernel(1)
    run = last_run(calc, "an adiabatic electron affinity")
    core = _frozen_core(run)

    counts = run.electrons
    counts[int(run.roots.spins[0])] += 1
    unpaired = counts[0] - counts[1] if spin is None else int(spin)

    def scf_at(coordinates: Array) -> Any:
        mol = run.mol.copy()
        mol.atom = [(mol.atom_symbol(i), position) for i, position in enumerate(coordinates.tolist())]
        # Not as arguments of build, which takes spin=0 for "unchanged".
        mol.set(unit="Bohr", charge=mol.charge - 1, spin=unpaired, symmetry=False, nelectron=None).build(False, False)
        return make_scf(mol)

    start = run.mol.atom_coords()
    mf = scf_at(start)
    from_root = unpaired == counts[0] - counts[1]
    filled = _with_attached_electron(run, mf.get_ovlp()) if from_root else None
    calc._cache.clear()  # The neutral's amplitudes would take the anion's memory. Its results stay.
    followed = _converge_first(mf, filled, from_root)
    energies = [_moller_plesset(mf, calc, run, core)] * 2
    target = aligned(relaxed, start, [run.mol.atom_symbol(i) for i in range(run.mol.natm)])
    if scf is not None and not _same_hamiltonian(scf_at(relaxed), scf_at(target)):
        target = relaxed  # A field or an environment fixes the frame.
    if abs(target - start).max() > _SAME_PLACE:
        mf, unbroken = (following.follow(mf, target, scf_at) if follow
                        else (converge(scf_at(target), None, "the anion's SCF at its own geometry"), True))
        if not unbroken:
            followed = False
            warn("The anion's SCF jumps to another solution between the two geometries, so the relaxation is not that "
                 "of one state. Check that the anion's geometry belongs to the state of the lowest root, or pass "
                 "follow=False if it is meant to be another.")
        energies[1] = _moller_plesset(mf, calc, run, core)
    relaxation = (energies[0] - energies[1]) * HARTREE_IN_EV
    if relaxation < -_NEGLIGIBLE:
        other_state = "" if follow else ", or its SCF there found another state, which lies higher"
        warn(f"The anion's relaxation is negative ({relaxation:.3f} eV): at this level of theory the geometry that was "
             f"given is no minimum of this state of the anion{other_state}.")
    return AdiabaticEA(method_label(run.model, run.unrestricted), -float(run.roots.energies[0]) * HARTREE_IN_EV,
                       relaxation, correction, (energies[0], energies[1]), followed)


def _zero_point(energies: Sequence[float] | None) -> float | None:
    if energies is None:
        return None
    if np.shape(energies) != (2,) or not all(isinstance(e, numbers.Real) and 0 <= float(e) < 1e6 for e in energies):
        raise ValueError(f"zero_point must be the zero-point energies of (neutral, anion) in eV, not {energies!r}")
    return float(energies[0] - energies[1])


def _matched_coordinates(mol: Any, anion: Any) -> Any:
    """The anion's coordinates in Bohr, in the neutral's order of elements."""
    if isinstance(anion, (str, os.PathLike)):
        anion = read_geometry(anion)
    if isinstance(anion, Geometry):
        symbols, coordinates = anion.symbols, np.array(anion.coordinates) / BOHR_IN_ANGSTROM
    elif hasattr(anion, "atom_coords"):
        symbols, coordinates = tuple(anion.elements), anion.atom_coords()
    else:
        raise TypeError(f"anion must be an XYZ file's name, a Geometry or a PySCF molecule, not {type(anion).__name__}")
    if sorted(symbols) != sorted(mol.elements):
        raise ValueError(f"anion is {formula(symbols)}, but the neutral is {formula(tuple(mol.elements))}")
    matched = np.empty_like(coordinates)
    matched[np.argsort(mol.elements, kind="stable")] = coordinates[np.argsort(symbols, kind="stable")]
    return matched


def _same_scf(neutral: Any) -> Callable[[Any], Any]:
    changed = [name for name in ("with_solvent", "mm_mol") if getattr(neutral, name, None) is not None]
    changed += [name for name in ("get_hcore", "get_ovlp", "get_jk", "get_veff") if name in vars(neutral)]
    if changed:
        raise ValueError(f"the neutral's SCF has its own {changed[0]}; pass scf=, a function that makes the anion's")

    def make(mol: Any) -> Any:
        mf = hartree_fock(mol).set(max_memory=neutral.max_memory, verbose=neutral.verbose)
        if getattr(neutral, "with_x2c", None):
            mf = mf.x2c()
        return mf.density_fit(neutral.with_df.auxbasis) if getattr(neutral, "with_df", None) else mf

    return make


def _same_hamiltonian(first: Any, second: Any) -> bool:
    """Whether two placements of one molecule have the same one-electron levels and nuclear energy."""
    def levels(mf: Any) -> Array:
        overlap, vectors = np.linalg.eigh(mf.get_ovlp())
        basis = vectors[:, overlap > 1e-5] / np.sqrt(overlap[overlap > 1e-5])
        return np.append(np.linalg.eigvalsh(basis.T @ mf.get_hcore() @ basis)[..., :mf.mol.nelectron], mf.energy_nuc())

    return bool(np.allclose(levels(first), levels(second), rtol=0, atol=1e-7))


def _frozen_core(run: Run) -> int:
    spins = run.reference.spins
    core, total = int(spins[0].active[0]), spins[0].occupied.size
    if any(not np.array_equal(spin.active, np.arange(core, total)) for spin in spins):
        raise ValueError("calc.frozen must be the same number of lowest orbitals for both spins: "
                         "other orbitals cannot be matched at the anion's geometry")
    return core


def _converge_first(mf: Any, filled: list[Array] | None, from_root: bool) -> bool:
    """At the neutral's geometry. Starts from the lowest root's orbitals if it has any, and tells whether it stayed."""
    name = "the anion's SCF at the neutral's geometry"
    if filled is None:
        converge(mf, None, name)
        if from_root:
            warn("The lowest root is a satellite, which no one determinant describes, so the anion's SCF is that of "
                 "another state.")
        return not from_root
    density = _density(filled, mf.istype("UHF") or mf.istype("ROHF"))
    mf.kernel(density)
    if mf.converged and least_overlap(mf, filled) >= _SAME_STATE:
        return True
    # Where DIIS ends once it has left its start is a matter of rounding. The way downhill from that start is not.
    energies, orbitals = mf.eig(mf.get_fock(dm=density), mf.get_ovlp())
    by_newton(mf.set(mo_occ=mf.get_occ(energies, orbitals)), orbitals)
    if mf.converged and least_overlap(mf, filled) >= _SAME_STATE:
        return True
    descend(mf if mf.converged else converge(mf, mf.make_rdm1(), name))
    warn("The anion's SCF does not stay in the state of the lowest root (one orbital keeps an overlap of only "
         f"{least_overlap(mf, filled):.2f}). The relaxation is that of the stable solution below it, which may be "
         "another state.")
    return False


def _density(filled: list[Array], by_spin: bool) -> Any:
    """Carries its orbitals, with which PySCF builds the fitted exchange matrix many times faster."""
    counts = np.array([[part.shape[1]] for part in filled])
    orbitals = np.array([np.pad(part, ((0, 0), (0, counts.max() - part.shape[1]))) for part in filled])
    density = orbitals @ orbitals.transpose(0, 2, 1)
    if not by_spin:
        return density.sum(axis=0)
    occupations = (np.arange(counts.max()) < counts).astype(float)
    return require("pyscf.lib", "the anion's SCF").tag_array(density, mo_coeff=orbitals, mo_occ=occupations)


def _with_attached_electron(run: Run, overlap: Array) -> list[Array] | None:
    """The occupied alpha and beta orbitals of the neutral, and the virtual part of the root's Dyson orbital."""
    spin = int(run.roots.spins[0])
    virtual = run.orbitals[spin].coefficients[:, run.orbitals[spin].occupied:]
    weights = virtual.T @ overlap @ run.dyson_coefficients[:, 0]
    if weights @ weights < 0.1:
        return None
    spins = run.reference.spins
    filled = [one.all_coefficients[:, one.occupied] for one in (spins[0], spins[-1])]
    filled[spin] = np.column_stack([filled[spin], virtual @ weights / np.linalg.norm(weights)])
    return filled


def _moller_plesset(mf: Any, calc: Any, run: Run, core: int) -> float:
    if getattr(mf, "with_df", None) is not None:
        mf.with_df.reset()  # frees the SCF's fitted integrals
    options = {option.attribute: getattr(run.model, option.name) for option in run.model.options() if option.attribute}
    ground = adc.ADC(mf, frozen=core or None).set(**options, max_memory=calc.max_memory, verbose=calc.verbose)
    ground.method_type = adc.RADC.method_type  # The default: this asks for no states.
    if run.fitted:
        ground.with_df = require("pyscf.df", "density fitting").DF(mf.mol, run.auxbasis)
    try:
        ground.comm = calc.comm
        return float(ground.kernel_gs()[0] + ground.scf_energy)
    finally:
        ground.reset()
