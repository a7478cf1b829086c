"""A method that is right through order n has an error against full CI that falls as the strength to the n + 1."""
from functools import lru_cache

import numpy as np
import pytest

from support import synthetic
from support.cases import each_model, each_system
from support.full_ci import FullCi
from support.twin import twin

STRENGTHS = (0.04, 0.02)
# With these seeds no main line is nearly degenerate with a satellite, which would slow the series.
SYSTEMS = {"rhf": synthetic(5, 2, seed=5), "uhf": synthetic(5, (3, 2), seed=17)}
pytestmark = [each_system(SYSTEMS), each_model()]


@lru_cache(maxsize=None)
def weakened(system, strength):
    scaled = system.scaled(strength)
    return scaled, FullCi(scaled)


@lru_cache(maxsize=None)
def errors(system, model, strength):
    """The largest error of each quantity, over the states that gain or lose an alpha electron."""
    scaled, exact = weakened(system, strength)
    engine, layout = scaled.engine(), twin(scaled, model).layout
    unit = np.eye(layout.size)
    energies, vectors = np.linalg.eig(engine.apply(model, unit).T)
    vectors = vectors.real.T / np.sqrt(np.diag(layout.overlaps(vectors.real.T, vectors.real.T)))[:, None]
    factors = engine.moments(model, vectors)[1] / (2 if system.restricted else 1)
    alpha_weights = (vectors[:, :len(layout.pair[0])] ** 2).sum(1)
    main = sorted(np.flatnonzero(alpha_weights > 0.5), key=lambda state: energies[state].real)

    exact_energies, exact_factors, exact_states = exact.charged_states(model.kind, 0)
    exact_main = exact_factors > 0.5
    all_exact = np.concatenate([exact_energies, exact.charged_states(model.kind, 1)[0]])
    lowest_satellite = energies.real[factors < 0.5].min()
    densities = engine.state_densities(model, vectors[main[:1]])
    return {
        "correlation": abs(sum(engine.correlation(model.method)) - exact.correlation),
        "energy": abs(energies[main] - exact_energies[exact_main]).max(),
        "factor": abs(factors[main] - exact_factors[exact_main]).max(),
        "satellite": abs(all_exact - lowest_satellite).min(),
        "reference density": abs(np.array(engine.reference_density(model)) - exact.density(exact.ground)).max(),
        "state density": abs(np.array(densities)[:, 0] - exact.density(exact_states[exact_main][0])).max(),
    }


def power(system, model, quantity):
    strong, weak = (errors(system, model, strength)[quantity] for strength in STRENGTHS)
    return np.log(strong / weak) / np.log(STRENGTHS[0] / STRENGTHS[1])


@pytest.mark.parametrize("quantity", ["correlation", "energy", "factor", "reference density"])
def test_main_lines_and_ground_state(system, model, quantity):
    assert power(system, model, quantity) == pytest.approx(4 if model.method == "adc(3)" else 3, abs=0.2)


def test_satellites(system, model):
    assert power(system, model, "satellite") == pytest.approx(1 if model.method == "adc(2)" else 2, abs=0.2)


def test_state_density(system, model):
    # The density is linear in the doubles of a main line, and those are right through the order of the coupling.
    assert power(system, model, "state density") == pytest.approx(3 if model.method == "adc(3)" else 2, abs=0.2)
