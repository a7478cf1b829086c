"""PySCF's layouts of a state vector, as positions among the spin-orbital amplitudes r1[p] and r2[x, p, q]."""
from itertools import product

import numpy as np


class Layout:
    """The pair p, q is two holes for ionisation and two particles for attachment; x is of the other space."""

    def __init__(self, ground, model):
        pair_space, other_space = "ov" if model.kind == "ip" else "vo"
        self.restricted = ground.restricted
        self.shape = (len(ground.e(other_space)),) + (len(ground.e(pair_space)),) * 2
        self.pair = [ground.of(pair_space, spin) for spin in (0, 1)]
        self.other = [ground.of(other_space, spin) for spin in (0, 1)]
        self.ncvs, self.ionisation = model.ncvs, model.kind == "ip"

        spins = [0] if self.restricted else [0, 1]
        self.singles = np.concatenate([self.pair[spin][:model.ncvs or None] for spin in spins])
        if self.restricted:
            doubles = self._mixed(0)
        else:
            doubles = self._same(0) + self._mixed(0) + self._mixed(1) + self._same(1)
        self.doubles = tuple(np.array(doubles, int).reshape(-1, 3).T)
        self.size = len(self.singles) + len(doubles)

    def _same(self, spin):
        pair, other = self.pair[spin], self.other[spin]
        core, valence = (pair[:self.ncvs], pair[self.ncvs:]) if self.ncvs else (pair, [])
        return [(x, p, q) for x, p, q in product(other, core, core) if p > q] + list(product(other, core, valence))

    def _mixed(self, spin):
        first, second = (1 - spin, spin) if self.ionisation else (spin, 1 - spin)
        core, valence = slice(self.ncvs), slice(self.ncvs, None)
        ranges = [(core, core), (core, valence), (valence, core)] if self.ncvs else [(valence, valence)]
        return [c for p, q in ranges for c in product(self.other[1 - spin], self.pair[first][p], self.pair[second][q])]

    def expand(self, vectors):
        vectors = np.asarray(vectors)
        r1, r2 = np.zeros((len(vectors), self.shape[1])), np.zeros((len(vectors),) + self.shape)
        r1[:, self.singles] = vectors[:, :len(self.singles)]
        r2[(slice(None),) + self.doubles] = vectors[:, len(self.singles):]
        if self.restricted:
            # In a doublet the all-alpha amplitudes follow from the mixed ones.
            alpha, beta = self.pair
            mixed = np.ix_(self.other[1], *((beta, alpha) if self.ionisation else (alpha, beta)))
            r2[(slice(None),) + np.ix_(self.other[0], alpha, alpha)] = r2[(slice(None),) + mixed]
        return r1, r2 - r2.swapaxes(2, 3)

    def compress(self, r1, r2):
        return np.hstack([r1[:, self.singles], r2[(slice(None),) + self.doubles]])

    def overlaps(self, left, right):
        (l1, l2), (r1, r2) = self.expand(left), self.expand(right)
        return l1 @ r1.T + l2.reshape(len(l2), -1) @ r2.reshape(len(r2), -1).T / 2

    def random(self, count, seed=0):
        """Normalised vectors with about equal weight on singles and doubles."""
        vectors = np.random.default_rng(seed).normal(size=(count, self.size))
        vectors[:, :len(self.singles)] *= np.sqrt(self.size / max(len(self.singles), 1))
        return vectors / np.sqrt(np.diag(self.overlaps(vectors, vectors)))[:, None]
