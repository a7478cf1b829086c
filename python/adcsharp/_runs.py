"""What tables, spectra and orbital files all read from a calculation's last run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Array
from ._engine import Model

if TYPE_CHECKING:
    from .adc._job import Run

__all__ = ["check_calculation", "dyson_coefficients", "electron_counts", "last_run", "method_label"]


def check_calculation(calc: Any, purpose: str) -> None:
    if not hasattr(calc, "_prepared"):
        raise TypeError(f"{purpose} needs a calculation from adcsharp.adc, not "
                        f"{type(calc).__module__}.{type(calc).__name__}")


def last_run(calc: Any, purpose: str) -> Run:
    check_calculation(calc, purpose)
    run: Run | None = calc._last
    if run is None:
        raise RuntimeError(f"{purpose} needs IP or EA states: call kernel first")
    return run


def method_label(model: Model, unrestricted: bool) -> str:
    name = model.method.upper().replace("-X", "-x")
    return f"{'CVS-' if model.ncvs else ''}{model.kind.upper()}-{'U' if unrestricted else ''}{name}"


def electron_counts(run: Run) -> list[int]:
    """Alpha and beta electrons of the reference, frozen ones included."""
    spins = run.job.reference.spins
    return [int(spin.occupied.sum()) for spin in (spins[0], spins[-1])]


def dyson_coefficients(run: Run) -> Array:
    """[basis function, state]. A state has amplitudes on one spin only, so one array serves both."""
    return np.asarray(np.hstack([spin.coefficients for spin in run.orbitals]) @ run.amplitudes.T)
