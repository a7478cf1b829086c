"""Mean fields for the tests of the PySCF interface. Importing this skips the test file if PySCF is absent."""
import functools
import io

import numpy as np
import pytest
import scipy.linalg

pytest.importorskip("pyscf")

from pyscf import adc as pyscf_adc, ao2mo, df, gto, lib, lo, scf  # noqa: E402

__all__ = ["ao2mo", "df", "gto", "lib", "lo", "pyscf_adc", "scf"]

WATER = "O 0 0 0; H 0 0.757 0.586; H 0 -0.757 0.586"
HYDROXYL = "O 0 0 0; H 0 0 0.970"
# No symmetry, so that no term vanishes and no root is degenerate.
BENT = "O 0 0 0; H 0.1 0.78 0.56; H 0 -0.74 0.61"
METHODS = ("adc(2)", "adc(2)-x", "adc(3)")
TIGHT = {"conv_tol": 1e-12, "tol_residual": 1e-8, "max_cycle": 200}


def molecule(atom=WATER, basis="cc-pvdz", **options):
    return gto.M(atom=atom, basis=basis, verbose=0, **options)


def converged(mf):
    mf.run(conv_tol=1e-12, max_cycle=200)
    assert mf.converged
    return mf


@functools.lru_cache(maxsize=None)
def mean_field(atom=WATER, basis="cc-pvdz", kind="RHF", **options):
    """Shared between tests: do not modify."""
    return converged(getattr(scf, kind)(molecule(atom, basis, **options)))


def small(kind="RHF"):
    """13 functions; the open shells are the cation."""
    return mean_field(BENT, "6-31g", kind, **({} if kind == "RHF" else {"charge": 1, "spin": 1}))


def hubbard_chain(repulsion, sites=6, packing=8):
    mol = gto.M(verbose=0)
    mol.nelectron, mol.incore_anyway = sites, True
    integrals = np.zeros((sites,) * 4)
    integrals[(np.arange(sites),) * 4] = repulsion
    mf = scf.RHF(mol)
    mf.get_hcore = lambda *args: -np.eye(sites, k=1) - np.eye(sites, k=-1)
    mf.get_ovlp = lambda *args: np.eye(sites)
    mf._eri = ao2mo.restore(packing, integrals, sites)
    mf.init_guess = "1e"
    return converged(mf)


def logged(calc, verbose):
    calc.verbose, calc.stdout = verbose, io.StringIO()
    return calc.stdout


def assert_close(ours, theirs, tolerance):
    """Also for PySCF's nested tuples of arrays and None."""
    if theirs is None:
        assert ours is None
    elif isinstance(theirs, (tuple, list)) and not all(np.isscalar(part) for part in theirs):
        assert len(ours) == len(theirs)
        for mine, other in zip(ours, theirs):
            assert_close(mine, other, tolerance)
    else:
        assert np.shape(ours) == np.shape(theirs)
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance)


def pyscf_states(mf, method, kind, ncvs=None, frozen=None, **options):
    """PySCF's own state object, with its amplitudes computed."""
    ground = pyscf_adc.ADC(mf, frozen).set(method=method, method_type=kind, ncvs=ncvs, **options)
    ground.kernel_gs()
    prefix = "r" if mf.istype("RHF") and not mf.istype("ROHF") else "u"
    suffix = "ip_cvs" if ncvs else kind
    return getattr(getattr(pyscf_adc, f"{prefix}adc_{suffix}"), f"{prefix}adc{suffix}".replace("_", "").upper())(ground)


def dense_roots(calc, states, count):
    """The lowest eigenvalues of the engine's whole matrix, after showing that it is that of PySCF's ``states``.

    Two matrices that agree on random vectors are equal, and a few of PySCF's products cost far less than all.
    """
    engine, model = calc._prepared()
    size = engine.dimension(model)
    matrix = engine.apply(model, np.eye(size)).T
    theirs = states.gen_matvec(eris=states.transform_integrals())[0]
    for vector in np.random.default_rng(0).standard_normal((2, size)):
        assert_close(matrix @ vector, theirs(vector), 1e-9)
    if np.ndim(calc._nocc) == 0:
        # A closed shell's matrix is symmetric in the eigenbasis of the metric 2 - (swap of the pair).
        paired, lone = (calc._nocc, calc._nvir) if model.kind == "ip" else (calc._nvir, calc._nocc)
        doubles = np.arange(paired, size).reshape(lone, paired, paired)
        swap = np.concatenate([np.arange(paired), doubles.transpose(0, 2, 1).ravel()])

        def scaled(rows, power):
            return (rows + rows[swap]) / 2 + 3 ** power * (rows - rows[swap]) / 2

        matrix = scaled(scaled(matrix, 0.5).T, -0.5)
    assert_close(matrix, matrix.T, 1e-10)
    return scipy.linalg.eigvalsh(matrix, subset_by_index=(0, min(count, size) - 1))
