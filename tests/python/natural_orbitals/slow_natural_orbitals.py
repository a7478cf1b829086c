"""Frozen natural orbitals by dense algebra on the spin-orbital twin, for systems without degeneracy."""
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from support.system import System
from support.twin import twin, twin_ground


def virtual_density(system, model, states):
    """Over the virtual spin orbitals: twice that of MP2, plus the particles of the lowest ADC(2) states."""
    ground, second = twin_ground(system), twin(system, replace(model, method="adc(2)"))
    density = np.einsum("ijac,ijbc->ab", ground.t, ground.t) + 2 * ground.x.T @ ground.x
    r1, r2 = second.layout.expand(second.eigenstates[1][:states])
    if model.kind == "ea":
        return density, r1.T @ r1 + np.einsum("niac,nibc->ab", r2, r2)
    return density, np.einsum("najk,nbjk->ab", r2, r2) / 2 / max(states, 1)


def truncate(system, model, states, threshold):
    """The smaller system, and the matrix [orbital, kept orbital] over all spins."""
    ground, own = virtual_density(system, model, states)
    spins = twin_ground(system).spin[twin_ground(system).space["v"]]
    blocks = [np.ix_(spins == spin, spins == spin) for spin in (0, 1)]
    smaller, turns = [], []
    for orbitals, other, block in zip(system.orbitals, system.orbitals[::-1], blocks):
        vacant = np.linalg.solve(orbitals.coefficients, other.coefficients[:, :other.occupied])[orbitals.occupied:]
        states_part = own[blocks[0]] + own[blocks[1]] if system.restricted else own[block]
        occupations, natural = np.linalg.eigh(ground[block] + states_part + vacant @ vacant.T)
        kept, count = natural[:, occupations >= threshold], orbitals.occupied
        energies, rotation = np.linalg.eigh(kept.T * orbitals.energies[count:] @ kept)
        turns.append(block_diag(np.eye(count), kept @ rotation))
        smaller.append(replace(orbitals, energies=np.concatenate([orbitals.energies[:count], energies]),
                               coefficients=orbitals.coefficients @ turns[-1],
                               fock_ov=None if orbitals.fock_ov is None else orbitals.fock_ov @ kept @ rotation))
    return System(smaller, system.factors), block_diag(*turns)


def lines(system, model, turn=None):
    """Energies, and amplitudes over the canonical orbitals, of the lowest states."""
    slow = twin(system, model)
    energies, vectors = (part[:12] for part in slow.eigenstates)
    amplitudes = slow.moments(vectors)[0]
    return energies, amplitudes if turn is None else amplitudes @ turn.T
