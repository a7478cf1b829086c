"""Every array that the interface returns, beside the one from PySCF itself."""
from pathlib import Path

import numpy as np
import pytest

from adcsharp import adc
from pyscf_cases import METHODS, TIGHT, WATER, assert_close, mean_field, pyscf_adc, pyscf_states, small

FORMALDEHYDE = str(Path(__file__).resolve().parents[3] / "geometries" / "formaldehyde.xyz")
REFERENCES = ("RHF", "UHF", "ROHF")


def pair(kind, method, method_type, frozen=None, ncvs=None, **options):
    """Our state object and PySCF's, in the same orbitals: ROHF's semicanonical ones have arbitrary signs."""
    mf = small(kind)
    theirs = pyscf_states(mf, method, method_type, ncvs, frozen, **options)
    calc = adc.ADC(mf, frozen, theirs.mo_coeff_hf if kind == "ROHF" else None)
    return calc.run(2, method=method, method_type=method_type, ncvs=ncvs, **options, **TIGHT)._adc_es, theirs


def slow_unless(quick, *values):
    return pytest.param(*values, marks=[] if quick else [pytest.mark.slow])


@pytest.mark.parametrize("kind, method, method_type, ncvs", [
    slow_unless(method == ("adc(3)" if kind == "RHF" else "adc(2)-x"), kind, method, method_type, ncvs)
    for kind in REFERENCES for method in METHODS for method_type, ncvs in (("ip", None), ("ea", None), ("ip", 2))])
def test_state_object(kind, method, method_type, ncvs):
    ours, theirs = pair(kind, method, method_type, [11] if kind == "RHF" else ([11], [12]), ncvs)
    assert type(ours).__name__ == type(theirs).__name__
    assert ours.e_corr == pytest.approx(theirs.e_corr, abs=1e-10)
    assert_close(ours.t1, theirs.t1, 1e-9)
    assert_close(ours.t2, theirs.t2, 1e-9)
    eris = theirs.transform_integrals()
    block = theirs.get_imds(eris)
    assert_close(ours.get_imds(), block, 1e-9)
    (our_product, our_diagonal), (product, diagonal) = ours.gen_matvec(block), theirs.gen_matvec(block, eris)
    assert_close(our_diagonal, diagonal, 1e-9)
    vector = np.random.default_rng(1).standard_normal(diagonal.size)
    assert_close(our_product(vector), product(vector), 1e-8)
    assert_close(product(ours.U[:, 1].copy()), ours.E[1] * ours.U[:, 1], 1e-7)

    theirs.U = np.ascontiguousarray(ours.U)
    theirs.P, theirs.X = theirs.get_properties(2)
    assert_close(ours.U, theirs.U, 1e-12)  # PySCF has normalised its copy.
    # PySCF's closed-shell CVS-ADC(3) treats valence orbitals as virtual ones in a third-order term.
    if not (kind == "RHF" and ncvs and method == "adc(3)"):
        assert_close((ours.P, ours.X), (theirs.P, theirs.X), 1e-9)
        assert_close(ours.get_properties(2), (theirs.P, theirs.X), 1e-9)
        assert_close(ours.compute_dyson_mo(), theirs.compute_dyson_mo(), 1e-9)
    for options in ({}, {"with_frozen": False, "ao_repr": True}):
        assert_close(ours.make_rdm1(**options), theirs.make_rdm1(**options), 1e-8)


@pytest.mark.parametrize("kind", REFERENCES)
def test_driver_attributes(kind):
    frozen = [0, 12] if kind == "RHF" else (1, [0, 12])
    theirs = pyscf_adc.ADC(small(kind), frozen).set(method="adc(3)")
    ours = adc.ADC(small(kind), frozen).set(method="adc(3)")
    assert ours.kernel_gs()[0] == pytest.approx(theirs.kernel_gs()[0], abs=1e-10)
    for name, value in vars(theirs).items():
        if isinstance(value, (bool, int, float, str)) or name in ("_nocc", "_nvir", "_nmo", "with_df", "ncvs"):
            assert getattr(ours, name) == pytest.approx(value, abs=1e-10), name
    for name in ("mo_occ", "dip_mom_nuc", *(["mo_energy"] if kind == "RHF" else ["mo_energy_a", "mo_energy_b"])):
        assert_close(getattr(ours, name), getattr(theirs, name), 1e-9)
    for name in ("mo_coeff", "mo_coeff_hf", "dip_mom", *(["f_ov"] if kind == "ROHF" else [])):
        for mine, other in zip(getattr(ours, name), getattr(theirs, name)):
            assert_close(abs(mine), abs(other), 1e-7)
    assert np.array_equal(ours.get_frozen_mask(), theirs.get_frozen_mask())
    assert_close(ours.make_ref_rdm1(ao_repr=True), theirs.make_ref_rdm1(ao_repr=True), 1e-8)
    assert ours.compute_energy(*[ours.t1, ours.t2][kind == "RHF":], ours.transform_integrals()) == ours.e_corr


@pytest.mark.parametrize("kind, method", [slow_unless(kind == "RHF", kind, method)
                                          for kind in REFERENCES for method in METHODS])
def test_approximate_moments(kind, method):
    ours, theirs = pair(kind, method, "ip", approx_trans_moments=True)
    assert_close((ours.t1, ours.t2), (theirs.t1, theirs.t2), 1e-9)
    expected = theirs.get_trans_moments()
    assert_close(ours.get_trans_moments(), expected if kind == "RHF" else tuple(map(np.array, expected)), 1e-9)


@pytest.mark.parametrize("kind", ["RHF", "UHF"])
@pytest.mark.parametrize("method_type, max_space", [("ip", 12), ("ea", 4)])
def test_pyscf_search_stops_where_pyscf_stops(kind, method_type, max_space):
    """So loose a tolerance leaves an error in the results, which must be PySCF's error."""
    options = {"method": "adc(2)-x", "method_type": method_type, "max_space": max_space, "conv_tol": 1e-5,
               "tol_residual": 1e-3}
    theirs = pyscf_adc.ADC(small(kind)).set(**options).kernel(3)
    calc = adc.ADC(small(kind)).set(root_search="pyscf", **options)
    assert_close(calc.kernel(3)[::2], theirs[::2], 1e-9)
    assert abs(calc.run(3, **TIGHT).P - theirs[2]).max() > 1e-6


@pytest.mark.parametrize("atom, method, method_type", [
    slow_unless(atom == WATER and method == "adc(2)", atom, method, method_type)
    for atom in (WATER, "N 0 0 0; N 0 0 1.098", FORMALDEHYDE) for method in METHODS for method_type in ("ip", "ea")],
    ids=lambda value: Path(value).stem)
def test_fitted_molecules_in_a_diffuse_basis(atom, method, method_type):
    mf = mean_field(atom, "aug-cc-pvdz")
    ours = adc.ADC(mf).density_fit("aug-cc-pvdz-ri").run(3, method=method, method_type=method_type, **TIGHT)
    theirs = pyscf_adc.ADC(mf).density_fit(with_df=ours.with_df)
    theirs.set(method=method, method_type=method_type, conv_tol=1e-11, tol_residual=1e-6, max_cycle=200)
    eris = pyscf_adc.radc_ao2mo.transform_integrals_df(theirs)
    for name in ("oooo", "oovv", "ovoo", "ovvo"):  # Its own file-backed copies are many times slower.
        setattr(eris, name, getattr(eris, name)[:])
    energies, _, factors, _ = theirs.kernel(3, eris=eris)
    if abs(energies - ours.E).max() > 1e-7:
        # PySCF has skipped a root, which must make its set higher. Started near ours, it converges to the right set.
        assert (energies > ours.E - 1e-7).all()
        energies, _, factors, _ = theirs.kernel(3, guess=ours.U.round(2), eris=eris)
        print("PySCF's own start skips a root")
    print(f"differences: e_corr {abs(ours.e_corr - theirs.e_corr):.0e}, roots {abs(ours.E - energies).max():.0e}, "
          f"factors {abs(ours.P - factors).max():.0e}")
    assert ours.e_corr == pytest.approx(theirs.e_corr, abs=1e-7)
    assert_close(ours.E, energies, 1e-7)
    assert_close(ours.P, factors, 2e-5)
