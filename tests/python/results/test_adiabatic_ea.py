"""The adiabatic electron affinity follows one solution of the anion, and says when it cannot."""
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import adcsharp
from adcsharp import AdcWarning, adc
from adcsharp._adiabatic import following
from adcsharp._adiabatic.alignment import aligned

pytest.importorskip("pyscf")
from pyscf import gto, mp, scf  # noqa: E402

EV = 27.211386245988  # CODATA 2018
pytestmark = pytest.mark.filterwarnings("error::adcsharp.AdcWarning")


def diatomic(first, second, length, basis="6-31g", **options):
    return gto.M(atom=f"{first} 0 0 0; {second} 0 0 {length}", basis=basis, verbose=0, **options)


def attachment(mol):
    return adc.ADC(scf.HF(mol).run(conv_tol=1e-10)).set(method_type="ea")


def test_one_geometry_has_no_relaxation():
    """Two SCF runs from different starts find solutions of this anion that are 0.77 eV apart."""
    mol = diatomic("Si", "C", 1.72, "aug-cc-pvdz", spin=2)
    result = adcsharp.adiabatic_ea(attachment(mol), gto.M(atom="C 1 1 1; Si 1 2.72 1"))
    assert result.relaxation == 0 and result.followed


def test_an_anion_with_several_solutions():
    """PySCF's UMP2 along the stable UHF solution gives 0.18 eV. Hartree-Fock has none that is like the root."""
    with pytest.warns(AdcWarning, match="does not stay in the state of the lowest root"):
        result = adcsharp.adiabatic_ea(attachment(diatomic("Mg", "O", 1.749, "aug-cc-pvdz")), diatomic("Mg", "O", 1.81))
    assert result.relaxation == pytest.approx(0.18, abs=0.01) and "DOUBTFUL" in str(result)


def test_a_long_way_is_taken_in_steps():
    """PySCF's guess is never used, so an SCF object that is set to start badly does no harm."""
    def badly_started(mol):
        return scf.UHF(mol).set(init_guess="1e", conv_tol=1e-11)

    energies = [mp.MP2(scf.UHF(diatomic("N", "H", length, charge=-1, spin=1)).run(conv_tol=1e-11)).run().e_tot
                for length in (0.9, 1.1)]
    result = adcsharp.adiabatic_ea(attachment(diatomic("N", "H", 0.9, spin=2)), diatomic("N", "H", 1.1),
                                   scf=badly_started)
    assert result.relaxation == pytest.approx(EV * (energies[0] - energies[1]), abs=1e-4)


def test_without_following_there_are_two_scf_runs_and_the_neutral_keeps_its_results():
    made, calc = [], attachment(diatomic("N", "H", 0.9, spin=2))
    energies = [mp.MP2(scf.UHF(diatomic("N", "H", length, charge=-1, spin=1)).run(conv_tol=1e-11)).run().e_tot
                for length in (0.9, 1.25)]
    result = adcsharp.adiabatic_ea(calc, diatomic("N", "H", 1.25), follow=False,
                                   scf=lambda mol: made.append(scf.UHF(mol).set(conv_tol=1e-11)) or made[-1])
    assert result.relaxation == pytest.approx(EV * (energies[0] - energies[1]), abs=1e-4)
    assert sum(mf.converged for mf in made) == 2
    assert sum(np.trace(spin[0]) for spin in calc.make_rdm1()) == pytest.approx(9, abs=1e-6)
    with pytest.raises(TypeError, match="follow must be True or False"):
        adcsharp.adiabatic_ea(calc, calc.mol, follow="no")


@pytest.mark.parametrize("follow, cause", [(True, r"this state of the anion\.$"), (False, "found another state")])
def test_a_negative_relaxation_is_pointed_out(follow, cause):
    calc = attachment(diatomic("Li", "H", 1.7))
    with pytest.warns(AdcWarning, match=f"relaxation is negative.*{cause}"):
        assert adcsharp.adiabatic_ea(calc, diatomic("Li", "H", 1.3), follow=follow).followed


def test_a_jump_is_pointed_out(monkeypatch):
    """The Hamiltonian changes abruptly on the way, so that no solution continues."""
    def with_sudden_field(mol):
        mf = scf.UHF(mol)
        core = mf.get_hcore() + 0.03 * (np.ptp(mol.atom_coords()) > 3.1) * mol.intor("int1e_r")[2]
        return mf.set(get_hcore=lambda *_: core)

    monkeypatch.setattr(following, "_SHORTEST_STEP", 0.1)
    with pytest.warns(AdcWarning) as caught:
        result = adcsharp.adiabatic_ea(attachment(diatomic("Li", "H", 1.6)), diatomic("Li", "H", 1.7),
                                       scf=with_sudden_field)
    assert not result.followed and "jumps to another solution" in str(caught[0].message)


def test_a_field_fixes_the_frame():
    def in_field(mol):
        mf = scf.HF(mol).set(conv_tol=1e-11)
        core = mf.get_hcore() + 0.002 * mol.intor("int1e_r")[2]
        return mf.set(get_hcore=lambda *_: core)

    calc = adc.ADC(in_field(diatomic("Li", "H", 1.6)).run()).set(method_type="ea")
    result = adcsharp.adiabatic_ea(calc, diatomic("Li", "H", 1.7), scf=in_field)
    expected = mp.MP2(in_field(diatomic("Li", "H", 1.7, charge=-1, spin=1)).run()).run().e_tot
    assert result.anion_energies[1] == pytest.approx(expected, abs=1e-6)


RING = [(np.cos(angle), np.sin(angle), 0) for angle in np.arange(6) * np.pi / 3]
SHAPES = {"atom": ("O", [(0, 0, 0)]), "linear": ("OCO", [(0, 0, -2.2), (0, 0, 0), (0, 0, 2.2)]),
          "benzene": ("C" * 6 + "H" * 6, np.vstack([2.6 * np.array(RING), 4.7 * np.array(RING)])),
          "irregular": ("CCCCHHHHHHHO", 3 * np.random.default_rng(0).normal(size=(12, 3)))}


@pytest.mark.parametrize("shape", list(SHAPES))
@pytest.mark.parametrize("mirror", [1, -1])
def test_any_frame_and_order_of_atoms_is_undone(shape, mirror):
    random, labels, fixed = np.random.default_rng(1), list(SHAPES[shape][0]), np.array(SHAPES[shape][1], float)
    relaxed = fixed + 0.1 * random.normal(size=fixed.shape)
    order = np.arange(len(labels))
    order[np.argsort(labels, kind="stable")] = np.lexsort((random.random(len(labels)), labels))
    given = mirror * Rotation.from_rotvec([1, -2, 0.5]).apply(relaxed[order]) + 7
    assert np.linalg.norm(aligned(given, fixed, labels) - fixed) <= np.linalg.norm(relaxed - fixed)
