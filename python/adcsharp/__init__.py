"""Ionisation energies and electron affinities by IP/EA-ADC, computed in C#.

With PySCF, write ``from adcsharp import adc`` for ``from pyscf import adc``. Without it, call ``adcsharp.solve``.
"""
from importlib import import_module as _import_module

__version__ = "0.1.0"

# Each public name and the module that defines it, which is imported at first use so that this import stays cheap.
_HOMES = {
    "AdcError": "._errors",
    "AdcWarning": "._errors",
    "AdiabaticEA": "._adiabatic",
    "CheckpointError": "._errors",
    "Configuration": "._state",
    "ConvergenceWarning": "._errors",
    "Geometry": "._geometry",
    "PyscfPatch": "._patch",
    "Result": "._solve",
    "Spectrum": "._spectra",
    "State": "._state",
    "StateTable": "._table",
    "adiabatic_ea": "._adiabatic",
    "info": "._info",
    "patch_pyscf": "._patch",
    "plot_spectra": "._plots",
    "read_geometry": "._geometry",
    "read_spectrum": "._measured",
    "solve": "._solve",
    "spectrum": "._spectra",
    "write_dyson": "._dyson",
}

# These need an optional package, so ``from adcsharp import *`` leaves them out.
_SUBMODULES = ("adc",)

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name in _SUBMODULES:
        return _import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(_HOMES[name], __name__), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
