"""Each amplitude, each block of each matrix and the moments, alone, against the twin, on input with no symmetry."""
import numpy as np
import pytest

from support import METHODS, MODELS, synthetic
from support.cases import (CVS_MODELS, EMPTY_SPACES, REFERENCES, approximated, assert_close, each_integral_kind,
                           each_model, each_system)
from support.twin import twin, twin_ground

pytestmark = each_integral_kind


def parts(vectors, layout):
    """The vectors with their singles alone, and with their doubles alone."""
    singles = vectors * (np.arange(layout.size) < len(layout.singles))
    return {"singles": singles, "doubles": vectors - singles}


@each_system(REFERENCES | EMPTY_SPACES)
@pytest.mark.parametrize("method", METHODS)
def test_correlation_energy(system, form, method):
    assert_close(system.engine(form).correlation(method), twin_ground(system).correlation(method))


# With few auxiliary functions, the third-order singles take their products in another order.
@each_system(REFERENCES | {"few-auxiliary": synthetic(9, (4, 2), auxiliary=3)})
@pytest.mark.parametrize("order, name", [(1, "x"), (2, "s"), (3, "s3")])
def test_singles_amplitudes(system, form, order, name):
    engine, ground = system.engine(form), twin_ground(system)
    for spin in range(len(system.orbitals)):
        assert_close(engine.singles(order, spin), ground.block(getattr(ground, name), "ov", (spin, spin)))


@each_system()
@pytest.mark.parametrize("order, name", [(1, "t"), (2, "u")])
def test_doubles_amplitudes(system, form, order, name):
    engine, ground = system.engine(form), twin_ground(system)
    for block, spins in enumerate([(0, 1)] if system.restricted else [(0, 0), (0, 1), (1, 1)]):
        expected = ground.block(getattr(ground, name), "oovv", spins * 2)
        assert_close(engine.doubles(order, block), expected, what=f"spins {spins}")


@each_system()
@each_model()
def test_singles_block(system, form, model):
    engine, plain = system.engine(form), twin(system, model)
    for spin in range(len(system.orbitals)):
        expected = plain.ground.block(plain.singles_block, "oo" if model.kind == "ip" else "vv", (spin, spin))
        assert_close(engine.singles_block(model, spin), expected)


@each_system()
@each_model(MODELS + CVS_MODELS)
def test_matrix_blocks(system, form, model):
    engine, plain = system.engine(form), twin(system, model)
    assert engine.dimension(model) == plain.layout.size
    assert_close(engine.diagonal(model), plain.diagonal())
    for source, vectors in parts(plain.layout.random(3), plain.layout).items():
        for target, error in parts(engine.apply(model, vectors) - plain.apply(vectors), plain.layout).items():
            assert abs(error).max() < 1e-12, f"the block from {source} to {target}"


@each_system()
@each_model(MODELS + CVS_MODELS)
def test_matrix_is_symmetric(system, form, model):
    layout = twin(system, model).layout
    vectors = layout.random(8)
    projected = layout.overlaps(vectors, system.engine(form).apply(model, vectors))
    assert_close(projected, projected.T)


@each_system()
@each_model(MODELS + CVS_MODELS + approximated(MODELS + CVS_MODELS[2:]))
def test_moments(system, form, model):
    engine, plain = system.engine(form), twin(system, model)
    for source, vectors in parts(plain.layout.random(3), plain.layout).items():
        for actual, expected in zip(engine.moments(model, vectors), plain.moments(vectors)):
            assert_close(actual, expected, what=f"from {source}")


@each_system()
@each_model(MODELS[::3])
@pytest.mark.filterwarnings("ignore:.*memory:adcsharp.AdcWarning")
def test_moments_from_doubles_that_are_rebuilt(system, form, model, tmp_path):
    """With no room for the doubles, only one triangle of them is built."""
    engine, plain = system.engine(form, max_memory=1e-4, scratch=tmp_path), twin(system, model)
    vectors = plain.layout.random(3)
    assert_close(engine.moments(model, vectors)[0], plain.moments(vectors)[0])
    assert "first-order doubles" not in [step.name for step in engine.steps()]
