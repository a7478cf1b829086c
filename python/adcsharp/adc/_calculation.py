"""Runs the search for roots and holds its results."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .._arrays import Array
from .._engine.engine import Estimate
from .._engine.layout import Layout
from .._engine.options import Model, Search
from .._errors import warn
from .._pyscf.loading import finite_array, is_integer, load
from .._pyscf.multipoles import require_basis
from .._pyscf.reference import Reference
from .._results.runs import Run, transition_densities
from . import _report
from ._ground_state import GroundState
from ._job import Job, estimate_unbuilt
from ._search import find_states, require_states, without_frozen
from ._selection import require_selection
from ._state_labels import wanted_counts
from ._state_properties import Wanted

Self = TypeVar("Self", bound="Calculation")


class Calculation(GroundState):
    E: Any = None
    U: Any = None
    P: Any = None
    X: Any = None
    converged: Any = None

    _last: Run | None = None
    _last_job: Job | None = None  # The Hamiltonian of that run, for what the engine is asked about it later.
    _states_object: Any = None  # What _adc_es has handed out or was given.

    @property
    def certified(self) -> bool | None:
        """Whether it is proved that the last run skipped no root; None before a run."""
        return None if self._last is None else self._last.roots.certified

    @property
    def precision_used(self) -> str | None:
        """That of the last run, "double" or "mixed"; None before a run."""
        return None if self._last is None else self._last.roots.precision

    @property
    def symmetry_used(self) -> str | None:
        """The subgroup of D2h that the last run worked in, "C1" for none; None before a run."""
        return None if self._last is None else self._last.symmetry_used

    @property
    def fno_corrections(self) -> Array | None:
        """With ``fno_threshold``, the correction that each of ``E`` includes; NaN for a root that has none."""
        corrections = None if self._last is None else self._last.roots.fno_corrections
        return None if corrections is None else corrections.copy()

    @property
    def fno_errors(self) -> Array | None:
        """With ``fno_threshold``, estimates of ``E`` less its value in all orbitals; NaN for a root that has none."""
        errors = None if self._last is None else self._last.roots.fno_errors
        return None if errors is None else errors.copy()

    @property
    def fno_virtuals(self) -> Any:
        """With ``fno_threshold``, the number of virtual orbitals kept; an (alpha, beta) pair for an open shell."""
        counts = None if self._last is None else self._last.roots.fno_virtuals
        return None if counts is None else self._shaped(counts)

    def estimate(self, nroots: int = 1, *, ranks: int | None = None) -> Estimate:
        """The memory, scratch space and rough time that ``kernel(nroots)`` will take. Computes no integrals.

        With ``ranks``, for one rank of a planned MPI job whose machines can give each rank ``max_memory``.
        """
        coming = self.copy().set(_kept=None)
        model = coming._model()
        search, provider, source = coming._search(nroots), coming._provider(), self._cache.source
        require_states(coming._layout(model), search.nroots)
        forecast = None if source is not None and provider.accepts(source) else provider.forecast()
        if forecast is not None:
            return estimate_unbuilt(coming._reference(), forecast, self._resources(), self._plan(), model, search,
                                    ranks)
        job = coming._own_job(alone=True)
        own = job.engine().estimate(model, search, ranks)
        return replace(own, memory=own.memory + job.source.buffers, least_memory=own.least_memory + job.source.buffers)

    def reset(self: Self) -> Self:
        """Forgets the results and frees the engine's memory and scratch files."""
        self._cache.clear()
        self._forget_states()
        self.e_corr = self.e_tot = self.t1 = self.t2 = self._imds = self._kept = self._last_scf_energy = None
        return self

    def _untruncated_model(self, subject: str) -> Model:
        model = self._model()
        if model.truncated:
            raise ValueError(f"{subject} is not available with frozen natural orbitals: turn fno_threshold off.")
        return model

    def _layout(self, model: Model) -> Layout:
        return Layout(model, self._reference().sizes)

    def _search(self, nroots: Any) -> Search:
        if not is_integer(nroots):
            raise TypeError(f"nroots must be an integer, not {nroots!r}.")
        if nroots < 1:
            require_states(self._layout(self._model()), nroots)
        counts = wanted_counts(self.wfnsym, nroots)
        return Search.from_attributes(self, nroots=sum(counts.values()) or nroots)

    def _solve(self, nroots: int, guess: Any, eris: Any) -> Job:
        clock = time.process_time(), time.perf_counter()
        model = self._model()
        search = self._search(nroots)
        counts = wanted_counts(self.wfnsym, nroots)
        require_selection(counts, model, self._plan())
        cis = model.states.neutral and isinstance(guess, str) and guess.lower() == "cis"
        guesses = None if guess is None or cis else self._guess_rows(guess, model)
        wanted = Wanted.of(self)
        job = self._start(eris)
        if cis and search.root_search == "pyscf":  # The other searches choose better starts themselves.
            guesses = job.engine().cis_guess(model, search)
        if model.states.neutral and self.ncvs:
            warn("As in PySCF, ncvs has no effect on neutral excitations: these are the lowest valence states.")
        if job.reference.spins[0].orbitals.fock_ov is not None and not model.states.neutral:
            self._log().warn("With an ROHF reference the occupied-virtual Fock elements enter the amplitudes, "
                             "but not the IP or EA matrix, as in PySCF.")
        if wanted.with_dipoles:
            require_basis(job.reference)
        with job.source.just_checked():
            run = find_states(job, model, search, guesses, self._judged.facts, counts,
                              moments=bool(self.compute_properties), wanted=wanted, writes=self._rank == 0,
                              prefer_linear=self._prefers_linear_labels)
            # Stored at once, so that the roots outlive an interruption of the steps below.
            self._forget_states()
            self._keep(job.source)
            self._last, self._last_job, self.e_corr, self.e_tot = run, job, None, None
            self.E, self.U, self.converged = run.roots.energies.copy(), run.roots.vectors.T, run.roots.converged.copy()
            if self.compute_properties:
                self.P, self.X = run.factors.copy(), self._by_spin(run.amplitudes, model, job.reference)
            self._ground_state(job, run.model, run.correlation_energy)
            _ = run.spin_squares, run.dipoles  # Now, since all ranks take part and U may be edited later.
        self._print(_report.summary(run, self.P), load("lib").logger.INFO)
        if doubt := model.states.doubt(run.roots.energies.min()):
            self._log().warn(doubt)
        self._log().timer("ADC", *clock)
        return job

    def _forget_states(self) -> None:
        self.E = self.U = self.P = self.X = self.converged = None
        self._last = self._last_job = self._states_object = None

    def _guess_rows(self, guess: Any, model: Model) -> Array:
        """Takes columns, as PySCF does, or a list of vectors, as ``get_init_guess`` returns."""
        size = self._layout(model).size
        given = finite_array(guess, "guess")
        if given.size and given.ndim in (1, 2):
            columns = given.reshape(len(given), -1)
            for candidate in (columns, columns.T):
                vectors = candidate if len(candidate) == size else without_frozen(candidate, model, self._reference())
                if len(vectors) == size:
                    return np.ascontiguousarray(vectors.T)
        raise ValueError(f"guess has shape {given.shape}, but must have one column of length {size} for each vector.")

    def _by_spin(self, rows: Array, model: Model, reference: Reference) -> Any:
        """PySCF's ``X``: amplitudes [orbital, state], or transition densities [state, p, q]."""
        if model.states.neutral:
            return self._shaped([part.copy() for part in transition_densities(rows, reference)])
        parts = np.split(rows, [reference.spins[0].active.size], axis=1)[:self._spins]
        return self._shaped([part.T.copy() for part in parts])
