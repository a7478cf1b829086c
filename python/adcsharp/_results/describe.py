"""Turns the record of a run into the contents of a table of states."""

from __future__ import annotations

import json
import platform
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from .._optional import require
from .._pyscf.multipoles import orbital_radii
from .._units import EV_NANOMETRES
from .._version import __version__
from .multiplets import is_contaminated, multiplicity
from .runs import Run
from .sites import sites
from .state import State

__all__ = ["describe", "states_of"]


def describe(run: Run) -> dict[str, Any]:
    """The arguments of StateTable."""
    programs = {"adcsharp": __version__, "pyscf": require("pyscf", "a table of states").__version__,
                "numpy": np.__version__, "scipy": scipy.__version__, "python": platform.python_version()}
    return {"states": states_of(run), "inputs": _inputs(run), "certified": run.roots.certified,
            "programs": programs, "scf_energy": run.reference.energy, "correlation_energy": run.correlation_energy,
            **_ground_properties(run)}


def states_of(run: Run) -> list[State]:
    states = [_state(run, root) for root in range(len(run.roots.energies))]
    if run.model.states.neutral:
        states = [replace(state, spin=None, wavelength=EV_NANOMETRES / state.energy_ev if state.energy > 0 else None)
                  for state in states]
    for root, (site, share) in sites(run).items():
        states[root] = replace(states[root], site=site, site_share=share)
    if run.roots.fno_errors is not None:
        states = [replace(state, fno_error=None if np.isnan(error) else float(error))
                  for state, error in zip(states, run.roots.fno_errors)]
    if run.spin_squares is not None:
        states = [_with_spin(state, float(value), run) for state, value in zip(states, run.spin_squares.states)]
    if run.dipoles is not None:
        charged = run.model.states.electrons != 0
        radii = orbital_radii(run.mol, run.dyson_coefficients) if charged else [None] * len(states)
        states = [replace(state, dipole=tuple(dipole.tolist()), dyson_radius=radius)
                  for state, dipole, radius in zip(states, run.dipoles.states, radii)]
    return states


def _with_spin(state: State, value: float, run: Run) -> State:
    projection = run.model.states.electrons / 2 if state.final_ms is None else state.final_ms
    return replace(state, spin_square=value, multiplicity=multiplicity(value, projection),
                   contaminated=is_contaminated(value, projection))


def _ground_properties(run: Run) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    if run.spin_squares is not None:
        facts.update(ground_spin_square=run.spin_squares.ground, spin_doubles_order=run.spin_squares.doubles_order)
    if run.dipoles is not None:
        facts.update(ground_dipole=tuple(run.dipoles.ground.tolist()), dipole_origin=tuple(run.dipoles.origin.tolist()))
    return facts


def _state(run: Run, root: int) -> State:
    roots, (alpha, beta), spin = run.roots, run.electrons, int(run.roots.spins[root])
    change = run.model.states.electrons * (-1 if spin else 1)
    return State(number=root + 1, energy=float(roots.energies[root]), factor=float(run.factors[root]),
                 singles_weight=float(roots.singles_weights[root]), orbitals=run.leading[root],
                 irrep=run.irreps[root] if run.irreps else None,
                 spin=("alpha", "beta")[spin] if run.unrestricted else None,
                 final_ms=(alpha - beta + change) / 2 if run.unrestricted else None,
                 converged=bool(roots.converged[root]), residual=float(roots.residuals[root]))


def _inputs(run: Run) -> dict[str, Any]:
    mol, spins = run.mol, run.reference.spins
    alpha, beta = run.electrons
    inputs = {
        **run.model.saved(), **run.search.saved(),
        "reference": "RHF" if len(spins) == 1 else "UHF" if spins[0].orbitals.fock_ov is None else "ROHF",
        **run.scf,
        "atoms": [[mol.atom_symbol(i), *mol.atom_coord(i, unit="Angstrom")] for i in range(mol.natm)],
        "charge": mol.charge, "spin": alpha - beta, "point_group": run.point_group,
        "precision_used": run.roots.precision, "symmetry_used": run.symmetry_used, "wfnsym": run.wfnsym,
        "basis": mol.basis if mol.nao_nr() == len(spins[0].all_coefficients) else None,
        "ecp": mol.ecp or None, "cartesian": bool(mol.cart),
        "auxbasis": _fitting_set(mol, run.auxbasis) if run.fitted else None,
        "scf_auxbasis": _fitting_set(mol, run.scf["scf_auxbasis"]) if "scf_auxbasis" in run.scf else None,
        "frozen": [np.flatnonzero(~spin.mask) for spin in spins],
    }
    if run.model.states.neutral and not run.unrestricted:
        inputs["singlet"] = run.model.singlet
    if run.roots.fno_corrections is not None:
        inputs.update(fno_threshold=run.model.fno_threshold, fno_virtuals=run.roots.fno_virtuals,
                      fno_uncorrected=np.flatnonzero(np.isnan(run.roots.fno_corrections)) + 1)
    # Only plain values, so that a table equals the one that is read back.
    return dict(json.loads(json.dumps(inputs, default=lambda x: x.tolist() if hasattr(x, "tolist") else str(x))))


def _fitting_set(mol: Any, given: Any) -> Any:
    """Where none was named, the one that PySCF chose."""
    if given is not None or not mol.nbas:
        return given or "user's tensors"
    quiet = mol.copy()
    quiet.verbose = 0
    return require("pyscf.df", "a table of states").make_auxbasis(quiet)
