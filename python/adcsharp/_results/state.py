"""One row of a table of states."""

from __future__ import annotations

from dataclasses import dataclass

from .._units import HARTREE_IN_EV

__all__ = ["Configuration", "State"]


@dataclass(frozen=True)
class Configuration:
    """A leading part of a state. Orbitals are counted from 0 among the SCF's, frozen ones included."""

    label: str
    holes: tuple[int, ...]
    particles: tuple[int, ...]
    weight: float


@dataclass(frozen=True)
class State:
    """An ionised, electron-attached or excited state.

    Attributes:
        number: Its place among the roots, from 1.
        energy: E(N-1) - E(N), E(N+1) - E(N) or the excitation energy, in Hartree.
        factor: The spectroscopic factor; summed over both spins for an RHF reference. For an excited state, the
            oscillator strength.
        singles_weight: The share of one-hole, one-particle or singly excited configurations.
        orbitals: The leading configurations, heaviest first.
        irrep: The irreducible representation, if the molecule was built with symmetry or the run used some.
        spin: "alpha" or "beta", the spin removed or added; None for an RHF reference.
        final_ms: M_S of the final state; None for an RHF reference, whose states are doublets.
        site: For a 1s main line, the atom by its place in the geometry, such as "C2 1s"; else None.
        site_share: The share of the hole on that atom: 1/n where n atoms are equivalent.
        spin_square: <S^2>, if it was computed; else None, as are the next two.
        multiplicity: 2S + 1 of the pure spin that is nearest to it; None for a state about midway between two.
        contaminated: Whether it lies more than 0.1 from every S(S+1).
        dipole: The dipole moment (x, y, z) in Debye about the centre of mass, if it was asked for; else None.
        dyson_radius: With it, the Dyson orbital's root mean square radius in Angstrom; None if the factor is nil.
        wavelength: For an excited state above the ground state, in nm; else None.
        fno_error: With natural orbitals, an estimate of `energy` less its value in all orbitals, if one could be made.
    """

    number: int
    energy: float
    factor: float
    singles_weight: float
    orbitals: tuple[Configuration, ...]
    irrep: str | None
    spin: str | None
    final_ms: float | None
    converged: bool
    residual: float
    site: str | None = None
    site_share: float | None = None
    spin_square: float | None = None
    multiplicity: int | None = None
    contaminated: bool | None = None
    dipole: tuple[float, ...] | None = None
    dyson_radius: float | None = None
    wavelength: float | None = None
    fno_error: float | None = None

    @property
    def energy_ev(self) -> float:
        return self.energy * HARTREE_IN_EV

    def _leading(self, width: int | None = None) -> str:
        """The first configuration, and as many more as fit the width."""
        parts = [f"{part.label} {part.weight:.0%}" for part in self.orbitals]
        while width and len(parts) > 1 and len(", ".join(parts)) > width:
            parts.pop()
        return ", ".join(parts)
