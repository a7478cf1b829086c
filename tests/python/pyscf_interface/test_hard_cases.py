"""Inputs on which PySCF 2.14 skips a root, is silently wrong or crashes, and some that must keep working.

Roots that PySCF skips come from dense diagonalisation of its matrix. The other values are PySCF 2.14's for the
equivalent input that it handles correctly. All are printed to 8 decimals, factors to 6.
"""
import re

import numpy as np
import pytest

from adcsharp import AdcWarning, ConvergenceWarning, adc
from pyscf_cases import (HYDROXYL, TIGHT, WATER, assert_close, converged, hubbard_chain, lo, logged, mean_field,
                         molecule, scf)

WATER_ROOTS = [0.40348952, 0.49083040, 0.65749619]
WATER_FACTORS = [1.816318, 1.827474, 1.858252]
ENERGY = 1e-7
FACTOR = 2e-6


def assert_roots(calc, energies):
    assert_close(calc.kernel(len(energies))[0], energies, ENERGY)


def test_water():
    energies, _, factors, _ = adc.ADC(mean_field()).set(**TIGHT).kernel(3)
    assert_close(energies, WATER_ROOTS, ENERGY)
    assert_close(factors, WATER_FACTORS, FACTOR)


@pytest.mark.parametrize("atom, basis, method, kind, right", [
    ("N 0 0 0; N 0 0 1.098", "6-31g", "adc(2)", "ip", [0.52625197, 0.63442834, 0.64095081]),
    ("F 0 0 0; F 0 0 1.412", "6-31g", "adc(3)", "ip", [0.57014297, 0.57014297, 0.64137665]),
    ("Ar", "aug-cc-pvdz", "adc(2)", "ea", [0.14184706]),
    ("Be", "cc-pvdz", "adc(3)", "ea", [0.04001247] * 3 + [0.14771602] * 3),
])
def test_no_root_is_skipped(atom, basis, method, kind, right):
    assert_roots(adc.ADC(mean_field(atom, basis)).set(method=method, method_type=kind), right)


def test_ozone_main_line_is_found():
    calc = adc.ADC(mean_field("O 0 0 0; O 0 1.089 0.667; O 0 -1.089 0.667", "6-31g"))
    assert_roots(calc, [0.39257231])
    assert_close(calc.run(**TIGHT).P, [1.638346], FACTOR)
    assert_close(calc.run(root_search="pyscf").E, [0.47959], 1e-5)


def test_carbon_dimer_anion_is_found():
    mf = mean_field("C 0 0 0; C 0 0 1.243", "6-31g")
    assert mf.e_tot == pytest.approx(-75.34857705, abs=1e-7)
    assert_roots(adc.ADC(mf).set(method="adc(3)", method_type="ea"), [-0.12539606])


def test_root_of_the_other_spin_is_found():
    assert_roots(adc.ADC(mean_field(HYDROXYL, "6-31g", "UHF", spin=1)), [0.42095577, 0.46532428, 0.53686932])


@pytest.mark.parametrize("wrapper", ["copy", "density_fit", "x2c", "newton"])
@pytest.mark.parametrize("kind", ["RKS", "UKS", "ROKS"])
def test_dft_reference_is_refused(kind, wrapper):
    water = mean_field()
    mf = getattr(getattr(scf, kind)(water.mol), wrapper)()
    mf.set(mo_coeff=water.mo_coeff, mo_occ=water.mo_occ, mo_energy=water.mo_energy, converged=True)
    with pytest.raises(ValueError, match="needs a Hartree-Fock reference"):
        adc.ADC(mf)


@pytest.mark.parametrize("route", ["argument", "attribute", "scf"])
def test_localised_orbitals_are_canonicalised(route):
    mf = mean_field()
    orbitals = np.hstack([lo.Boys(mf.mol, mf.mo_coeff[:, :5]).kernel(), mf.mo_coeff[:, 5:]])
    calc = {"argument": lambda: adc.ADC(mf, mo_coeff=orbitals), "attribute": lambda: adc.ADC(mf).set(mo_coeff=orbitals),
            "scf": lambda: adc.ADC(mf.copy().set(mo_coeff=orbitals))}[route]()
    assert_roots(calc.set(**TIGHT), WATER_ROOTS)
    assert_close(calc.P, WATER_FACTORS, FACTOR)


def test_frozen_may_be_set_later():
    calc = adc.ADC(mean_field()).run()
    calc.frozen = 2
    assert_roots(calc, [0.42799200])


@pytest.mark.filterwarnings("ignore:.*max_memory")
@pytest.mark.parametrize("max_memory", [1, 16000])
def test_scaled_integrals_are_never_recomputed(max_memory):
    mf = scf.RHF(molecule())
    mf._eri = 0.9 * mf.mol.intor("int2e", aosym="s8")
    assert_roots(adc.ADC(converged(mf)).set(max_memory=max_memory), [0.89602276])


def test_unconverged_scf_gives_its_number_and_a_warning():
    calc = adc.ADC(scf.RHF(molecule()).run(max_cycle=2))
    with pytest.warns(AdcWarning, match="SCF is not converged"):
        assert_close(calc.kernel()[0], [0.32828], 1e-5)


def test_smearing_is_refused():
    with pytest.raises(ValueError, match="fractional occupations"):
        adc.ADC(scf.addons.smearing_(scf.RHF(molecule()), sigma=0.1, method="fermi").run())


def test_analysis_labels_symmetry_with_a_frozen_core():
    calc = adc.ADC(mean_field(symmetry=True), frozen=1).run(3)
    log = logged(calc, 4)
    calc.analyze()
    assert re.findall(r"^ +(\d+) +1\.\d+ +(\w+)$", log.getvalue(), re.M) == [("5", "B1"), ("4", "A1"), ("3", "B2")]


def test_density_fit_chooses_and_logs_the_ri_basis():
    calc = adc.ADC(mean_field())
    log = logged(calc, 3)
    assert_roots(calc.density_fit(), [0.40349359])
    assert "cc-pvdz-ri" in log.getvalue().lower()


@pytest.mark.parametrize("frozen", [1, np.int64(1), (1, 1), [1, 1], [0], ([0], 1), range(1), np.array([[0], [0]])])
def test_open_shell_takes_frozen_in_every_spelling(frozen):
    assert_roots(adc.ADC(mean_field(HYDROXYL, kind="UHF", spin=1), frozen), [0.42761441])


@pytest.mark.parametrize("kind", ["UHF", "ROHF"])
@pytest.mark.parametrize("spin", [1, -1])
def test_empty_spin_channel(kind, spin):
    calc = adc.ADC(mean_field("H", kind=kind, spin=spin))
    assert_roots(calc, [0.49927840])
    assert_close(calc.P, [1.0], 1e-10)


@pytest.mark.parametrize("packing", [1, 4, 8])
def test_hubbard_chain(packing):
    calc = adc.ADC(hubbard_chain(2, packing=packing)).set(method="adc(3)", **TIGHT)
    assert_roots(calc, [-0.41204082])
    assert_close(calc.P, [1.729427], FACTOR)


def test_attractive_hubbard_chain():
    assert_roots(adc.ADC(hubbard_chain(-2)).set(method="adc(3)"), [1.58795918])


@pytest.mark.parametrize("nroots", [5, 0, -1])
def test_nroots_error_gives_the_range(nroots):
    with pytest.raises(ValueError, match="nroots.*from 1 to 2"):
        adc.ADC(mean_field("H 0 0 0; H 0 0 0.74", "sto-3g")).kernel(nroots)


def test_scf_that_was_never_run():
    with pytest.raises(ValueError, match="mf.mo_coeff is None: run the SCF"):
        adc.ADC(scf.RHF(molecule()))


def test_orbital_frozen_twice():
    with pytest.raises(ValueError, match="frozen names orbital 0 twice"):
        adc.ADC(mean_field(), frozen=[0, 0])


def test_more_core_orbitals_than_occupied_ones():
    with pytest.raises(ValueError, match="ncvs=9.*from 0 to 5"):
        adc.ADC(mean_field()).run(ncvs=9)


def test_nan_orbital_energy():
    mf = mean_field().copy()
    mf.mo_energy = np.where(np.arange(24) == 7, np.nan, mf.mo_energy)
    with pytest.raises(ValueError, match="mo_energy.*NaN"):
        adc.ADC(mf).kernel()


def test_results_stay_on_the_calculation():
    calc = adc.ADC(mean_field())
    energies, vectors, factors, amplitudes = calc.kernel(3)
    assert calc.E is energies and calc.U is vectors and calc.P is factors and calc.X is amplitudes
    assert calc.e_tot == mean_field().e_tot + calc.e_corr
    assert calc.converged.tolist() == [True] * 3


def test_unconverged_roots_are_marked_and_warned_of():
    calc = adc.ADC(mean_field(basis="aug-cc-pvdz")).set(method="adc(2)-x", method_type="ea", max_cycle=1)
    with pytest.warns(ConvergenceWarning):
        calc.kernel(2)
    assert calc.converged.tolist() == [False] * 2


@pytest.mark.parametrize("wrapper, right", [("x2c", 0.40328349), ("PCM", 0.40639473), ("newton", 0.40348951)])
def test_wrapped_scf(wrapper, right):
    import pyscf.solvent  # noqa: F401

    assert_roots(adc.ADC(converged(getattr(scf.RHF(molecule()), wrapper)())), [right])


def test_cartesian_functions():
    assert_roots(adc.ADC(mean_field(cart=True)).density_fit("cc-pvdz-ri"), [0.40388238])


def test_linearly_dependent_basis():
    mf = mean_field(WATER + "; ghost-O 0 0 0.0005")
    assert mf.mo_coeff.shape == (38, 26)
    assert_roots(adc.ADC(mf), [0.40350013])


def test_effective_core_potential():
    mf = converged(scf.RHF(molecule("H 0 0 0; I 0 0 1.609", "def2-svp", ecp={"I": "def2-svp"})))
    assert_roots(adc.ADC(mf), [0.37075538] * 2)


@pytest.mark.parametrize("spin", [1, -1])
def test_negative_spin(spin):
    assert_roots(adc.ADC(mean_field(HYDROXYL, kind="UHF", spin=spin)), [0.42759679, 0.46863560])


def test_third_order_energy_is_that_of_the_fci_series():
    calc = adc.ADC(mean_field("Li 0 0 0; H 0 0 1.64", "6-31g")).set(method="adc(3)")
    assert calc.kernel_gs()[0] == pytest.approx(-0.01646008, abs=1e-8)


@pytest.mark.filterwarnings("ignore:.*max_memory")
@pytest.mark.parametrize("integrals", ["borrowed", "computed", "fitted"])
@pytest.mark.parametrize("kind, method_type", [("RHF", "ip"), ("RHF", "ea"), ("UHF", "ip"), ("UHF", "ea")])
def test_memory_limit_changes_no_result(kind, method_type, integrals):
    mf = mean_field(WATER, "6-31g", kind, **({"charge": 1, "spin": 1} if kind == "UHF" else {})).copy()
    if integrals == "computed":
        mf._eri = None
    results = []
    for limit in (16000, 20, 1):
        calc = adc.ADC(mf).set(method="adc(3)", method_type=method_type, max_memory=limit)
        calc = calc.density_fit("cc-pvdz-ri") if integrals == "fitted" else calc
        results.append(calc.kernel(2)[::2])
    assert_close(results[1], results[0], 1e-9)
    assert_close(results[2], results[0], 1e-9)
