"""The engine as Python sees it: arrays in, arrays out. All of the package's interfaces are built on `Engine`."""
import ctypes
import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _arrays
from .._arrays import Array, IntArray, real_array
from .._errors import AdcWarning, ConvergenceWarning
from .._values import whole
from .backend import attainable_memory, text_at
from .blocks import BlockReader
from .handle import Argument, Handle
from .mpi import Team, collective, team_of, together
from .option_types import Record
from .options import Model, Resources, Search
from .progress import NOTE
from .spin import SpinOverlap, SpinSquares
from .threads import default_threads

__all__ = ["Adaptation", "Array", "Engine", "Estimate", "IntArray", "Integrals", "Model", "Orbitals", "Roots", "Search",
           "Step"]

_FITTED, _FOURFOLD, _EIGHTFOLD = range(3)
# Eigenvectors of up to this many MB in all keep their doubles under any limit.
_SMALL_VECTORS = 1000
# Functions of the engine that send no message to other ranks.
_LOCAL = ("dimension", "configurations", "apply_metric", "estimate", "lanczos_capacity", "oscillator_strengths")


@dataclass(frozen=True)
class Orbitals:
    """The correlated canonical orbitals of one spin, occupied first."""

    energies: Array
    coefficients: Array  # [nao, nmo]
    occupied: int
    fock_ov: Array | None = None  # For an ROHF reference.


@dataclass(frozen=True, eq=False)
class Adaptation:
    """The point-group symmetry of one spin's `Orbitals`."""

    irreps: IntArray  # Of each adapted orbital; a product is an exclusive or.
    rotation: Array | None = None  # [adapted orbital, orbital], unless the orbitals are adapted as they are.


@dataclass(frozen=True)
class Integrals:
    """Two-electron integrals over pairs of basis functions: either `array`, or `blocks` with `rows`."""

    fitted: bool
    array: Array | None = None  # [naux, npair], [npair, npair] or eight-fold 1-D; borrowed if C-ordered float64.
    blocks: Callable[[], Iterator[Array]] | None = None  # Each call starts a pass, which yields [k, npair] of any k.
    rows: int = 0
    row_pairs: IntArray | None = None  # The pair of each row, if exact blocks come in an order of their own.


@dataclass(frozen=True)
class Roots:
    """Eigenstates in rising order of energy, and the work that they took."""

    energies: Array
    vectors: Array  # [nroots, dimension]; or only the singles, of EE-ADC(2) states that are too large to hold.
    converged: NDArray[np.bool_]
    residuals: Array
    singles_weights: Array
    spins: IntArray
    cycles: int
    products: int
    fno_corrections: Array | None = None  # Included in the energies; NaN for a root that has none.
    fno_virtuals: tuple[int, ...] | None = None  # The number kept of each spin.
    amplitudes: Array | None = None  # These two are as from `moments`, if the solve was asked for them.
    factors: Array | None = None
    certified: bool = False  # Whether it is proved that no root was skipped.
    irreps: IntArray | None = None  # Relative to the reference, if the symmetry that was set has been used.
    group_order: int = 1
    precision: str = "double"  # Or "mixed".
    fno_errors: Array | None = None  # Estimates of each energy less the untruncated one; NaN for a root that has none.


@dataclass(frozen=True)
class Estimate:
    """What a job will need. Sizes are in MB. With several ranks, each figure is that of one."""

    memory: float  # Peak resident size of the process under the present limit.
    least_memory: float  # The smallest limit that can be kept.
    scratch: float
    operations: float
    seconds: float  # A rough wall time, which leaves out messages.
    messages: float = 0.0  # Collectives between ranks.
    traffic: float = 0.0  # Their total size.


@dataclass(frozen=True)
class Step:
    """What one step took."""

    name: str
    seconds: float
    operations: float
    serial_seconds: float


def _default_scratch() -> str:
    """Where PySCF puts its scratch. Empty leaves the choice to the system."""
    return os.environ.get("PYSCF_TMPDIR") or os.environ.get("TMPDIR") or ""


class Engine:
    """Calculations on one reference, which share amplitudes and integrals. Each method computes what it still lacks."""

    def __init__(self, orbitals: Sequence[Orbitals], integrals: Integrals) -> None:
        if len(orbitals) not in (1, 2):
            raise ValueError(f"orbitals must hold one set, or an alpha and a beta set, not {len(orbitals)}.")
        basis_size = len(real_array(orbitals[0].coefficients, "coefficients", "nao", "nmo"))
        self._handle = Handle(basis_size)
        self._team: Team | None = None
        self._sent: dict[type, Record] = {}
        self._symmetry: Sequence[Adaptation] | None = None
        self._sizes = [self._set_orbitals(spin, one, basis_size) for spin, one in enumerate(orbitals)]
        self._set_integrals(integrals, basis_size * (basis_size + 1) // 2)
        self.configure()

    def configure(self, **resources: Any) -> None:
        """Set all `Resources`; one that is left out returns to its default."""
        given = Resources(**resources)
        team = team_of(given.comm)
        level = 0 if team is not None and team.rank > 0 else given.verbose
        with self._handle.turn:
            if team is not self._team:
                self._handle.join(team)
                self._team = team
            self._set(max_memory=math.inf if given.max_memory is None else given.max_memory,
                      threads=given.threads or default_threads(team), scratch=given.scratch or _default_scratch(),
                      checkpoint=given.checkpoint or "")
            self._max_memory = given.max_memory
            self._handle.reporter.verbose, self._handle.reporter.stdout = level, given.stdout

    def set_symmetry(self, symmetry: Sequence[Adaptation] | None) -> None:
        """Claims a symmetry for each spin, which the engine checks. A change drops what has been computed."""
        with self._handle.turn:
            if symmetry is not self._symmetry:
                for spin in range(len(self._sizes)):
                    one = Adaptation(np.empty(0, np.int64)) if symmetry is None else symmetry[spin]
                    self._handle.call("set_symmetry", spin, np.ascontiguousarray(one.irreps, np.int64), one.rotation)
                self._symmetry = symmetry

    def expect(self, search: Search) -> None:
        """Tells what decides the precision ahead of a search, so that earlier and later calls work in the same one."""
        with self._handle.turn:
            last = self._sent.get(Search, search)
            assert isinstance(last, Search)
            self._send(replace(last, root_search=search.root_search, conv_tol=search.conv_tol,
                               tol_residual=search.tol_residual, irrep=search.irrep))

    @collective
    def correlation(self, method: str | Model) -> tuple[float, float]:
        """The second- and third-order ground-state energies. Call it after `solve` when both are wanted."""
        second, third = ctypes.c_double(), ctypes.c_double()
        self._run(method if isinstance(method, Model) else Model(method), "correlation", second, third)
        return second.value, third.value

    def dimension(self, model: Model) -> int:
        """The length of a state vector."""
        dimension = ctypes.c_int64()
        self._run(model, "dimension", dimension)
        return dimension.value

    def configurations(self, model: Model, positions: IntArray) -> IntArray:
        """The orbitals [position, 4] that these elements of a state vector stand for, padded with -1."""
        orbitals = np.empty((len(positions), 4), np.int64)
        self._run(model, "configurations", np.ascontiguousarray(positions, np.int64), orbitals)
        return orbitals

    def apply_metric(self, model: Model, vectors: Array) -> Array:
        """Each row, or a single vector, changed so that a dot product with it is an overlap."""
        states = self._states(model, vectors)
        return self._filled(states.shape, model, "apply_metric", states).reshape(np.shape(vectors))

    @collective
    def solve(self, model: Model, search: Search, guesses: Array | None = None, *, moments: bool = False) -> Roots:
        """Find roots, and warn if any has not converged."""
        with self._handle.turn:
            self._send(search)
            self._set(with_moments=moments)
            model = replace(model, fno_search=None)
            count, dimension = search.nroots, self.dimension(model)
            if count > dimension:
                raise ValueError(f"nroots is {count}, but this {model.states.label} matrix has {dimension} states.")
            vectors = np.empty((count, self._plan_vectors(model, search)))
            if vectors.shape[1] < dimension:
                self._handle.reporter.warn(
                    f"The eigenvectors would take {8e-6 * count * dimension:,.0f} MB, so only their singles are kept. "
                    "Energies and strengths are complete; state densities need a higher max_memory.", AdcWarning)
            self._run(model, "solve", None if guesses is None else self._states(model, guesses, "guesses"), vectors)
            roots = Roots(self._get("energies", count), vectors, self._get("converged", count) != 0,
                          self._get("residuals", count), self._get("singles_weights", count),
                          self._get("spins", count).astype(np.int64),
                          int(self._get("cycles")[0]), int(self._get("products")[0]),
                          certified=bool(self._get("certified")[0]), group_order=int(self._get("group_order")[0]),
                          precision="mixed" if self._get("mixed_precision")[0] else "double")
            if self._symmetry is not None and (irreps := self._get("irreps", count).astype(np.int64)).min() >= 0:
                roots = replace(roots, irreps=irreps)
            if model.truncated:
                roots = replace(roots, fno_corrections=self._get("fno_corrections", count),
                                fno_errors=self._get("fno_errors", count),
                                fno_virtuals=tuple(map(int, self._get("fno_virtuals", len(self._sizes)))))
            if moments:
                amplitudes = self._get("amplitudes", count * self._moment_length(model)).reshape(count, -1)
                roots = replace(roots, amplitudes=amplitudes, factors=self._get("factors", count))
            if not roots.converged.all():
                self._handle.reporter.warn(_unconverged(roots, search), ConvergenceWarning)
        return roots

    @collective
    def moments(self, model: Model, vectors: Array) -> tuple[Array, Array]:
        """Amplitudes [state, orbital] or transition densities [state, p q], alpha then beta, and their squares."""
        states = self._states(model, vectors)
        amplitudes, factors = np.empty((len(states), self._moment_length(model))), np.empty(len(states))
        self._run(model, "moments", states, amplitudes, factors)
        return amplitudes, factors

    def oscillator_strengths(self, model: Model, dipoles: Array, energies: Array, amplitudes: Array) -> Array:
        """From the integrals [3, nao, nao] of x, y and z, and the energies and `moments` of neutral states."""
        return self._filled((len(amplitudes),), model, "oscillator_strengths", real_array(dipoles, "dipoles"),
                            real_array(energies, "energies", len(amplitudes)), real_array(amplitudes, "amplitudes"))

    @collective
    def cis_guess(self, model: Model, search: Search) -> Array:
        """PySCF's guess "cis", as whole vectors [root, configuration]."""
        with self._handle.turn:
            self._send(search)
            singles = self._filled((search.nroots, self._singles_length), model, "cis_guess")
            return np.pad(singles, [(0, 0), (0, self.dimension(model) - singles.shape[1])])

    @collective
    def apply(self, model: Model, vectors: Array) -> Array:
        """The ADC matrix times each row, or times a single vector."""
        states = self._states(model, vectors)
        products = np.empty_like(states)
        self._run(model, "apply", states, products)
        return products.reshape(np.shape(vectors))

    @collective
    def diagonal(self, model: Model) -> Array:
        """The diagonal of the singles block, then the zeroth-order doubles."""
        return self._filled((self.dimension(model),), model, "diagonal")

    @collective
    def singles_block(self, model: Model, spin: int = 0) -> Array:
        """The matrix over all singles of one spin. For neutral states, "spin" 2 is the alpha-beta block."""
        kind, spins = model.states, len(self._sizes)
        index = self._index(spin, "spin", 2 * spins - 1 if kind.neutral else spins)
        sizes = [occupied ** kind.holes * virtual ** kind.particles for occupied, virtual in self._sizes]
        return self._filled(tuple(sizes) if index == 2 else (sizes[index],) * 2, model, "singles_block", index)

    @collective
    def singles(self, order: int, spin: int = 0, model: Model = Model()) -> Array:
        """Ground-state singles [i, a] of order 1 (zero unless ROHF), 2 or 3."""
        shape = self._sizes[self._index(spin, "spin", len(self._sizes))]
        return self._filled(shape, model, "singles", whole(order, "order"), int(spin))

    @collective
    def doubles(self, order: int, block: int = 0, model: Model = Model()) -> Array:
        """Ground-state doubles [i, j, a, b] of order 1 or 2. Open shells have the blocks 0, 1, 2: aa, ab, bb."""
        index = self._index(block, "block", 2 * len(self._sizes) - 1)
        (i, a), (j, b) = self._sizes[index // 2], self._sizes[(index + 1) // 2]
        return self._filled((i, j, a, b), model, "doubles", whole(order, "order"), index)

    @collective
    def reference_density(self, model: Model) -> list[Array]:
        """For each spin, the correlated ground state's density [p, q]; spin-summed for a closed shell."""
        return self._split_densities(self._filled((self._density_length,), model, "reference_density"))

    @collective
    def state_densities(self, model: Model, vectors: Array) -> list[Array]:
        """For each spin, the densities [state, p, q]."""
        states = self._states(model, vectors)
        shape = (len(states), self._density_length)
        return self._split_densities(self._filled(shape, model, "state_densities", states))

    @collective
    def spin_squares(self, model: Model, overlap: SpinOverlap | None, vectors: Array | None = None,
                     doubles_order: int = 2) -> SpinSquares:
        """<S^2> of the ground state and of normalised vectors. A closed shell needs no overlap."""
        states = None if vectors is None else self._states(model, vectors)
        ground, values = ctypes.c_double(), np.empty(0 if states is None else len(states))
        matrix, frozen = (None, (0, 0)) if overlap is None else (real_array(overlap.matrix, "overlap"), overlap.frozen)
        self._run(model, "spin_squares", matrix, *frozen, doubles_order, states, ground, values)
        return SpinSquares(ground.value, values, doubles_order)

    @collective
    def lanczos(self, model: Model, iterations: int) -> tuple[Array, Array, Array]:
        """Energies, amplitudes and factors of poles that reproduce the first moments of the spectral function."""
        iterations, poles = whole(iterations, "iterations"), ctypes.c_int64()
        self._run(model, "lanczos_capacity", iterations, poles)
        energies, factors = np.empty(poles.value), np.empty(poles.value)
        amplitudes = np.empty((poles.value, sum(self._orbital_counts)))
        self._run(model, "lanczos", iterations, energies, amplitudes, factors, poles)
        return energies[:poles.value], amplitudes[:poles.value], factors[:poles.value]

    def estimate(self, model: Model, search: Search, ranks: int | None = None) -> Estimate:
        """What `solve` and `moments` will need, here or in a planned job of `ranks` ranks. Reads no integrals."""
        if ranks is not None and whole(ranks, "ranks") < 1:
            raise ValueError(f"ranks must be None or 1 or more, not {ranks}.")
        with self._handle.turn:
            self._set(estimate_ranks=ranks or 0)
            self._send(search)
            self._plan_vectors(model, search)
            self._run(replace(model, fno_search=None), "estimate")
            names = ("memory", "least_memory", "scratch", "operations", "seconds", "messages", "traffic")
            return Estimate(*(float(self._get(name)[0]) for name in names))

    def steps(self) -> list[Step]:
        """The steps run so far."""
        count, name = ctypes.c_int64(), ctypes.c_int64()
        figures = ctypes.c_double(), ctypes.c_double(), ctypes.c_double()
        steps = []
        with self._handle.turn:
            self._handle.call("step_count", count)
            for index in range(count.value):
                self._handle.call("step", index, name, *figures)
                steps.append(Step(text_at(name.value), *(figure.value for figure in figures)))
        return steps

    def note(self, message: str) -> None:
        """Write to the log, from verbosity 3."""
        self._handle.reporter.log(NOTE, message)

    def close(self) -> None:
        """Free memory and scratch now rather than when the engine is collected. It may be called again."""
        self._handle.close()

    @property
    def _orbital_counts(self) -> list[int]:
        return [occupied + virtual for occupied, virtual in self._sizes]

    @property
    def _density_length(self) -> int:
        return sum(count**2 for count in self._orbital_counts)

    @property
    def _singles_length(self) -> int:
        return sum(occupied * virtual for occupied, virtual in self._sizes)

    def _moment_length(self, model: Model) -> int:
        return self._density_length if model.states.neutral else sum(self._orbital_counts)

    def _plan_vectors(self, model: Model, search: Search) -> int:
        """Their length. A search that needs no doubles is not made to hold them in more than a third of the memory."""
        length = self.dimension(model)
        short = (model.states.neutral and model.scheme.doubles_order == 0 and search.root_search != "pyscf"
                 and (size := 8e-6 * search.nroots * length) > _SMALL_VECTORS
                 and 3 * size > min(self._max_memory or math.inf, attainable_memory()))
        self._set(singles_only=short)
        return self._singles_length if short else length

    def _set_orbitals(self, spin: int, orbitals: Orbitals, basis_size: int) -> tuple[int, int]:
        energies = real_array(orbitals.energies, "energies", "nmo")
        coefficients = real_array(orbitals.coefficients, "coefficients", basis_size, len(energies))
        occupied = self._index(orbitals.occupied, "occupied", len(energies) + 1)
        sizes = occupied, len(energies) - occupied
        fock_ov = None if orbitals.fock_ov is None else real_array(orbitals.fock_ov, "fock_ov", *sizes)
        self._handle.call("set_orbitals", spin, occupied, energies, coefficients, fock_ov)
        return sizes

    def _set_integrals(self, integrals: Integrals, pairs: int) -> None:
        layout = _FITTED if integrals.fitted else _FOURFOLD
        if integrals.array is not None and integrals.blocks is None:
            array = real_array(integrals.array, "integrals")
            if array.ndim == 1 and not integrals.fitted:
                layout = _EIGHTFOLD
            else:
                _arrays.require_shape(array, "integrals", "naux" if integrals.fitted else pairs, pairs)
            if integrals.row_pairs is not None:
                raise ValueError("row_pairs goes with blocks, not with an array.")
            self._handle.lend_array(layout, array)
        elif integrals.blocks is not None and integrals.array is None:
            rows = whole(integrals.rows, "rows")
            order = None if integrals.row_pairs is None else np.asarray(integrals.row_pairs).astype(
                np.int64, order="C", casting="same_kind")
            self._handle.lend_reader(layout, rows, order, BlockReader(integrals.blocks, rows, pairs))
        else:
            raise ValueError("integrals must have either an array or blocks.")

    def _set(self, **options: str | float) -> None:
        for name, value in options.items():
            if isinstance(value, str):
                self._handle.call("set_text", name, value)
            else:
                self._handle.call("set_number", name, float(value))

    def _send(self, record: Record) -> None:
        """Sets a record's options, unless the engine has them: for a small molecule these calls take real time."""
        if self._sent.pop(type(record), None) != record:
            self._set(**record.values())
        self._sent[type(record)] = record

    def _run(self, model: Model, function: str, *arguments: Argument) -> None:
        call = f"{function}({', '.join(str(number) for number in arguments if isinstance(number, int))})"
        with self._handle.turn, together(None if function in _LOCAL else self._team, call):
            self._send(model)
            if model.fno_search is not None:
                self._send(model.fno_search)
            self._handle.call(function, *arguments)

    def _filled(self, shape: tuple[int, ...], model: Model, function: str, *arguments: Argument) -> Array:
        result = np.empty(shape)
        self._run(model, function, *arguments, result)
        return result

    def _get(self, name: str, length: int = 1) -> Array:
        values = np.empty(length)
        self._handle.call("get", name, values)
        return values

    def _states(self, model: Model, vectors: Array, name: str = "vectors") -> Array:
        """State vectors as rows; a single vector is one row."""
        return real_array(np.atleast_2d(_arrays.real_view(vectors, name)), name, "states", self.dimension(model))

    def _split_densities(self, joined: Array) -> list[Array]:
        counts = self._orbital_counts
        parts = np.split(joined, [counts[0] ** 2], axis=-1)
        return [np.ascontiguousarray(part).reshape(*joined.shape[:-1], n, n) for part, n in zip(parts, counts)]

    @staticmethod
    def _index(value: int, name: str, count: int) -> int:
        index = whole(value, name)
        if not 0 <= index < count:
            raise ValueError(f"{name} must be from 0 to {count - 1}, not {index}.")
        return index


def _unconverged(roots: Roots, search: Search) -> str:
    failed = np.flatnonzero(~roots.converged)
    return (f"{len(failed)} of {len(roots.converged)} roots did not converge in {roots.cycles} cycles (indices "
            f"{failed.tolist()}; largest residual {roots.residuals[failed].max():.1e}, tol_residual "
            f"{search.tol_residual:g}). Raise max_cycle, or loosen a tolerance that rounding puts out of reach.")
