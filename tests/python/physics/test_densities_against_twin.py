"""Ground-state and charged-state densities against the twin, and their electron counts."""
import numpy as np

from support import MODELS
from support.cases import (CVS_MODELS, EMPTY_SPACES, REFERENCES, approximated, assert_close, each_integral_kind,
                           each_model, each_system)
from support.twin import twin
from support.twin_density import reference_density, state_densities


def assert_densities_match(engine, plain):
    for actual, expected in zip(engine.reference_density(plain.model), reference_density(plain.ground, plain.model)):
        assert_close(actual, expected, what="reference")
    if plain.layout.size > 0:
        vectors = plain.layout.random(2)
        for actual, expected in zip(engine.state_densities(plain.model, vectors), state_densities(plain, vectors)):
            assert_close(actual, expected, what="states")


@each_system()
@each_integral_kind
@each_model(MODELS + CVS_MODELS + approximated(MODELS))
def test_densities(system, form, model):
    assert_densities_match(system.engine(form), twin(system, model))


@each_system(EMPTY_SPACES)
@each_model(MODELS[2::3])
def test_densities_with_empty_spaces(system, model):
    assert_densities_match(system.engine(), twin(system, model))


@each_system()
@each_model(MODELS[2::3])
def test_densities_with_the_least_memory(system, model, tmp_path, recwarn):
    assert_densities_match(system.engine(max_memory=1, scratch=tmp_path), twin(system, model))


@each_system(REFERENCES)
@each_model(MODELS + CVS_MODELS)
def test_densities_count_the_electrons(system, model):
    engine = system.engine()
    electrons = sum(o.occupied for o in system.unrestricted().orbitals)
    assert_close(sum(map(np.trace, engine.reference_density(model))), electrons)
    densities = engine.state_densities(model, twin(system, model).layout.random(2))
    assert_close(sum(np.einsum("npp->n", d) for d in densities), [electrons + (model.kind == "ea") * 2 - 1] * 2)
