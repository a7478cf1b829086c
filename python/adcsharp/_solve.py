"""The whole job from plain NumPy arrays, for hosts other than PySCF."""
import os
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, fields, replace
from typing import Any, TextIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._arrays import Array, IntArray, real_array, require_finite
from ._engine.engine import Adaptation, Engine, Orbitals
from ._engine.irrep_counts import joined, require_one_space
from ._engine.mpi import collective
from ._engine.options import Model, Resources, Search
from ._engine.packing import exact_integrals, fitted_integrals
from ._engine.spin import SpinOverlap, doubles_order
from ._values import PathArgument, whole

__all__ = ["Result", "solve"]


@dataclass(frozen=True, eq=False)
class Result:
    """What `adcsharp.solve` found. Energies are in Hartree. Each array has one row for each root, and is read-only.

    Attributes:
        method: "adc(2)", "adc(2)-x" or "adc(3)".
        kind: "ip", "ea" or "ee".
        energies: E(N-1) - E(N), E(N+1) - E(N) or the excitation energy, rising. A bound anion has a negative value.
        factors: Spectroscopic factors, up to 2 for a closed shell and 1 for an open one. For "ee", the squared norm
            of the transition density.
        amplitudes: Spectroscopic amplitudes [root, orbital]; for an open shell, alpha orbitals and then beta. For "ee",
            transition densities [root, p * nmo + q].
        vectors: Eigenvectors [root, configuration] in PySCF's layout and norm.
        converged: Whether each root met both tolerances.
        residuals: The norm of each root's residual.
        singles_weights: The share of one-hole or one-particle configurations.
        spins: The spin of the electron removed or added: 0 for alpha and for closed shells, 1 for beta.
        e_corr: The ground state's correlation energy: MP3 for ADC(3), else MP2.
        e_corr_mp2: Its second-order part.
        cycles: The number of Davidson cycles.
        fno_corrections: With frozen natural orbitals, the correction in each energy; NaN where there is none.
        fno_virtuals: With frozen natural orbitals, the number of virtual orbitals kept of each spin.
        certified: Whether it is proved that no root was skipped.
        self_energy: The static self-energy, which only ADC(3) has.
        spin_squares: If `spin_overlap` was given, <S^2> of each state.
        ground_spin_square: If it was given, that of the correlated ground state.
        precision: The one that was used, "double" or "mixed".
        irreps: If symmetry was used, each state's irrep relative to that of the reference; else None.
        oscillator_strengths: For "ee", if `dipoles` were given.
        fno_errors: With frozen natural orbitals, estimates of each energy less its value in all orbitals; NaN where
            there is none.
    """

    method: str
    kind: str
    energies: Array
    factors: Array
    amplitudes: Array
    vectors: Array
    converged: NDArray[np.bool_]
    residuals: Array
    singles_weights: Array
    spins: IntArray
    e_corr: float
    e_corr_mp2: float
    cycles: int
    fno_corrections: Array | None = None
    fno_virtuals: tuple[int, ...] | None = None
    certified: bool = False
    self_energy: str = "sigma3"
    spin_squares: Array | None = None
    ground_spin_square: float | None = None
    precision: str = "double"
    irreps: IntArray | None = None
    oscillator_strengths: Array | None = None
    fno_errors: Array | None = None

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __repr__(self) -> str:
        shown = ("method", "kind", "energies", "factors", "converged", "e_corr")
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"


@collective
def solve(
    mo_energy: ArrayLike,
    mo_coeff: ArrayLike,
    nocc: int | tuple[int, int],
    *,
    fitted: ArrayLike | None = None,
    eri: ArrayLike | None = None,
    fock_ov: tuple[ArrayLike, ArrayLike] | None = None,
    orbital_irreps: ArrayLike | tuple[ArrayLike, ArrayLike] | None = None,
    dipoles: ArrayLike | None = None,
    method: str = "adc(2)",
    kind: str = "ip",
    singlet: bool = True,
    nroots: int | Mapping[int, int] = 1,
    irrep: int | None = None,
    ncvs: int = 0,
    approx_trans_moments: bool = False,
    fno_threshold: float | None = None,
    self_energy: str = "sigma3",
    spin_overlap: ArrayLike | None = None,
    root_search: str = "lowest",
    guesses: ArrayLike | None = None,
    conv_tol: float = 1e-8,
    tol_residual: float = 1e-5,
    max_cycle: int = 50,
    max_space: int = 12,
    certify: str | bool = "auto",
    precision: str = "auto",
    max_memory: float | None = None,
    scratch: PathArgument | None = None,
    threads: int | None = None,
    checkpoint: PathArgument | None = None,
    verbose: int = 0,
    stdout: TextIO | None = None,
    comm: Any = None,
) -> Result:
    """Compute ionised, electron-attached or excited states from a Hartree-Fock solution.

    Arrays may have any memory order and real dtype, and are not changed. A "pair" is two basis functions m >= n, at
    index m (m + 1) / 2 + n, which is the order of numpy.tril_indices.

    Args:
        mo_energy: [nmo] canonical orbital energies, occupied first. Leave out the orbitals to be frozen.
        mo_coeff: [nao, nmo] coefficients, one orbital in each column.
        nocc: How many of these orbitals are occupied. For an open shell, give this and the two arguments above as
            (alpha, beta).
        fitted: Density-fitted tensors L as [naux, nao, nao] or [naux, pair], with (kl|mn) = sum over Q of
            L[Q, k, l] L[Q, m, n]. Give either this or `eri`.
        eri: Exact integrals (kl|mn) as [nao, nao, nao, nao], [pair, pair], or the lower triangle of the latter in 1-D.
        fock_ov: For semicanonical ROHF orbitals, the (alpha, beta) [occupied, virtual] blocks of the Fock matrix.
        orbital_irreps: [nmo] the irrep of each orbital in D2h or a subgroup, from 0 to 7, numbered so that a product
            is an exclusive or, as in PySCF; (alpha, beta) for an open shell. If the integrals lack this symmetry, the
            job runs without it.
        dipoles: The integrals [3, nao, nao] of x, y and z, for the oscillator strengths of neutral excitations.
        method: "adc(2)", "adc(2)-x" or "adc(3)".
        kind: "ip" to remove an electron, "ea" to add one, "ee" to excite one.
        singlet: False for the triplet excitations of a closed shell.
        nroots: The number of states; or with `orbital_irreps`, a dict that gives one for each irrep.
        irrep: With `orbital_irreps`, only states of this irrep, relative to that of the reference.
        ncvs: If positive, only states with a hole in this many first orbitals (core-valence separation).
        approx_trans_moments: Drop the most expensive amplitudes from the transition moments. Energies stay.
        fno_threshold: Drop the virtual natural orbitals of lower occupation, and correct the energies for them.
        self_energy: The static self-energy of ADC(3): "sigma3" for strict third order, "sigma4" or "sigma4+".
        spin_overlap: Asks for <S^2> of an open shell. The overlaps [alpha orbital, beta orbital], where each spin has
            first its frozen occupied orbitals, if any, and then those of `mo_coeff`.
        root_search: "lowest"; "main" for the lowest that are mostly one hole or particle; "pyscf" for PySCF's own
            iteration.
        guesses: [guess, configuration] starting vectors, such as `Result.vectors` of a lower method.
        conv_tol: The tolerance on the change of each energy.
        tol_residual: The tolerance on the norm of each residual.
        max_cycle: The most Davidson cycles.
        max_space: The engine picks the size of Davidson's subspace, and a large value raises that a little. Only with
            root_search="pyscf" does it set the size as in PySCF.
        certify: Whether ADC(2) proves that no root was skipped: "auto" where that is cheap, "always" (or True) or
            "never" (or False). See `Result.certified`.
        precision: "double"; "mixed" to hold the large tensors in single precision; or "auto", which is mixed for a
            large job whose tolerances are no tighter than the defaults.
        max_memory: A limit in MB on the resident size of the whole process. By default, what the machine allows.
        scratch: The directory for what does not fit. By default PYSCF_TMPDIR, TMPDIR or the system's.
        threads: By default OMP_NUM_THREADS, or else every processor that the process may use.
        checkpoint: Where progress is saved, and resumed from when the same job is run again.
        verbose: PySCF's levels: 0 is silent, 3 shows results and progress, 4 and 5 show more.
        stdout: Where the log goes; by default sys.stdout.
        comm: An mpi4py communicator whose ranks all make this call, and share the work. Each gets the whole result,
            in rank 0's orbitals.

    Raises:
        ValueError, TypeError: An argument is wrong; the message names it.
        MemoryError: The job does not fit the machine.
        OSError: The scratch directory is full or cannot be written.
        CheckpointError: The checkpoint is damaged or belongs to another job.

    Warns:
        ConvergenceWarning: Some roots did not converge; see `Result.converged`.
    """
    given = dict(locals())
    model, searches, resources = Model.from_keywords(given), _searches(given), Resources.from_keywords(given)
    require_one_space(model, len(searches))
    orbitals = _orbitals(mo_energy, mo_coeff, nocc, fock_ov)
    overlap = None if spin_overlap is None else _spin_overlap(spin_overlap, orbitals)
    symmetry = None if orbital_irreps is None else _symmetry(orbital_irreps, orbitals)
    if symmetry is None and searches[0].irrep >= 0:
        raise ValueError("To choose states by their irrep, give orbital_irreps.")
    basis_size = len(orbitals[0].coefficients)
    if (fitted is None) == (eri is None):
        raise TypeError("Give the two-electron integrals as exactly one of fitted= and eri=.")
    if resources.scratch is not None and not os.path.isdir(resources.scratch):
        raise NotADirectoryError(f"scratch must be an existing directory, but {resources.scratch} is not.")
    if dipoles is not None:
        if not model.states.neutral:
            raise ValueError(f"dipoles give the strengths of neutral excitations, not of {model.states.label} states.")
        require_finite(dipoles := real_array(dipoles, "dipoles", 3, basis_size, basis_size), "dipoles")
    integrals = fitted_integrals(fitted, basis_size) if eri is None else exact_integrals(eri, basis_size)
    with closing(Engine(orbitals, integrals)) as engine:
        engine.configure(**resources.values())
        engine.set_symmetry(symmetry)
        starts = None if guesses is None else real_array(guesses, "guesses")
        roots = joined([engine.solve(model, search, starts, moments=True) for search in searches])
        second, third = engine.correlation(model)
        shared = {field.name: getattr(roots, field.name) for field in fields(Result) if hasattr(roots, field.name)}
        if dipoles is not None:
            shared["oscillator_strengths"] = engine.oscillator_strengths(
                model, np.asarray(dipoles), roots.energies, shared["amplitudes"])
        if overlap is not None:
            spin = engine.spin_squares(model, overlap, roots.vectors, doubles_order(model))
            shared.update(spin_squares=spin.states, ground_spin_square=spin.ground)
        result = Result(model.method, model.kind, e_corr=second + third, e_corr_mp2=second,
                        self_energy=model.self_energy, **shared)
        engine.note(f"{model.states.label}-{model.label}  e_corr = {result.e_corr:.10f} Hartree  "
                    f"({result.precision} precision)")
        for index, (energy, factor, converged) in enumerate(zip(result.energies, result.factors, result.converged)):
            remark = "" if converged else "  (not converged)"
            engine.note(f"root {index}  energy = {energy:.10f} Hartree  factor = {factor:.6f}{remark}")
        if doubt := model.states.doubt(result.energies.min()):
            engine.note(doubt)
    return result


def _searches(given: dict[str, Any]) -> list[Search]:
    if not isinstance(counts := given["nroots"], Mapping):
        return [Search.from_keywords(given)]
    if given["irrep"] is not None:
        raise ValueError("nroots names the irreps already, so leave irrep out.")
    if min((whole(irrep, "An irrep in nroots") for irrep in counts), default=0) < 0 or not any(counts.values()):
        raise ValueError(f"nroots must ask for some roots of irreps from 0 to 7, not {dict(counts)}.")
    search = Search.from_keywords({**given, "nroots": 1})
    return [replace(search, irrep=irrep, nroots=count) for irrep, count in counts.items() if count != 0]


def _symmetry(given: Any, orbitals: list[Orbitals]) -> list[Adaptation]:
    parts = [given] if len(orbitals) == 1 else _pair(given, "orbital_irreps", "(alpha, beta), as nocc is")
    arrays = [real_array(part, "orbital_irreps", len(one.energies)) for part, one in zip(parts, orbitals)]
    if not all(np.isin(array, range(8)).all() for array in arrays):
        raise ValueError("orbital_irreps must hold whole numbers from 0 to 7. For an atom or a linear molecule, take "
                         "PySCF's modulo 10.")
    return [Adaptation(array.astype(np.int64)) for array in arrays]


def _orbitals(mo_energy: Any, mo_coeff: Any, nocc: Any, fock_ov: Any) -> list[Orbitals]:
    """`nocc` tells a closed shell from an open one, since the arrays' own shapes could mean either."""
    if not isinstance(nocc, (tuple, list)) and np.ndim(nocc) == 0:
        if fock_ov is not None:
            raise ValueError("fock_ov is for ROHF references, whose nocc is (alpha, beta).")
        return [_one_spin("", mo_energy, mo_coeff, nocc, None, "nao")]
    occupied = _pair(nocc, "nocc", "one number, or (alpha, beta); not a list of occupations")
    energies = _pair(mo_energy, "mo_energy", "(alpha, beta), as nocc is")
    coefficients = _pair(mo_coeff, "mo_coeff", "(alpha, beta), as nocc is")
    fock = (None, None) if fock_ov is None else _pair(fock_ov, "fock_ov", "(alpha, beta)")
    if (fock[0] is None) != (fock[1] is None):
        raise ValueError("fock_ov[0] and fock_ov[1] must both be given.")
    alpha = _one_spin("[0]", energies[0], coefficients[0], occupied[0], fock[0], "nao")
    return [alpha, _one_spin("[1]", energies[1], coefficients[1], occupied[1], fock[1], len(alpha.coefficients))]


def _spin_overlap(value: ArrayLike, orbitals: list[Orbitals]) -> SpinOverlap:
    if len(orbitals) == 1:
        raise ValueError("spin_overlap is for open shells, whose nocc is (alpha, beta). Other states are pure.")
    matrix = real_array(value, "spin_overlap", "alpha orbitals", "beta orbitals")
    require_finite(matrix, "spin_overlap")
    counts = [len(one.energies) for one in orbitals]
    alpha, beta = (size - count for size, count in zip(matrix.shape, counts))
    if min(alpha, beta) < 0:
        raise ValueError(f"spin_overlap has the shape {list(matrix.shape)}, but must cover at least the {counts} "
                         "alpha and beta orbitals of mo_coeff.")
    return SpinOverlap(matrix, (alpha, beta))


def _pair(value: Any, name: str, rule: str) -> tuple[Any, Any]:
    try:
        alpha, beta = value
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be {rule}.") from None
    return alpha, beta


def _one_spin(index: str, mo_energy: Any, mo_coeff: Any, nocc: Any, fock_ov: Any, nao: int | str) -> Orbitals:
    def checked(value: Any, name: str, *shape: int | str) -> Array:
        array = real_array(value, name + index, *shape)
        require_finite(array, name + index)
        return array

    if not index and _arrays.real_view(mo_energy, "mo_energy").ndim == 2:
        raise ValueError("mo_energy must have the shape [nmo]. For an open shell, give nocc as (alpha, beta) too.")
    energies = checked(mo_energy, "mo_energy", "nmo")
    coefficients = checked(mo_coeff, "mo_coeff", nao, len(energies))
    if len(coefficients) < max(len(energies), 1):
        raise ValueError(f"mo_coeff{index} must be [nao, nmo] with at least one basis function for each orbital, not "
                         f"{list(coefficients.shape)}.")
    occupied = whole(nocc, "nocc" + index)
    if not 0 <= occupied <= len(energies):
        raise ValueError(f"nocc{index} must be from 0 to the number of orbitals, {len(energies)}, not {occupied}.")
    fock = None if fock_ov is None else checked(fock_ov, "fock_ov", occupied, len(energies) - occupied)
    return Orbitals(energies, coefficients, occupied, fock)
