"""fno_threshold through the PySCF interface and the command."""
import numpy as np
import pytest

import adcsharp

pytest.importorskip("pyscf")
from pyscf import adc as pyscf_adc, gto, scf  # noqa: E402

from adcsharp import adc  # noqa: E402
from adcsharp._cli.command import main  # noqa: E402

WATER = "O 0 0 0; H 0 0.757 0.586; H 0 -0.757 0.586"


@pytest.fixture(scope="module")
def water():
    return scf.RHF(gto.M(atom=WATER, basis="aug-cc-pvdz", symmetry=True, verbose=0)).run(conv_tol=1e-11)


@pytest.mark.parametrize("kind, irrep", [("ip", "B1"), ("ea", "A1")])
def test_results_are_near_pyscfs_and_over_all_orbitals(water, kind, irrep, tmp_path):
    theirs = pyscf_adc.ADC(water, frozen=1)
    theirs.method, theirs.method_type = "adc(3)", kind
    energies = theirs.kernel(1)[0]
    calc = adc.ADC(water, frozen=1).run(1, method="adc(3)", method_type=kind, fno_threshold=1e-4)
    assert calc.fno_virtuals < 36 and calc.fno_corrections.shape == (1,)
    assert calc.E == pytest.approx(energies, abs=1e-3)
    assert calc.e_corr == pytest.approx(theirs.e_corr, abs=1e-3)
    ours, reference = calc.compute_dyson_mo()[:, 0], theirs.compute_dyson_mo()[:, 0]
    assert abs(ours @ water.get_ovlp() @ reference) == pytest.approx(calc.P[0] / 2, abs=5e-3)
    assert np.trace(calc.make_rdm1()[0]) == pytest.approx(9 if kind == "ip" else 11, abs=1e-6)
    assert calc.kernel_gs()[0] == calc.e_corr
    table = calc.states()
    assert table[0].irrep == irrep and f"{calc.fno_virtuals} virtual" in str(table)
    assert table[0].fno_error == calc.fno_errors[0] and "Error/eV" in str(table)
    table.to_json(tmp_path / "states.json")
    assert adcsharp.StateTable.from_json(tmp_path / "states.json") == table


def test_what_needs_all_orbitals_is_refused(water):
    calc = adc.ADC(water).run(1, method="adc(3)", fno_threshold=1e-3)
    for call in (lambda: calc.t2[0], lambda: calc.spectrum(lanczos=5), calc._adc_es.get_diag,
                 calc._adc_es.get_trans_moments, calc.ee_adc):
        with pytest.raises(ValueError, match="fno_threshold"):
            call()
    assert calc.run(1, fno_threshold=None).fno_corrections is None


def test_the_command_marks_uncorrected_states(tmp_path, capsys):
    path = tmp_path / "water.xyz"
    path.write_text("3\n\n" + WATER.replace("; ", "\n") + "\n")
    assert main([str(path), "--basis", "cc-pvdz", "--method", "adc3", "--nroots", "5", "--fno", "1e-3"]) == 0
    output = capsys.readouterr().out
    assert "Natural orbitals above 0.001" in output and "NOT CORRECTED" in output
