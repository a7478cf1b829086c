"""Whole scripts with a fresh PySCF SCF each time. The run with 20 kills is slow: `pytest -m slow -s`."""
import json
import signal
import time

import numpy as np
import pytest

from adcsharp import CheckpointError
from checkpoint_tools import INTERVAL, linux_only, read_records, start_python

gto, scf = pytest.importorskip("pyscf.gto"), pytest.importorskip("pyscf.scf")

SCRIPT = """
    import json, sys
    from pyscf import gto, scf
    from adcsharp import adc
    mol = gto.M(atom="C 0 0 0; O 0.67 0.67 0.67; O -0.67 -0.67 -0.67", basis="aug-cc-pvdz", verbose=0)
    mf = scf.RHF(mol).run(init_guess=sys.argv[2], conv_tol=1e-10)
    calc = adc.ADC(mf).density_fit("aug-cc-pvdz-ri")
    calc.set(method="adc(3)", method_type="ea", checkpoint=sys.argv[1] or None, tol_residual=1e-6)
    calc.with_df.build()
    print(flush=True)
    energies, _, factors, _ = calc.kernel(4)
    work = sum(step.operations for step in calc._prepared()[0].steps())
    print(json.dumps([list(energies), list(factors), work]), flush=True)
    sys.stdin.read()
"""
GUESSES = ("minao", "atom", "huckel")


def finish(path, guess, **environment):
    with start_python(SCRIPT, path, guess, **environment) as child:
        child.stdout.readline()
        start = time.monotonic()
        results = json.loads(child.stdout.readline())
        return results, time.monotonic() - start


@pytest.mark.slow
@linux_only
def test_twenty_kills(tmp_path):
    often, random = {INTERVAL: "0.02"}, np.random.default_rng(0)
    (energies, factors, work), seconds = finish("", "minao")
    for trial in range(20):
        path, delay = tmp_path / str(trial), random.uniform(0, seconds)
        with start_python(SCRIPT, path, "minao", **often) as child:
            child.stdout.readline()
            time.sleep(delay)
            child.kill()
        assert child.returncode == -signal.SIGKILL
        saved = list(read_records(path.read_bytes())) if path.exists() and path.stat().st_size else []
        (e, p, rest), _ = finish(path, GUESSES[trial % 3])
        errors = abs(np.subtract(e, energies)).max(), abs(np.subtract(p, factors)).max()
        print(f"killed at {delay:.2f} of {seconds:.2f} s after {saved[-1:]}: {rest / work:.0%} of the work left, "
              f"errors {errors[0]:.0e} and {errors[1]:.0e}")
        # Without saved orbitals the second run keeps its own SCF's convergence error.
        assert errors[0] < (1e-9 if saved else 1e-6) and errors[1] < 2e-6


def calculation(path, method="RHF", atom="N 0 0 0; N 0.63 0.63 0.63", frozen=None, auxbasis=None, field=0.0,
                init_guess="minao", **molecule):
    from adcsharp import adc
    mol = gto.M(atom=atom, **{"basis": "6-31g", "verbose": 0, **molecule})
    mf = getattr(scf, method)(mol)
    core = mf.get_hcore() + field * mol.intor("int1e_r")[2]
    mf.get_hcore = lambda *_: core
    calc = adc.ADC(mf.run(init_guess=init_guess), frozen=frozen)
    return (calc.density_fit(auxbasis) if auxbasis else calc).set(method="adc(3)", checkpoint=path, tol_residual=1e-7)


@pytest.mark.parametrize("options", [
    {}, {"frozen": 2, "auxbasis": "cc-pvdz-ri"}, {"method": "UHF", "atom": "O 0 0 0; O 0.7 0.7 0.7", "spin": 2},
    {"method": "ROHF", "atom": "O 0 0 0; O 0.7 0.7 0.7", "spin": 2}], ids=["rhf", "fitted", "uhf", "rohf"])
@pytest.mark.filterwarnings("ignore:This SCF differs")
def test_an_scf_from_another_guess_resumes(options, tmp_path):
    count = 4 if "spin" in options else 3  # Whole degenerate levels.
    first = calculation(tmp_path / "job", **options).run(count)
    second = calculation(tmp_path / "job", init_guess="atom", **options).run(count)
    assert second._last.roots.cycles <= 1
    np.testing.assert_allclose(second.E, first.E, rtol=0, atol=1e-10)
    np.testing.assert_allclose(second.P, first.P, rtol=0, atol=1e-6)
    # Together the Dyson orbitals are the same functions, whatever the SCF's signs and mixing.
    dyson = [np.hstack(np.reshape(calc.compute_dyson_mo(), (-1, calc.mol.nao, count))) for calc in (first, second)]
    np.testing.assert_allclose(dyson[1] @ dyson[1].T, dyson[0] @ dyson[0].T, rtol=0, atol=5e-5)


@pytest.mark.parametrize("change, reason", [
    ({"atom": "N 0 0 0; N 0.63 0.63 0.6301"}, "geometry"), ({"basis": "3-21g"}, "basis"), ({"frozen": 2}, "frozen set"),
    ({"auxbasis": "def2-svp-ri"}, "auxiliary basis"), ({"field": 1e-4}, "determinant|orbital energies")])
def test_a_changed_script_is_refused(change, reason, tmp_path):
    calculation(tmp_path / "job", auxbasis="cc-pvdz-ri").run(1)
    with pytest.raises(CheckpointError, match=reason):
        calculation(tmp_path / "job", **{"auxbasis": "cc-pvdz-ri", **change}).run(1)
