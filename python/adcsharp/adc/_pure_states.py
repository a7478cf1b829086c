"""Makes degenerate states pure in symmetry, and finds the symmetry of each state.

Any mixture of degenerate eigenvectors is one too, so the solver returns an arbitrary one. Nothing here knows the ADC
equations: states are only recombined, or cut down to the configurations of one irrep and then tested by the engine.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from .._arrays import Array, IntArray
from .._engine.engine import Roots
from .._engine.layout import Layout
from .._pyscf.symmetry import Irreps
from .._results.leading import largest_elements

__all__ = ["dominant_irreps", "purified"]

# An admixture counts from this weight, and so from the square root of it in a vector's elements.
_IMPURITY = 1e-4
# A smaller part of a state would carry too much of its error once it is scaled up.
_LEAST_PART = 0.05
_SAME_ENERGY = 1e-6
_ROUNDING = 1e-9
_INDICES_AT_ONCE = 1 << 20


def purified(roots: Roots, layout: Layout, irreps: Irreps, multiply: Callable[[Array], Array] | None) -> Roots:
    """Returns `roots` itself if all are pure. Otherwise its arrays are overwritten, and its moments dropped.

    `multiply` applies the ADC matrix. Without it, a level that `nroots` has cut short stays mixed.
    """
    mixed = [level for level in _levels(roots) if roots.converged[level].all()
             and not all(_is_pure(roots.vectors[root], layout, irreps) for root in level)]
    if not mixed:
        return roots
    parts = np.array_split(np.arange(layout.size), 1 + layout.size // _INDICES_AT_ONCE)
    sectors = np.concatenate([irreps.abelian(layout.orbitals(part)).astype(np.int8) for part in parts])
    roots = replace(roots, amplitudes=None, factors=None, irreps=None)
    for level in mixed:
        _separate(roots, level, sectors, layout, irreps, multiply)
    return roots


def dominant_irreps(vector: Array, layout: Layout, irreps: Irreps) -> tuple[int | None, int | None]:
    """A state's Abelian irrep relative to the reference, and the irrep of its singles; None where none holds 99%."""
    indices = _significant(vector)
    weights = np.bincount(irreps.abelian(layout.orbitals(indices)), vector[indices] ** 2)
    singles = np.bincount(_singles_irreps(layout, irreps), vector[:layout.singles] ** 2, minlength=1)
    clear = not layout.neutral and singles.max() > max(_IMPURITY, 0.99 * singles.sum())
    return (int(weights.argmax()) if weights.max() > 0.99 * weights.sum() else None,
            int(singles.argmax()) if clear else None)


def _levels(roots: Roots) -> Iterator[IntArray]:
    """Runs of roots of one spin whose energies the residuals cannot tell apart."""
    for spin in np.unique(roots.spins):
        members = np.flatnonzero(roots.spins == spin)
        gaps, reach = np.diff(roots.energies[members]), roots.residuals[members]
        yield from np.split(members, 1 + np.flatnonzero(gaps > reach[1:] + reach[:-1] + _ROUNDING))


def _significant(vector: Array) -> IntArray:
    return largest_elements(vector, _IMPURITY ** 0.5 * max(vector.max(), -vector.min()))


def _singles_irreps(layout: Layout, irreps: Irreps) -> IntArray:
    """An atom or a linear molecule has irreps, such as d0 and d+2, that only the orbitals' own labels tell apart."""
    orbitals = layout.orbitals(np.arange(layout.singles))
    return irreps.abelian(orbitals) if layout.neutral else irreps.orbitals[orbitals[:, 0]]


def _is_pure(vector: Array, layout: Layout, irreps: Irreps) -> bool:
    indices = _significant(vector)
    singles = _singles_irreps(layout, irreps)[indices[indices < layout.singles]]
    return np.unique(irreps.abelian(layout.orbitals(indices))).size == 1 and np.unique(singles).size <= 1


def _separate(roots: Roots, level: IntArray, sectors: Array, layout: Layout, irreps: Irreps,
              multiply: Callable[[Array], Array] | None) -> None:
    vectors, energies = roots.vectors[level], roots.energies[level]
    mixing, chosen = _parts_by_irrep(vectors, energies, sectors, layout, _singles_irreps(layout, irreps))
    scales = np.linalg.norm(mixing, axis=1)
    whole = len(mixing) == len(level) and scales.max() ** 2 < 1 + _IMPURITY
    if whole:  # Only a rotation, which is right whatever the Hamiltonian.
        left, _, right = np.linalg.svd(mixing)
        mixing = left @ right
    elif multiply is None or len(mixing) < len(level):
        return
    states = mixing @ vectors
    if not whole:
        states *= sectors == chosen[:, None]
        # What the solver found in full stays. Of the rest, parts that are pure in the full group are preferred.
        ranks = [0 if scale ** 2 < 1 + _IMPURITY else 1 if _is_pure(state, layout, irreps) else 2
                 for scale, state in zip(scales, states)]
        best = np.sort(np.lexsort(np.array([scales, ranks]))[:len(level)])
        mixing, states = mixing[best], states[best]

    shares = mixing ** 2 / (mixing ** 2).sum(axis=1, keepdims=True)
    new_energies = shares @ energies
    residuals = (abs(mixing) * (roots.residuals[level] + abs(energies - new_energies[:, None]))).sum(axis=1)
    if not whole and multiply is not None:
        errors = multiply(states) - new_energies[:, None] * states
        bounds, residuals = residuals, np.sqrt([error @ layout.overlap(error) for error in errors])
        if (residuals > 2 * bounds + _ROUNDING).any():  # The Hamiltonian lacks the symmetry of the orbitals.
            return
    order = np.argsort(new_energies.round(9), kind="stable")
    roots.vectors[level], roots.residuals[level] = states[order], residuals[order]
    roots.energies[level] = np.sort(new_energies)
    roots.singles_weights[level] = (states[order, :layout.singles] ** 2).sum(axis=1)
    for values in (roots.fno_corrections, roots.fno_errors):
        if values is not None:
            values[level] = (shares @ values[level])[order]


def _parts_by_irrep(vectors: Array, energies: Array, sectors: Array, layout: Layout,
                    labels: IntArray) -> tuple[Array, IntArray]:
    """Combinations [part, vector] whose parts within one Abelian irrep are orthonormal, and that irrep of each."""
    duals = np.array([layout.overlap(vector) for vector in vectors])
    mixing, chosen = [], []
    for sector in np.unique(sectors):
        inside = sectors == sector
        weights, combinations = np.linalg.eigh(vectors[:, inside] @ duals[:, inside].T)
        if not (large := weights > _LEAST_PART).any():
            continue
        unit = combinations[:, large].T
        rows = unit / np.sqrt(weights[large])[:, None]
        levels, turn = np.linalg.eigh((unit * energies) @ unit.T)
        if np.ptp(levels) < _SAME_ENERGY:  # Then the labels of their singles tell them apart.
            singles = rows @ (vectors[:, :layout.singles] * inside[:layout.singles])
            turn = np.linalg.eigh((singles * (1 + labels)) @ singles.T)[1]
        mixing += list(turn.T @ rows)
        chosen += [sector] * len(rows)
    return np.array(mixing), np.array(chosen)
