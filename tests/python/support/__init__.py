"""Inputs and independent references for the tests. Nothing here needs PySCF."""
from support.stored import pyscf_values, stored
from support.synthetic import far_apart, synthetic
from support.system import FORMS, METHODS, MODELS, System

__all__ = ["FORMS", "METHODS", "MODELS", "System", "far_apart", "pyscf_values", "stored", "synthetic"]
