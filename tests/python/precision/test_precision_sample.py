"""One system of each family of precision_sweep.py. Each job is compared with itself in the plainer arithmetic."""
from pathlib import Path

import pytest

pytest.importorskip("pyscf")

from precision_cases import CASES  # noqa: E402
from precision_sweep import compare  # noqa: E402
from pyscf import gto, scf  # noqa: E402

from adcsharp import adc  # noqa: E402

SAMPLE = [("closed shells", "NH3"), ("radicals", "OH, ROHF"), ("metals", "Be"), ("core levels", "CO, C 1s"),
          ("diffuse bases", "LiH"),
          # Its large amplitudes show the rounding of the long sums over the first-order doubles.
          ("metals", "ZnO"),
          # Their third roots are satellites, whose values are sums of products that nearly cancel.
          ("core levels", "N2, N 1s"), ("core levels", "HF, uncontracted"), ("diffuse bases", "C2H2")]


@pytest.mark.parametrize("family, name", SAMPLE)
def test_precision_and_symmetry_move_no_result(family, name):
    (case,) = [case for case in CASES if (case.family, case.name) == (family, name)]
    _, faults = compare(case)
    assert faults == []


def test_floats_lose_no_charge_from_the_holes():
    """A nearly planar molecule has many tiny amplitudes, which a sum in floats drops. That shifts every root alike."""
    mol = gto.M(atom=str(Path(__file__).resolve().parents[3] / "geometries" / "uracil.xyz"), basis="6-31g", verbose=0)
    mf, holes = scf.RHF(mol).density_fit().run(), mol.nelectron // 2
    double, mixed = (adc.ADC(mf).set(precision=each).make_ref_rdm1().diagonal()[:holes].sum()
                     for each in ("double", "mixed"))
    assert mixed == pytest.approx(double, abs=5e-8)
