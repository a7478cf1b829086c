"""The default search, at default tolerances, against dense diagonalisation. Run with -s to see the counts."""
import pytest

from adcsharp import adc
from pyscf_cases import HYDROXYL, METHODS, WATER, assert_close, dense_roots, mean_field, pyscf_states

# Geometry, basis, reference and spin.
SYSTEMS = {
    "Be": ("Be", "cc-pvdz", "RHF", 0),
    "Ne": ("Ne", "cc-pvdz", "RHF", 0),
    "Mg": ("Mg", "6-31g*", "RHF", 0),
    "N": ("N", "cc-pvdz", "UHF", 3),
    "Li": ("Li", "cc-pvdz", "ROHF", 1),
    "LiH": ("Li 0 0 0; H 0 0 1.6", "cc-pvdz", "RHF", 0),
    "HF": ("F 0 0 0; H 0 0 0.917", "cc-pvdz", "RHF", 0),
    "C2": ("C 0 0 0; C 0 0 1.243", "6-31g", "RHF", 0),
    "N2": ("N 0 0 0; N 0 0 1.098", "6-31g", "RHF", 0),
    "F2": ("F 0 0 0; F 0 0 1.412", "6-31g", "RHF", 0),
    "CO": ("C 0 0 0; O 0 0 1.128", "6-31g", "RHF", 0),
    "OH": (HYDROXYL, "6-31g", "UHF", 1),
    "NH": ("N 0 0 0; H 0 0 1.036", "6-31g", "ROHF", 2),
    "O2": ("O 0 0 0; O 0 0 1.208", "6-31g", "UHF", 2),
    "H2O": (WATER, "6-31g", "RHF", 0),
    "CH4": ("C 0 0 0; H .629 .629 .629; H .629 -.629 -.629; H -.629 .629 -.629; H -.629 -.629 .629", "6-31g", "RHF", 0),
    "BeH2": ("Be 0 0 0; H 0 0 1.33; H 0 0 -1.33", "6-31g", "RHF", 0),
    "CH3": ("C 0 0 0; H 1.08 0 0; H -.54 .9353074361 0; H -.54 -.9353074361 0", "6-31g", "UHF", 1),
    "O3": ("O 0 0 0; O 0 1.089 0.667; O 0 -1.089 0.667", "6-31g", "RHF", 0),
}
MOST_ROOTS = 8


@pytest.fixture(scope="module")
def cycles():
    counts = []
    yield counts
    print(f"\n{len(counts)} runs, {sum(count > 0 for count in counts)} of them through Davidson; "
          f"at most {max(counts, default=0)} cycles")


@pytest.mark.filterwarnings("error::adcsharp.ConvergenceWarning")
@pytest.mark.parametrize("method_type", ["ip", "ea"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", [pytest.param(name, marks=[] if name == "N2" else [pytest.mark.slow])
                                  for name in SYSTEMS])
def test_lowest_roots_match_dense_diagonalisation(name, method, method_type, cycles):
    atom, basis, kind, spin = SYSTEMS[name]
    mf = mean_field(atom, basis, kind, spin=spin)
    theirs = pyscf_states(mf, method, method_type)
    # ROHF's semicanonical orbitals have arbitrary signs, so both programs must use the same ones.
    calc = adc.ADC(mf, mo_coeff=theirs.mo_coeff).set(method=method, method_type=method_type, compute_properties=False)
    dense = dense_roots(calc, theirs, MOST_ROOTS)
    for nroots in range(1, MOST_ROOTS + 1):
        energies = calc.kernel(nroots)[0]
        cycles.append(calc._last.roots.cycles)
        assert_close(energies, dense[:nroots], 1e-7)
