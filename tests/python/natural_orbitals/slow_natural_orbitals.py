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


def static_shifts(system, small, model, turn):
    """For the lowest states of the smaller system, what the whole one's static self-energy adds to its own."""
    slow = twin(small, model)
    singles = slow.layout.expand(slow.eigenstates[1][:12])[0]
    if model.method != "adc(3)":
        return np.zeros(len(singles))
    whole, cut, main = twin_ground(system), twin_ground(small), "o" if model.kind == "ip" else "v"
    both = block_diag(turn, turn) if system.restricted else turn
    rows, columns = (np.argsort(np.argsort(g.spin, kind="stable"))[g.space[main]] for g in (whole, cut))
    expanded = singles @ both[np.ix_(rows, columns)].T
    full, own = ((x @ g.part(g.sigma, main * 2) * x).sum(1) for x, g in ((expanded, whole), (singles, cut)))
    return (full - own) * (-1 if model.kind == "ip" else 1)


def corrected(system, model, states, threshold):
    """The lowest root with its correction, that correction, and the MP2 energy that the kept orbitals miss."""
    small, turn = truncate(system, model, states, threshold)
    second = replace(model, method="adc(2)")
    (energies, amplitudes), cut, whole = lines(small, model, turn), lines(small, second, turn), lines(system, second)
    correction = (whole[0][nearest(whole[1], amplitudes[0])] - cut[0][nearest(cut[1], amplitudes[0])]
                  + static_shifts(system, small, model, turn)[0])
    return energies[0] + correction, correction, second_order_energy(small) - second_order_energy(system)


def second_order_energy(system):
    ground = twin_ground(system)
    return np.vdot(ground.t, ground.v("oovv")) / 4


def nearest(amplitudes, to):
    return np.argmax(abs(amplitudes @ to))
