"""Frozen natural orbitals in the engine. Reference values come from the dense twin."""
import io
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from slow_natural_orbitals import corrected, lines, nearest, static_shifts, truncate

import adcsharp
from adcsharp._engine.engine import Model, Search
from support import stored, synthetic
from support.twin import twin

DATA = Path(__file__).resolve().parents[2] / "data"
TIGHT = Search(conv_tol=1e-11, tol_residual=1e-8, max_cycle=200)
IP, EA, CVS = (Model("adc(3)", *rest) for rest in (("ip",), ("ea",), ("ip", 1)))


def solve(system, model, threshold, nroots=1, form="fitted", guesses=None, search=TIGHT, **resources):
    engine = system.engine(form, **resources)
    search = replace(search, nroots=nroots)
    model = replace(model, fno_threshold=threshold, fno_search=search)
    return engine, model, engine.solve(model, search, guesses)


@pytest.mark.parametrize("name, model, threshold, form", [
    ("nh3", IP, 5e-3, "fitted"), ("nh3", EA, 5e-3, "exact"), ("nh3", CVS, 5e-3, "eightfold"),
    ("nh3", Model("adc(2)-x", "ip"), 5e-3, "shuffled"), ("nh3+", IP, 5e-3, "exact"),
    ("nh3+rohf", IP, 5e-3, "fitted-blocks"), ("open", EA, 2e-3, "fitted"),
])
def test_the_root_is_the_truncated_one_plus_the_change_of_adc2_and_the_static_term(name, model, threshold, form):
    system = synthetic(10, (3, 2)) if name == "open" else stored(name)
    engine, asked, roots = solve(system, model, threshold, form=form)
    # One root is surveyed with three more, of which the highest does not count.
    small, turn = truncate(system, model, 3, threshold)
    assert roots.fno_virtuals == tuple(len(o.energies) - o.occupied for o in small.orbitals)
    assert turn.shape[1] < turn.shape[0]
    (energy, correction, _), amplitudes = corrected(system, model, 3, threshold), lines(small, model, turn)[1]
    assert abs(correction) > 1e-6
    assert roots.fno_corrections[0] == pytest.approx(correction, abs=1e-8)
    assert roots.energies[0] == pytest.approx(energy, abs=1e-8)
    found = engine.moments(asked, roots.vectors)[0][0]
    assert found * np.sign(found @ amplitudes[0]) == pytest.approx(amplitudes[0], abs=1e-6)
    assert engine.correlation(asked) == pytest.approx(
        (system.engine().correlation("adc(2)")[0], small.engine().correlation(model.method)[1]), abs=1e-8)


@pytest.mark.parametrize("name, model, threshold",
                         [("nh3", IP, 1.5e-3), ("nh3", EA, 5e-3), ("nh3", CVS, 1.5e-3), ("nh3+", IP, 1.5e-3)])
def test_the_error_is_extrapolated_from_a_fivefold_threshold(name, model, threshold):
    fine, coarse = (corrected(stored(name), model, 3, each) for each in (threshold, 5 * threshold))
    expected = (coarse[0] - fine[0]) * fine[2] / (coarse[2] - fine[2])
    assert abs(expected) > 1e-6
    assert solve(stored(name), model, threshold)[2].fno_errors[0] == pytest.approx(expected, abs=1e-8)


def test_there_is_no_error_estimate_if_both_thresholds_keep_the_same():
    assert np.isnan(solve(stored("nh3"), IP, 0.9)[2].fno_errors).all()


@pytest.mark.filterwarnings("ignore:The roots with indices")
@pytest.mark.parametrize("model", [IP, EA, CVS])
@pytest.mark.parametrize("occupied", [3, (3, 2)])
def test_with_nothing_dropped_all_results_are_the_canonical_ones(model, occupied):
    system = synthetic(7, occupied)
    engine, asked, roots = solve(system, model, 1e-14)
    slow = twin(system, model)
    energies, vectors = (part[:1] for part in slow.eigenstates)
    vectors = vectors * np.sign(vectors @ roots.vectors.T)
    assert roots.energies == pytest.approx(energies, abs=1e-9)
    assert roots.vectors == pytest.approx(vectors, abs=1e-6) and not roots.fno_errors.any()
    assert engine.moments(asked, vectors)[0] == pytest.approx(slow.moments(vectors)[0], abs=1e-9)
    plain = system.engine()
    for ours, theirs in zip([*engine.state_densities(asked, vectors), *engine.reference_density(asked)],
                            [*plain.state_densities(model, vectors), *plain.reference_density(model)]):
        assert ours == pytest.approx(theirs, abs=1e-9)


def test_ground_state_occupations_mean_the_same_for_rhf_and_uhf():
    system, model = stored("nh3"), replace(IP, fno_threshold=5e-3)
    expected = truncate(system, IP, 0, 5e-3)[0].engine().correlation("adc(3)")[1]
    for reference in (system, system.unrestricted()):
        assert reference.engine().correlation(model)[1] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("threshold", [3e-2, 1e-2, 3e-3, 1e-3])
def test_degenerate_levels_stay_degenerate(threshold):
    energies = solve(stored("ar"), IP, threshold, 3)[2].energies
    assert np.ptp(energies) < 1e-8


@pytest.mark.filterwarnings("ignore:The roots with indices")
def test_a_level_larger_than_the_survey_still_shapes_the_orbitals_as_a_whole():
    system = stored("be").unrestricted()  # Six lowest anion states: 2p of either spin.
    roots = solve(system, EA, 2e-3)[2]
    assert roots.fno_virtuals[0] == roots.fno_virtuals[1]
    assert roots.energies[0] == pytest.approx(0.04001247, abs=1e-3)  # PySCF's dense value in all orbitals.


def test_a_threshold_on_a_degenerate_set_keeps_or_drops_all_of_it():
    system = stored("ar")

    def third_order(threshold):
        return round(system.engine().correlation(replace(IP, fno_threshold=threshold))[1], 9)

    doubles = system.engine().doubles(1)
    occupations = np.linalg.eigvalsh(2 * np.einsum("ijac,ijbc->ab", 2 * doubles - doubles.swapaxes(2, 3), doubles))
    level = occupations[-3]  # The middle one of five d orbitals, which rounding alone sets apart.
    assert np.isclose(occupations, level, rtol=1e-6).sum() == 5
    assert third_order(level) == third_order(level * 0.99) != third_order(level * 1.01)


def test_states_are_matched_by_overlap_where_adc2_has_another_order():
    system, second = stored("n2"), Model("adc(2)", "ip")
    whole, third = lines(system, second), lines(system, IP)
    partners = [whole[0][nearest(whole[1], amplitudes)] for amplitudes in third[1][:3]]
    engine, asked, roots = solve(system, IP, 3e-3, 3)
    assert sum(roots.fno_virtuals) < len(system.orbitals[0].energies) - 7
    amplitudes = engine.moments(asked, roots.vectors)[0]
    small, turn = truncate(system, IP, survey_targets(system, IP, 7), 3e-3)
    cut = lines(small, second, turn)
    expected = [whole[0][nearest(whole[1], row)] - cut[0][nearest(cut[1], row)] for row in amplitudes]
    assert roots.fno_corrections == pytest.approx(expected + static_shifts(system, small, IP, turn)[:3], abs=1e-8)
    assert partners != pytest.approx(whole[0][:3].tolist(), abs=1e-3) and np.ptp(expected) > 1e-5


def survey_targets(system, model, states):
    energies = twin(system, replace(model, method="adc(2)")).eigenstates[0][:states]
    return int((energies < energies[-1] - 2e-5).sum())


def test_satellites_are_left_uncorrected_and_named():
    with pytest.warns(adcsharp.AdcWarning, match=r"indices \[.*\] are satellites"):
        roots = solve(stored("nh3"), IP, 5e-3, 6)[2]
    assert np.isnan(roots.fno_corrections).tolist() == (roots.singles_weights < 0.5).tolist()
    assert np.isnan(roots.fno_errors[roots.singles_weights < 0.5]).all()
    assert np.isfinite(roots.energies).all() and (np.diff(roots.energies) >= 0).all()


def test_a_root_beyond_the_survey_widens_it():
    system, log = synthetic(9, 6), io.StringIO()
    energies, vectors = twin(system, IP).eigenstates
    deep = np.flatnonzero((vectors[:, :6] ** 2).sum(1) > 0.5)[4]
    search = replace(TIGHT, root_search="pyscf")
    roots = solve(system, IP, 1e-14, guesses=vectors[deep:deep + 1], search=search, verbose=3, stdout=log)[2]
    assert "starting again" in log.getvalue()
    assert roots.energies[0] == pytest.approx(energies[deep], abs=1e-8)
    assert roots.fno_corrections[0] == pytest.approx(0, abs=1e-8)


def test_a_radical_keeps_the_vacant_partner_of_its_open_shell():
    assert solve(stored("oh"), IP, 0.5)[2].fno_virtuals == (0, 1)


def test_results_do_not_depend_on_memory_or_on_what_ran_before(tmp_path):
    engine, asked, roots = solve(stored("nh3+"), EA, 5e-3)
    expected = engine.moments(asked, roots.vectors)[0]
    engine.solve(IP, Search())
    assert engine.moments(asked, roots.vectors)[0] == pytest.approx(expected, abs=1e-8)
    with pytest.warns(adcsharp.AdcWarning, match="max_memory"):
        lean = solve(stored("nh3+"), EA, 5e-3, max_memory=1, scratch=tmp_path)[2]
    assert lean.energies == pytest.approx(roots.energies, abs=1e-9)


def test_a_checkpoint_resumes_without_the_full_space_even_if_signs_have_changed(tmp_path):
    system, path = stored("nh3"), tmp_path / "job.adc"
    engine, asked, roots = solve(system, EA, 5e-3, checkpoint=path)
    orbitals, signs = system.orbitals[0], (-1.0) ** np.arange(15)
    flipped = replace(system, orbitals=[replace(orbitals, coefficients=orbitals.coefficients * signs)])
    resumed, _, again = solve(flipped, EA, 5e-3, checkpoint=path)
    assert "natural orbitals" not in [step.name for step in resumed.steps()]
    assert again.energies == pytest.approx(roots.energies, abs=1e-9)
    assert again.fno_errors == pytest.approx(roots.fno_errors, abs=1e-9)
    before, after = engine.moments(asked, roots.vectors)[0][0], resumed.moments(asked, again.vectors)[0][0] * signs
    assert after * np.sign(after @ before) == pytest.approx(before, abs=1e-6)
    other = solve(system, EA, 1e-2, checkpoint=path)[2]
    assert other.energies == pytest.approx(solve(system, EA, 1e-2)[2].energies, abs=1e-8)


@pytest.mark.parametrize("version, static", [("1", 0), ("2", 1)])
def test_a_stored_choice_of_orbitals_is_resumed(version, static, tmp_path):
    """Never write these files again. The first release wrote format 1, which has no static term and no estimate."""
    for file in DATA.glob(f"natural-orbitals-{version}.adc*"):
        shutil.copy(file, tmp_path)
    system, path = stored("nh3"), tmp_path / f"natural-orbitals-{version}.adc"
    before = sorted(tmp_path.iterdir())
    engine, _, roots = solve(system, IP, 1.5e-3, checkpoint=path)
    small, turn = truncate(system, IP, 3, 1.5e-3)
    left_out = (1 - static) * static_shifts(system, small, IP, turn)[0]
    assert roots.energies[0] == pytest.approx(corrected(system, IP, 3, 1.5e-3)[0] - left_out, abs=1e-8)
    assert np.isfinite(roots.fno_errors[0]) == bool(static)
    assert "natural orbitals" not in [step.name for step in engine.steps()] and sorted(tmp_path.iterdir()) == before


def test_the_log_gives_the_orbitals_and_corrections():
    log = io.StringIO()
    roots = solve(stored("nh3"), IP, 5e-3, verbose=3, stdout=log)[2]
    assert f"keeps {roots.fno_virtuals[0]} of 10 virtual orbitals" in log.getvalue()
    assert f"root 0: {roots.fno_corrections[0]:+.8f} Eh" in log.getvalue()
    assert f"estimated error: {roots.fno_errors[0]:+.8f} Eh" in log.getvalue()


def test_adc2_is_not_truncated():
    model = Model("adc(2)", "ea")
    roots = solve(stored("nh3"), model, 1e-2)[2]
    assert roots.fno_corrections is None
    assert roots.energies[0] == pytest.approx(twin(stored("nh3"), model).eigenstates[0][0], abs=1e-9)


def test_what_truncation_cannot_give_is_refused():
    engine, asked, roots = solve(stored("nh3"), IP, 5e-3)
    for call in (lambda: engine.apply(asked, roots.vectors), lambda: engine.diagonal(asked),
                 lambda: engine.singles_block(asked), lambda: engine.lanczos(asked, 3),
                 lambda: engine.singles(2, 0, asked), lambda: engine.doubles(1, 0, asked)):
        with pytest.raises(ValueError, match="not available with frozen natural orbitals"):
            call()
    with pytest.raises(ValueError, match="in orbitals that fno_threshold drops"):
        engine.moments(asked, np.ones_like(roots.vectors))
    with pytest.raises(ValueError, match="nroots is 6, but the orbitals that fno_threshold keeps have only 5"):
        solve(stored("nh3"), IP, 0.9, 6)


def test_no_virtual_orbital_left_gives_adc2():
    roots = solve(stored("nh3"), Model("adc(2)-x", "ip"), 0.9)[2]
    assert roots.fno_virtuals == (0,)
    assert roots.energies[0] == pytest.approx(twin(stored("nh3"), Model()).eigenstates[0][0], abs=1e-9)


def test_an_estimate_is_exact_in_the_number_of_orbitals_only_after_a_run():
    engine, asked, _ = solve(stored("nh3"), IP, 1e-2)
    guessed = stored("nh3").engine().estimate(replace(asked, fno_threshold=1e-9), TIGHT)
    assert 0 < engine.estimate(asked, TIGHT).operations < guessed.operations


@pytest.mark.parametrize("value, error", [(-1e-4, ValueError), (1, ValueError), (np.nan, ValueError),
                                          ("1e-4", TypeError), (True, TypeError)])
def test_the_array_interface_takes_a_threshold_and_checks_it(value, error):
    system = stored("nh3")
    arguments = system.orbitals[0].energies, system.orbitals[0].coefficients, 5
    with pytest.raises(error, match="fno_threshold"):
        adcsharp.solve(*arguments, fitted=system.factors, method="adc(3)", fno_threshold=value)
    result = adcsharp.solve(*arguments, fitted=system.factors, method="adc(3)", fno_threshold=5e-3)
    assert result.energies == pytest.approx(solve(system, IP, 5e-3)[2].energies, abs=1e-7)
    assert result.fno_errors.shape == (1,) and result.fno_virtuals[0] < 10 and result.amplitudes.shape == (1, 15)
