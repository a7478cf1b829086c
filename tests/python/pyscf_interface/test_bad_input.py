"""Mistakes get an error or a warning that names the argument."""
import numpy as np
import pytest

from adcsharp import AdcWarning, adc
from pyscf_cases import df, hubbard_chain, mean_field, scf, small


@pytest.mark.parametrize("options, error, message", [
    ({"method": "adc(1)"}, ValueError, "method must be one of"),
    ({"method_type": "dip"}, ValueError, "method_type must be one of"),
    ({"root_search": "best"}, ValueError, "root_search must be one of"),
    ({"ncvs": -1}, ValueError, "ncvs=-1"),
    ({"ncvs": [0]}, TypeError, "ncvs must be"),
    ({"conv_tol": float("nan")}, ValueError, "conv_tol must be positive"),
    ({"max_cycle": 2.5}, ValueError, "max_cycle must be a whole"),
    ({"max_memory": "4GB"}, TypeError, "max_memory must be a number"),
    ({"approx_trans_moments": "no"}, TypeError, "approx_trans_moments"),
    ({"frozen": 5}, ValueError, "leaves no occupied orbital"),
    ({"frozen": 6}, ValueError, "frozen=6.*from 0 to 5"),
    ({"frozen": [13]}, ValueError, "frozen names orbital 13"),
    ({"frozen": [12, -1]}, ValueError, "orbital 12 twice"),
    ({"frozen": True}, TypeError, "frozen must be"),
    ({"frozen": [0.5]}, TypeError, "frozen must be"),
    ({"mo_coeff": np.eye(13)}, ValueError, "mo_coeff is not orthonormal"),
    ({"mo_coeff": np.eye(4)}, ValueError, "mo_coeff has shape"),
    ({"mo_coeff": 1j * np.eye(13)}, TypeError, "mo_coeff must be real"),
    ({"mo_occ": np.zeros(13)}, ValueError, "mo_occ has no occupied"),
    ({"mo_occ": np.full(13, 3)}, ValueError, "mo_occ must hold"),
    ({"mo_occ": [2, 2, 2, 2, 1, 1, *[0] * 7]}, ValueError, "RADC needs a closed shell"),
    ({"mo_energy": np.zeros(3)}, ValueError, "mo_energy has shape"),
    ({"with_df": "cc-pvdz-ri"}, TypeError, "with_df must be"),
    ({"t2": np.zeros(3)}, TypeError, "t2 cannot be replaced"),
])
def test_bad_option(options, error, message):
    with pytest.raises(error, match=message):
        adc.ADC(small()).run(**options)


@pytest.mark.parametrize("arguments, error, message", [
    ({"nroots": 1.5}, TypeError, "nroots must be an integer"),
    ({"guess": np.ones((7, 1))}, ValueError, "guess has shape.*205"),
    ({"guess": []}, ValueError, "guess has shape"),
    ({"guess": 3}, ValueError, "guess has shape"),
    ({"guess": "cis"}, TypeError, "guess must be"),
    ({"guess": np.full(205, np.nan)}, ValueError, "guess must be finite"),
])
def test_bad_kernel_argument(arguments, error, message):
    with pytest.raises(error, match=message):
        adc.ADC(small()).kernel(**arguments)


@pytest.mark.parametrize("call, error, message", [
    (lambda: adc.ADC(small().mol), TypeError, "mf must be a PySCF"),
    (lambda: adc.ADC(scf.GHF(small().mol)), TypeError, "not GHF"),
    (lambda: adc.RADC(small("ROHF")), ValueError, "RADC needs a closed shell"),
    (lambda: adc.RADCIP(adc.ADC(small("UHF"))), TypeError, "must be a RADC"),
    (lambda: adc.RADCIPCVS(adc.ADC(small())).kernel(), ValueError, "ncvs must be set"),
    (lambda: adc.ADC(small()).analyze(), RuntimeError, "call kernel first"),
    (lambda: adc.ADC(small()).make_rdm1(), RuntimeError, "call kernel first"),
    (lambda: adc.RADCIP(adc.ADC(small())).matvec(np.eye(5)), ValueError, "imds differs"),
    (lambda: adc.ADC(small()).run(with_df=df.DF(mean_field().mol)), ValueError, "another molecule"),
    (lambda: adc.ADC(hubbard_chain(2).set(_eri=None)).run(), ValueError, "must set mf._eri"),
    (lambda: adc.ADC(hubbard_chain(2).set(_eri=np.ones(5))).run(), ValueError, "mf._eri has shape"),
    (lambda: adc.ADC(hubbard_chain(2).set(_eri=np.arange(6.0 ** 4))).run(), ValueError, "lacks the symmetry"),
    (lambda: adc.ADC(mean_field("He", "sto-3g")).run(method_type="ea"), ValueError, "no virtual orbital"),
])
def test_bad_call(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_misspelt_option_is_pointed_out():
    with pytest.warns(AdcWarning, match="methodtype has no effect; did you mean method_type"):
        adc.ADC(small()).run(methodtype="ea")


def test_ambiguous_frozen_list_is_pointed_out():
    with pytest.warns(AdcWarning, match="0 alpha and 1 beta"):
        calc = adc.ADC(small("UHF"), frozen=[0, 1])
    assert (calc.nocc_a, calc.nocc_b) == (5, 3)


def test_orbitals_that_are_not_hartree_fock_are_pointed_out():
    mf = small()
    with pytest.warns(AdcWarning, match="do not solve the Hartree-Fock equations"):
        adc.ADC(mf, mo_coeff=mf.eig(mf.get_hcore(), mf.get_ovlp())[1])
