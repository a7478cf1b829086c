"""Each amplitude, each block of each matrix and the moments, alone, against the twin, on input with no symmetry."""
import numpy as np
import pytest

from support import METHODS, MODELS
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


@each_system()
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
